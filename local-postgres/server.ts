import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HOLD_DIRECTORY, nameForServer, serverAccount, serverEnvironment } from './account';
import { awaitUnlocked, readLock } from './lock-file';

export type Settings = Record<string, string | number | boolean>;

export interface ServerOptions {
  binDir: string;
  directory: string;
  scratch: string;
  port: number;
  settings: Settings;
}

/**
 * Runs the server until its own input ends. The system closes that pipe however this process dies, so not
 * even `kill -9` leaves a server behind. A line before the end says that we are alive to tidy up ourselves.
 */
const WATCHDOG = `
  scratch=$1; shift
  ${HOLD_DIRECTORY}
  exec 3<&0
  "$@" 3<&- & server=$!
  (
    read -r _ <&3 || : > "$scratch/orphaned"
    while kill -INT $server; do sleep 1; done
  ) & watcher=$!
  wait $server
  kill $watcher
  if [ -e "$scratch/orphaned" ]; then rm -rf "$scratch"; fi
`;

/** Resolves, once the server accepts connections, to the function that stops it. */
export async function runServer(options: ServerOptions): Promise<() => Promise<void>> {
  const { binDir, directory, scratch, port } = options;
  await awaitUnlocked(directory);

  const settings = { ...options.settings, port, listen_addresses: '127.0.0.1', unix_socket_directories: '' };
  const command = [
    path.join(binDir, 'postgres'),
    ...['-D', nameForServer(directory)],
    ...Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
  ];
  const logFile = path.join(scratch, 'postgres.log');
  const log = openSync(logFile, 'w');
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'watchdog', scratch, ...command], {
    ...serverAccount,
    cwd: directory,
    env: serverEnvironment,
    stdio: ['pipe', log, log],
    // Out of reach of Ctrl-C, so that the app can finish its requests before the database goes.
    detached: true,
  });
  closeSync(log);
  await once(watchdog, 'spawn');
  const exited = once(watchdog, 'exit');
  const isRunning = () => watchdog.exitCode === null && watchdog.signalCode === null;
  // The pipe breaks when the server has stopped by itself, and then there is nothing left to tell it.
  watchdog.stdin?.on('error', () => undefined);

  while (isRunning()) {
    const lock = await readLock(directory);
    if (lock?.ready && lock.port === port) {
      return async () => {
        watchdog.stdin?.end('stop\n');
        await exited;
      };
    }
    await sleep(20);
  }
  throw new Error(`PostgreSQL did not start:\n${readFileSync(logFile, 'utf8')}`);
}
