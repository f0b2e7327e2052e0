import { DataTypes } from 'sequelize';
import { Client } from 'pg';
import { addPerformerColumn, attachTable, entity, signedIn } from 'terminator-authz';
import { eventually } from '../../../support/world';
import { ACCESS, useApp, withoutTriggers } from './app';

const { place, sql, bare, deploy, start, count, command, createTables } = useApp();

test('without a column, the first migrate() rewrites no user, and reads go on even inside a transaction', async () => {
  await createTables();
  const stored = () => sql('SELECT ctid::text, xmin::text, * FROM users');
  const before = await stored();
  const { t, sequelize } = deploy();
  await sequelize.transaction(async (transaction) => {
    await t.migrate({ transaction });
    await sql(`SET lock_timeout = '1s'; SELECT FROM users`);
  });
  expect(await stored()).toEqual(before);
  expect(await count('terminator.links')).toBe(2);
});

test('while it waits for a long transaction, sign-ups get past it', async () => {
  await createTables();
  const long = new Client(place.url);
  await long.connect();
  await long.query('BEGIN; SELECT FROM users');
  const migrating = deploy({ attach: {} }).t.migrate();
  await eventually(() => count(`pg_locks WHERE relation = 'users'::regclass AND NOT granted`));
  await sql(`SET lock_timeout = '5s'; INSERT INTO users DEFAULT VALUES`);
  await long.end();
  await migrating;
  expect(await count('users u JOIN terminator.links l ON l.performer_id = u."performerId"')).toBe(3);
});

test('it links in batches, and goes on where a failure stopped it', async () => {
  await createTables();
  await sql(`
    INSERT INTO users (id) SELECT generate_series(3, 7000);
    CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE $$Out of luck$$; END';
    CREATE TRIGGER fail BEFORE UPDATE ON users FOR EACH ROW WHEN (NEW.id = 6000) EXECUTE FUNCTION fail()`);
  const { t } = deploy({ attach: {} });
  await expect(t.migrate()).rejects.toThrow('Out of luck');
  const done = await count('terminator.links');
  expect([done > 2000, done < 6000]).toEqual([true, true]);

  await sql('DROP TRIGGER fail ON users');
  const { err } = await command('setup', { screen: true });
  expect(err).toMatch(/Linking the users in users: \d+%/);
  expect(
    await count(
      'users u JOIN terminator.links l ON (l.performer_id, l.user_id) = (u."performerId", u.id::text)',
    ),
  ).toBe(7000);
  expect(await count('terminator.performers')).toBe(7000);
});

