import { DataTypes, literal } from 'sequelize';
import { createTerminator, entity, hasAbility, hasRole, not, role } from 'terminator-authz';
import { query } from '../../../support/database';
import { useWorld } from '../../../support/world';

const world = useWorld();
const ABILITIES = Array.from({ length: 100 }, (_, at) => `may${at}`);
let t, Folder, Doc;

const folder = (id) => entity(Folder, id);
const listed = async (performer, ability = 'read') =>
  (await Doc.findAll({ where: performer.where(Doc, ability), order: ['id'] })).map(({ id }) => id);

/** A new user in tenant A, with what `give` gives them. */
async function someone(give) {
  const user = await world.User.create();
  await give(user);
  return t.load(user, { tenant: 'A' });
}
const viewerOf = (id) => someone((user) => t.grant(user, role('viewer'), { on: folder(id) }));

beforeAll(async () => {
  const { sequelize } = world;
  t = world.terminator;
  Folder = sequelize.define('folder', { org: DataTypes.TEXT }, { paranoid: true });
  Doc = sequelize.define('doc', { org: DataTypes.TEXT });
  // Before the associations and the parent's own track(), as in an app that sets each model up in its own file.
  t.track(Doc, { parent: 'folder', tenant: 'org' });
  t.track(Folder, { parent: 'parent', tenant: 'org' });
  Folder.belongsTo(Folder, { as: 'parent' });
  Folder.hasMany(Doc);
  Doc.belongsTo(Folder);
  await sequelize.sync();
  await t.migrate();
  await t.define({
    abilities: ['read', { identifier: 'rename', covers: [Folder] }, ...ABILITIES],
    roles: { viewer: { abilities: ['read'] }, owner: { abilities: ABILITIES } },
  });
  // 1 holds 2, which holds 3. 4 is another tenant's, and holds 5. Document n is in folder n.
  const parents = [null, 1, 2, null, 4];
  await Folder.bulkCreate(parents.map((parentId, at) => ({ parentId, org: at === 3 ? 'B' : 'A' })));
  await Doc.bulkCreate(parents.map((_, at) => ({ folderId: at + 1, org: 'A' })));
});

test('a role on a folder holds on all that is in it, and explain shows the way', async () => {
  const performer = await viewerOf(2);
  expect(await listed(performer)).toEqual([2, 3]);
  expect(await performer.isAuthorized(hasRole('viewer', entity(Doc, 3)))).toBe(true);
  expect(await performer.check('read', folder(1))).toBe(false);
  expect(String(await performer.explain(hasAbility('read', entity(Doc, 3))))).toMatch(
    /role viewer on folders 2 → read, for folders 2, which holds folders 3, which holds docs 3$/,
  );
});

test('a denial above beats a grant below, also from another tenant, whose grants give nothing', async () => {
  const performer = await someone(async (user) => {
    await t.grant(user, 'read', { on: Doc });
    for (const id of [2, 4]) await t.deny(user, 'read', { on: folder(id) });
  });
  expect(await listed(performer)).toEqual([1]);
  expect(await performer.explain(hasAbility('read', entity(Doc, 5)))).toMatchObject({
    reason: 'denied',
    way: [{ id: '4' }, { id: '5' }, { type: 'docs', id: '5' }],
  });
  expect(await listed(await viewerOf(4))).toEqual([]);
});

test('for a whole type no ancestor allows, and a denial on any refuses', async () => {
  const onFolders = await someone((user) => t.grant(user, 'read', { on: Folder }));
  expect([await onFolders.check('read', entity(Doc, 3)), await onFolders.check('read', Doc)]).toEqual([
    true,
    false,
  ]);
  const onDocs = await someone((user) => t.grant(user, 'read', { on: Doc }));
  expect(await onDocs.check('read', Doc)).toBe(true);
  await t.deny(onDocs, 'read', { on: folder(3) });
  expect(await onDocs.check('read', Doc)).toBe(false);
});

test('an ability that covers folders does not reach what is in them', async () => {
  const performer = await someone((user) => t.grant(user, 'rename'));
  expect(await performer.check('rename', folder(3))).toBe(true);
  expect([await performer.check('rename', entity(Doc, 3)), await listed(performer, 'rename')]).toEqual([
    false,
    [],
  ]);
});

test('a move holds from its commit on, for a performer who is already loaded', async () => {
  const performer = await viewerOf(1);
  const doc = await Doc.findByPk(3);
  for (const [parentId, expected] of [
    [5, false],
    [2, true],
  ]) {
    expect(await performer.check('read', doc)).toBe(!expected);
    await query(world.url, `UPDATE folders SET "parentId" = ${parentId} WHERE id = 3`);
    expect(await performer.check('read', doc)).toBe(expected);
  }
});

test('a record that is new or being moved is judged by the parent that it would have too', async () => {
  const performer = await viewerOf(2);
  const moved = async (id, folderId) => performer.check('read', (await Doc.findByPk(id)).set({ folderId }));
  expect([await moved(2, 3), await moved(2, 1), await moved(1, 2), await moved(2, null)]).toEqual([
    true,
    false,
    false,
    false,
  ]);
  const built = (folderId) => Doc.build({ folderId, org: 'A' });
  expect([await performer.check('read', built(3)), await performer.check('read', built(1))]).toEqual([
    true,
    false,
  ]);
  expect(await performer.isAuthorized(not(hasAbility('read', built(literal('3')))))).toBe(false);
});

