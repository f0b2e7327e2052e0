import {
  allOf,
  calculated,
  group,
  hasAbility,
  hasRole,
  matches,
  not,
  policy,
  publicly,
  role,
  RuleError,
  signedIn,
  siteWide,
} from 'terminator-authz';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld();
beforeAll(() =>
  world.terminator.define({
    abilities: ['read'],
    roles: { admin: { abilities: ['read'] }, owner: {}, banned: {} },
  }),
);

describe('the visitor', () => {
  test.each([
    ['publicly()', publicly(), true],
    ['one public branch of several', [hasRole('admin'), publicly()], true],
    ['a public not()', publicly(not(hasRole('banned'))), true],
    ['signedIn()', signedIn(), false],
    ['a public signedIn()', publicly(signedIn()), false],
    ['not()', not(hasRole('banned')), false],
    ['a not() around publicly()', not(publicly(signedIn())), false],
    ['a siteWide() around publicly()', siteWide(publicly()), false],
    ['allOf() with a private branch', allOf(publicly(), not(hasRole('banned'))), false],
  ])('is judged by %s', async (_, rules, allowed) => {
    expect(await (await world.terminator.visitor()).isAuthorized(rules)).toBe(allowed);
  });

  test('never has a callback or a calculated rule run, and passes neither way', async () => {
    const { terminator, Post } = world;
    const post = await Post.create({ authorId: 1 });
    const visitor = await terminator.visitor();
    const called = jest.fn();
    for (const rule of [() => calculated(called), (row) => matches(row, called)]) {
      for (const around of [(inner) => inner, not]) {
        const may = policy((row) => publicly(around(rule(row))));
        expect(await visitor.explain(may(post))).toMatchObject({ allowed: false, reason: 'visitor' });
        expect(await Post.count({ where: visitor.where(Post, may) })).toBe(0);
      }
    }
    expect(called).not.toHaveBeenCalled();
  });

  test('sees public fields, of their own tenant only', async () => {
    const note = await world.Note.create({ title: 'Hello', org: 'acme' });
    const rules = { title: publicly(), org: signedIn() };
    const pickIn = async (tenant) => (await world.terminator.visitor({ tenant })).pick(note, rules);
    expect([await pickIn('acme'), await pickIn('globex'), await pickIn(undefined)]).toEqual([
      { title: 'Hello' },
      {},
      {},
    ]);
  });

  test('is loaded without a query once warm, and learns of new names', async () => {
    const { terminator } = world;
    await eventually(async () => (await world.statementsOf(() => terminator.visitor())).length === 0);
    await terminator.define({ roles: { newcomer: {} } });
    expect(await (await terminator.visitor()).isAuthorized(publicly(not(hasRole('newcomer'))))).toBe(true);
  });

  test('holds what group.public holds, inside publicly() only, until it is revoked', async () => {
    const { terminator } = world;
    const answers = async (tenant?: string) => {
      const visitor = await terminator.visitor({ tenant });
      const rules = [
        publicly(hasAbility('read')),
        hasAbility('read'),
        publicly(siteWide(hasAbility('read'))),
      ];
      return Promise.all(rules.map((rule) => visitor.isAuthorized(rule)));
    };
    await terminator.grant(group.signedIn, 'read');
    expect(await answers('acme')).toEqual([false, false, false]);
    await terminator.grant(group.public, 'read', { tenant: 'acme' });
    expect([await answers('acme'), await answers()]).toEqual([
      [true, false, false],
      [false, false, false],
    ]);
    await terminator.revoke(group.public, 'read', { tenant: 'acme' });
    await terminator.revoke(group.signedIn, 'read');
    expect(await answers('acme')).toEqual([false, false, false]);
  });

  test('is not let in by rules that are missing by mistake', () => {
    expect(() => publicly(undefined as any)).toThrow(RuleError);
    expect(() => (publicly as any)(signedIn(), signedIn())).toThrow('too many arguments');
  });
});

describe('siteWide', () => {
  const inAcme = { tenant: 'acme' };

  test('counts no path that has a tenant on any step', async () => {
    const { terminator, User } = world;
    const users = await User.bulkCreate([{}, {}, {}]);
    await terminator.grant(users[0], role('admin'));
    await terminator.grant(users[1], role('admin'), inAcme);
    await terminator.grant(users[2], role('owner'));
    await terminator.grant(role('owner'), role('admin'), inAcme);
    const who = (rule) => Promise.all(users.map((user) => terminator.isAuthorized(user, rule, inAcme)));

    expect(await who(hasRole('admin'))).toEqual([true, true, true]);
    for (const rule of [hasRole('admin'), hasAbility('read'), not(not(hasRole('admin')))])
      expect(await who(siteWide(rule))).toEqual([true, false, false]);
    expect(String(await (await terminator.load(users[1], inAcme)).explain(siteWide(hasRole('admin'))))).toBe(
      'Refused\n  siteWide(hasRole("admin")): no grant gives it',
    );
  });

  test("counts no path through a tenant's own group", async () => {
    const { terminator, User } = world;
    const [user, team] = [await User.create(), group('Admins', inAcme)];
    await terminator.createGroup(team);
    await terminator.grant(user, team);
    await terminator.grant(team, role('admin'));
    expect(await terminator.isAuthorized(user, hasRole('admin'), inAcme)).toBe(true);
    expect(await terminator.isAuthorized(user, siteWide(hasRole('admin')), inAcme)).toBe(false);
  });

  test("still counts a tenant's denials, and its grants under not()", async () => {
    const { terminator, User } = world;
    const user = await User.create();
    await terminator.grant(user, 'read');
    await terminator.deny(user, 'read', inAcme);
    await terminator.grant(user, role('banned'), inAcme);
    for (const rule of [
      siteWide(hasAbility('read')),
      siteWide(not(hasRole('banned'))),
      not(siteWide(hasRole('banned'))),
    ]) {
      expect(await terminator.isAuthorized(user, rule)).toBe(true);
      expect(await terminator.isAuthorized(user, rule, inAcme)).toBe(false);
    }
  });
});
