import { DataTypes, Op } from 'sequelize';
import { entity, group, hasAbility, matches, role } from 'terminator-authz';
import { ACCESS, useApp, warningsOf, withoutTriggers } from './app';

const { sql, bare, deploy, start, count } = useApp();

const refusedWith = (code: string, work: unknown) =>
  expect(work).rejects.toMatchObject({ name: 'SetupError', code });

describe('between a rename and migrate()', () => {
  test.each([
    ['another name', 'ALTER TABLE posts RENAME TO articles', { tableName: 'articles' }],
    ['another schema', 'CREATE SCHEMA other; ALTER TABLE posts SET SCHEMA other', { schema: 'other' }],
  ])('whatever would miss the denials of a table with %s is refused', async (_, change, posts) => {
    const before = await start();
    await before.t.grant(entity(before.User, 1), '*');
    const { t, User, Post, access } = deploy({ posts, cache: true });
    const ann = await t.load(entity(User, 1));
    await sql(change);

    const first = await Post.findByPk(1);
    await refusedWith('TABLE_RENAMED', ann.check('edit', first));
    await refusedWith('TABLE_RENAMED', ann.check('edit', Post));
    await refusedWith('TABLE_RENAMED', t.whoCan('edit', first));
    await refusedWith('TABLE_RENAMED', t.revoke(entity(User, 2), 'edit', { on: first }));
    for (const where of [ann.where(Post, 'edit'), { [Op.not]: ann.where(Post, 'edit') }])
      await expect(Post.findAll({ where })).rejects.toThrow(
        /earlier name, posts\. Call await terminator.migrate/,
      );

    await t.migrate();
    expect(await access()).toEqual(ACCESS);
    expect(await Post.count({ where: ann.where(Post, 'edit') })).toBe(2);
  });

  test('so are the children of a renamed parent', async () => {
    await sql(`
      CREATE TABLE folders (id serial PRIMARY KEY); INSERT INTO folders DEFAULT VALUES;
      CREATE TABLE files (id serial PRIMARY KEY, "folderId" integer); INSERT INTO files VALUES (1, 1)`);
    const release = (name: string) => {
      const { t, model } = bare();
      const [Folder, File] = [model(name), model('files')];
      File.belongsTo(Folder, { as: 'folder', foreignKey: 'folderId' });
      t.track(Folder);
      t.track(File, { parent: 'folder' });
      return { t, Folder, File };
    };
    const before = release('folders');
    await before.t.migrate();
    await before.t.define({ abilities: ['edit'] });
    const job = await before.t.performer('job');
    await before.t.grant(job, '*');
    await before.t.deny(job, 'edit', { on: entity(before.Folder, 1) });
    await sql('ALTER TABLE folders RENAME TO boxes');

    const { t, File } = release('boxes');
    const performer = await t.load(job);
    await refusedWith('TABLE_RENAMED', performer.check('edit', entity(File, 1)));
    await expect(File.count({ where: performer.where(File, 'edit') })).rejects.toThrow(/earlier name/);
    await t.migrate();
    expect(await performer.check('edit', entity(File, 1))).toBe(false);
  });
});

test('migrate() warns of grants whose records went without a trigger, and keeps them', async () => {
  const { t } = await start();
  expect(await warningsOf(() => t.migrate())).toEqual([]);
  await sql(withoutTriggers('DELETE FROM posts WHERE id = 1'));
  expect(await warningsOf(() => t.migrate())).toEqual(['ORPHANED_GRANTS']);
  expect(await count(`terminator.grants WHERE on_id = '1'`)).toBe(2);
});

test('so it does after a partition was dropped', async () => {
  const { t } = await start({
    tables: `
      CREATE TABLE users (id serial PRIMARY KEY, email text, "deletedAt" timestamptz); INSERT INTO users VALUES (1), (2);
      CREATE TABLE posts (id serial PRIMARY KEY, title text) PARTITION BY RANGE (id);
      CREATE TABLE early PARTITION OF posts FOR VALUES FROM (1) TO (10); INSERT INTO posts VALUES (1)`,
  });
  await sql('DROP TABLE early');
  expect(await warningsOf(() => t.migrate())).toEqual(['ORPHANED_GRANTS']);
});

