import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import { entity, signedIn } from 'terminator-authz';
import { ACCESS, useApp, withoutTriggers } from './app';

const { place, sql, start, count } = useApp();

const MODES = [
  { mode: 'without a column', attach: { column: false } },
  { mode: 'with a column', attach: {} },
];

describe.each(MODES)('$mode', ({ attach }) => {
  test('unrelated SERIALIZABLE sign-ups both commit', async () => {
    const { sequelize, User } = await start({ attach, sequelize: { pool: { max: 2 } } });
    const both = await Promise.all(
      [1, 2].map(() => sequelize.transaction({ isolationLevel: 'SERIALIZABLE' })),
    );
    for (const transaction of [...both, ...both]) await User.create({}, { transaction });
    for (const transaction of both) await transaction.commit();
    expect(await count('terminator.links l JOIN terminator.performers p ON p.id = l.performer_id')).toBe(6);
  });

  test('a bulk insert and a bulk delete read no table once for each row, whatever the statistics say', async () => {
    const { sequelize } = await start({ attach });
    await sequelize.query(
      `ANALYZE; INSERT INTO users DEFAULT VALUES; DELETE FROM users WHERE id = 3; DELETE FROM posts WHERE id = 3`,
    );
    const [[{ read }]]: any = await sequelize.transaction(async (transaction) => {
      await sequelize.query(
        `INSERT INTO users (id) SELECT generate_series(10, 1009); INSERT INTO posts SELECT generate_series(10, 1009);
         INSERT INTO terminator.grants (holder_performer_id, ability_id, on_type, on_id)
           SELECT 1, (SELECT min(id) FROM terminator.abilities), 'posts', generate_series(10, 509)::text;
         DELETE FROM posts WHERE id > 9; DELETE FROM users WHERE id > 9`,
        { transaction },
      );
      return sequelize.query(
        'SELECT sum(seq_tup_read + idx_tup_fetch) AS read FROM pg_stat_xact_user_tables',
        { transaction },
      );
    });
    expect(Number(read)).toBeLessThan(50_000);
    expect([await count('terminator.performers'), await count('terminator.grants')]).toEqual([2, 4]);
  });

  test('on a partitioned table, a row keeps its access when it moves, and loses it by whatever way it goes', async () => {
    const partitioned = (table: string, columns: string) => `
      CREATE TABLE ${table} (id integer PRIMARY KEY, ${columns}) PARTITION BY RANGE (id);
      CREATE TABLE ${table}_low PARTITION OF ${table} FOR VALUES FROM (0) TO (10);
      CREATE TABLE ${table}_high PARTITION OF ${table} DEFAULT;
      INSERT INTO ${table} VALUES (1), (2);`;
    const tables =
      partitioned('users', 'email text, "deletedAt" timestamptz') + partitioned('posts', 'title text');
    const { t, User, access } = await start({ attach, tables });
    await sql('UPDATE users SET id = 11 WHERE id = 1; UPDATE posts SET id = 11 WHERE id = 1');
    expect(await access([11, 2], [11, 2])).toEqual(ACCESS);
    await sql('INSERT INTO users_low VALUES (3)');
    expect(await t.isAuthorized(entity(User, 3), signedIn())).toBe(true);

    await sql('DELETE FROM posts_high; TRUNCATE users_low');
    expect([
      await count('terminator.performers'),
      await count('terminator.grants WHERE on_id IS NOT NULL'),
    ]).toEqual([1, 0]);
  });

  test('rows that came and went without triggers are settled by migrate(), and a reload loses nothing', async () => {
    const { t, User, access, isAdmin } = await start({ attach });
    await sql(withoutTriggers(`CREATE TABLE saved AS TABLE users; DELETE FROM users`));
    expect(await isAdmin(1)).toBe(false);
    await sql(withoutTriggers(`INSERT INTO users TABLE saved; INSERT INTO users (id) VALUES (7)`));
    await t.migrate();
    expect(await access()).toEqual(ACCESS);
    expect(await t.isAuthorized(entity(User, 7), signedIn())).toBe(true);
  });
});

