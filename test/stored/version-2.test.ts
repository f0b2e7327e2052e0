// version-2/database.sql is a dump of an app on 0.2.0. It is never made again.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { DataTypes } from 'sequelize';
import { entity, group, hasAbility, policy, publicly } from 'terminator-authz';
import { assertPolicy } from 'terminator-authz/testing';
import { runCommand } from '../src/cli/shell';
import { createDatabase, query } from '../support/database';
import { openInstance } from '../support/instance';
import { shapeOf, shapeOfNewSchema } from './schema-shape';

let database, instance, t, User, Team, Doc;
const user = (id: number) => entity(User, id);

beforeAll(async () => {
  database = await createDatabase();
  await query(database.url, readFileSync(path.join(__dirname, 'version-2', 'database.sql'), 'utf8'));
  instance = openInstance(database.url);
  t = instance.terminator;
  const define = (tableName: string) =>
    instance.sequelize.define(tableName, { org: DataTypes.TEXT }, { tableName, timestamps: false });
  User = instance.sequelize.define('users', { email: DataTypes.TEXT }, { paranoid: true });
  const Folder = define('folders');
  [Team, Doc] = [define('teams'), define('docs')];
  Folder.belongsTo(Folder, { as: 'parent' });
  Doc.belongsTo(Folder, { as: 'folder' });
  t.attach(User, { column: false });
  t.track(Team, { tenant: 'org' });
  t.track(Folder, { tenant: 'org', parent: 'parent' });
  t.track(Doc, { tenant: 'org', parent: 'folder' });
  await t.migrate();
});
afterAll(async () => {
  await instance.close();
  await database.drop();
});

test('groups, parents, covers and denials give the same decisions', async () => {
  const [top, nested, foreign] = await Doc.findAll({ order: ['id'] });
  const given = {
    subjects: { ada: user(1), bob: user(2), cy: user(3), visitor: null },
    records: { top, nested, foreign },
    tenant: 'acme',
  };
  const mayRead = policy((doc) => publicly(hasAbility('docs.read', doc)));
  await assertPolicy(t, mayRead, {
    ...given,
    allowed: { ada: ['top', 'nested'], bob: ['top'], cy: ['top'], visitor: [] },
  });
  await assertPolicy(t, 'docs.edit', {
    ...given,
    allowed: { ada: ['top', 'nested'], bob: [], cy: ['nested'], visitor: [] },
  });
  expect(await (await t.visitor({ tenant: 'globex' })).isAuthorized(mayRead(foreign))).toBe(true);
});

test('usage, expiries and the audit log are whole', async () => {
  const bob = await t.load(user(2));
  expect(await bob.usage('api.call')).toMatchObject({ used: 2, limit: 5 });
  expect(bob.toJSON().validUntil).toBe('2999-01-01T00:00:00.000Z');
  expect((await t.audit({ actor: 'setup' })).items).toMatchObject([{ reason: 'First member' }]);
});

test('a soft-deleted user is nobody until they are restored', async () => {
  await expect(t.load(user(4))).rejects.toMatchObject({ code: 'NO_PERFORMER' });
  await User.restore({ where: { id: 4 } });
  expect((await t.load(user(4))).plans).toEqual(['gold']);
});

test("the app's tables take new writes, and the doctor finds only the indexes that the app lacks", async () => {
  const [newcomer, team] = [await User.create(), await Team.create({ org: 'acme' })];
  await t.grant(newcomer, group(team));
  expect((await t.groupsOf(newcomer, { tenant: 'acme' })).items).toHaveLength(1);
  await team.destroy();
  expect((await t.grantsOf(newcomer)).items).toEqual([]);

  await query(database.url, 'CREATE INDEX ON docs ("folderId"); CREATE INDEX ON folders ("parentId")');
  const { out } = await runCommand('doctor', { env: { DATABASE_URL: database.url } });
  expect(out).toBe('Everything is in order.\n');
});

test('it ends up with the same schema as a new one, so no released migration has been edited', async () => {
  expect(await shapeOf(database.url)).toEqual(await shapeOfNewSchema());
});
