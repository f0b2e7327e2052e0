import { existsSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { startPostgres, type PostgresOptions } from '../../local-postgres';
import { query } from '../support/database';

const cleanUps: (() => Promise<void>)[] = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

async function start(options?: PostgresOptions) {
  const postgres = await startPostgres(options);
  cleanUps.push(() => postgres.stop());
  return postgres;
}

async function privateFolder() {
  const folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  cleanUps.push(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

test('a temporary server takes settings, listens on loopback, wants its password and leaves nothing', async () => {
  const postgres = await start({ settings: { max_connections: 17 } });
  const [server] = await query(
    postgres.url,
    `SELECT current_setting('max_connections') AS connections, current_setting('listen_addresses') AS address,
       current_setting('data_directory') AS directory, upper('é') AS upper`,
  );
  expect(server).toMatchObject({ connections: '17', address: '127.0.0.1', upper: 'É' });

  const wrong = new URL(postgres.url);
  wrong.password = 'wrong';
  await expect(query(wrong.href, 'SELECT 1')).rejects.toThrow('password authentication failed');

  await postgres.stop();
  expect(existsSync(String(server?.directory))).toBe(false);
  await expect(query(postgres.url, 'SELECT 1')).rejects.toThrow('ECONNREFUSED');
});

test('data in a folder that only its owner can enter survives a restart, a stop and a stale lock', async () => {
  const dataDir = await privateFolder();
  const first = await start({ dataDir });
  await query(first.url, 'CREATE TABLE kept AS SELECT 42 AS answer');
  await first.restart();
  expect(await query(first.url, 'TABLE kept')).toEqual([{ answer: 42 }]);
  await first.stop();

  const lockOfReusedProcessId = `${process.pid}\n${dataDir}\n0\n${first.port}\n\n127.0.0.1\n0 0\nready\n`;
  await writeFile(path.join(dataDir, 'cluster', 'postmaster.pid'), lockOfReusedProcessId);
  const second = await start({ dataDir });
  expect(await query(second.url, 'TABLE kept')).toEqual([{ answer: 42 }]);
});

test("a server that cannot start rejects with PostgreSQL's own words", async () => {
  await expect(start({ settings: { no_such_setting: 1 } })).rejects.toThrow(
    'unrecognized configuration parameter "no_such_setting"',
  );
});
