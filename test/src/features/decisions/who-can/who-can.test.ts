import {
  allOf,
  calculated,
  entity,
  group,
  hasAbility,
  hasRole,
  matches,
  me,
  not,
  policy,
  related,
  role,
  signedIn,
} from 'terminator-authz';
import { useWorld } from '../../../../support/world';
import { addDrive, everyPage } from './drive';

const world = useWorld();
let t, User, Agent, Folder, Doc, Member, users, doc;

beforeAll(async () => {
  ({ terminator: t, User } = world);
  ({ Agent, Folder, Doc, Member } = await addDrive(world));
  users = await User.bulkCreate(
    Array.from({ length: 300 }, (_, at) => ({ email: at % 2 ? 'even' : at < 200 ? 'odd' : 'late' })),
  );
  doc = await Doc.create({ ownerId: 1, name: 'even' });
});

const range = (from: number, to: number, step = 1) =>
  Array.from({ length: (to - from) / step + 1 }, (_, at) => from + at * step);
const who = async (rules, record, limit = 100) =>
  (await everyPage((page) => t.whoCan(rules, record, page), limit)).map(({ user }) => Number(user?.id));
const isOwn = policy((each) => matches(each, { ownerId: me(world.User, 'id') }));

test('each item is a subject, and names its user or has none', async () => {
  const [agent, key] = [await Agent.create({}), await t.performer('api-key')];
  for (const holder of [users[0], agent, key]) await t.grant(holder, 'docs.read', { on: doc });
  const { items } = await t.whoCan('docs.read', doc);
  expect(items.map(({ user }) => user)).toEqual([
    { type: 'users', id: '1' },
    { type: 'agents', id: agent.id },
    null,
  ]);
  expect(await Promise.all(items.map((item) => t.isAuthorized(item, isOwn(doc))))).toEqual([
    true,
    false,
    false,
  ]);
  await Promise.all([agent.destroy(), t.deletePerformer(key)]);
});

test('a soft-deleted user is left out until they are restored', async () => {
  await users[0].destroy();
  expect(await who(isOwn, doc)).toEqual([]);
  await users[0].restore();
  expect(await who(isOwn, doc)).toEqual([1]);
});

test('pages are full and in order, whether those who pass are spread, come late, or are mostly refused', async () => {
  const isNamed = policy((each) => matches(each, { name: me(User, 'email') }));
  expect(await who(isNamed, doc, 5)).toEqual(range(2, 300, 2));
  expect(await who(isNamed, await Doc.create({ name: 'late' }), 5)).toEqual(range(201, 299, 2));

  await t.grant(users.slice(0, 298), group('staff'));
  await t.grant(group('staff'), role('viewer'));
  expect(
    await who(
      policy(() => not(hasRole('viewer'))),
      doc,
      1,
    ),
  ).toEqual([299, 300]);
  const { items, next } = await t.whoCan(
    policy(() => hasRole('viewer')),
    doc,
    { limit: 297 },
  );
  expect([items.length, next]).toEqual([297, String(items[296].performerId)]);
});

test('its statements do not grow with the users, nor with the records that a path reaches', async () => {
  const folder = await Folder.create({});
  const rules = policy((each: any) => [
    related(each, 'members', (user) => matches(user, { id: me(User, 'id') })),
    related(each, 'docs', (inner) => hasAbility('docs.read', inner)),
  ]);
  const fill = async (from: number, to: number) => {
    await Member.bulkCreate(range(from, to).map((userId) => ({ userId, folderId: folder.id })));
    await Doc.bulkCreate(range(from, to * 5).map(() => ({ folderId: folder.id })));
    return (await world.statementsOf(() => t.whoCan(rules, folder))).length;
  };
  await t.whoCan(rules, folder);
  expect(await fill(1, 2)).toBe(await fill(3, 200));

  const [first, second] = await Doc.findAll({ where: { folderId: folder.id }, limit: 2 });
  await t.grant([users[250], users[251]], 'docs.read', { on: first });
  await t.deny(users[250], 'docs.read', { on: second });
  await t.deny(users[251], 'docs.read', { on: first });
  expect(await who(rules, folder)).toEqual([...range(1, 200), 251]);
});

test('a guard on each step of a deep way counts where it stands', async () => {
  const folders = await Folder.bulkCreate(
    range(1001, 1060).map((id) => ({ id, parentId: id === 1001 ? 1060 : id - 1 })),
  );
  await Folder.update({ ownerId: 7 }, { where: { id: 1001 } });
  await Folder.update({ ownerId: 8 }, { where: { id: 1010 } });
  await Member.bulkCreate([7, 8].map((userId) => ({ userId, folderId: 1005 })));
  const isBanned = (folder) => related(folder, 'members', (user) => matches(user, { id: me(User, 'id') }));
  const mayView = policy((folder: any) => [
    isOwn(folder),
    allOf(not(isBanned(folder)), related(folder, 'parent', mayView)),
  ]);
  expect(await who(mayView, folders.at(-1))).toEqual([8]);
});

test('rules about another record count, and one of another tenant allows nobody', async () => {
  const [own, foreign] = await Folder.bulkCreate([{ ownerId: 5 }, { ownerId: 5, org: 'other' }]);
  expect(
    await who(
      policy(() => isOwn(own)),
      doc,
    ),
  ).toEqual([5]);
  expect(
    await who(
      policy(() => [signedIn(), isOwn(foreign)]),
      doc,
    ),
  ).toEqual([]);
  expect(await who(isOwn, foreign)).toEqual([]);
  expect((await t.whoCan(isOwn, foreign, { tenant: 'other' })).items).toHaveLength(1);
});

test.each<[string, (row) => any, RegExp]>([
  ['a callback', (row) => matches(row, () => ({ ownerId: 1 })), /backwards.*me\(/],
  ['a calculated rule', () => calculated(() => true), /backwards.*me\(/],
  [
    'a callback that no record leads to',
    (row) => related(row, 'folder', (it) => matches(it, () => ({ ownerId: 1 }))),
    /backwards.*me\(/,
  ],
  ['a loader', () => hasAbility('docs.read', () => doc), /loader/],
])('%s is a RuleError, also behind a rule that lets everyone in', async (_, rule, message) => {
  await expect(
    t.whoCan(
      policy((row) => [signedIn(), rule(row)]),
      doc,
    ),
  ).rejects.toMatchObject({
    code: 'INVALID_RULE',
    message: expect.stringMatching(message),
  });
});

test('a policy needs one saved record', async () => {
  await expect(t.whoCan(isOwn)).rejects.toThrow(/needs the record/);
  await expect(t.whoCan(isOwn, Doc)).rejects.toThrow(/needs a Sequelize instance/);
  await expect(
    t.whoCan(
      policy(() => signedIn()),
      doc.toJSON(),
      {},
    ),
  ).rejects.toThrow(/Expected an entity/);
  for (const unsaved of [Doc.build({}), (await Doc.findByPk(doc.id)).set({ ownerId: 2 })])
    await expect(t.whoCan(isOwn, unsaved)).rejects.toThrow(/unsaved changes/);
});

test('more related records than the limit are refused, never cut short', async () => {
  const folder = await Folder.create({});
  await world.sequelize.query(
    `INSERT INTO docs ("folderId", "createdAt", "updatedAt") SELECT ${folder.id}, now(), now() FROM generate_series(0, 10000)`,
  );
  const rules = policy((each: any) => related(each, 'docs', (inner) => hasAbility('docs.read', inner)));
  await expect(t.whoCan(rules, entity(Folder, folder.id))).rejects.toThrow(/more than 10000 related records/);
});
