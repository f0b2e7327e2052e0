import { DataTypes, literal } from 'sequelize';
import {
  entity,
  group,
  hasAbility,
  matches,
  me,
  not,
  policy,
  related,
  role,
  unchecked,
} from 'terminator-authz';
import { FORBIDDEN, idsOf, useApp } from './app';

const { INTEGER, TEXT } = DataTypes;

const app = useApp((sequelize, terminator) => {
  const define = (name: string, attributes: any, options = {}): any =>
    sequelize.define(name, attributes, {
      tableName: `${name.toLowerCase()}s`,
      timestamps: false,
      ...options,
    });
  const User = define('User', { name: TEXT, teamId: INTEGER });
  const Folder = define('Folder', { org: TEXT, name: TEXT });
  const Doc = define(
    'Doc',
    { org: TEXT, title: TEXT },
    { timestamps: true, paranoid: true, version: true, underscored: true },
  );
  const Project = define('Project', {});
  const Member = define('Member', { userId: INTEGER, role: TEXT, note: TEXT });
  const Vote = define('Vote', { userId: INTEGER });
  Folder.belongsTo(Folder, { as: 'parent' });
  Doc.belongsTo(Folder, { as: 'folder' });
  for (const [model, as] of [
    [Member, 'members'],
    [Vote, 'votes'],
  ]) {
    model.belongsTo(Project, { as: 'project', foreignKey: 'projectId' });
    Project.hasMany(model, { as, foreignKey: 'projectId' });
  }
  terminator.attach(User, { column: false });
  terminator.track(Folder, { tenant: 'org', parent: 'parent' });
  terminator.track(Doc, { tenant: 'org', parent: 'folder' });

  const byAbility = { read: 'read', create: 'create', update: 'update', destroy: 'destroy' };
  terminator.protect(Folder, byAbility);
  terminator.protect(Doc, { ...byAbility, update: policy((doc) => hasAbility('update', doc)) });
  const isMine = (row: any) => matches(row, { userId: me('id') });
  const byAdmin = policy((member: any) =>
    related(member, 'project.members', (other: any) =>
      matches(other, { userId: me('id'), role: ['admin', 'owner'] }),
    ),
  );
  terminator.protect(Member, { read: byAdmin, create: byAdmin, update: byAdmin });
  terminator.protect(Vote, { create: policy((vote: any) => not(related(vote, 'project.votes', isMine))) });
  const inMyTeam = policy((user: any) => matches(user, { teamId: me('teamId') }));
  terminator.protect(User, { read: inMyTeam, update: inMyTeam });
  return { User, Folder, Doc, Project, Member, Vote };
});

// Folders 1 to 4 are acme's and 5 is globex's. Folder 6 is in folder 1. Each holds the document of its own number.
const ROLES = { 1: 'owner', 2: 'editor', 3: 'viewer', 5: 'owner' };

beforeAll(async () => {
  const { terminator, sequelize, User, Folder } = app;
  await sequelize.query(`
    INSERT INTO users (id, "teamId") VALUES (1, 1), (2, 2);
    INSERT INTO projects (id) VALUES (1), (2);
    INSERT INTO folders (id, org, "parentId") SELECT n, CASE n WHEN 5 THEN 'globex' ELSE 'acme' END, CASE n WHEN 6 THEN 1 END FROM generate_series(1, 6) n;
    SELECT setval(name || '_id_seq', 100) FROM unnest('{folders,docs,members}'::text[]) name`);
  await terminator.define({
    abilities: ['read', 'create', 'update', 'destroy'],
    roles: {
      viewer: { abilities: ['read'] },
      editor: { abilities: ['read', 'update'] },
      owner: { abilities: ['read', 'create', 'update', 'destroy'] },
      janitor: { abilities: ['read', 'destroy'] },
    },
    groups: { staff: {} },
  });
  await terminator.grant(entity(User, 1), group('staff'));
  for (const [id, name] of Object.entries(ROLES))
    await terminator.grant(group('staff'), role(name), { on: entity(Folder, id) });
  await terminator.grant(entity(User, 2), role('janitor'), { on: Folder });
  [app.ada, app.janitor] = await Promise.all(
    [1, 2].map((id) => terminator.load(entity(User, id), { tenant: 'acme' })),
  );
});
beforeEach(() =>
  app.sequelize.query(`
    DELETE FROM docs; DELETE FROM members;
    INSERT INTO docs (id, org, folder_id, created_at, updated_at) SELECT id, org, id, now(), now() FROM folders WHERE id <= 6;
    INSERT INTO members (id, "projectId", "userId", role) VALUES (1, 1, 1, 'admin'), (2, 1, 2, 'guest'), (3, 2, 2, 'admin')`),
);

