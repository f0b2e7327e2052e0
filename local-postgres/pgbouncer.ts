import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { Client } from 'pg';
import { giveToServer, serverAccount } from './account';
import { freePort } from './free-port';
import type { Settings } from './server';

export interface PgBouncer {
  /** The same database and user, through the pooler. */
  url: string;
  /** How many queries it has passed on to that database. */
  queries: () => Promise<number>;
  stop: () => Promise<void>;
}

/** Starts the installed PgBouncer on loopback in front of a database, by default in transaction mode. */
export async function startPgBouncer(databaseUrl: string, settings: Settings = {}): Promise<PgBouncer> {
  const url = new URL(databaseUrl);
  const port = await freePort();
  const all = {
    listen_addr: '127.0.0.1',
    listen_port: port,
    unix_socket_dir: '',
    pool_mode: 'transaction',
    auth_type: 'scram-sha-256',
    auth_file: 'users.txt',
    stats_users: url.username,
    ...settings,
  };
  const lines = [
    ...['[databases]', `* = host=${url.hostname} port=${url.port}`, '[pgbouncer]'],
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ];
  const folder = await mkdtemp(path.join(tmpdir(), 'terminator-pgbouncer-'));
  await giveToServer(folder);
  await writeFile(path.join(folder, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
  // A server that trusts its clients needs no password, but PgBouncer does.
  url.password ||= 'unused';
  await writeFile(path.join(folder, 'users.txt'), `"${url.username}" "${url.password}"\n`);

  const child = spawn('pgbouncer', ['pgbouncer.ini'], {
    ...serverAccount,
    cwd: folder,
    env: { PATH: `${process.env.PATH ?? ''}:/usr/sbin` },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const removeFolder = () => rm(folder, { recursive: true });
  await new Promise<void>((resolve, reject) => {
    let lastLine = '';
    createInterface(child.stderr).on('line', (line) => {
      lastLine = line;
      if (line.includes('process up')) resolve();
    });
    child.on('error', reject).on('close', () => {
      reject(new Error(`PgBouncer did not start: ${lastLine}`));
    });
  }).catch(async (error: unknown) => {
    await removeFolder();
    throw error;
  });

  url.host = `127.0.0.1:${port}`;
  return {
    url: url.href,
    async queries() {
      const admin = new Client(new URL('/pgbouncer', url).href);
      await admin.connect();
      const { rows } = await admin.query<Record<string, string>>('SHOW STATS').finally(() => admin.end());
      return Number(rows.find(({ database }) => `/${database ?? ''}` === url.pathname)?.total_query_count);
    },
    async stop() {
      if (child.kill('SIGQUIT')) await once(child, 'exit');
      await removeFolder();
    },
  };
}
