import { fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { Client } from 'pg';
import { createDatabase, query } from '../support/database';
import { eventually } from '../support/world';

let database;

beforeEach(async () => {
  database = await createDatabase();
  await query(
    database.url,
    'CREATE TABLE users (id integer PRIMARY KEY); INSERT INTO users SELECT generate_series(1, 50)',
  );
});
afterEach(() => database.drop());

async function migrator() {
  const child = fork(path.join(__dirname, 'programs', 'migrate.cjs'), {
    env: { DATABASE_URL: database.url },
  });
  const exit = once(child, 'exit').then(([code]) => code);
  await once(child, 'message');
  return { child, exit };
}

async function expectMigratedOnce() {
  const counts = `SELECT (SELECT count(*) FROM terminator.migrations WHERE version = 1) AS migrations,
    (SELECT count(*) FROM terminator.performers) AS performers, (SELECT count(DISTINCT "performerId") FROM users) AS linked`;
  expect(await query(database.url, counts)).toEqual([{ migrations: '1', performers: '50', linked: '50' }]);
}

test('ten processes migrate at once', async () => {
  const migrators = await Promise.all(Array.from({ length: 10 }, migrator));
  for (const { child } of migrators) child.send('go');
  expect(await Promise.all(migrators.map(({ exit }) => exit))).toEqual(Array(10).fill(0));
  await expectMigratedOnce();
});

test('kill -9 in the middle of a migration leaves the app as it was, and the next one goes on', async () => {
  // The lock stops the migration after it has made the library's tables, and before it alters the app's.
  const blocker = new Client(database.url);
  await blocker.connect();
  await blocker.query('BEGIN; LOCK users IN SHARE MODE');
  const { child, exit } = await migrator();
  child.send('go');
  const waiting = `SELECT FROM pg_locks WHERE relation = 'users'::regclass AND NOT granted`;
  await eventually(async () => (await query(database.url, waiting)).length > 0);
  child.kill('SIGKILL');
  await exit;
  await blocker.end();
  await eventually(async () => (await query(database.url, waiting)).length === 0);

  expect(await query(database.url, 'SELECT * FROM users WHERE id = 1')).toEqual([{ id: 1 }]);
  const next = await migrator();
  next.child.send('go');
  expect(await next.exit).toBe(0);
  await expectMigratedOnce();
});
