import { col, DataTypes, fn, literal, Op, where as sqlWhere } from 'sequelize';
import {
  allOf,
  calculated,
  entity,
  hasAbility,
  hasRole,
  matches,
  me,
  not,
  now,
  policy,
  publicly,
  related,
  role,
} from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld();
let t, ann, performer, Folder, Doc, Member, docs;

const mayView: any = policy((folder: any) => [
  hasRole('viewer', folder),
  matches(folder, { ownerId: me('id') }),
  related(folder, 'parent', mayView),
]);
const mayRead = policy((doc: any) => related(doc, 'folder', mayView));

/** The documents that pass, by the check and by the list, which must agree. */
async function passing(rules, viewer = performer) {
  const checks = await Promise.all(docs.map((doc) => viewer.isAuthorized(rules(doc))));
  const listed = await Doc.findAll({ where: viewer.where(Doc, rules), order: ['id'] });
  expect(listed.map(({ id }) => id)).toEqual(docs.filter((_, at) => checks[at]).map(({ id }) => id));
  return listed.map(({ id }) => id);
}

/** Follows a new association from a document to its folder. */
let associations = 0;
function byWayOf(target, options = {}) {
  const as = `way${++associations}`;
  Doc.belongsTo(target, { as, foreignKey: 'folderId', constraints: false, ...options });
  return policy((doc: any) => related(doc, as));
}

beforeAll(async () => {
  const { sequelize, User } = world;
  t = world.terminator;
  const options = { underscored: true };
  Folder = sequelize.define(
    'Folder',
    { name: DataTypes.TEXT, ownerId: DataTypes.INTEGER },
    { ...options, paranoid: true },
  );
  Doc = sequelize.define('Doc', { title: DataTypes.TEXT }, options);
  Member = sequelize.define('Member', { level: DataTypes.TEXT }, options);
  Folder.belongsTo(Folder, { as: 'parent', foreignKey: 'parentId' });
  Folder.hasMany(Doc, { as: 'docs', foreignKey: 'folderId' });
  Doc.belongsTo(Folder, { as: 'folder', foreignKey: 'folderId' });
  Folder.belongsToMany(User, { as: 'editors', through: { model: Member, scope: { level: 'editor' } } });
  t.track(Folder);
  await sequelize.sync();
  await t.define({ abilities: ['read'], roles: { viewer: {} } });
  ann = await User.create();

  // 1 holds 2, which holds 3. 4 and 5 hold each other. 6 is Ann's. Document n is in folder n, and 7 in none.
  await Folder.bulkCreate(
    [1, 2, 3, 4, 5, 6].map((id) => ({ id, name: `$${id}`, ownerId: id === 6 ? ann.id : null })),
  );
  for (const [id, parentId] of [
    [2, 1],
    [3, 2],
    [4, 5],
    [5, 4],
  ])
    await Folder.update({ parentId }, { where: { id } });
  docs = await Doc.bulkCreate([1, 2, 3, 4, 5, 6, null].map((folderId) => ({ folderId })));
  await Member.bulkCreate([
    { FolderId: 4, UserId: ann.id, level: 'editor' },
    { FolderId: 5, UserId: ann.id, level: 'guest' },
  ]);
  await t.grant(ann, role('viewer'), { on: entity(Folder, 1) });
  performer = await t.load(ann);
});

describe('a policy that leads back to itself', () => {
  test('passes at any depth, and a cycle in the data allows nothing', async () => {
    expect(await passing(mayRead)).toEqual([1, 2, 3, 6]);
    expect(await passing(policy((doc) => not(mayRead(doc))))).toEqual([4, 5, 7]);
  });

  test('may be called inside a function, beside a condition that stops it', async () => {
    const mayOpen: any = policy((folder: any) => [
      hasRole('viewer', folder),
      related(folder, 'parent', (parent) => allOf(not(matches(parent, { name: '$2' })), mayOpen(parent))),
    ]);
    expect(await passing(policy((doc: any) => related(doc, 'folder', mayOpen)))).toEqual([1, 2]);
  });

  test('costs one statement, also with its other rules and for many checks', async () => {
    const folders = await Folder.findAll();
    const rules = policy((doc: any) => [
      hasAbility('read', doc),
      related(doc, 'folder', (folder) => matches(folder, { createdAt: { [Op.gt]: now } })),
      mayRead(doc),
    ]);
    const checks = () =>
      Promise.all([
        ...docs.map((doc) => performer.isAuthorized(rules(doc))),
        ...folders.map((folder) => performer.isAuthorized(mayView(async () => folder))),
      ]);
    expect(await world.statementsOf(checks)).toHaveLength(1);
  });

  test('is explained with the way', async () => {
    const explanation = await performer.explain(mayRead(docs[2]));
    expect(String(explanation)).toBe(
      'Allowed\n  hasRole("viewer", record): granted by performer → role viewer on folders 1, ' +
        'which holds folders 2, which holds folders 3, which holds docs 3',
    );
    expect(String(await performer.explain(mayRead(docs[5])))).toMatch(
      /ownerId }\): true, for folders 6, which holds docs 6/,
    );
    expect(String(await performer.explain(mayRead(docs[3])))).toBe(
      'Refused\n  related(entity, "folder", …): false',
    );
  });

  test('filters an include, an update and a destroy', async () => {
    const where = performer.where(Doc, mayRead);
    const folders = await Folder.findAll({
      include: { association: 'docs', where },
      order: ['id'],
      limit: 3,
      offset: 1,
    });
    expect(folders.map(({ id }) => id)).toEqual([2, 3, 6]);
    expect(await Doc.count({ where: { [Op.not]: where } })).toBe(3);
    const transaction = await world.sequelize.transaction();
    try {
      expect(await Doc.update({ title: '$1' }, { where, transaction })).toEqual([4]);
      expect(await Doc.destroy({ where, transaction })).toBe(4);
      expect(await Folder.destroy({ where: performer.where(Folder, mayView), transaction })).toBe(4);
    } finally {
      await transaction.rollback();
    }
  });
});

