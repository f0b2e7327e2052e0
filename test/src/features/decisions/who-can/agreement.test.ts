import fc from 'fast-check';
import { Op } from 'sequelize';
import * as authz from 'terminator-authz';
import { useWorld } from '../../../../support/world';
import { addDrive, everyPage } from './drive';

const { entity, group, me, plan, role } = authz;
const RUNS = Number(process.env.PROPERTY_RUNS ?? 20);
const world = useWorld();

const pick = (...values) => fc.constantFrom<any>(...values);
const NAME = pick('x', 'y', null);
const USER = pick(1, 2, 3, 4, null);
const FOLDER = pick(1, 2, 3, 4);

/** Where each path leads from each model. */
const PATHS = {
  Doc: { folder: 'Folder', 'folder.parent': 'Folder', 'folder.members': 'User' },
  Folder: { parent: 'Folder', docs: 'Doc', members: 'User', memberships: 'Member' },
  Member: { folder: 'Folder' },
  User: {},
};

function treesAbout(model: string, depth: number): fc.Arbitrary<any> {
  const onRow = model === 'Member' ? pick(false) : pick(true, true, false);
  const leaf = fc.oneof(
    fc.record({ is: pick('hasAbility'), name: pick('docs.read', 'docs.edit'), onRow }),
    fc.record({ is: pick('hasRole'), name: pick('viewer', 'editor'), onRow }),
    fc.record({ is: pick('pro', 'staff', 'signedIn', ...(model === 'Folder' ? ['inItsGroup'] : [])) }),
    {
      weight: 2,
      arbitrary: fc.record({
        is: pick('named', 'owned', 'namedAsUser', 'namedAsAgent', 'either'),
        model: pick(model),
      }),
    },
  );
  if (depth === 0) return leaf;
  const inner = treesAbout(model, depth - 1);
  const paths = Object.entries<string>(PATHS[model]).map(([path, target]) =>
    fc.record({
      is: pick('related'),
      path: pick(path),
      rule: fc.option(treesAbout(target, depth - 1), { freq: 8 }),
    }),
  );
  return fc.oneof(
    leaf,
    fc.record({ is: pick('not', 'not', 'siteWide', 'publicly'), rules: fc.tuple(inner) }),
    { weight: 2, arbitrary: fc.record({ is: pick('anyOf', 'allOf'), rules: fc.tuple(inner, inner) }) },
    ...paths,
    ...(model === 'Folder'
      ? [
          {
            weight: 3,
            arbitrary: fc.record({ is: pick('upwards'), goal: inner, guard: fc.option(inner, { freq: 3 }) }),
          },
        ]
      : []),
  );
}

/** Gives the function from a record to rules. A recursive policy is made once, as an app would. */
function toRules(tree): (row) => any {
  const parts = tree.rules?.map(toRules);
  if (parts) return (row) => authz[tree.is](...parts.map((part) => part(row)));
  if (tree.is === 'related') {
    const inner = tree.rule ? [toRules(tree.rule)] : [];
    return (row) => (authz.related as any)(row, tree.path, ...inner);
  }
  if (tree.is === 'upwards') {
    const [goal, guard] = [toRules(tree.goal), tree.guard ? toRules(tree.guard) : authz.signedIn];
    const upwards = authz.policy((row: any) => [
      goal(row),
      authz.allOf(guard(row), authz.related(row, 'parent', upwards)),
    ]);
    return upwards;
  }
  const { User, sequelize } = world;
  const [name, owner] = tree.model === 'User' ? ['email', 'id'] : ['name', 'ownerId'];
  const conditions = {
    named: { [name]: 'x' },
    owned: { [owner]: me(User, 'id') },
    namedAsUser: { [name]: me(User, 'email') },
    namedAsAgent: { [name]: { [Op.gte]: me(sequelize.models.Agent, 'name') } },
    either: { [Op.or]: [{ [name]: 'y' }, { [owner]: { [Op.ne]: me(User, 'id') } }] },
  }[tree.is];
  if (conditions) return (row) => authz.matches(row, conditions);
  return (
    {
      pro: () => authz.hasPlan('pro'),
      staff: () => authz.inGroup(group('staff')),
      inItsGroup: (row) => authz.inGroup(row),
      signedIn: () => authz.signedIn(),
    }[tree.is] ?? ((row) => authz[tree.is](tree.name, ...(tree.onRow ? [row] : [])))
  );
}

const GROUPS = ['folder:3', 'group:staff', 'group:all'];
const grant = fc
  .record({
    holder: fc.oneof(
      { weight: 2, arbitrary: fc.nat(6).map((at) => `performer:${at}`) },
      pick(
        ...GROUPS,
        ...GROUPS,
        'builtIn:signedIn',
        'builtIn:public',
        'role:viewer',
        'role:editor',
        'plan:pro',
      ),
    ),
    target: pick(
      'ability:docs.read',
      'ability:docs.edit',
      'ability:docs.*',
      'role:viewer',
      'role:editor',
      'plan:pro',
      ...GROUPS,
    ),
    deny: pick(false, false, true),
    on: fc.option(fc.tuple(pick('Folder', 'Folder', 'Doc', 'User'), pick(1, 2, 3, 4, undefined)), {
      freq: 3,
    }),
    tenant: pick(undefined, undefined, 'A'),
    expired: pick(false, false, false, false, false, true),
  })
  .filter(({ holder, target }) => {
    if (/^(role|plan)/.test(holder)) return target.startsWith('ability');
    // Groups are members only of later ones, which rules out cycles.
    return !GROUPS.includes(target) || GROUPS.indexOf(holder) < GROUPS.indexOf(target);
  });

