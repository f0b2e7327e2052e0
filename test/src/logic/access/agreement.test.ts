import fc from 'fast-check';
import * as authz from 'terminator-authz';
import { fromJSON } from 'terminator-authz/client';
import { CACHE_MODES, useWorld } from '../../../support/world';
import { COVERS, NaiveModel, TENANTS_OF_GROUPS, tenantsOf, VISITOR } from './naive-model';

const ABILITIES = ['a.read', 'a.b.edit', 'c'];
const PATTERNS = ['*', 'a.*', 'a.b.*'];
const ROLES = ['r1', 'r2', 'r3'];
const PLANS = ['p1', 'p2'];
const PERFORMERS = ['performer:ann', 'performer:bob'];
const BUILT_IN = ['signedIn', 'public'];
const NAMED_GROUPS = ['g1', 'own', 'g2'];
const TITLES = ['x', 'y', null];
const ORGS = ['A', 'B', null];
const RUNS = Number(process.env.PROPERTY_RUNS ?? 100);

const pick = (values) => fc.constantFrom(...values);
const sometimes = (arbitrary, weight = 1) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight }, { arbitrary, weight: 1 });
const prefixed = (kind, names) => names.map((name) => `${kind}:${name}`);
const BUNDLES = [...prefixed('role', ROLES), ...prefixed('plan', PLANS)];
const JOINABLE = prefixed('group', ['g1', 'posts#1', 'notes#1', 'own', 'notes#2', 'notes#3', 'g2']);
const GROUPS = [...prefixed('group', BUILT_IN), ...JOINABLE];
/** Each holds only later ones, which rules out cycles, plans that hold roles, and roles that hold groups. */
const ORDER = [...GROUPS, ...BUNDLES];

const terms = {
  tenant: sometimes(pick(['A', 'B']), 4),
  expiry: pick([undefined, undefined, undefined, undefined, -1, 1]),
};
const holding = fc.record({
  holder: fc.oneof(pick(PERFORMERS), pick(GROUPS), pick(BUNDLES)),
  target: fc.oneof(pick(prefixed('ability', [...ABILITIES, ...PATTERNS])), pick(BUNDLES)),
  deny: pick([false, false, false, true]),
  on: sometimes(fc.record({ type: pick(['posts', 'notes']), id: pick([undefined, 1, 2, 3]) })),
  ...terms,
});
const membership = fc.record({
  holder: fc.oneof(pick(PERFORMERS), pick(GROUPS)),
  target: pick(JOINABLE),
  ...terms,
});

const grant = fc
  .oneof({ arbitrary: holding, weight: 3 }, { arbitrary: membership, weight: 1 })
  .map(({ expiry, ...g }: any) => {
    const isAbility = g.target.startsWith('ability:');
    const takesOn = isAbility || (g.target.startsWith('role:') && !BUNDLES.includes(g.holder));
    return {
      ...g,
      deny: isAbility && g.deny,
      on: takesOn ? g.on : undefined,
      expiry,
      expired: expiry === -1,
    };
  })
  .filter(({ holder, target }) => !ORDER.includes(target) || ORDER.indexOf(holder) < ORDER.indexOf(target))
  // What would mix two tenants in one grant is refused.
  .filter((g) => {
    const ofRecord = TENANTS_OF_GROUPS[g.holder] && TENANTS_OF_GROUPS[`group:${g.on?.type}#${g.on?.id}`];
    return new Set([...tenantsOf(g), ofRecord].filter(Boolean)).size <= 1;
  });

/** Chance alone seldom leads from a performer through two groups to a role on a record. */
const longPath = fc
  .tuple(
    pick(PERFORMERS),
    pick(['group:g1', 'group:posts#1', 'group:own']),
    pick(ROLES),
    pick([undefined, 1, 3]),
  )
  .map(([performer, group, role, id]) =>
    [
      { holder: performer, target: group },
      { holder: group, target: 'group:g2' },
      { holder: 'group:g2', target: `role:${role}`, on: { type: 'posts', id } },
    ].map((g) => ({ ...g, deny: false, expired: false })),
  );

