import { spawnSync } from 'node:child_process';
import { chown } from 'node:fs/promises';
import { userInfo } from 'node:os';

const NOBODY = 65534;

/** Options for `spawn`. PostgreSQL refuses to run as root, so root runs it as `nobody`. */
export const serverAccount = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

/** The user's own `PG*` and locale variables must not reach the server. */
export const serverEnvironment = { PATH: process.env.PATH, LC_ALL: 'C' };

/** False in a container that was started with a bare user id. */
export function hasUserName(): boolean {
  try {
    return Boolean(userInfo().username);
  } catch {
    return false;
  }
}

export async function giveToServer(path: string): Promise<void> {
  if (serverAccount) await chown(path, serverAccount.uid, serverAccount.gid);
}

export function serverCanReach(path: string): boolean {
  if (!serverAccount) return true;
  return spawnSync('/bin/sh', ['-c', 'test -x "$0"', path], serverAccount).status === 0;
}

/**
 * `nobody` cannot walk down to a directory under `/root`, but Linux lets a process reach one that it holds open
 * through `/proc`. This shell code holds its working directory open for the programs that it goes on to run.
 * The working directory itself would not do: PostgreSQL 15 leaves it, and cannot come back.
 */
export const HOLD_DIRECTORY = 'exec 4<.; cd /';

/** The name to give PostgreSQL for the directory in which `HOLD_DIRECTORY` ran. */
export function nameForServer(directory: string): string {
  return serverCanReach(directory) ? directory : '/proc/self/fd/4';
}