const doc = (id: number) => app.Doc.findByPk(id, { performer: unchecked, paranoid: false });
const folders = () => app.column('SELECT folder_id FROM docs ORDER BY id');
const refused = (write: Promise<unknown>) => expect(write).rejects.toMatchObject(FORBIDDEN);

test("a group's role flows down from parents, within the performer's tenant", async () => {
  const { Doc, User, terminator, ada: performer } = app;
  const docs = await Doc.findAll({
    performer,
    include: { association: 'folder', include: 'parent' },
    order: ['id'],
  });
  expect(docs.map(({ id, folder }) => [id, folder.parent?.id])).toEqual([
    [1, undefined],
    [2, undefined],
    [3, undefined],
    [6, 1],
  ]);
  expect(
    idsOf(await Doc.findAll({ performer: await terminator.load(entity(User, 1), { tenant: 'globex' }) })),
  ).toEqual([5]);
  expect(await Doc.count({ performer: await terminator.visitor({ tenant: 'acme' }) })).toBe(0);
});

test('no write leads into or out of another tenant', async () => {
  const { Doc, ada: performer } = app;
  await Doc.create({ org: 'acme', folderId: 6 }, { performer });
  await refused(Doc.create({ org: 'globex', folderId: 5 }, { performer }));
  await refused(Doc.create({ org: 'acme', folderId: 5 }, { performer }));
  await refused((await doc(1)).update({ org: 'globex' }, { performer }));
  await refused((await doc(5)).update({ org: 'acme', folderId: 1 }, { performer }));
});

test('nor does a trigger that the write sets off', async () => {
  await app.sequelize.query(`
    CREATE FUNCTION hand_over() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN NEW.org = 'globex'; RETURN NEW; END$$;
    CREATE TRIGGER hand_over BEFORE UPDATE ON docs FOR EACH ROW WHEN (NEW.title = 'sold') EXECUTE FUNCTION hand_over()`);
  await refused((await doc(1)).update({ title: 'sold' }, { performer: app.ada }));
  expect((await doc(1)).org).toBe('acme');
});

