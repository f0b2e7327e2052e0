import { spawnSync } from 'node:child_process';
import { chown } from 'node:fs/promises';

const NOBODY = 65534;

/** Options for `spawn`. PostgreSQL refuses to run as root, so root runs it as `nobody`. */
export const serverAccount = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

/** The user's own `PG*` and locale variables must not reach the server. */
export const serverEnvironment = { PATH: process.env.PATH, LC_ALL: 'C' };

export async function giveToServer(path: string): Promise<void> {
  if (serverAccount) await chown(path, serverAccount.uid, serverAccount.gid);
}

export function serverCanReach(path: string): boolean {
  if (!serverAccount) return true;
  return spawnSync('/bin/sh', ['-c', 'test -x "$0"', path], serverAccount).status === 0;
}

/**
 * The name to give PostgreSQL for a directory that it is started in. `nobody` cannot walk down to a
 * directory under `/root`, but Linux lets a process reach its own working directory through `/proc`.
 */
export function nameForServer(workingDirectory: string): string {
  return serverCanReach(workingDirectory) ? workingDirectory : '/proc/self/cwd';
}
