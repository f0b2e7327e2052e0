import { execFile } from 'node:child_process';
import { symlink } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';

const repository = path.resolve(__dirname, '..', '..');

/** Building and installing take minutes on a busy machine with an empty npm cache. */
export const SLOW_MS = 600_000;

/** The environment of a user's shell: without what `npm test` adds, or a database of the developer's. */
export function shellEnvironment(extra: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const ours =
    /^(npm_(package|lifecycle)_.*|npm_config_local_prefix|NODE_ENV|DATABASE_URL|DATA_DIR|SESSION_SECRET)$/;
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !ours.test(name))),
    ...extra,
  };
}

/** Resolves to the command's output, or rejects with it. */
export async function run(cwd: string, command: string, args: string[], env?: NodeJS.ProcessEnv) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env: shellEnvironment(env) })).stdout.trim();
  } catch (error) {
    const { message, stdout } = error as Error & { stdout: string };
    throw new Error(`${message}\n${stdout}`, { cause: error });
  }
}

/** Clones the last commit into `parent`, and lends it the installed dependencies. */
export async function cloneInto(parent: string): Promise<string> {
  const clone = path.join(parent, 'clone');
  await run(parent, 'git', ['clone', '--quiet', repository, clone]);
  await symlink(path.join(repository, 'node_modules'), path.join(clone, 'node_modules'));
  return clone;
}