test('checks made together, and abilities asked in turn about one record, cost one statement', async () => {
  const performer = await someone((user) => t.grant(user, role('owner'), { on: folder(1) }));
  const answers: boolean[] = [];
  const inTurn = async () => {
    for (const ability of [...ABILITIES, 'read'])
      answers.push(await performer.check(ability, entity(Doc, 3)));
  };
  // Answers are shared for a tenth of a second at most, which a busy machine can spend here.
  const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now());
  expect(await world.statementsOf(inTurn).finally(() => clock.mockRestore())).toHaveLength(1);
  expect(answers).toEqual([...ABILITIES.map(() => true), false]);
  const together = () => Promise.all([1, 2, 4, 5].map((id) => performer.check('may0', entity(Doc, id))));
  expect(await world.statementsOf(together)).toHaveLength(1);
});

test('a role too large to read whole still answers each ability asked in turn', async () => {
  const abilities = Array.from({ length: 300 }, (_, at) => `large${at}`);
  await t.define({ abilities, roles: { large: { abilities } } });
  const performer = await someone((user) => t.grant(user, role('large'), { on: folder(1) }));
  for (const ability of ['large0', 'large299', 'large150'])
    expect(await performer.check(ability, entity(Doc, 3))).toBe(true);
});

test("grantsOn adds what is on the ancestors on request, and of another tenant's only the denials", async () => {
  const performer = await someone(async (user) => {
    for (const on of [entity(Doc, 5), folder(5), folder(4), folder(1)]) await t.grant(user, 'may1', { on });
    await t.deny(user, 'may2', { on: folder(4) });
  });
  const places = async (options) =>
    (await t.grantsOn(entity(Doc, 5), options)).items
      .filter(({ holder }) => holder.id === performer.performerId)
      .map(({ effect, on }) => `${effect} ${on.type} ${on.id}`);
  expect(await places({})).toEqual(['allow docs 5']);
  expect(await places({ inherited: true })).toEqual(['allow docs 5', 'allow folders 5', 'deny folders 4']);
});

test('a long cycle ends, and a list of thousands is whole however its rows are looked up', async () => {
  await world.sequelize.query(`
    INSERT INTO folders (id, org, "parentId", "createdAt", "updatedAt")
      SELECT n, 'A', CASE WHEN n = 100 THEN 199 ELSE least(n - 1, 199) END, now(), now() FROM generate_series(100, 2599) n;
    CREATE INDEX ON folders ("parentId");
    ANALYZE folders`);
  const performer = await viewerOf(100);
  const where = performer.where(Folder, 'read');
  expect(await performer.check('read', folder(2599))).toBe(true);
  expect(await Folder.count({ where })).toBe(2500);
  expect((await Folder.findAll({ where, order: ['id'], limit: 2 })).map(({ id }) => id)).toEqual([100, 101]);
  expect(await Folder.update({ org: 'A' }, { where })).toEqual([2500]);
});

test('a list that was planned before a revoke or a denial does not run on the keys that it saw then', async () => {
  const performer = await someone(async (user) => {
    for (const id of [1, 5]) await t.grant(user, 'read', { on: folder(id) });
  });
  const [statement] = await world.statementsOf(() => listed(performer));
  const transaction = await world.sequelize.transaction();
  const run = async (text) =>
    (await world.sequelize.query(text, { transaction }))[0].map((row: any) => row.id);
  try {
    await run(`PREPARE list AS ${statement.replace(/^Executing \(default\): /, '')}`);
    expect(await run('EXECUTE list')).toEqual([1, 2, 3, 5]);
    await t.revoke(performer, 'read', { on: folder(5) });
    await t.deny(performer, 'read', { on: folder(2) });
    expect(await run('EXECUTE list')).toEqual([1]);
  } finally {
    await transaction.rollback();
  }
});

test("a check outlives a change to its key's type, and a connection that forgets its plans", async () => {
  const performer = await viewerOf(1);
  const transaction = await world.sequelize.transaction();
  const run = (statement) => world.sequelize.query(statement, { transaction });
  try {
    for (const statement of ['SELECT 1', 'DEALLOCATE ALL', 'ALTER TABLE docs ALTER id TYPE bigint']) {
      await run(statement);
      expect(await performer.check('read', entity(Doc, 3), { transaction })).toBe(true);
    }
  } finally {
    await transaction.rollback();
  }
});

describe('track() refuses a parent', () => {
  test.each<[string, (Note: any) => unknown, RegExp]>([
    ['that is misspelt', (Note) => Note.belongsTo(Folder, { as: 'hom' }), /Did you mean "hom"/],
    ['that is no belongsTo', (Note) => Note.hasOne(Note, { as: 'home' }), /must be a belongsTo/],
    [
      'that is not tracked',
      (Note) => Note.belongsTo(world.Post, { as: 'home' }),
      /Call terminator.track\(Post\)/,
    ],
    [
      'whose key is polymorphic',
      (Note) =>
        [Folder, Doc].map((model, at) =>
          Note.belongsTo(model, { as: ['home', 'other'][at], foreignKey: 'homeId', constraints: false }),
        ),
      /also points to doc/,
    ],
  ])('%s', async (_, associate, message) => {
    const { sequelize } = world;
    const Memo = sequelize.define('memo', {});
    associate(Memo);
    const other = createTerminator({ sequelize, cache: false });
    other.track(Folder);
    other.track(Memo, { parent: 'home' });
    const performer = await other.load(await other.performer('somebody'));
    await expect(performer.check('read', entity(Memo, 1))).rejects.toThrow(message);
    expect(() => performer.where(Memo, 'read')).toThrow(message);
  });

  test('that differs from the one it has, or is none', () => {
    expect(() => t.track(Doc, { parent: 'other' })).toThrow(/already tracked with the parent "folder"/);
    expect(() => t.track(Doc, { parent: [] })).toThrow(/from 1 to 8/);
    expect(() => t.track(Doc, { parent: undefined })).toThrow(/parent's association/);
  });
});
