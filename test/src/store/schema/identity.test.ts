import { DataTypes } from 'sequelize';
import { entity, hasAbility, signedIn } from 'terminator-authz';
import { ACCESS, useApp, warningsOf } from './app';

const { sql, bare, deploy, start, count, command } = useApp();

const swap = (table: string) => `
  CREATE TABLE copy (LIKE ${table} INCLUDING ALL); INSERT INTO copy SELECT * FROM ${table};
  ALTER TABLE ${table} RENAME TO retired; ALTER TABLE copy RENAME TO ${table}`;

describe('a table under another name', () => {
  test('keeps its grants, denials and users when it is renamed or moved to another schema', async () => {
    await start();
    await sql(
      'ALTER TABLE posts RENAME TO articles; CREATE SCHEMA other; ALTER TABLE users SET SCHEMA other',
    );
    const next = deploy({ posts: { tableName: 'articles' }, users: { schema: 'other' } });
    await next.t.migrate();
    expect(await next.access()).toEqual(ACCESS);
    await sql('DELETE FROM articles WHERE id = 1');
    expect(await count('terminator.grants WHERE on_id IS NOT NULL')).toBe(0);
  });

  test('is followed by the command, also over a grant that was already given under the new name', async () => {
    await start();
    await sql('ALTER TABLE posts RENAME TO articles');
    const next = deploy({ posts: { tableName: 'articles' } });
    await next.t.grant(entity(next.User, 2), 'edit', { on: entity(next.Post, 1) });
    expect((await command('setup')).code).toBe(0);
    expect(await next.access()).toEqual(ACCESS);
  });

  test('is refused by a release whose model has the old name', async () => {
    const { t } = await start();
    await sql('ALTER TABLE posts RENAME TO articles');
    await expect(t.migrate()).rejects.toMatchObject({ code: 'TABLE_RENAMED' });
    expect(await count(`terminator.grants WHERE on_type = 'posts'`)).toBe(3);
  });
});

describe('another table under the same name', () => {
  test('is refused until the doctor is told that it has the same rows, and the retired one takes nothing along', async () => {
    const { t, access } = await start();
    await sql(`${swap('users')}; TRUNCATE retired`);
    await expect(t.migrate()).rejects.toMatchObject({
      code: 'TABLE_REPLACED',
      message: expect.stringContaining('doctor --fix --same-rows users'),
    });
    expect((await command('doctor --fix --same-rows users')).code).toBe(0);
    await t.migrate();
    expect(await access()).toEqual(ACCESS);
    expect(await count(`pg_trigger WHERE tgrelid = 'retired'::regclass`)).toBe(0);
  });

  test('needs no telling where the performerId column shows that the users are the same', async () => {
    const { t, access } = await start({ attach: {} });
    await sql(swap('users'));
    await t.migrate();
    expect(await access()).toEqual(ACCESS);
  });

  test('with new rows leaves the grants to the table that had them', async () => {
    const { t, mayEdit } = await start();
    await sql(swap('posts'));
    expect((await command('doctor --fix --new-rows posts')).code).toBe(0);
    await t.migrate();
    expect(await mayEdit(2, 1)).toBe(false);
    expect(await count(`terminator.grants WHERE on_type = 'retired'`)).toBe(3);
  });

  test('inherits nothing if it was made anew and is empty, but grants on the whole type stay', async () => {
    const { t, Post, mayEdit } = await start();
    await sql('DROP TABLE posts; CREATE TABLE posts (id serial PRIMARY KEY, title text)');
    await t.migrate();
    await Post.create();
    expect([await mayEdit(1, 1), await mayEdit(2, 1)]).toEqual([true, false]);
  });

  test('is refused with nothing lost if it was made anew and has rows', async () => {
    const { t, mayEdit } = await start();
    await sql(
      'DROP TABLE posts; CREATE TABLE posts (id integer PRIMARY KEY, title text); INSERT INTO posts VALUES (1)',
    );
    await expect(t.migrate()).rejects.toMatchObject({ code: 'TABLE_REPLACED' });
    expect(await count('terminator.grants')).toBe(4);
    await command('doctor --fix --new-rows posts');
    expect(await mayEdit(2, 1)).toBe(false);
  });

  test("sync({ force }) deletes the users' performers, and no others", async () => {
    const { t, sequelize, User, isAdmin } = await start();
    await t.performer('job');
    await sequelize.sync({ force: true });
    expect(await count('terminator.performers')).toBe(1);
    expect(await isAdmin((await User.create()).id)).toBe(false);
  });
});

test('a dropped table is warned of, and its users are locked out until it is forgotten or back', async () => {
  const { t, isAdmin } = await start();
  await sql('DROP TABLE users');
  expect(await warningsOf(() => t.migrate())).toEqual(['TABLE_MISSING']);
  expect([await isAdmin(1), await count('terminator.performers')]).toEqual([false, 2]);
  expect((await command('doctor --fix --forget users')).code).toBe(0);
  expect(await count('terminator.performers')).toBe(0);
});