const grants = fc
  .tuple(sometimes(longPath), fc.array(grant, { minLength: 12, maxLength: 36, size: 'max' }))
  .map(([path = [], others]: any) => {
    const identityOf = (g) => JSON.stringify([g.holder, g.target, g.deny, g.on, tenantsOf(g)]);
    return [...new Map<string, any>([...path, ...others].map((g) => [identityOf(g), g])).values()];
  });

function trees(extraLeaves: any[] = []) {
  const leaf = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.record({
        is: pick(['ability']),
        name: pick(ABILITIES),
        onRow: pick([true, true, false]),
      }),
    },
    { weight: 2, arbitrary: fc.record({ is: pick(['role']), name: pick(ROLES), onRow: fc.boolean() }) },
    {
      weight: 2,
      arbitrary: fc.record({
        is: pick(['group']),
        name: pick([...NAMED_GROUPS, ...BUILT_IN]),
        onRow: fc.boolean(),
      }),
    },
    fc.record({ is: pick(['plan']), name: pick(PLANS) }),
    { weight: 2, arbitrary: fc.record({ is: pick(['matches']), titles: fc.subarray(TITLES) }) },
    fc.record({ is: pick(['constant']), value: fc.boolean() }),
    fc.record({ is: pick(['anyone', 'signedIn']) }),
    ...extraLeaves,
  );
  const ofDepth = (depth) =>
    depth === 0
      ? leaf
      : fc.oneof(
          leaf,
          fc.record({ is: pick(['not']), rules: fc.tuple(ofDepth(depth - 1)) }),
          fc.record({ is: pick(['publicly', 'siteWide']), rules: fc.tuple(ofDepth(depth - 1)) }),
          fc.record({
            is: pick(['anyOf', 'allOf']),
            rules: fc.array(ofDepth(depth - 1), { minLength: 1, maxLength: 3 }),
          }),
        );
  return fc.array(ofDepth(3), { minLength: 3, maxLength: 3 });
}

function toGroup(name) {
  const [type, id] = name.split('#');
  if (id) return authz.group(authz.entity(type, id));
  if (BUILT_IN.includes(name)) return authz.group[name];
  const tenant = TENANTS_OF_GROUPS[`group:${name}`];
  return authz.group(name, tenant ? { tenant } : {});
}

function toRule(tree, row) {
  const entity: [any] | [] = tree.onRow ? [row] : [];
  const rules = tree.rules?.map((rule) => toRule(rule, row));
  if (rules) return authz[tree.is](...rules);
  return {
    ability: () => authz.hasAbility(tree.name, ...entity),
    role: () => authz.hasRole(tree.name, ...entity),
    plan: () => authz.hasPlan(tree.name),
    group: () => authz.inGroup(tree.onRow ? row : toGroup(tree.name)),
    matches: () => authz.matches(row, { title: tree.titles.map((title) => title ?? authz.isNull) }),
    constant: () => authz.calculated(() => tree.value),
    anyone: () => authz.publicly(),
    signedIn: () => authz.signedIn(),
    unknown: () => authz.hasAbility('c', async () => null),
  }[tree.is]();
}

/** The same for performers, in rules that can run backwards. */
function withoutFunctions(tree) {
  if (tree.is !== 'constant') return { ...tree, rules: tree.rules?.map(withoutFunctions) };
  return tree.value ? { is: 'signedIn' } : { is: 'not', rules: [{ is: 'signedIn' }] };
}

