import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { query } from '../../support/database';
import { useWorld } from '../../support/world';
import { useCommand } from './shell';

const world = useWorld({ cache: false });
const { attempt, succeed, json } = useCommand(world);
const urlWith = (parts: object) => Object.assign(new URL(world.url), parts).href;
const unique = () => `test_${randomBytes(8).toString('hex')}`;

test('setup creates a missing database, from several runs at once', async () => {
  const name = `${unique()} "é$1`;
  const url = `--url ${urlWith({ pathname: encodeURI(`/${name}`) })}`;
  try {
    expect((await attempt(`status ${url}`)).err).toContain('"terminator setup" creates it');
    const runs = await Promise.all([1, 2, 3].map(() => json(`setup --id-type uuid ${url}`)));
    expect(runs.filter(({ createdDatabase }) => createdDatabase)).toHaveLength(1);
    expect(await json(`setup ${url}`)).toMatchObject({
      createdDatabase: false,
      migrated: false,
      idType: 'uuid',
    });
    expect((await attempt(`setup --id-type integer ${url}`)).err).toContain('has uuid keys');
    expect(await json(`status ${url}`)).toMatchObject({ database: name, counts: { grants: 0 } });
  } finally {
    await query(world.url, `DROP DATABASE IF EXISTS "${name.replace('"', '""')}" WITH (FORCE)`);
  }
});

test('--schema names another schema, which fails until it is set up', async () => {
  const { code, err } = await attempt('status --schema Second-One --json');
  expect([code, JSON.parse(err).error]).toEqual([
    1,
    {
      code: 'SCHEMA_NOT_MIGRATED',
      message: 'The schema "Second-One" is missing or out of date. Run "terminator setup".',
    },
  ]);
  await succeed('--schema Second-One setup');
  await succeed('define role:only-here --schema Second-One');
  expect(await json('status --schema Second-One')).toMatchObject({ counts: { roles: 1 }, tracked: [] });
  expect((await json('status')).counts.roles).toBe(0);

  await query(
    world.url,
    'UPDATE "Second-One".migrations SET version = 99, oldest_reader = 99 WHERE version = 1',
  );
  for (const command of ['status', 'setup'])
    expect((await attempt(`${command} --schema Second-One`)).err).toContain('Upgrade the package');
});

test("setup leaves the triggers on the app's tables as they are", async () => {
  const triggers = () =>
    query(
      world.url,
      'SELECT t.oid, t.xmin::text, prosrc FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid ORDER BY 1',
    );
  const before = await triggers();
  await succeed('setup');
  expect(await triggers()).toEqual(before);
  expect(await json('status')).toMatchObject({ attached: ['users'], tracked: ['notes', 'posts'] });
});

test('every command has help with examples, and needs no database for it', async () => {
  const env = { DATABASE_URL: '' };
  const names = [...(await succeed('--help', { env })).out.matchAll(/^ {2}([a-z-]+) \[options]/gm)];
  expect(names).toHaveLength(19);
  for (const [, name] of names)
    expect((await succeed(`${name} --help`, { env })).out).toContain(`Examples:\n  terminator ${name}`);
  expect((await succeed('--version')).out).toBe('1.2.3\n');
  expect(await attempt('status', { env })).toMatchObject({
    code: 2,
    err: expect.stringContaining('DATABASE_URL'),
  });
});

describe('a password is never printed', () => {
  const password = 'hunter2@hunter2/hunter2#?% hunter2';
  const [user, encoded] = [unique(), encodeURIComponent(password)];
  const urlOf = (parts = {}) => urlWith({ username: user, password: encoded, ...parts });
  beforeAll(() => query(world.url, `CREATE ROLE ${user} LOGIN PASSWORD '${password}'`));
  afterAll(() => query(world.url, `DROP ROLE ${user}`));

  async function expectSilence(args: string[], message: string) {
    const { code, out, err } = await attempt(args);
    expect(code).not.toBe(0);
    expect(err).toContain(message);
    expect(out + err).not.toContain('hunter2');
  }

  test('in status and help', async () => {
    await query(world.url, `GRANT pg_read_all_data TO ${user}`);
    for (const line of ['status', 'status --json', 'status --help', `--url ${urlOf()} --help`])
      expect(JSON.stringify(await succeed(line, { env: { DATABASE_URL: urlOf() } }))).not.toContain(
        'hunter2',
      );
    await query(world.url, `REVOKE pg_read_all_data FROM ${user}`);
  });

  test('when the server refuses', async () => {
    await expectSilence(['status', '--url', urlOf()], 'permission denied for schema terminator');
    await expectSilence(['setup', '--url', urlOf({ pathname: unique() })], 'Have an administrator create it');
    await expectSilence(['status', '--url', urlOf({ username: unique() })], 'Cannot connect to');
  });

  test('when the server hangs up', async () => {
    const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address() as any;
    await expectSilence(['setup', '--url', urlOf({ hostname: '127.0.0.1', port })], `at 127.0.0.1:${port}`);
    server.close();
  });

  test('when the URL is malformed', async () => {
    const { host } = new URL(world.url);
    // Meant as a user and a password with a delimiter in it, these would be read as a host and a port.
    for (const rest of ['/hunter2', '?hunter2', '#hunter2'])
      await expectSilence(['status', '--url', `postgres://${host}${rest}@${host}/db`], 'malformed');
    await expectSilence(['status', '--url', `postgres://u:hunter2@${host}x/db`], 'malformed');
    await expectSilence(['status', '--url', `mysql://u:hunter2@${host}/db`], 'malformed');
  });

  test('when the URL is in the wrong place', async () => {
    const url = urlOf();
    const asQuery = urlWith({ password: '', search: 'password=hunter2' });
    const misplaced = [
      [url],
      ['status', `--ulr=${url}`],
      ['import', url],
      ['show', asQuery],
      ['--password=hunter2'],
    ];
    for (const args of [...misplaced, ['show', '--', `--url=${url}`], ['prune', '--reason', url]])
      await expectSilence(args, 'seems to hold a password');
    await expectSilence(['status', '--url', url, '--url', url], 'given twice');
  });
});