test('whoCan gives the performers whom the check allows, and whose lists have the record', async () => {
  const { terminator, sequelize, User } = world;
  const { Agent, Folder, Doc, Member } = await addDrive(world);
  const models = { Folder, Doc, User };
  const subjects = [
    ...(await User.bulkCreate([{ email: 'x' }, { email: 'y' }, { email: null }, { email: 'x' }])),
    ...(await Agent.bulkCreate([{ name: 'y' }, { name: null }])),
    await terminator.performer('api-key'),
  ];
  const toReference = (text: string) => {
    const [kind, name] = text.split(':');
    if (kind === 'performer' || kind === 'builtIn') return (kind === 'performer' ? subjects : group)[name];
    return { ability: () => name, role, plan, group, folder: () => group(entity(Folder, name)) }[kind]!(name);
  };

  async function store({ folders, docs, members, grants }) {
    await sequelize.query(`DELETE FROM members; DELETE FROM docs; DELETE FROM folders;
      DELETE FROM terminator.grants WHERE holder_role_id IS NULL OR role_id IS NULL`);
    await sequelize.transaction(async (transaction) => {
      const numbered = (rows) => rows.map((row, at) => ({ ...row, id: at + 1 }));
      // The group of folder 3 takes grants of tenant A.
      await Folder.bulkCreate(numbered(folders.with(2, { ...folders[2], org: 'A' })), { transaction });
      await Doc.bulkCreate(numbered(docs), { transaction });
      await Member.bulkCreate(members, { transaction, ignoreDuplicates: true });
      for (const { holder, target, deny, on, tenant, expired } of grants) {
        // A grant that mixes two tenants is refused.
        if (holder === 'folder:3' && on?.[0] === 'Folder' && folders[on[1] - 1]?.org === 'B') continue;
        const takesOn = /^(ability|role)/.test(target);
        await terminator[deny && target.startsWith('ability') ? 'deny' : 'grant'](
          toReference(holder),
          toReference(target),
          {
            transaction,
            ...(on && takesOn && { on: on[1] ? entity(models[on[0]], on[1]) : models[on[0]] }),
            ...(tenant && { tenant }),
            ...(expired && { expiresAt: new Date(0) }),
          },
        );
      }
    });
  }

  const four = (row) => fc.array(fc.record(row), { minLength: 4, maxLength: 4 });
  const scenario = fc.record({
    folders: four({
      org: pick('A', 'A', 'A', 'A', 'A', 'B'),
      name: NAME,
      ownerId: USER,
      parentId: pick(1, 2, 3, 4, null),
      deletedAt: pick(...Array(7).fill(null), new Date(0)),
    }),
    docs: four({ name: NAME, ownerId: USER, folderId: pick(1, 2, 3, 4, null) }),
    members: four({ folderId: FOLDER, userId: pick(1, 2, 3, 4), name: NAME, ownerId: USER }),
    grants: fc.array(grant, { minLength: 10, maxLength: 24, size: 'max' }),
    questions: fc.array(
      pick('Doc', 'Folder', 'Folder').chain((model) =>
        fc.record({
          model: pick(model),
          tree: treesAbout(model, 3),
          id: pick(1, 2, 3, 4, 1, 2, 3, 4, 9),
          limit: pick(2, 100, 100),
        }),
      ),
      { minLength: 4, maxLength: 4 },
    ),
  });

  const sizes = new Set<number>();
  await fc.assert(
    fc.asyncProperty(scenario, async (given) => {
      await store(given);
      const performers = await Promise.all(
        subjects.map((subject) => terminator.load(subject, { tenant: 'A' })),
      );
      for (const { model, tree, id, limit } of given.questions) {
        const [rules, record] = [authz.policy(toRules(tree)), entity(models[model], id)];
        const checks = await Promise.all(
          performers.map((performer) => performer.isAuthorized(rules(record))),
        );
        const found = await everyPage(
          (page) => terminator.whoCan(rules, record, { tenant: 'A', ...page }),
          limit,
        );
        const allowed = performers.filter((_, at) => checks[at]).map(({ performerId }) => performerId);
        expect({ tree, id, found: found.map(({ performerId }) => performerId) }).toEqual({
          tree,
          id,
          found: allowed.sort((a, b) => a - b),
        });
        sizes.add(found.length);
        if (id === 9) continue;
        const where = { [Op.and]: [{ id }, performers[id].where(models[model], rules)] };
        expect(await models[model].count({ where, paranoid: false })).toBe(Number(checks[id]));
      }
    }),
    { seed: 15, numRuns: RUNS, endOnFailure: true },
  );
  // If the answers were nobody or everybody, the agreement would show little.
  expect(sizes.size).toBeGreaterThan(5);
}, 600_000);