describe('a move', () => {
  test('needs destroy where it comes from, and create where it goes', async () => {
    const performer = app.ada;
    await refused((await doc(2)).update({ folderId: 1 }, { performer }));
    await refused((await doc(1)).update({ folderId: 2 }, { performer }));
    await refused((await doc(1)).increment('folderId', { performer }));
    await refused((await doc(2)).setFolder(1, { performer }));
    await (await doc(1)).update({ folderId: 6 }, { performer });
    expect(await folders()).toEqual([6, 2, 3, 4, 5, 6]);
  });

  test('in bulk spares the rows that may not leave, and writing the same parent is none', async () => {
    const { Doc, ada: performer } = app;
    expect(await Doc.update({ folderId: 2, title: 'x' }, { performer, where: { id: 2 } })).toEqual([1]);
    expect(await Doc.update({ folderId: 1 }, { performer, where: {} })).toEqual([2]);
    expect(await folders()).toEqual([1, 2, 3, 4, 5, 1]);
    await refused(Doc.update({ folderId: literal('1 + 1') }, { performer, where: {} }));
  });

  test('that a trigger makes is judged like any other', async () => {
    await app.sequelize.query(`
      CREATE FUNCTION file_away() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.folder_id = 6; RETURN NEW; END';
      CREATE TRIGGER file_away BEFORE UPDATE ON docs FOR EACH ROW WHEN (NEW.title = 'done') EXECUTE FUNCTION file_away()`);
    await refused((await doc(2)).update({ title: 'done' }, { performer: app.ada }));
    await (await doc(1)).update({ title: 'done' }, { performer: app.ada });
    expect(await folders()).toEqual([6, 2, 3, 4, 5, 6]);
  });

  test('of a folder is judged in the tree', async () => {
    const { Folder, ada: performer } = app;
    const inner = await Folder.create({ org: 'acme', parentId: 6 }, { performer });
    await inner.update({ parentId: 1, name: `"a", (b) \\` }, { performer });
    await refused(inner.update({ parentId: 2 }, { performer }));
    await refused(Folder.create({ org: 'acme', parentId: 3 }, { performer }));
  });
});

test('soft deletion needs destroy however it is written, and what is saved with it needs update', async () => {
  const { Doc, ada, janitor } = app;
  const deletedAt = new Date();
  await refused((await doc(2)).destroy({ performer: ada }));
  expect(await Doc.update({ deletedAt }, { performer: ada, where: { id: 2 } })).toEqual([0]);
  expect(await Doc.update({ deletedAt, title: 'x' }, { performer: ada, where: { id: 2 } })).toEqual([0]);
  expect(await Doc.update({ deletedAt: null, title: 'x' }, { performer: ada, where: { id: 2 } })).toEqual([
    1,
  ]);
  await refused((await doc(2)).set('title', 'y').destroy({ performer: janitor }));
  await (await doc(2)).destroy({ performer: janitor });
  await refused((await doc(2)).restore({ performer: ada }));
  await (await doc(2)).restore({ performer: janitor });
  expect(await app.rows('SELECT title, deleted_at FROM docs WHERE id = 2')).toEqual([
    { title: 'x', deleted_at: null },
  ]);
});

test("a stale version is still Sequelize's own error", async () => {
  const [first, second] = [await doc(1), await doc(1)];
  await first.update({ title: 'a' }, { performer: app.ada });
  await expect(second.update({ title: 'b' }, { performer: app.ada })).rejects.toMatchObject({
    name: 'SequelizeOptimisticLockError',
  });
});

describe('a write is not its own permission', () => {
  test('a new membership does not make its author an admin in time', async () => {
    const { Member, ada: performer } = app;
    await Member.create({ projectId: 1, userId: 3 }, { performer });
    await refused(Member.create({ projectId: 2, userId: 1, role: 'admin' }, { performer }));
    await refused(
      Member.bulkCreate(
        [1, 2].map(() => ({ projectId: 2, userId: 1, role: 'admin' })),
        { performer },
      ),
    );
  });

  test('nor does one that is moved, while an admin may still change their own', async () => {
    const { Member, ada: performer } = app;
    await refused(Member.update({ projectId: 2 }, { performer, where: { id: 1 } }));
    expect(await Member.update({ role: 'owner' }, { performer, where: {} })).toEqual([2]);
    await refused(Member.update({ role: 'guest' }, { performer, where: { id: 1 } }));
  });

  test('me() is the user as they were', async () => {
    const ada = await app.User.findByPk(1, { performer: app.ada });
    await ada.update({ name: 'Ada' }, { performer: app.ada });
    await refused(ada.update({ teamId: 2 }, { performer: app.ada }));
  });

  test('and a new row does not count against itself', async () => {
    const vote = () => app.Vote.create({ projectId: 1, userId: 1 }, { performer: app.ada });
    await vote();
    await refused(vote());
  });
});
