import * as library from 'terminator-authz';
import { entity, group, hasAbility, hasRole, matches, me, policy, related, role } from 'terminator-authz';
import { useWorld } from '../../../support/world';
import { Dice, drawApp, drawPolicies } from './drawn-app';
import type { Table } from './drawn-app';
import { NaiveModel } from './naive-model';
import type { Grant, Tree } from './naive-model';

const world = useWorld();
const FIRST_SEED = Number(process.env.PROPERTY_SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.PROPERTY_RUNS ?? 10) }, (_, at) => FIRST_SEED + at);

const SOON = new Date(Date.now() + 3_600_000);

beforeAll(async () => {
  await world.terminator.define({
    abilities: ['read', 'edit'],
    roles: { viewer: { abilities: ['read'] }, editor: { abilities: ['edit'] }, banned: {} },
  });
  await world.terminator.grant(role('editor'), role('viewer'));
  await world.terminator.deny(role('banned'), 'read');
});

function toPolicies(trees: Record<string, Tree>) {
  const toRule = ({ is, rules, name, title, path, inner, policy: named }: Tree, record) => {
    if (rules) return library[is](...rules.map((rule) => toRule(rule, record)));
    if (is === 'role' || is === 'ability') return (is === 'role' ? hasRole : hasAbility)(name!, record);
    if (is === 'title' || is === 'mine')
      return matches(record, { title: is === 'mine' ? me('email') : title! });
    if (is === 'policy') return policies[named!](record);
    if (!inner) return related(record, path!.join('.'));
    return related(record, path!.join('.'), policies[inner.policy!] ?? ((other) => toRule(inner, other)));
  };
  const policies = Object.fromEntries(
    Object.entries(trees).map(([name, tree]) => [name, policy((record) => toRule(tree, record))]),
  );
  return policies;
}

async function drawGrants(user, tables: Table[], dice: Dice): Promise<Grant[]> {
  const grants: Grant[] = [];
  for (let made = 0; made < 8; made++) {
    const { model, rows } = dice.pick(tables);
    const name = dice.pick(['read', 'edit', 'viewer', 'editor', 'viewer', 'editor', 'read', 'banned']);
    const isAbility = name === 'read' || name === 'edit';
    const id = dice.oneIn(10) ? undefined : dice.pick(rows).id;
    const team = dice.pick(tables);
    const deleted = team.rows.filter(({ values }) => values.deletedAt);
    const through = dice.oneIn(2) ? dice.pick([...team.rows, ...deleted, ...deleted]) : undefined;
    const tenant = dice.pick(['A', 'B', undefined, undefined, undefined]);
    const grant = {
      name,
      deny: isAbility && dice.oneIn(3),
      ...(!dice.oneIn(8) && { type: model.name, id }),
      // A tenant's group brings its own.
      tenant: through?.hasTenants ? undefined : tenant,
      isExpired: dice.oneIn(8),
      through,
    };
    // A tenant's group is refused on another tenant's record.
    const record = rows.find((row) => row.id === grant.id);
    if (through?.hasTenants && record?.hasTenants && through.values.org !== record.values.org) continue;
    const holder = through ? group(entity(team.model, through.id)) : user;
    if (through) await world.terminator.grant(user, holder);
    const options = {
      ...(grant.type && { on: id ? entity(model, id) : model }),
      ...(grant.tenant && { tenant: grant.tenant }),
      expiresAt: grant.isExpired ? SOON : null,
    };
    const identity = ({ through: row, isExpired, ...rest }: Grant) =>
      JSON.stringify([rest, row?.type, row?.id]);
    if (grants.some((earlier) => identity(earlier) === identity(grant))) continue;
    await world.terminator[grant.deny ? 'deny' : 'grant'](holder, isAbility ? name : role(name), options);
    grants.push(grant);
  }
  await world.sequelize.query(
    `UPDATE terminator.grants SET expires_at = '2000-01-01' WHERE expires_at > now()`,
  );
  return grants;
}

const answers = { allowed: 0, refused: 0 };

test.each(SEEDS)(
  'on drawn schemas, the check, explain, where and whoCan agree with a naive model (%d)',
  async (seed) => {
    const { terminator } = world;
    const dice = new Dice(Math.imul(seed, 2654435761));
    const tables = await drawApp(world, `app${seed}`, dice);
    const user = await world.User.create({ email: dice.pick(['x', 'y', null]) });
    const covered = tables.filter(() => dice.oneIn(2)).map(({ model }) => model);
    const grants = await drawGrants(user, tables, dice);
    await terminator.define({ abilities: [{ identifier: 'edit', covers: covered }] });
    const trees = drawPolicies(tables, dice);
    const policies = toPolicies(trees);

    for (const viewer of [
      { user, tenant: 'A' },
      { user, tenant: dice.pick(['B', undefined]) },
      { tenant: 'A' },
    ]) {
      const { tenant } = viewer;
      const naive = new NaiveModel(
        grants,
        trees,
        viewer,
        covered.map(({ name }) => name),
      );
      const asker = await (viewer.user ? terminator.load(user, { tenant }) : terminator.visitor({ tenant }));

      for (const { model, rows, instances } of tables) {
        const ability = dice.pick(['read', 'edit']);
        const name = `${model.name} ${dice.below(2)}`;
        const cases: [Tree, any][] = [
          [{ is: 'policy', policy: name }, policies[name]],
          [{ is: 'ability', name: ability }, policy((record) => hasAbility(ability, record))],
        ];
        for (const [tree, rules] of cases) {
          const expected = rows.map((row) => naive.allows(tree, row));
          const listed = await model
            .unscoped()
            .findAll({ where: asker.where(model, rules), paranoid: false });
          const explained = dice.below(rows.length);
          const found = {
            checks: await Promise.all(instances.map((instance) => asker.isAuthorized(rules(instance)))),
            list: rows.map(({ id }) => listed.some((instance) => String(instance.id) === id)),
            explained: (await asker.explain(rules(entity(model, rows[explained].id)))).allowed,
          };
          const about = { tree, tenant, isVisitor: !viewer.user, model: model.name };
          expect({ about, ...found }).toEqual({
            about,
            checks: expected,
            list: expected,
            explained: expected[explained],
          });
          for (const isAllowed of expected) answers[isAllowed ? 'allowed' : 'refused']++;
        }

        if (!viewer.user) continue;
        const at = dice.below(rows.length);
        const { items } = await terminator.whoCan(ability, instances[at], { tenant });
        expect(items).toHaveLength(Number(naive.allows(cases[1][0], rows[at])));
        // The users of earlier seeds are still there, and may pass too.
        const passing = await terminator.whoCan(policies[name], instances[at], { tenant, limit: 1000 });
        expect(passing.items.some(({ performerId }) => performerId === user.performerId)).toBe(
          naive.allows(cases[0][0], rows[at]),
        );
      }
    }
  },
);

test('the drawn cases are neither nearly all allowed nor nearly all refused', () => {
  expect(Math.min(answers.allowed, answers.refused) / (answers.allowed + answers.refused)).toBeGreaterThan(
    0.1,
  );
});
