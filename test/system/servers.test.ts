// The cache beside real servers: PostgreSQL that restarts, is restored or wants TLS.
import { chmod, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import { startPostgres } from '../../local-postgres';
import { giveToServer } from '../../local-postgres/account';
import { tour } from '../hosts/tour';
import { query } from '../support/database';
import { promisedSecond } from '../support/instance';
import { run } from './checkout';
import { readerAt, useCleanUp } from './reader';

const afterwards = useCleanUp();
let folder;

beforeEach(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  await giveToServer(folder);
  afterwards(() => rm(folder, { recursive: true }));
});

test('while PostgreSQL is down loads fail, and after its restart the cache comes back fresh', async () => {
  const dataDir = path.join(folder, 'data');
  let postgres = await startPostgres({ dataDir });
  afterwards(() => postgres.stop());
  const { terminator, may, warmUp } = await readerAt(postgres.url, afterwards);
  await warmUp();

  await postgres.stop();
  await promisedSecond();
  await expect(may()).rejects.toMatchObject({ name: expect.stringContaining('Connection') });
  expect(terminator.cacheStats().listener).toBe('down');

  postgres = await startPostgres({ dataDir, port: postgres.port });
  await query(postgres.url, 'DELETE FROM terminator.grants');
  await promisedSecond();
  expect(await may()).toBe(false);
  await warmUp();
  expect(await may()).toBe(false);
});

test("the listener uses the app's TLS settings and its beforeConnect hook", async () => {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => path.join(folder, name));
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  await run(folder, 'openssl', [
    'req',
    '-x509',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-out',
    cert,
    '-keyout',
    key,
    ...subject,
  ]);
  await chmod(key, 0o600);
  await giveToServer(key);
  const hba = path.join(folder, 'hba.conf');
  await writeFile(hba, 'hostssl all all 127.0.0.1/32 scram-sha-256\n');
  const postgres = await startPostgres({
    settings: { ssl: 'on', ssl_cert_file: cert, ssl_key_file: key, hba_file: hba },
  });
  afterwards(() => postgres.stop());
  await expect(query(postgres.url, 'SELECT')).rejects.toThrow(/no encryption/);

  const url = new URL(postgres.url);
  const { password } = url;
  url.password = 'expired';
  const sequelize = new Sequelize(url.href, {
    logging: false,
    dialectOptions: { ssl: { ca: await readFile(cert, 'utf8') } },
  });
  afterwards(() => sequelize.close());
  sequelize.beforeConnect((config) => void Object.assign(config, { password }));
  await tour(sequelize);
});

test('a restore under a running app takes effect, and so does each step of a slow one', async () => {
  const postgres = await startPostgres();
  afterwards(() => postgres.stop());
  const { terminator, reader, may, warmUp } = await readerAt(postgres.url, afterwards);
  const tool = (name: string, ...args: string[]) =>
    run(folder, path.join(postgres.binDir, name), ['--dbname', postgres.url, ...args]);
  await tool('pg_dump', '--format=custom', '--file=allowed');
  await terminator.revoke(reader, 'read');
  await tool('pg_dump', '--format=custom', '--file=refused');
  await terminator.grant(reader, 'read');
  await warmUp();

  await tool('pg_restore', '--clean', '--if-exists', '--single-transaction', 'refused');
  await promisedSecond();
  expect(await may()).toBe(false);
  await warmUp();

  // The triggers come last, so for a while the data is there and nothing announces a change to it.
  await query(postgres.url, 'DROP SCHEMA terminator CASCADE');
  await tool('pg_restore', '--section=pre-data', '--section=data', 'allowed');
  await promisedSecond();
  expect([await may(), await may()]).toEqual([true, true]);
  await query(postgres.url, 'DELETE FROM terminator.grants');
  expect(await may()).toBe(false);
  await tool('pg_restore', '--section=post-data', 'allowed');
  await warmUp();
  expect(await may()).toBe(false);
});
