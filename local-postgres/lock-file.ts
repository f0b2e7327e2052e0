import { existsSync } from 'node:fs';
import { readFile, readlink, realpath, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const SHUTDOWN_WAIT_MS = 10_000;

const lockFile = (directory: string) => path.join(directory, 'postmaster.pid');

/** What the server that holds a cluster says of itself, if there is one. */
export async function readLock(directory: string) {
  const text = await readFile(lockFile(directory), 'utf8').catch(() => undefined);
  if (text === undefined) return undefined;
  const [pid, , , port, , , , status] = text.split('\n');
  return { pid: Number(pid), port: Number(port), ready: status?.trim() === 'ready' };
}

/** Waits for a server that is still shutting down, and removes the lock of one that was killed. */
export async function awaitUnlocked(directory: string): Promise<void> {
  const deadline = Date.now() + SHUTDOWN_WAIT_MS;
  for (let lock = await readLock(directory); lock; lock = await readLock(directory)) {
    if (!(await isRunningIn(directory, lock.pid))) return rm(lockFile(directory), { force: true });
    if (Date.now() > deadline) {
      throw new Error(`PostgreSQL (process ${lock.pid}) is already using ${directory}. Stop that app first.`);
    }
    await sleep(50);
  }
}

/** PostgreSQL's own test is fooled by a zombie, and by a process id that is in use again after a reboot. */
async function isRunningIn(directory: string, pid: number): Promise<boolean> {
  if (!existsSync('/proc/self')) return exists(pid);
  const command = await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => '');
  if (!command.split('\0')[0]?.endsWith('postgres')) return false;
  // A container may hide another account's working directory, even from root.
  const workingDirectory = await readlink(`/proc/${pid}/cwd`).catch(() => undefined);
  return workingDirectory === undefined || workingDirectory === (await realpath(directory));
}

/** Keeps a second process out of a directory that no server guards. Resolves to the function that lets go. */
export async function holdLock(directory: string): Promise<() => Promise<void>> {
  const file = `${directory}.pid`;
  const pid = Number(await readFile(file, 'utf8').catch(() => 0));
  if (pid && pid !== process.pid && (await isAlive(pid))) {
    throw new Error(
      `Process ${pid} is already using ${directory}. Stop that app first. If it is some other program, delete ${file}.`,
    );
  }
  if (pid) await rm(file, { force: true });
  await writeFile(file, String(process.pid), { flag: 'wx' });
  return () => rm(file, { force: true });
}

/** A zombie still has its id, but no command line. */
async function isAlive(pid: number): Promise<boolean> {
  return exists(pid) && (await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => undefined)) !== '';
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
