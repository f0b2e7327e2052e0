// Checks in memory, beside CASL, Casbin and accesscontrol.
import assert from 'node:assert/strict';
import { Ability, AbilityBuilder } from '@casl/ability';
import { newCachedEnforcer, newModelFromString, StringAdapter } from 'casbin';
import { at, seededRandom, times, usersAndRoles } from './data';
import type { RoleData } from './data';
import { openInstance, toDefinitions } from './instance';
import type { Instance } from './instance';
import { count, duration, figure } from './report';
import type { Measure, Row } from './report';
import { race } from './measuring';

/** Questions in a round: the slower a contender, the fewer. */
const [ALL, SOME, FEW] = [100_000, 5000, 10];

// The cheap comparison comes first in the matcher, as Casbin's docs advise.
const CASBIN_MODEL = `
[request_definition]
r = sub, act
[policy_definition]
p = sub, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == p.act && g(r.sub, p.sub)`;

async function storeUsers({ terminator, sequelize }: Instance, roles: readonly RoleData[]) {
  await terminator.define(toDefinitions(roles));
  const pairs = roles.flatMap(({ name, users }) => users.map((user) => `performer:${user},role:${name}`));
  await terminator.importPolicy(['holder,target', ...pairs].join('\n'));
  await sequelize.query('ANALYZE');
  const stored = await terminator.models.Performer.findAll();
  const ids = new Map(stored.map(({ identifier, id }) => [identifier, id]));
  const users = [];
  for (const name of new Set(roles.flatMap(({ users }) => users))) {
    const held = roles.filter(({ users }) => users.includes(name));
    const roleNames = held.map(({ name }) => name);
    const performerId = ids.get(name);
    const permissions = [...new Set(held.flatMap(({ permissions }) => permissions))];
    // Of CASL's forms of rules, one rule that lists plain actions is the quickest to build and to ask.
    const rules = [{ action: permissions }];
    const performer = await terminator.load({ performerId });
    users.push({
      name,
      roleNames,
      performerId,
      permissions,
      rules,
      performer,
      set: new Set(permissions),
      casl: new Ability<string>(rules),
    });
  }
  return users;
}

export const measure: Measure = async (url, file) => {
  const roles = usersAndRoles(file);
  const permissions = [...new Set(roles.flatMap(({ permissions }) => permissions))];
  const instance = await openInstance(url);
  const { terminator, close, statementsOf } = instance;
  const users = await storeUsers(instance, roles);

  let pairs = 0;
  for (const { performer, set } of users) {
    for (const permission of permissions) {
      if (performer.hasAbility(permission) !== set.has(permission)) assert.fail(`Wrong for ${permission}.`);
    }
    pairs += set.size;
  }

  const { AccessControl } = await import('accesscontrol');
  const accessControl = new AccessControl();
  for (const { name, permissions } of roles) accessControl.grant(name).readAny([...permissions]);
  accessControl.lock();
  const policy = roles.flatMap(({ name, permissions, users }) => [
    ...permissions.map((permission) => `p, ${name}, ${permission}`),
    ...users.map((user) => `g, ${user}, ${name}`),
  ]);
  const casbin = await newCachedEnforcer(
    newModelFromString(CASBIN_MODEL),
    new StringAdapter(policy.join('\n')),
  );

  // Random users. Half of the questions are about a permission that the user has. They stand in flat
  // arrays, so that fetching a question costs little beside answering it.
  const random = seededRandom(3);
  const who = times(ALL, () => random(users.length));
  const names = who.map((user, index) => {
    const from = index % 2 ? at(users, user).permissions : permissions;
    return at(from, random(from.length));
  });
  const answers = who.map((user, index) => at(users, user).set.has(at(names, index)));
  const each = <Key extends keyof (typeof users)[number]>(key: Key) =>
    who.map((user) => at(users, user)[key]);
  const [performers, sets, abilities, keys] = [
    each('performer'),
    each('set'),
    each('casl'),
    each('performerId'),
  ];
  const [rules, lists, roleNames, userNames] = [
    each('rules'),
    each('permissions'),
    each('roleNames'),
    each('name'),
  ];
  const verify = (index: number, answer: boolean | undefined): void => {
    if (answer !== answers[index]) assert.fail('A wrong answer.');
  };

  // Each contender has a loop of its own, so that the compiler treats it as it would in an app.
  const contenders = {
    ours: () => {
      for (let n = 0; n < ALL; n++) verify(n, performers[n]?.hasAbility(names[n] ?? ''));
    },
    set: () => {
      for (let n = 0; n < ALL; n++) verify(n, sets[n]?.has(names[n] ?? ''));
    },
    casl: () => {
      for (let n = 0; n < ALL; n++) verify(n, abilities[n]?.can(names[n] ?? ''));
    },
    load: async () => {
      for (let n = 0; n < ALL; n++)
        verify(n, (await terminator.load({ performerId: keys[n] })).hasAbility(names[n] ?? ''));
    },
    caslBuilt: () => {
      for (let n = 0; n < SOME; n++) verify(n, new Ability<string>(rules[n]).can(names[n] ?? ''));
    },
    caslBuilder: () => {
      for (let n = 0; n < SOME; n++) {
        const builder = new AbilityBuilder(Ability<string>);
        for (const permission of lists[n] ?? []) builder.can(permission);
        verify(n, builder.build().can(names[n] ?? ''));
      }
    },
    accessControl: () => {
      for (let n = 0; n < SOME; n++)
        verify(n, accessControl.can(roleNames[n] ?? []).readAny(names[n]).granted);
    },
    casbin: () => {
      for (let n = 0; n < FEW; n++) verify(n, casbin.enforceSync(userNames[n], names[n]));
    },
    casbinCached: async () => {
      for (let n = 0; n < SOME; n++)
        verify(n % FEW, await casbin.enforce(userNames[n % FEW], names[n % FEW]));
    },
  };
  const { ours, set, casl, load, caslBuilt, caslBuilder, ...others } = contenders;
  const kept = await race(25, { ours, set, casl });
  const perRequest = await race(15, { load, caslBuilt, caslBuilder });
  const queries = await statementsOf(load);
  const slow = await race(5, others);
  await close();

  const check = kept.ours / ALL;
  const request = perRequest.load / ALL;
  const beside = (work: string, time: number, baseline: number): Row => ({
    work,
    result: `${figure(time / baseline)}× as fast (${duration(baseline)} against ${duration(time)})`,
  });
  return [
    {
      work: `${count(users.length)} users against ${count(permissions.length)} permissions`,
      result: `exactly the ${count(pairs)} pairs are allowed`,
    },
    beside('`hasAbility`, against CASL with an ability kept for each user', kept.casl / ALL, check),
    beside('… against a bare `Set` for each user', kept.set / ALL, check),
    beside('… against accesscontrol', slow.accessControl / SOME, check),
    beside("… against Casbin's `enforceSync`", slow.casbin / FEW, check),
    beside("… against Casbin's `CachedEnforcer`, every answer cached", slow.casbinCached / SOME, check),
    beside(
      "Warm `load` and a check, against building CASL's ability from one prepared rule",
      perRequest.caslBuilt / SOME,
      request,
    ),
    beside(
      '… against building it with `AbilityBuilder`, a rule for each permission',
      perRequest.caslBuilder / SOME,
      request,
    ),
    {
      work: `Queries in ${count(ALL)} warm loads`,
      result: count(queries),
    },
  ];
};
