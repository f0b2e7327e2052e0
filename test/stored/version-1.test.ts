// The files in version-1/ were written by the first release. They are never made again.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { DataTypes } from 'sequelize';
import { entity } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { runCommand } from '../src/cli/shell';
import { createDatabase, query } from '../support/database';
import { openInstance } from '../support/instance';
import { shapeOf, shapeOfNewSchema } from './schema-shape';

const stored = (name: string) => readFileSync(path.join(__dirname, 'version-1', name));
const [ONE, TWO] = [{ performerId: 1 }, { performerId: 2 }];
let database, instance, t;

beforeEach(async () => {
  database = await createDatabase();
  instance = openInstance(database.url);
  t = instance.terminator;
});
afterEach(async () => {
  await instance.close();
  await database.drop();
});

async function expectTheSameDecisions() {
  const [one, two] = [await t.load(ONE), await t.load(TWO)];
  const onPosts = (performer, ability) =>
    Promise.all([1, 2].map((id) => performer.check(ability, entity('posts', id))));
  expect(one.roles).toEqual(['admin', 'author']);
  expect(['posts.edit', 'users.ban', 'posts.create'].map((name) => one.hasAbility(name))).toEqual([
    true,
    true,
    false,
  ]);
  expect(await onPosts(one, 'posts.read')).toEqual([true, false]);
  expect(two.toJSON()).toMatchObject({ roles: [], plans: ['free'], validUntil: '2999-01-01T00:00:00.000Z' });
  expect(await onPosts(two, 'posts.edit')).toEqual([true, false]);

  const inAcme = await t.load(TWO, { tenant: 'acme' });
  expect([inAcme.roles, inAcme.plans]).toEqual([['staff'], ['free', 'gold']]);
  expect(await inAcme.usage('reports.export')).toMatchObject({ limit: 100, per: 'month', scope: 'tenant' });
  expect((await t.load(await t.performer('nightly job'))).hasAbility('users.ban')).toBe(true);
  expect(await t.planCatalogue({ plans: ['gold'] })).toMatchObject([{ name: 'Gold', display: { price: 9 } }]);

  const identity = { issuer: 'https://id.example.com', subject: 'abc' };
  expect((await t.load(await singleSignOn(t).signIn(identity))).roles).toEqual(['author']);
  const withoutGroups = await singleSignOn(t, { groups: { writers: 'author' } }).signIn({
    ...identity,
    groups: [],
  });
  expect((await t.load(withoutGroups)).roles).toEqual([]);
}

describe('a database of the first version', () => {
  let User, Post;

  beforeEach(async () => {
    await query(database.url, stored('database.sql').toString());
    User = instance.sequelize.define(
      'User',
      { email: DataTypes.TEXT },
      { tableName: 'users', timestamps: false },
    );
    Post = instance.sequelize.define(
      'Post',
      { org: DataTypes.TEXT },
      { tableName: 'posts', timestamps: false },
    );
    t.attach(User);
    t.track(Post, { tenant: 'org' });
    await t.migrate();
  });

  test('gives the same decisions', expectTheSameDecisions);

  test('keeps its users, usage and audit log, and takes new writes', async () => {
    const two = await User.findOne({ where: { email: 'two@example.com' } });
    expect(await (await t.load(two)).consume('posts.create')).toMatchObject({ used: 3, remaining: 2 });
    expect((await t.audit({ actor: 'setup' })).items).toMatchObject([
      { reason: 'First admin', target: { name: 'admin' } },
    ]);
    expect((await User.create()).performerId).toBe(5);
    await Post.destroy({ where: { id: 1 } });
    expect((await t.grantsOn(entity(Post, 1))).items).toEqual([]);
  });

  test('links each user to the performer in their column', async () => {
    const users = await User.findAll();
    const loaded = await Promise.all(users.map(({ id }) => t.load(entity(User, id))));
    expect(loaded.map(({ performerId }) => performerId)).toEqual(users.map(({ performerId }) => performerId));
    expect(users.length).toBeGreaterThan(1);
  });

  test('stays right when a first-version server puts its triggers back, until migrate() removes them', async () => {
    const dump = stored('database.sql').toString();
    const statements = [
      /CREATE FUNCTION terminator\.(?:attach|track)_[^]*?AS (\$\w*\$)[^]*?\1;/g,
      /CREATE TRIGGER "[^"]+" [^;]* ON public\.[^;]*;/g,
      /ALTER TABLE ONLY public\.users\s[^;]*FOREIGN KEY[^;]*;/g,
    ].flatMap((pattern) => dump.match(pattern)!);
    await query(database.url, statements.join('\n').replace(/^CREATE /gm, 'CREATE OR REPLACE '));

    const [user, job] = [await User.create(), await t.performer('job')];
    expect((await t.load(entity(User, user.id))).performerId).toBe(user.performerId);
    await query(
      database.url,
      `SET terminator.linking = 'on'; UPDATE users SET "performerId" = ${job.id} WHERE id = ${user.id};
       UPDATE posts SET id = 102 WHERE id = 2`,
    );
    await t.migrate();
    expect((await t.load(entity(User, user.id))).performerId).toBe(job.id);
    expect((await t.grantsOn(entity(Post, 102))).items).toMatchObject([{ effect: 'deny' }]);
    expect(await query(database.url, `SELECT FROM pg_proc WHERE proname ~ '^(attach|track)_'`)).toEqual([]);
  });

  test('shuts first-version servers out once a table with a denial becomes a parent', async () => {
    const oldestReader = () => query(database.url, 'SELECT max(oldest_reader) FROM terminator.migrations');
    expect(await oldestReader()).toEqual([{ max: 1 }]);
    const Comment = instance.sequelize.define('Comment', { org: DataTypes.TEXT });
    Comment.belongsTo(Post, { as: 'post' });
    t.track(Comment, { tenant: 'org', parent: 'post' });
    await Comment.sync();
    await t.migrate();
    expect(await oldestReader()).toEqual([{ max: 2 }]);
  });

  test('ends up with the same schema as a new one, so no released migration has been edited', async () => {
    expect(await shapeOf(database.url)).toEqual(await shapeOfNewSchema());
  });
});

test.each(['policy.yaml', 'policy.json'])(
  '%s of the first version gives the same decisions',
  async (name) => {
    await t.migrate();
    await t.importPolicy(stored(name));
    await expectTheSameDecisions();
  },
);

test('policy.csv of the first version brings back every grant of its database', async () => {
  await query(database.url, stored('database.sql').toString());
  await t.migrate();
  await query(database.url, 'DELETE FROM terminator.grants');
  await t.importPolicy(stored('policy.csv'));
  await expectTheSameDecisions();
});

test('the command upgrades a database of the first version without its models, and can remove one', async () => {
  const command = (line: string) => runCommand(line, { env: { DATABASE_URL: database.url } });
  await query(database.url, stored('database.sql').toString());
  expect((await command('uninstall --dry-run')).out).toMatch(/users.performerId goes/);
  expect(await command('setup')).toMatchObject({
    code: 0,
    err: expect.stringMatching(/^warning: .* posts, users .*\n$/),
  });
  expect(JSON.parse((await command('status --json')).out)).toMatchObject({
    attached: ['users'],
    tracked: ['posts'],
  });
  expect((await command('doctor')).out).toBe('Nothing else is amiss.\n');
  await expectTheSameDecisions();
});
