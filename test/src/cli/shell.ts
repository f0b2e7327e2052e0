import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Readable, Writable } from 'node:stream';
import { run } from '../../../src/cli/program';

/** Runs the command in this process. A line is split at its spaces; `screen` makes the streams a terminal. */
export async function runCommand(
  line: string | string[],
  { env = {}, input = '', screen = false, cwd = '', stdout }: any,
) {
  const seen = { out: '', err: '' };
  const collecting = (name: 'out' | 'err') =>
    new Writable({
      write(chunk, _encoding, done) {
        seen[name] += chunk;
        done();
      },
    });
  const [stdin, out, stderr] = [
    Readable.from([Buffer.from(input)]),
    stdout ?? collecting('out'),
    collecting('err'),
  ].map((stream) => Object.assign(stream, { isTTY: screen }));
  const args = Array.isArray(line) ? line : line.split(' ');
  const code = await run(args, { stdin, stdout: out, stderr, env, cwd: () => cwd }, '1.2.3');
  return { code, ...seen };
}

/** The command on the database that `world.url` names by then, in a folder of each test's own. */
export function useCommand(world: { url?: string }) {
  const folder = { path: '' };
  beforeEach(() => {
    folder.path = mkdtempSync(path.join(tmpdir(), 'terminator-command-'));
  });
  afterEach(() => rmSync(folder.path, { recursive: true }));

  const attempt = (line: string | string[], options: any = {}) =>
    runCommand(line, { cwd: folder.path, ...options, env: { DATABASE_URL: world.url, ...options.env } });
  const succeed = async (line: string | string[], options?: any) => {
    const result = await attempt(line, options);
    if (result.code !== 0) throw new Error(`Exit code ${result.code}: ${result.err}`);
    return result;
  };
  return {
    attempt,
    succeed,
    lines: async (line: string | string[]) => (await succeed(line)).out.split('\n').slice(0, -1),
    json: async (line: string) => JSON.parse((await succeed(`${line} --json`)).out),
    file: (name: string) => path.join(folder.path, name),
  };
}

export function emptySchema({ sequelize }: any, schema = 'terminator') {
  const tables = ['performers', 'roles', 'plans', 'abilities', 'audit_log'];
  return sequelize.query(tables.map((table) => `DELETE FROM "${schema}".${table};`).join(''));
}