describe('a key', () => {
  test.each([
    ['renamed', 'RENAME id TO ident', 'ident'],
    ['widened', 'ALTER id TYPE bigint', 'id'],
  ])('that is %s stops no write on an open connection, before or after migrate()', async (_, change, key) => {
    const { sequelize, t } = await start({ attach: {} });
    const write = (id: number, column = key) =>
      sequelize.query(`
        UPDATE posts SET title = 'x'; UPDATE users SET email = email; DELETE FROM posts WHERE ${column} = ${id};
        INSERT INTO users (email) VALUES ('${id}')`);
    await write(3, 'id');
    await sql(`ALTER TABLE posts ${change}; ALTER TABLE users ${change}`);
    await write(1);
    expect([
      await count('terminator.grants WHERE on_id IS NOT NULL'),
      await count('terminator.links'),
    ]).toEqual([0, 4]);

    const id = { id: { type: DataTypes.INTEGER, primaryKey: true, field: key } };
    const next = deploy({ attach: {}, user: id, post: id });
    await next.t.migrate();
    await write(2);
    expect([await next.isAdmin(1), await t.models.Performer.count()]).toEqual([true, 5]);
  });

  test('that moves to another column takes grants and links along, though the ids overlap', async () => {
    await start();
    for (const table of ['users', 'posts'])
      await sql(`ALTER TABLE ${table} ADD code integer UNIQUE; UPDATE ${table} SET code = 3 - id`);
    const code = { code: { type: DataTypes.INTEGER, primaryKey: true } };
    const next = deploy({ user: code, post: code });
    await expect(next.isAdmin(1)).rejects.toMatchObject({ code: 'SCHEMA_NOT_MIGRATED' });
    await next.t.migrate();
    expect(await next.access([2, 1], [2, 1])).toEqual(ACCESS);
  });

  test('whose values may have been rewritten is refused', async () => {
    await start();
    await sql('ALTER TABLE posts ALTER id DROP DEFAULT, ALTER id TYPE uuid USING gen_random_uuid()');
    const next = deploy({ post: { id: { type: DataTypes.UUID, primaryKey: true } } });
    await expect(next.t.migrate()).rejects.toMatchObject({ code: 'KEY_REPLACED' });
    expect(await count('terminator.grants')).toBe(4);
  });

  test.each([
    ['uuid', ''],
    ['citext', 'CREATE EXTENSION citext;'],
  ])('that the model calls a string, and is %s, is refused', async (type, first) => {
    await sql(`${first} CREATE TABLE pages (id ${type} PRIMARY KEY)`);
    const { t, model } = bare();
    t.track(model('pages', { id: { type: DataTypes.STRING, primaryKey: true } }));
    await expect(t.migrate()).rejects.toMatchObject({ code: 'COLUMN_TYPE_MISMATCH' });
  });
});

test.each(['VIEW', 'MATERIALIZED VIEW'])('a %s is refused', async (kind) => {
  await sql(`CREATE ${kind} shown AS SELECT 1 AS id`);
  const { t, model } = bare();
  t.track(model('shown'));
  await expect(t.migrate()).rejects.toMatchObject({ code: 'NOT_A_TABLE' });
});

test('with unquoted identifiers, a name with capitals is refused, and columns in camel case work', async () => {
  const { t, model, sequelize } = bare({ sequelize: { quoteIdentifiers: false } });
  expect(() => t.track(model('BlogPosts'))).toThrow(/"blogposts" in PostgreSQL/);
  const User = model('users', {}, { paranoid: true });
  t.attach(User);
  await sequelize.sync();
  await t.migrate();
  await User.create();
  expect(await t.isAuthorized(entity(User, 1), signedIn())).toBe(true);
  await User.destroy({ where: {} });
  expect(await t.isAuthorized(entity(User, 1), signedIn())).toBe(false);
});

test('one model in two schemas shares neither users nor grants, and syncing one leaves the other', async () => {
  const { t, model } = bare();
  await sql('CREATE SCHEMA other');
  const User = model('users');
  const [here, there] = [User.schema('public'), User.schema('other')];
  for (const each of [here, there]) {
    t.attach(each);
    t.track(each);
    await each.sync();
  }
  await t.migrate();
  await t.define({ abilities: ['edit'] });
  const [one, other] = [await here.create(), await there.create()];
  await t.grant(one, 'edit', { on: one });
  expect(await t.isAuthorized(other, hasAbility('edit', one))).toBe(false);
  await there.sync({ force: true });
  expect(await t.isAuthorized(one, hasAbility('edit', one))).toBe(true);
});
