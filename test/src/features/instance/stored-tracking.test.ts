import { DataTypes } from 'sequelize';
import { entity } from 'terminator-authz';
import { openInstance } from '../../../support/instance';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld();
const ann = { performerId: 0 };
let worker, Doc, Folder;

const defineDoc = (sequelize) =>
  sequelize.define('Doc', { org: DataTypes.INTEGER, folderId: DataTypes.INTEGER }, { tableName: 'docs' });

beforeAll(async () => {
  const { sequelize, terminator } = world;
  Folder = sequelize.define('Folder', { org: DataTypes.INTEGER }, { tableName: 'folders' });
  Doc = defineDoc(sequelize);
  Doc.belongsTo(Folder, { as: 'folder', foreignKey: 'folderId' });
  terminator.track(Folder, { tenant: 'org' });
  terminator.track(Doc, { tenant: 'org', parent: 'folder' });
  await sequelize.sync();
  await terminator.migrate();
  await terminator.define({ abilities: ['read'] });
  ann.performerId = (await terminator.performer('ann')).id;

  await Folder.bulkCreate([{ org: 1 }, { org: 1 }, { org: 2 }]);
  // Allowed from above; denied from above; under another tenant's folder; in another tenant.
  await Doc.bulkCreate([1, 2, 3].map((folderId) => ({ org: 1, folderId })).concat({ org: 2, folderId: 3 }));
  const on = [entity(Folder, 1), entity(Folder, 3), entity(Doc, 2), entity(Doc, 4)];
  await terminator.grant(ann, 'read', { on });
  await terminator.deny(ann, 'read', { on: entity(Folder, 2) });
});
beforeEach(() => {
  worker = openInstance(world.url);
});
afterEach(() => worker.close());

test('a worker that never calls track() keeps to the stored parents and tenants', async () => {
  const Own = defineDoc(worker.sequelize);
  const performer = await worker.terminator.load(ann, { tenant: 1 });
  const docs = await Own.findAll({ order: ['id'] });
  expect(await Promise.all(docs.map((doc) => performer.check('read', doc)))).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(await Own.findAll({ where: performer.where(Own, 'read') })).toMatchObject([{ id: 1 }]);
  expect((await worker.terminator.whoCan('read', docs[1], { tenant: 1 })).items).toEqual([]);
});

test('so does a script without models, and grantsOn() before any load', async () => {
  expect((await worker.terminator.grantsOn(entity('docs', 1), { inherited: true })).items).toHaveLength(1);
  const performer = await worker.terminator.load(ann, { tenant: 1 });
  const answers = [1, 2, 3, 4].map((id) => performer.check('read', entity('docs', id)));
  expect(await Promise.all(answers)).toEqual([true, false, false, false]);
});

test("the worker's migrate() leaves them stored", async () => {
  defineDoc(worker.sequelize);
  await worker.terminator.load(ann);
  await worker.terminator.migrate();
  const stored = `SELECT tenant_column, jsonb_array_length(parents) AS parents FROM terminator.app_tables WHERE type = 'docs'`;
  expect(await world.sequelize.query(stored, { plain: true })).toEqual({ tenant_column: 'org', parents: 1 });
});

test('a running worker learns of a tenant that the app tracks later', async () => {
  const post = await world.Post.create({ status: 'other' });
  await world.terminator.grant(ann, 'read', { on: post });
  const mayRead = async () =>
    (await worker.terminator.load(ann, { tenant: 1 })).check('read', entity('posts', post.id));
  expect(await mayRead()).toBe(true);
  world.terminator.track(world.Post, { tenant: 'status' });
  await world.terminator.migrate();
  await eventually(async () => !(await mayRead()));
});