describe('with searchPath', () => {
  const sequelize = { dialectOptions: { prependSearchPath: true } };
  const copyToOther = (table: string) =>
    sql(
      `CREATE SCHEMA IF NOT EXISTS other; CREATE TABLE other.${table} (LIKE ${table}); INSERT INTO other.${table} (id) VALUES (1)`,
    );
  const inOther = { searchPath: 'other' };

  /** Ann may edit all posts but the first, and Bob only that one. */
  async function open(options = {}) {
    await start({ attach: {} });
    const app = deploy({ attach: {}, sequelize, ...options });
    const [ann, bob] = await app.User.findAll({ order: ['id'] });
    return { ...app, ann, bob };
  }

  test('grants on records count while one schema has the table, and are refused once two have', async () => {
    const { t, Post, ann, bob } = await open();
    const performer = await t.load(bob);
    expect(await performer.check('edit', await Post.findByPk(1))).toBe(true);
    expect(await Post.count({ where: performer.where(Post, 'edit') })).toBe(1);

    await copyToOther('posts');
    const foreign = await Post.findByPk(1, inOther);
    await refusedWith('SEARCH_PATH', performer.check('edit', foreign));
    await refusedWith('SEARCH_PATH', t.whoCan('edit', foreign));
    await refusedWith('SEARCH_PATH', t.grant(ann, 'edit', { on: foreign }));
    await expect(Post.count({ where: performer.where(Post, 'edit'), ...inOther })).rejects.toThrow(
      /Model.schema/,
    );

    await t.revoke(bob, 'edit', { on: foreign });
    expect(await performer.check('edit', foreign)).toBe(false);
  });

  test('roles and grants in a tenant go on working', async () => {
    const { t, Post, bob } = await open();
    await t.revoke(bob, 'edit', { on: entity(Post, 1) });
    await copyToOther('posts');
    const post = await Post.findByPk(1, inOther);
    await t.grant(bob, 'edit', { on: post, tenant: 'one' });
    await t.grant(bob, role('admin'), { tenant: 'two' });
    for (const [tenant, may] of [
      ['one', true],
      ['two', true],
      ['three', false],
    ] as const) {
      const performer = await t.load(bob, { tenant });
      expect(await performer.check('edit', post)).toBe(may);
      expect(await Post.count({ where: performer.where(Post, 'edit'), ...inOther })).toBe(Number(may));
    }
  });

  test('a row is never read from the schema that the connection happens to have', async () => {
    const { t, Post, ann } = await open();
    await copyToOther('posts');
    const untitled = await Post.findByPk(1, { attributes: ['id'], ...inOther });
    await Post.count();
    await refusedWith('SEARCH_PATH', t.isAuthorized(ann, matches(entity(Post, 1), { title: 'one' })));
    await refusedWith('SEARCH_PATH', t.grant(ann, group(untitled)));
  });

  test('a user of another schema is not taken for the one with the same key', async () => {
    const { t, User, Post, ann } = await open({ cache: true });
    const mayEdit = (user) => t.isAuthorized(user, hasAbility('edit', entity(Post, 2)));
    expect(await mayEdit(ann)).toBe(true);
    await copyToOther('users');
    const stranger = await User.findByPk(1, inOther);
    expect(await mayEdit(stranger)).toBe(false);
    await refusedWith('SEARCH_PATH', mayEdit(entity(User, 1)));
    await refusedWith('SEARCH_PATH', t.link(stranger, await t.performer('job')));
    expect(() => deploy({ sequelize })).toThrow(/column: false needs to know the schema of users/);
  });

  test('models that name their schema are in no doubt', async () => {
    await start();
    await copyToOther('posts');
    await copyToOther('users');
    const { access } = deploy({ sequelize, users: { schema: 'public' }, posts: { schema: 'public' } });
    expect(await access()).toEqual(ACCESS);
  });
});

describe('models that divide a table by their scopes', () => {
  const scoped = (title: string) => ({ tableName: 'posts', defaultScope: { where: { title } } });

  test('cannot be allowed whole, as that would open the other rows', async () => {
    const { t, User, Post, model } = await start({ posts: { scopes: { first: { where: { id: 1 } } } } });
    const One = model('One', { title: DataTypes.TEXT }, scoped('one'));
    const bob = entity(User, 2);
    const grants = await count('terminator.grants');
    for (const on of [One, entity(One), [Post, One], One.schema('other'), Post.scope('first')])
      await expect(t.grant(bob, 'edit', { on })).rejects.toThrow(/scoped to a part of the table/);
    await expect(t.define({ abilities: [{ identifier: 'edit', covers: [One] }] })).rejects.toThrow(/scoped/);
    expect(await count('terminator.grants')).toBe(grants);

    for (const on of [entity(One, 1), Post, One.unscoped(), entity('posts')])
      await t.grant(bob, 'edit', { on });
    await t.revoke(bob, 'edit', { on: One });
    expect(await count('terminator.grants')).toBe(grants);
  });

  test("the default scope of a table's only model is no division", async () => {
    const { access } = await start({ posts: scoped('one') });
    expect(await access()).toEqual(ACCESS);
  });
});
