// The first page of whoCan for a policy with parents, groups and me(), among 10,000 users and among 100,000.
import assert from 'node:assert/strict';
import { DataTypes } from 'sequelize';
import { entity, group, hasAbility, hasRole, matches, me, policy, related, role } from 'terminator-authz';
import { openInstance } from './instance';
import { race } from './measuring';
import { count, ratioRow } from './report';
import type { Measure, Row } from './report';

const SIZES = [10_000, 100_000] as const;
const DEPTH = 10;
const PAGE = 100;

/** What each document is open to, and which users that is. Teams have 20 users, and one office half of all. */
const DOCS = [
  { id: 1, who: 'a team, by a role on an ancestor', allows: (user: number) => user > 4000 && user <= 4020 },
  {
    id: 2,
    who: 'a group of the later half of all users',
    allows: (user: number, size: number) => user > size / 2,
  },
  { id: 3, who: "every second user, by `me('officeId')`", allows: (user: number) => user % 2 === 0 },
  { id: 4, who: 'a project of every third user, by `related`', allows: (user: number) => user % 3 === 0 },
  { id: 5, who: "every hundredth user, by `me('officeId')`", allows: (user: number) => user % 100 === 1 },
];

/** An app with a schema of its own, so that both sizes can take turns on one server. */
async function openApp(url: string, size: number) {
  const schema = `app_${size}`;
  const instance = await openInstance(url, { schema: `${schema}_access` });
  const { sequelize, terminator } = instance;
  const { INTEGER } = DataTypes;
  const model = (name: string, attributes = {}, indexed: string[] = []) =>
    sequelize.define(name, attributes, {
      schema,
      tableName: name,
      timestamps: false,
      indexes: indexed.map((field) => ({ fields: [field] })),
    });
  const User = model('users', { officeId: INTEGER }, ['officeId']);
  const [Folder, Project] = [model('folders', {}, ['parentId']), model('projects')];
  const Doc = model('docs', { ownerId: INTEGER, officeId: INTEGER }, ['folderId']);
  Folder.belongsTo(Folder, { as: 'parent' });
  Doc.belongsTo(Folder, { as: 'folder' });
  Doc.belongsTo(Project, { as: 'project' });
  Project.belongsToMany(User, { as: 'members', through: model('memberships') });
  await sequelize.createSchema(schema, {});
  await sequelize.sync();
  await sequelize.query(`
    INSERT INTO ${schema}.users SELECT n, n % 2 * (n % 100) FROM generate_series(1, ${size}) n;
    INSERT INTO ${schema}.folders SELECT n, CASE WHEN n % ${DEPTH} <> 1 THEN n - 1 END FROM generate_series(1, ${size}) n;
    INSERT INTO ${schema}.projects VALUES (1);
    INSERT INTO ${schema}.memberships ("projectId", "userId") SELECT 1, n FROM generate_series(3, ${size}, 3) n;
    INSERT INTO ${schema}.docs (id, "ownerId", "folderId", "officeId", "projectId")
      SELECT n, 1, n * ${DEPTH}, CASE n WHEN 3 THEN 0 WHEN 5 THEN 1 END, CASE n WHEN 4 THEN 1 END FROM generate_series(1, ${size / DEPTH}) n`);
  terminator.attach(User, { column: false });
  terminator.track(Folder, { parent: 'parent' });
  terminator.track(Doc, { parent: 'folder' });
  await terminator.migrate();
  await terminator.define({
    abilities: ['read'],
    roles: { admin: {}, viewer: { abilities: ['read'] } },
    groups: { late: {} },
  });

  const access = `${schema}_access`;
  await sequelize.query(`
    INSERT INTO ${access}.groups (identifier) SELECT 'team' || n FROM generate_series(0, ${size / 20 - 1}) n;
    INSERT INTO ${access}.grants (holder_performer_id, group_id)
      SELECT l.performer_id, g.id FROM ${access}.links l JOIN ${access}.groups g ON g.identifier = 'team' || (l.user_id::int - 1) / 20
      UNION ALL
      SELECT l.performer_id, g.id FROM ${access}.links l, ${access}.groups g WHERE g.identifier = 'late' AND l.user_id::int > ${size / 2};
    -- Everyone has grants elsewhere, which the page must not pay for.
    INSERT INTO ${access}.grants (holder_performer_id, ability_id, on_type, on_id)
      SELECT performer_id, (SELECT id FROM ${access}.abilities WHERE identifier = 'read'), '${schema}.folders', user_id
      FROM ${access}.links WHERE user_id::int > ${DOCS.length * DEPTH}`);
  await terminator.grant(group('team200'), role('viewer'), { on: entity(Folder, 1) });
  await terminator.grant(group('late'), role('viewer'), { on: entity(Folder, DEPTH + 1) });
  await terminator.deny(entity(User, 4002), 'read', { on: entity(Folder, 5) });

  const mayRead = policy((doc) => [
    hasRole('admin'),
    hasAbility('read', doc),
    matches(doc, { ownerId: me('id') }),
    matches(doc, { officeId: me('officeId') }),
    related(doc as never, 'project.members', (user) => matches(user, { id: me('id') })),
  ]);
  const pageOf = async (id: number): Promise<number[]> =>
    (await terminator.whoCan(mayRead, entity(Doc, id), { limit: PAGE })).items.map(({ user }) =>
      Number(user?.id),
    );
  const inOrder = await sequelize.query(
    `SELECT user_id::int AS id FROM ${access}.links ORDER BY performer_id`,
  );
  return { ...instance, pageOf, size, users: (inOrder[0] as { id: number }[]).map(({ id }) => id) };
}

export const measure: Measure = async (url) => {
  const [small, large] = [await openApp(url, SIZES[0]), await openApp(url, SIZES[1])];
  await large.sequelize.query('VACUUM ANALYZE');

  const rows: Row[] = [];
  for (const { id, who, allows } of DOCS) {
    for (const { pageOf, users, size } of [small, large]) {
      const allowed = users.filter(
        (user) => user === 1 || (allows(user, size) && !(id === 1 && user === 4002)),
      );
      assert.deepEqual(await pageOf(id), allowed.slice(0, PAGE));
    }
    const time = await race(40, { small: () => small.pageOf(id), large: () => large.pageOf(id) });
    const work = `First page of \`whoCan\` among ${count(large.size)} users, against ${count(small.size)}: ${who}`;
    rows.push(ratioRow(work, time.large, time.small));
  }
  const [few, many] = [
    await small.statementsOf(() => small.pageOf(2)),
    await large.statementsOf(() => large.pageOf(2)),
  ];
  await Promise.all([small.close(), large.close()]);
  return [
    ...rows,
    {
      work: 'Statements for that page',
      result: `${count(many)}, against ${count(few)} among fewer users`,
    },
  ];
};
