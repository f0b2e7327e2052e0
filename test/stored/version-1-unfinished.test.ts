import { readFileSync } from 'node:fs';
import path from 'node:path';
import { DataTypes } from 'sequelize';
import { entity } from 'terminator-authz';
import { runCommand } from '../src/cli/shell';
import { createDatabase, query } from '../support/database';
import { openInstance } from '../support/instance';

const dump = readFileSync(path.join(__dirname, 'version-1', 'database.sql'), 'utf8');
const DROP = 'ALTER TABLE users DROP "performerId"';
let database, instance, t, User;

const run = (text: string) => query(database.url, text);
const command = (line: string) => runCommand(line, { env: { DATABASE_URL: database.url } });
const performers = () => Promise.all([1, 2].map(async (id) => (await t.load(entity(User, id))).performerId));
const define = (name: string, tableName: string, attributes: object, options = {}) =>
  instance.sequelize.define(name, attributes, { tableName, timestamps: false, ...options });

/** As a process leaves it that dies between two batches. */
async function interruptUpgrade() {
  await command('setup');
  await run(`UPDATE terminator.app_tables SET is_upgrading = is_attached;
    DELETE FROM terminator.links WHERE user_id = '2'`);
}

beforeEach(async () => {
  database = await createDatabase();
  await run(dump);
  instance = openInstance(database.url);
  t = instance.terminator;
});
afterEach(async () => {
  await instance.close();
  await database.drop();
});

describe('while the column is the only record of the links', () => {
  const LOST = {
    code: 'PERFORMER_COLUMN_LOST',
    message: expect.stringContaining('doctor --fix --new-rows users'),
  };
  const STATES = [
    ['before the upgrade', () => Promise.resolve()],
    ['in an interrupted upgrade', interruptUpgrade],
  ] as const;

  beforeEach(() => {
    User = define('User', 'users', { email: DataTypes.TEXT });
    t.attach(User, { column: false });
  });

  test.each(STATES)('sync() drops it only after migrate(), %s', async (_, prepare) => {
    await prepare();
    const Account = define('Account', 'users', { email: DataTypes.TEXT });
    for (const synced of [instance.sequelize, User, Account])
      await expect(synced.sync({ alter: true })).rejects.toMatchObject({ code: 'USERS_UNLINKED' });
    await User.sync({ alter: { drop: false } });
    await t.migrate();
    await User.sync({ alter: true });
    expect(await run('SELECT * FROM users WHERE id = 1')).toEqual([{ id: 1, email: 'one@example.com' }]);
    await t.migrate();
    expect(await performers()).toEqual([1, 2]);
  });

  test.each(STATES)('migrate() refuses until a dropped one is restored, %s', async (_, prepare) => {
    await prepare();
    await run(DROP);
    await expect(t.migrate()).rejects.toMatchObject(LOST);
    expect((await command('doctor --fix --yes')).code).toBe(1);
    await run('ALTER TABLE users ADD "performerId" integer');
    await expect(t.migrate()).rejects.toMatchObject(LOST);
    await run(`ALTER TABLE users DISABLE TRIGGER USER; UPDATE users SET "performerId" = id;
      ALTER TABLE users ENABLE TRIGGER USER`);
    await t.migrate();
    expect(await performers()).toEqual([1, 2]);
  });

  test.each([
    [...STATES[0], [5, 6]],
    [...STATES[1], [1, 5]],
  ])('the doctor gives new performers to the unlinked when told to, %s', async (_, prepare, expected) => {
    await prepare();
    await run(DROP);
    await expect(t.migrate()).rejects.toMatchObject(LOST);
    expect(await command('doctor --fix --yes --new-rows users')).toMatchObject({ code: 0 });
    await t.migrate();
    expect(await performers()).toEqual(expected);
    expect((await t.load({ performerId: 2 })).plans).toEqual(['free']);
  });
});

test('a model that keeps the column may be altered before the upgrade', async () => {
  User = define('User', 'users', { email: DataTypes.TEXT });
  t.attach(User);
  await User.sync({ alter: true });
  await t.migrate();
  expect(await performers()).toEqual([1, 2]);
});

test('the command warns of each table until an app has described it', async () => {
  const warned = async () => {
    const tables: (string | undefined)[] = [];
    for (const line of [
      'explain user:id=1 ability:posts.edit --json',
      'who-can ability:posts.edit',
      'doctor',
    ]) {
      const { code, err } = await command(line);
      expect(code).toBe(0);
      tables.push(/^warning: No app's migrate\(\) has described (.*) since/m.exec(err)?.[1]);
    }
    return [...new Set(tables)];
  };
  await command('setup');
  expect(await warned()).toEqual(['posts, users']);
  t.attach(define('User', 'users', { email: DataTypes.TEXT }));
  await t.migrate();
  expect(await warned()).toEqual(['posts']);
  t.track(define('Post', 'posts', { org: DataTypes.TEXT }), { tenant: 'org' });
  await t.migrate();
  expect(await warned()).toEqual([undefined]);
  expect((await command('doctor')).out).toBe('Everything is in order.\n');
});
