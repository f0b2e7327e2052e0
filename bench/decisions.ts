// Checks in memory, beside CASL, Casbin and accesscontrol.
import assert from 'node:assert/strict';
import { Ability } from '@casl/ability';
import { newCachedEnforcer, newModelFromString, StringAdapter } from 'casbin';
import { role } from 'terminator-authz';
import type { Terminator } from 'terminator-authz';
import { at, seededRandom, times, usersAndRoles } from './data';
import type { RoleData } from './data';
import { openInstance, toDefinitions } from './instance';
import { count, duration, figure } from './report';
import type { Measure, Row } from './report';
import { race } from './measuring';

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

async function storeUsers(terminator: Terminator, roles: readonly RoleData[]) {
  await terminator.define(toDefinitions(roles));
  const users = [];
  for (const name of new Set(roles.flatMap(({ users }) => users))) {
    const held = roles.filter(({ users }) => users.includes(name));
    const roleNames = held.map(({ name }) => name);
    const subject = { performerId: (await terminator.performer(name)).id };
    await terminator.grant(
      subject,
      roleNames.map((each) => role(each)),
    );
    const permissions = [...new Set(held.flatMap(({ permissions }) => permissions))];
    // Of CASL's forms of rules, one rule that lists plain actions is the quickest to build and to ask.
    const rules = [{ action: permissions }];
    const performer = await terminator.load(subject);
    users.push({
      name,
      roleNames,
      subject,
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
  const { terminator, close, statementsOf } = await openInstance(url);
  const users = await storeUsers(terminator, roles);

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

  // Random users. Half of the questions are about a permission that the user has.
  const random = seededRandom(3);
  const all = times(200_000, (index) => {
    const user = at(users, random(users.length));
    const from = index % 2 ? user.permissions : permissions;
    const name = at(from, random(from.length));
    const { performer, set, casl, subject, rules, roleNames } = user;
    return { name, is: set.has(name), performer, set, casl, subject, rules, roleNames, user: user.name };
  });
  const [some, few] = [all.slice(0, 5000), all.slice(0, 20)];
  const repeated = some.map((_, index) => at(few, index % few.length));
  const wrong = (): never => assert.fail('A wrong answer.');

  // Each contender has a loop of its own, so that the compiler treats it as it would in an app.
  const contenders = {
    ours() {
      for (const q of all) if (q.performer.hasAbility(q.name) !== q.is) wrong();
    },
    set() {
      for (const q of all) if (q.set.has(q.name) !== q.is) wrong();
    },
    casl() {
      for (const q of all) if (q.casl.can(q.name) !== q.is) wrong();
    },
    async load() {
      for (const q of all) if ((await terminator.load(q.subject)).hasAbility(q.name) !== q.is) wrong();
    },
    caslBuilt() {
      for (const q of some) if (new Ability<string>(q.rules).can(q.name) !== q.is) wrong();
    },
    accessControl() {
      for (const q of some) if (accessControl.can(q.roleNames).readAny(q.name).granted !== q.is) wrong();
    },
    casbin() {
      for (const q of few) if (casbin.enforceSync(q.user, q.name) !== q.is) wrong();
    },
    async casbinCached() {
      for (const q of repeated) if ((await casbin.enforce(q.user, q.name)) !== q.is) wrong();
    },
  };
  const { ours, set, casl, load, caslBuilt, ...others } = contenders;
  const kept = await race(25, { ours, set, casl });
  const perRequest = await race(15, { load, caslBuilt });
  const queries = await statementsOf(load);
  const slow = await race(5, others);
  await close();

  const check = kept.ours / all.length;
  const request = perRequest.load / all.length;
  const beside = (work: string, time: number, baseline: number, least?: number): Row => ({
    work,
    result: `${figure(time / baseline)}× as fast (${duration(baseline)} against ${duration(time)})`,
    ...(least && { target: `at least ${least}×`, met: time / baseline >= least }),
  });
  return [
    {
      work: `${count(users.length)} users against ${count(permissions.length)} permissions`,
      result: `exactly the ${count(pairs)} pairs are allowed`,
    },
    beside('`hasAbility`, against CASL with an ability kept for each user', kept.casl / all.length, check, 5),
    beside('… against a bare `Set` for each user', kept.set / all.length, check),
    beside('… against accesscontrol', slow.accessControl / some.length, check),
    beside("… against Casbin's `enforceSync`", slow.casbin / few.length, check),
    beside(
      "… against Casbin's `CachedEnforcer`, every answer cached",
      slow.casbinCached / some.length,
      check,
    ),
    beside(
      "Warm `load` and a check, against building CASL's ability",
      perRequest.caslBuilt / some.length,
      request,
      50,
    ),
    {
      work: `Queries in ${count(all.length)} warm loads`,
      result: count(queries),
      target: 'none',
      met: queries === 0,
    },
  ];
};