describe('a path', () => {
  test("goes through several associations, and a through model's scope", async () => {
    const isEditor = policy((doc: any) =>
      related(doc, 'folder.editors', (user) => matches(user, { id: me('id') })),
    );
    expect(await passing(isEditor)).toEqual([4]);
  });

  test.each<[string, any]>([
    ['a dollar sign', { name: '$2' }],
    ['a literal that names the model', literal(`"Folder".id = 2 OR "Folder".id = 0`)],
    ['a function of a column', sqlWhere(fn('abs', col('id')), 2)],
  ])("honours %s in the target's scope", async (_, where) => {
    const rules = byWayOf(Folder.scope({ where }));
    expect(await passing(rules)).toEqual([2]);
    expect(await Doc.update({ title: null }, { where: performer.where(Doc, rules) })).toEqual([1]);
  });

  test('reads the database, and not what the instance includes or once held', async () => {
    const doc = await Doc.create({ folderId: 1 });
    await doc.reload({ include: 'folder' });
    await Doc.update({ folderId: 4 }, { where: { id: doc.id } });
    expect(await performer.isAuthorized(mayRead(doc))).toBe(false);
    await doc.destroy();
    expect(await performer.isAuthorized(not(mayRead(doc)))).toBe(false);
  });

  test('must pass from a changed key both as it is stored and as it would be saved', async () => {
    const moved = async (id, folderId) =>
      performer.isAuthorized(mayRead((await Doc.findByPk(id)).set({ folderId })));
    expect([await moved(1, 2), await moved(1, 4), await moved(4, 1), await moved(1, 'x')]).toEqual([
      true,
      false,
      false,
      false,
    ]);
    const built = (folderId) => performer.isAuthorized(mayRead(Doc.build({ folderId })));
    expect([await built(3), await built(4), await built(null)]).toEqual([true, false, false]);
  });

  test('leads a visitor to publicly(), and nowhere else', async () => {
    const visitor = await t.visitor();
    const isOpen = (folder) => publicly(matches(folder, { name: '$2' }));
    expect(
      await passing(
        policy((doc: any) => related(doc, 'folder.parent', isOpen)),
        visitor,
      ),
    ).toEqual([3]);
    expect(
      await passing(
        policy((doc: any) => related(doc, 'folder')),
        visitor,
      ),
    ).toEqual([]);
    expect(
      await passing(
        policy((doc: any) => publicly(related(doc, 'folder.parent'))),
        visitor,
      ),
    ).toEqual([2, 3, 4, 5]);
  });
});

describe('is refused for every performer', () => {
  const viaNot: any = policy((folder: any) => not(related(folder, 'parent', viaNot)));
  const twice: any = policy((folder: any) =>
    allOf(related(folder, 'parent', twice), related(folder, 'docs.folder', twice)),
  );
  const fresh = () => policy((folder: any) => related(folder, 'parent', fresh()));
  const inFolder = (inner) => () => policy((doc: any) => related(doc, 'folder', inner));

  test.each<[string, () => any, RegExp]>([
    [
      'a misspelt association',
      () => policy((doc: any) => related(doc, 'folder.parnet')),
      /Did you mean "parent"/,
    ],
    ['an empty name', () => policy((doc: any) => related(doc, 'folder.')), /with dots between/],
    [
      'a path that is too long',
      () => policy((doc: any) => related(doc, `folder${'.parent'.repeat(8)}`)),
      /more than 8/,
    ],
    ['a policy that is undefined', inFolder(undefined), /takes a policy/],
    ['a way back through not', inFolder(viaNot), /its own opposite/],
    ['a way back through two branches of allOf', inFolder(twice), /two branches/],
    ['a policy that is made anew each time', inFolder(fresh()), /keep it in a constant/],
    [
      'a calculated rule that reads the record',
      inFolder((folder) => calculated(() => true, [folder])),
      /reads the record/,
    ],
    [
      'a rule about a record further out',
      inFolder((folder) => related(folder, 'parent', () => hasRole('viewer', folder))),
      /from outside/,
    ],
    ['a scope with a limit', () => byWayOf(Folder.scope({ limit: 1 })), /the option "limit"/],
    [
      'a scope with a required include',
      () => byWayOf(Folder.scope({ include: [{ association: 'docs', where: { id: 1 } }] })),
      /a required include/,
    ],
  ])('%s', async (_, make, message) => {
    const rules = make();
    for (const viewer of [performer, await t.visitor()]) {
      const error = { name: 'RuleError', message: expect.stringMatching(message) };
      await expect((async () => viewer.isAuthorized(publicly(rules(docs[0]))))()).rejects.toMatchObject(
        error,
      );
      expect(() =>
        viewer.where(
          Doc,
          policy((doc) => [publicly(), rules(doc)]),
        ),
      ).toThrow(message);
    }
  });

  test('a whole type', async () => {
    await expect(performer.isAuthorized(related(Doc, 'folder'))).rejects.toThrow(
      /associations of one record/,
    );
  });
});