test("a role with no rights on our schema writes to the app's tables, and cannot take a performer", async () => {
  const { t, isAdmin } = await start({ attach: {} });
  const job = await t.performer('job');
  const name = `writer_${randomBytes(6).toString('hex')}`;
  await sql(
    `CREATE ROLE ${name}; GRANT USAGE ON SCHEMA public TO ${name}; GRANT ALL ON users, posts, users_id_seq TO ${name}`,
  );
  const writer = new Client(place.url);
  await writer.connect();
  try {
    await writer.query(`SET ROLE ${name}`);
    await writer.query(
      `INSERT INTO users (id) VALUES (3); DELETE FROM posts WHERE id = 1; DELETE FROM users WHERE id = 2`,
    );
    await writer.query(`UPDATE users SET "deletedAt" = now() WHERE id = 1`);
    expect([await isAdmin(1), await count('terminator.links'), await count('terminator.grants')]).toEqual([
      false,
      2,
      2,
    ]);

    await expect(writer.query(`INSERT INTO users (id, "performerId") VALUES (4, ${job.id})`)).rejects.toThrow(
      /may not choose/,
    );
    await writer.query(
      `SET terminator.linking = 'on'; UPDATE users SET "performerId" = ${job.id} WHERE id = 3`,
    );
    expect(await count(`users WHERE "performerId" = ${job.id}`)).toBe(0);
    await expect(writer.query('SELECT FROM terminator.grants')).rejects.toThrow(/permission denied/);
  } finally {
    await writer.end();
    await sql(`DROP OWNED BY ${name}; DROP ROLE ${name}`);
  }
});

test('migrate() switches triggers back on, ours too, and deletes the grants of records that went meanwhile', async () => {
  const { t } = await start();
  const states = () => sql('SELECT tgname, tgrelid::regclass::text, tgenabled FROM pg_trigger ORDER BY 1, 2');
  const before = await states();
  await sql(`
    ALTER TABLE posts DISABLE TRIGGER USER; DELETE FROM posts WHERE id = 1; ALTER TABLE users ENABLE TRIGGER USER;
    ALTER TABLE terminator.grants ENABLE TRIGGER ALL; ALTER TABLE terminator.links DISABLE TRIGGER ALL`);
  await t.migrate();
  expect(await states()).toEqual(before);
  expect(await count('terminator.grants WHERE on_id IS NOT NULL')).toBe(0);
});

test('a user who takes the key of one deleted unnoticed inherits nothing', async () => {
  const { isAdmin } = await start();
  await sql(
    'ALTER TABLE users DISABLE TRIGGER USER; DELETE FROM users WHERE id = 1; ALTER TABLE users ENABLE TRIGGER USER',
  );
  await sql('INSERT INTO users (id) VALUES (1)');
  expect([await isAdmin(1), await count('terminator.performers')]).toEqual([false, 2]);
});

test('a sign-up never gets a performer whose key was taken by hand', async () => {
  const { User } = await start({ attach: {} });
  await sql('INSERT INTO terminator.performers (id) VALUES (3), (4)');
  await expect(User.create()).rejects.toThrow(/Try again/);
  expect((await User.create()).performerId).toBeGreaterThan(4);
});

describe('after a test cleaner has emptied every table', () => {
  const everyTable = async () =>
    (
      await sql(
        `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname IN ('public', 'terminator')`,
      )
    ).map(({ name }) => name);

  test('with TRUNCATE, the app goes on as it is', async () => {
    const { t, User } = await start({ attach: {} });
    await sql(`TRUNCATE ${(await everyTable()).join()} RESTART IDENTITY CASCADE`);
    expect((await t.load(await User.create())).roles).toEqual([]);
    expect(await count('terminator.secret')).toBe(1);
  });

  test('with DELETE, migrate() puts it right', async () => {
    const { t, User } = await start({ attach: {} });
    await sql((await everyTable()).map((name) => `DELETE FROM ${name}`).join(';'));
    const user = await User.create();
    await t.migrate();
    expect((await t.load(user)).performerId).toBe(user.performerId);
    expect(await count('terminator.secret')).toBe(1);
  });
});
