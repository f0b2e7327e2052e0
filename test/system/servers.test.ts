// The cache beside real servers: PostgreSQL that restarts or wants TLS, and PgBouncer.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import { startPostgres } from '../../local-postgres';
import { giveToServer, serverAccount } from '../../local-postgres/account';
import { freePort } from '../../local-postgres/free-port';
import { tour } from '../hosts/tour';
import { createDatabase, query } from '../support/database';
import { isCached, openInstance, promisedSecond, warm } from '../support/instance';
import { eventually } from '../support/world';
import { run } from './checkout';

jest.setTimeout(120_000);

let folder;
let cleanUps: (() => unknown)[];

beforeEach(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  await giveToServer(folder);
  cleanUps = [() => rm(folder, { recursive: true })];
});
afterEach(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

async function readerAt(url: string, options = {}) {
  const { terminator, close } = openInstance(url, options);
  cleanUps.push(close);
  await terminator.migrate();
  await terminator.define({ abilities: ['read'] });
  const reader = await terminator.performer('reader');
  await terminator.grant(reader, 'read');
  return { terminator, reader, may: async () => (await terminator.load(reader)).hasAbility('read') };
}

test('while PostgreSQL is down loads fail, and after its restart the cache comes back fresh', async () => {
  const dataDir = path.join(folder, 'data');
  let postgres = await startPostgres({ dataDir });
  cleanUps.push(() => postgres.stop());
  const { terminator, reader, may } = await readerAt(postgres.url);
  await warm(terminator, reader);

  await postgres.stop();
  await promisedSecond();
  await expect(may()).rejects.toMatchObject({ name: expect.stringContaining('Connection') });
  expect(terminator.cacheStats().listener).toBe('down');

  postgres = await startPostgres({ dataDir, port: postgres.port });
  await query(postgres.url, 'DELETE FROM terminator.grants');
  await promisedSecond();
  expect(await may()).toBe(false);
  await warm(terminator, reader);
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
  cleanUps.push(() => postgres.stop());
  await expect(query(postgres.url, 'SELECT')).rejects.toThrow(/no encryption/);

  const url = new URL(postgres.url);
  const { password } = url;
  url.password = 'expired';
  const sequelize = new Sequelize(url.href, {
    logging: false,
    dialectOptions: { ssl: { ca: await readFile(cert, 'utf8') } },
  });
  cleanUps.push(() => sequelize.close());
  sequelize.beforeConnect((config) => void Object.assign(config, { password }));
  await tour(sequelize);
});

describe('behind PgBouncer', () => {
  async function startPgBouncer(mode: string) {
    const database = await createDatabase();
    cleanUps.push(database.drop);
    const url = new URL(database.url);
    const port = await freePort();
    const settings = `
      [databases]
      * = host=${url.hostname} port=${url.port}
      [pgbouncer]
      listen_addr = 127.0.0.1
      listen_port = ${port}
      unix_socket_dir =
      pool_mode = ${mode}
      auth_type = scram-sha-256
      auth_file = users.txt`;
    await writeFile(path.join(folder, 'pgbouncer.ini'), settings.replace(/^ +/gm, ''));
    await writeFile(path.join(folder, 'users.txt'), `"${url.username}" "${url.password}"\n`);
    const env = { PATH: `${process.env.PATH}:/usr/sbin` };
    const child = spawn('pgbouncer', ['pgbouncer.ini'], {
      cwd: folder,
      env,
      stdio: 'ignore',
      ...serverAccount,
    });
    await once(child, 'spawn');
    cleanUps.push(() => child.kill() && once(child, 'exit'));
    url.port = String(port);
    await eventually(() => query(url.href, 'SELECT').catch(() => false));
    return { direct: database.url, pooled: url.href };
  }

  test('in transaction mode the cache stays off, says why, and no load is stale', async () => {
    const { direct, pooled } = await startPgBouncer('transaction');
    const { terminator, reader, may } = await readerAt(pooled);
    // Long enough for the listener to give up and try again.
    for (const end = Date.now() + 6000; Date.now() < end;) {
      await terminator.grant(reader, 'read');
      expect(await Promise.all([may(), may(), may()])).toEqual([true, true, true]);
      await query(direct, 'DELETE FROM terminator.grants');
      expect(await may()).toBe(false);
    }
    expect(terminator.cacheStats()).toMatchObject({
      hits: 0,
      listener: 'down',
      error: { message: expect.stringContaining('pooler') },
    });
  });

  test('in session mode the cache works', async () => {
    const { direct, pooled } = await startPgBouncer('session');
    const { terminator, reader, may } = await readerAt(pooled);
    await eventually(() => isCached(terminator, reader));
    await query(direct, 'DELETE FROM terminator.grants');
    await promisedSecond();
    expect(await may()).toBe(false);
  });
});