describe.each(CACHE_MODES)('on random grants, rule trees and rows $mode', ({ cache }) => {
  const world = useWorld({ cache });

  test('the check, explain, where, whoCan and the client agree with a naive model', async () => {
    const { terminator, Post, Note, sequelize } = world;
    await terminator.define({
      abilities: ABILITIES.map((identifier) => ({
        identifier,
        covers: COVERS[identifier] ? [authz.entity(COVERS[identifier])] : [],
      })),
      roles: Object.fromEntries(ROLES.map((name) => [name, {}])),
      plans: Object.fromEntries(PLANS.map((name) => [name, {}])),
    });
    for (const name of NAMED_GROUPS) await terminator.createGroup(toGroup(name));
    const subjects = {};
    for (const name of PERFORMERS) subjects[name] = await terminator.performer(name);
    const tables = {
      posts: [Post, await Post.bulkCreate([...TITLES, 'x'].map((title) => ({ title })))],
      notes: [Note, await Note.bulkCreate(TITLES.flatMap((title) => ORGS.map((org) => ({ title, org }))))],
    };
    const toReference = (name) => {
      const [kind, identifier] = name.split(':');
      if (kind === 'group') return toGroup(identifier);
      return subjects[name] ?? (kind === 'ability' ? identifier : authz[kind](identifier));
    };
    const seen = new Set<string>();
    let nestedToRecord = 0;

    async function store(given) {
      await sequelize.query('DELETE FROM terminator.grants');
      await sequelize.transaction(async (transaction) => {
        for (const { holder, target, deny, on, tenant, expiry } of given) {
          await terminator[deny ? 'deny' : 'grant'](toReference(holder), toReference(target), {
            transaction,
            ...(on && { on: on.id ? authz.entity(on.type, on.id) : authz.entity(on.type) }),
            ...(tenant && { tenant }),
            ...(expiry && { expiresAt: new Date(Date.now() + expiry * 3_600_000) }),
          });
        }
      });
    }

    async function compareGeneral(performer, model) {
      for (const judged of [performer, fromJSON(JSON.parse(JSON.stringify(performer)))]) {
        expect(ABILITIES.map((name) => judged.hasAbility(name))).toEqual(
          ABILITIES.map((name) => model.hasAbility(name)),
        );
        expect(ROLES.map((name) => judged.hasRole(name))).toEqual(
          ROLES.map((name) => model.hasBundle(`role:${name}`)),
        );
        expect(PLANS.map((name) => judged.hasPlan(name))).toEqual(
          PLANS.map((name) => model.hasBundle(`plan:${name}`)),
        );
      }
      for (const name of ABILITIES) {
        const { allowed, reason } = await performer.explain(authz.hasAbility(name));
        expect([allowed, reason === 'granted']).toEqual([model.hasAbility(name), model.hasAbility(name)]);
      }
    }

    async function compareTree(performer, model, type, tree, { asList }) {
      const [Model, records] = tables[type];
      const policy = authz.policy((row) => toRule(tree, row));
      const expected = records.map((record) => model.allows(tree, { type, id: record.id, values: record }));
      const [checks, explanations] = await Promise.all([
        Promise.all(records.map((record) => performer.isAuthorized(policy(record)))),
        Promise.all(records.map((record) => performer.explain(policy(record)))),
      ]);
      expect(checks).toEqual(expected);
      expect(explanations.map(({ allowed }: any) => allowed)).toEqual(expected);
      for (const { path } of explanations as any[]) {
        const groups = path.filter(({ kind }) => kind === 'group').length;
        if (groups > 1 && path.some(({ kind, on }) => kind === 'role' && on)) nestedToRecord++;
      }
      for (const { reason } of explanations as any[]) seen.add(reason);
      if (!asList) return;
      const listed = await Model.findAll({ where: performer.where(Model, policy), order: ['id'] });
      expect(listed.map(({ id }) => id)).toEqual(records.filter((_, at) => expected[at]).map(({ id }) => id));
    }

    async function compareWhoCan(models, performers, tenant, ability, type) {
      const [Model, records] = tables[type];
      const rows = [
        undefined,
        { type },
        ...records.slice(0, 3).map((values) => ({ type, id: values.id, values })),
      ];
      for (const row of rows as any[]) {
        const entity = row ? [row.id ? authz.entity(Model, row.id) : Model] : [];
        const expected = models.map(
          (model) => model.hasAbility(ability, row) && (!row || model.isInTenant(row)),
        );
        const { items } = await terminator.whoCan(ability, ...entity, { tenant });
        expect(items.map(({ identifier }) => identifier)).toEqual(PERFORMERS.filter((_, at) => expected[at]));
        if (row)
          expect(await Promise.all(performers.map((p) => p.check(ability, entity[0])))).toEqual(expected);
      }
    }

    async function compareWhoCanOfTree(models, tenant, type, tree, at) {
      const record = tables[type][1][at];
      const policy = authz.policy((row) => toRule(withoutFunctions(tree), row));
      const { items } = await terminator.whoCan(policy, record, { tenant });
      expect(items.map(({ identifier }) => identifier)).toEqual(
        PERFORMERS.filter((_, each) => models[each].allows(tree, { type, id: record.id, values: record })),
      );
    }

    async function compareMemberships(models, tenant) {
      const options = { tenant, nested: true };
      for (const [at, name] of PERFORMERS.entries()) {
        const { items } = await terminator.groupsOf(subjects[name], options);
        expect(items.map((group) => `group:${group.name.replace(':', '#')}`).sort()).toEqual(
          JOINABLE.filter((group) => models[at].hasBundle(group)).sort(),
        );
      }
    }

    const unknown = fc.record({ is: pick(['unknown']) });
    const scenario = fc.record({
      given: grants,
      listed: trees(),
      unlisted: trees([unknown, unknown]),
      tenant: pick([undefined, 'A', 'B']),
      ability: pick(ABILITIES),
    });
    await fc.assert(
      fc.asyncProperty(scenario, async ({ given, listed, unlisted, tenant, ability }) => {
        await store(given);
        const models = PERFORMERS.map((name) => new NaiveModel(given, name, tenant as any));
        const performers = await Promise.all(
          PERFORMERS.map((name) => terminator.load(subjects[name], { tenant })),
        );
        const plain = [
          { is: 'ability', name: ability, onRow: true },
          { is: 'role', name: 'r3', onRow: true },
        ].flatMap((tree) => [tree, { is: 'siteWide', rules: [tree] }]);
        await compareMemberships(models, tenant);
        const visitor = await terminator.visitor({ tenant });
        const naiveVisitor = new NaiveModel(given, VISITOR, tenant as any);
        for (const tree of listed.flatMap((tree) => [tree, { is: 'publicly', rules: [tree] }]))
          await compareTree(visitor, naiveVisitor, 'notes', tree, { asList: true });
        for (const [at, performer] of performers.entries()) {
          await compareGeneral(performer, models[at]);
          for (const type of ['posts', 'notes']) {
            for (const tree of [...plain, ...listed])
              await compareTree(performer, models[at], type, tree, { asList: true });
          }
          for (const tree of unlisted)
            await compareTree(performer, models[at], 'posts', tree, { asList: false });
        }
        for (const type of ['posts', 'notes']) {
          await compareWhoCan(models, performers, tenant, ability, type);
          for (const [at, tree] of listed.entries())
            await compareWhoCanOfTree(models, tenant, type, tree, at);
        }
      }),
      { seed: cache ? 1984 : 2029, numRuns: RUNS, endOnFailure: true },
    );

    // The generator must have reached every kind of answer, or the agreement shows little.
    expect(nestedToRecord).toBeGreaterThan(0);
    expect([...seen].sort()).toEqual([
      'denied',
      'expired',
      'failed',
      'granted',
      'missing',
      'not-found',
      'other-tenant',
      'passed',
      'visitor',
    ]);
  }, 600_000);
});