test('when nothing is due, it changes nothing', async () => {
  await start({ attach: {} });
  const statements: string[] = [];
  await deploy({ attach: {}, sequelize: { logging: (text) => statements.push(text) } }).t.migrate();
  expect(
    statements.filter((text) => /\b(CREATE|ALTER|DROP|LOCK|INSERT|UPDATE|DELETE) [A-Z"]/.test(text)),
  ).toEqual([]);
});

describe('the performerId column', () => {
  test('that was dropped stops no sign-up, and comes back with the same performers', async () => {
    const { t, sequelize, User } = await start({ attach: {} });
    const copies = () => sql('SELECT "performerId" FROM users WHERE id < 3 ORDER BY id');
    const before = await copies();
    await User.create();
    await sql('ALTER TABLE users DROP "performerId"');
    await sequelize.query('INSERT INTO users DEFAULT VALUES; UPDATE users SET email = email');
    await t.migrate();
    expect([await copies(), await count('users WHERE "performerId" IS NULL')]).toEqual([before, 0]);
  });

  test('is kept up while releases with and without it run, and can then be dropped', async () => {
    const old = await start({ attach: {} });
    const next = deploy();
    await next.t.migrate();
    const { id } = await next.User.create();
    expect((await old.User.findByPk(id)).performerId).toBe(
      (await next.t.load(entity(next.User, id))).performerId,
    );
    await sql('ALTER TABLE users DROP "performerId"');
    await next.t.migrate();
    expect(await next.access()).toEqual(ACCESS);
    expect((await command('doctor')).code).toBe(0);
  });

  test('is not added a second time under another name', async () => {
    await createTables();
    const { t, sequelize } = deploy({ attach: { field: 'performer_id' } });
    await addPerformerColumn(sequelize.getQueryInterface(), 'users');
    await expect(t.migrate()).rejects.toMatchObject({
      code: 'SECOND_PERFORMER_COLUMN',
      message: expect.stringContaining("{ field: 'performerId' }"),
    });
  });

  test("that is the app's own is refused, and left alone without a column", async () => {
    await createTables();
    await sql(
      'ALTER TABLE users ADD "performerId" integer REFERENCES posts; UPDATE users SET "performerId" = 2',
    );
    await expect(deploy({ attach: {} }).t.migrate()).rejects.toMatchObject({
      code: 'FOREIGN_PERFORMER_COLUMN',
    });
    const { t, User } = deploy({ user: { performerId: DataTypes.INTEGER } });
    await t.migrate();
    expect((await t.load(await User.findByPk(1))).performerId).toBe(1);
    const keyless = await User.findByPk(1, { attributes: ['performerId'] });
    await expect(t.load(keyless)).rejects.toMatchObject({ code: 'NO_PERFORMER' });
    expect(await count('users WHERE "performerId" = 2')).toBe(2);
  });

  test('that names performers who do not exist is refused, until the doctor gives new ones', async () => {
    const { t, User } = await start({ attach: {} });
    await sql(withoutTriggers('INSERT INTO users (id, "performerId") VALUES (7, 99)'));
    await expect(t.migrate()).rejects.toMatchObject({ code: 'USERS_WITHOUT_PERFORMERS' });
    expect((await command('doctor --fix')).code).toBe(0);
    expect((await t.load(entity(User, 7))).performerId).toBe(3);
  });

  test('serves users with a key of several columns', async () => {
    await sql(
      `CREATE TABLE staff (org text, number integer, PRIMARY KEY (org, number)); INSERT INTO staff VALUES ('a', 1), ('b', 1)`,
    );
    const { t, model } = bare();
    const Staff = model('staff', {
      org: { type: DataTypes.TEXT, primaryKey: true },
      number: { type: DataTypes.INTEGER, primaryKey: true },
    });
    expect(() => t.attach(Staff, { column: false })).toThrow(/one integer, UUID or text column/);
    t.attach(Staff);
    await t.migrate();
    const [user, job] = [await Staff.create({ org: 'a', number: 2 }), await t.performer('job')];
    await t.link(user, job);
    expect((await t.load(await user.reload())).performerId).toBe(job.id);
    await user.destroy();
    expect(await t.isAuthorized(job, signedIn())).toBe(false);
  });
});

test('migrate() gives no new performer to a user whose own was deleted', async () => {
  const { t, User } = await start();
  await t.deletePerformer(entity(User, 1));
  await t.migrate();
  expect(await t.isAuthorized(entity(User, 1), signedIn())).toBe(false);
});

test("an app's own migration can attach a table, and a bare id is refused until soft deletion is known", async () => {
  await createTables();
  const { t, sequelize, User } = deploy();
  await attachTable(sequelize.getQueryInterface(), 'users');
  expect(await t.isAuthorized(await User.findByPk(1), signedIn())).toBe(true);
  await expect(t.load(entity(User, 1))).rejects.toMatchObject({ code: 'SCHEMA_NOT_MIGRATED' });
  await attachTable(sequelize.getQueryInterface(), 'users', { deletedAt: 'deletedAt' });
  expect(await t.isAuthorized(entity(User, 1), signedIn())).toBe(true);
});

test('a role that cannot see every row takes none of them for deleted', async () => {
  const { access } = await start();
  const name = `limited_${process.pid}`;
  await sql(`
    CREATE ROLE ${name} LOGIN PASSWORD 'secret'; GRANT USAGE ON SCHEMA public, terminator TO ${name};
    GRANT ALL ON ALL TABLES IN SCHEMA public, terminator TO ${name};
    ALTER TABLE users ENABLE ROW LEVEL SECURITY; ALTER TABLE posts ENABLE ROW LEVEL SECURITY`);
  const url = Object.assign(new URL(place.url), { username: name, password: 'secret' }).href;
  try {
    await deploy({ url }).t.migrate();
    expect((await command('doctor --fix', { env: { DATABASE_URL: url } })).out).toMatch(
      /cannot see every row of posts/,
    );
    expect(await access()).toEqual(ACCESS);
  } finally {
    await sql(`DROP OWNED BY ${name}; DROP ROLE ${name}`);
  }
});
