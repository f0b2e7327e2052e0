import { DataTypes } from 'sequelize';
import { entity, group, hasAbility, plan, publicly, role, siteWide, hasRole } from 'terminator-authz';
import { isCached, openInstance, warm } from '../../../support/instance';
import { CACHE_MODES, eventually, useWorld } from '../../../support/world';

const HOUR = 3_600_000;
const DEFINITIONS = {
  abilities: ['read', 'edit', 'export'],
  roles: { editor: { abilities: ['edit'] } },
  plans: { pro: { abilities: [{ identifier: 'export', limit: { amount: 2, scope: 'tenant' } }] } },
  groups: { staff: {}, everyone: {}, interns: {} },
};
const [staff, everyone, interns] = ['staff', 'everyone', 'interns'].map((name) => group(name));

/** The world, emptied before each test, with ann and bob. */
function useGroups(options = {}) {
  const world: any = useWorld(options);
  beforeEach(async () => {
    await world.sequelize.query(
      'DELETE FROM terminator.groups; DELETE FROM terminator.grants; DELETE FROM terminator.usage',
    );
    await world.terminator.define(DEFINITIONS);
    world.ann = await world.terminator.performer('ann');
    world.bob = await world.terminator.performer('bob');
    world.has = async (subject, name, tenant?) =>
      (await world.terminator.load(subject, { tenant })).hasAbility(name);
  });
  return world;
}

const names = ({ items }) => items.map((item) => item.identifier ?? item.name);

describe.each(CACHE_MODES)('groups $mode', ({ cache }) => {
  const world = useGroups({ cache });

  test('a member has what the group holds, until they are revoked', async () => {
    const { terminator, ann, bob, has } = world;
    await terminator.grant(staff, ['read', role('editor'), plan('pro')]);
    expect(await has(ann, 'read')).toBe(false);
    await terminator.grant(ann, staff);
    expect((await terminator.load(ann)).toJSON()).toMatchObject({
      roles: ['editor'],
      plans: ['pro'],
      abilities: ['edit', 'export', 'read'],
    });
    expect(await has(bob, 'read')).toBe(false);
    await terminator.revoke(ann, staff);
    expect(await has(ann, 'read')).toBe(false);
  });

  test('an explanation names the groups on the way to a role on a record', async () => {
    const { terminator, ann, Post } = world;
    const post = await Post.create();
    await terminator.grant(ann, interns);
    await terminator.grant(interns, staff);
    await terminator.grant(staff, role('editor'), { on: post });
    expect(String(await (await terminator.load(ann)).explain(hasAbility('edit', post)))).toContain(
      `performer → group interns → group staff → role editor on posts ${post.id} → edit`,
    );
  });

  test('a built-in group reaches those who were loaded before it held anything', async () => {
    const { terminator, ann, has } = world;
    const visits = async (name) => (await terminator.visitor()).isAuthorized(publicly(hasAbility(name)));
    expect([await has(ann, 'read'), await visits('read')]).toEqual([false, false]);
    await terminator.grant(group.public, 'read');
    await terminator.grant(group.signedIn, 'edit');
    expect([await has(ann, 'read'), await has(ann, 'edit')]).toEqual([true, true]);
    expect([await visits('read'), await visits('edit')]).toEqual([true, false]);
  });

  test("a tenant's group counts in that tenant only, and never site-wide", async () => {
    const { terminator, ann, has } = world;
    const reviewers = group('Reviewers', { tenant: 'acme' });
    expect([await terminator.createGroup(reviewers), await terminator.createGroup(reviewers)]).toEqual([
      true,
      false,
    ]);
    await terminator.grant(reviewers, role('editor'));
    await terminator.grant(ann, reviewers);
    expect([
      await has(ann, 'edit', 'acme'),
      await has(ann, 'edit', 'globex'),
      await has(ann, 'edit'),
    ]).toEqual([true, false, false]);
    expect(await terminator.isAuthorized(ann, siteWide(hasRole('editor')), { tenant: 'acme' })).toBe(false);

    // Naming the group's tenant, or not, is one and the same membership.
    await terminator.revoke(ann, reviewers, { tenant: 'acme' });
    expect(await has(ann, 'edit', 'acme')).toBe(false);
  });

  test("a record's group goes with the record, and a new record with its id starts empty", async () => {
    const { terminator, ann, Post, has } = world;
    const post = await Post.create();
    await terminator.grant(ann, group(post));
    await terminator.grant(group(entity(Post, post.id)), 'read');
    expect(await has(ann, 'read')).toBe(true);
    await post.destroy();
    await eventually(async () => !(await has(ann, 'read')));
    expect(names(await terminator.membersOf(group(await Post.create({ id: post.id }))))).toEqual([]);
  });

  test("a record's group follows it to another tenant, without what was granted in the old one by name", async () => {
    const { terminator, ann, Note, has } = world;
    const team = await Note.create({ org: 'acme' });
    await terminator.grant(ann, group(team));
    await terminator.grant(group(team), 'read');
    await terminator.grant(group(team), 'edit', { tenant: 'acme' });
    expect([await has(ann, 'read', 'acme'), await has(ann, 'read')]).toEqual([true, false]);

    await team.update({ org: 'globex' });
    await eventually(() => has(ann, 'read', 'globex'));
    expect([await has(ann, 'read', 'acme'), await has(ann, 'edit', 'globex')]).toEqual([false, false]);

    await team.update({ org: null });
    await eventually(async () => !(await has(ann, 'read', 'globex')));
    expect(await has(ann, 'read')).toBe(false);
  });
});

describe('groups', () => {
  const world = useGroups();

  test('what cannot be granted is refused with its cause, and nothing is written', async () => {
    const { terminator, sequelize, ann, Note, Post } = world;
    const [ours, theirs] = ['acme', 'globex'].map((tenant) => group('Team', { tenant }));
    for (const each of [ours, theirs]) await terminator.createGroup(each);
    const foreign = await Note.create({ org: 'globex' });
    const Untracked = await sequelize.define('Untracked', { name: DataTypes.STRING }).sync();
    const refusals: [unknown[], RegExp][] = [
      [[ann, group('staf')], /Unknown group "staf". Did you mean "staff"/],
      [[ann, group('Other', { tenant: 'acme' })], /createGroup/],
      [[role('editor'), staff], /A role cannot be a member/],
      [[plan('pro'), staff], /A plan cannot be a member/],
      [[ann, group.signedIn], /takes no members/],
      [[ann, staff, { on: Post }], /cannot be granted "on"/],
      [[ann, staff, { limit: 3 }], /A limit belongs/],
      [[ann, ours, { tenant: 'globex' }], /tenant "globex"/],
      [[ours, theirs], /counts only in its own/],
      [[ours, group(foreign)], /counts only in its own/],
      [[ours, 'read', { on: foreign }], /counts only in its own/],
      [[ann, group(entity(Post, 999_999))], /does not exist/],
      [[ann, group(await Untracked.create())], /terminator.track/],
      [[ann, { kind: 'group', name: 'staff' }], /Expected an ability/],
      [[[], 'read'], /holders is empty/],
      [[ann, 'read', { on: [] }], /is empty/],
      [[ann, 'read', { on: [Post, undefined] }], /Expected an entity/],
    ];
    for (const [args, message] of refusals) await expect(terminator.grant(...args)).rejects.toThrow(message);
    await expect(terminator.deny(ann, staff)).rejects.toThrow(/Only abilities/);
    expect(await terminator.models.Grant.count()).toBe(2);

    expect(() => group('Team', { tenant: undefined })).toThrow(/tenant/);
    expect(() => group('public')).toThrow(/group\.public/);
    expect(() => group(Post)).toThrow(/takes a name/);
  });

  test('a cycle is refused, also when two transactions each write half of it', async () => {
    const { terminator, sequelize } = world;
    const cycle = { code: 'INHERITANCE_CYCLE', message: expect.stringContaining('member of itself') };
    await expect(terminator.grant(staff, staff)).rejects.toMatchObject(cycle);

    const [first, second] = [await sequelize.transaction(), await sequelize.transaction()];
    await terminator.grant(interns, staff, { transaction: first });
    const closing = terminator.grant(staff, interns, { transaction: second }).catch((error) => error);
    await first.commit();
    expect(await closing).toMatchObject(cycle);
    await second.commit();
    expect(names(await terminator.groupsOf(staff))).toEqual([]);
  });

  test('a transaction whose snapshot hides half of a cycle cannot close it', async () => {
    const { terminator, sequelize } = world;
    const transaction = await sequelize.transaction({ isolationLevel: 'REPEATABLE READ' });
    await sequelize.query('SELECT 1', { transaction });
    await terminator.grant(interns, staff);
    await expect(terminator.grant(staff, interns, { transaction })).rejects.toThrow(/serialize/);
    await transaction.rollback();
  });

  test('groups nest 64 deep and no deeper', async () => {
    const { terminator, ann, has } = world;
    const chain = Array.from({ length: 66 }, (_, at) => `level${at}`);
    await terminator.define({ groups: Object.fromEntries(chain.map((name) => [name, {}])) });
    for (let at = 0; at < 64; at++) await terminator.grant(group(chain[at]), group(chain[at + 1]));
    await expect(terminator.grant(group(chain[64]), group(chain[65]))).rejects.toMatchObject({
      code: 'INHERITANCE_TOO_DEEP',
    });
    await terminator.grant(ann, group(chain[0]));
    await terminator.grant(group(chain[64]), 'read');
    expect(await has(ann, 'read')).toBe(true);
  });

  test('membersOf and groupsOf give pages of what is unexpired, nested on request', async () => {
    const { terminator, ann, bob } = world;
    const cy = await terminator.performer('cy');
    await terminator.grant(interns, staff);
    await terminator.grant(staff, everyone);
    await terminator.grant([ann, bob], interns);
    await terminator.grant(ann, staff);
    await terminator.grant(cy, staff, { expiresAt: new Date(Date.now() - HOUR) });
    await terminator.grant(cy, interns, { tenant: 'acme' });

    expect(names(await terminator.membersOf(staff))).toEqual(['interns', 'ann']);
    const paged: string[] = [];
    let after = null;
    do {
      const page = await terminator.membersOf(everyone, { nested: true, tenant: 'acme', limit: 1, after });
      paged.push(...names(page));
      after = page.next;
    } while (after);
    expect(paged).toEqual(['interns', 'staff', 'ann', 'bob', 'cy']);
    expect(names(await terminator.groupsOf(bob))).toEqual(['interns']);
    expect(names(await terminator.groupsOf(bob, { nested: true }))).toEqual(['everyone', 'interns', 'staff']);
    expect(names(await terminator.groupsOf(cy))).toEqual([]);
    await expect(terminator.membersOf(staff, { after: 'group:x' })).rejects.toThrow(/"after"/);
  });

  test.each([0, 30])(
    'a member of many groups lists by their roles, when %i other roles have the ability',
    async (others) => {
      const { terminator, ann, Post } = world;
      const roles = Object.fromEntries(
        Array.from({ length: others }, (_, at) => [`other${at}`, { abilities: ['edit'] }]),
      );
      await terminator.define({
        roles: { ...roles, chief: { inherits: ['editor'] }, muted: {}, former: {} },
      });
      await terminator.deny(role('muted'), 'edit');
      await terminator.grant(role('former'), role('editor'), { expiresAt: new Date(0) });
      const posts = await Post.bulkCreate(Array.from({ length: 6 }, () => ({})));
      await terminator.grant(
        ann,
        posts.map((post) => group(post)),
      );
      await terminator.grant(group(posts[0]), role('chief'), { on: posts.slice(0, 3) });
      await terminator.grant(group(posts[1]), role('muted'), { on: posts[1] });
      await terminator.grant(group(posts[2]), role('former'), { on: posts[4] });
      const listed = await Post.findAll({
        where: (await terminator.load(ann)).where(Post, 'edit'),
        order: ['id'],
      });
      expect(listed.map(({ id }) => id)).toEqual([posts[0].id, posts[2].id]);
    },
  );

  test('many holders and many records take as many statements as two', async () => {
    const { terminator, Post, statementsOf } = world;
    const posts = await Post.bulkCreate(Array.from({ length: 60 }, () => ({})));
    const counts = async (some) => {
      const holders = some.map(group);
      const sent = (call) => statementsOf(() => terminator[call](holders, 'read', { on: some }));
      const granted = await sent('grant');
      const stored = await terminator.models.Grant.count();
      return [
        granted.length,
        (await sent('revoke')).length,
        stored - (await terminator.models.Grant.count()),
      ];
    };
    const [granting, revoking, removed] = await counts(posts.slice(0, 2));
    expect(removed).toBe(4);
    expect(await counts(posts.slice(10))).toEqual([granting, revoking, 2500]);
  });

  test("a tenant's count is for members of its groups, and not for those whom a built-in group reaches", async () => {
    const { terminator, ann, bob } = world;
    await terminator.setPlan(group.signedIn, 'pro', { tenant: 'acme' });
    await terminator.grant(staff, role('editor'), { tenant: 'acme' });
    await terminator.grant(ann, staff);
    const scopeOf = async (subject) =>
      (await (await terminator.load(subject, { tenant: 'acme' })).consume('export')).scope;
    expect([await scopeOf(ann), await scopeOf(bob)]).toEqual(['tenant', 'performer']);
  });

  test("deleteTenant removes a tenant's grants, groups and usage, and no other's", async () => {
    const { terminator, ann, has } = world;
    for (const tenant of ['acme', 'globex']) {
      await terminator.createGroup(group('Team', { tenant }));
      await terminator.grant(group('Team', { tenant }), plan('pro'));
      await terminator.grant(ann, [group('Team', { tenant }), 'read'], { tenant });
      await (await terminator.load(ann, { tenant })).consume('export');
    }
    expect([await terminator.deleteTenant('acme'), await terminator.deleteTenant('acme')]).toEqual([
      true,
      false,
    ]);
    expect([await has(ann, 'read', 'acme'), await has(ann, 'export', 'acme')]).toEqual([false, false]);
    expect(await terminator.createGroup(group('Team', { tenant: 'acme' }))).toBe(true);

    await terminator.grant(ann, plan('pro'), { tenant: 'acme' });
    const used = async (tenant) => (await (await terminator.load(ann, { tenant })).usage('export')).used;
    expect([await used('acme'), await used('globex')]).toEqual([0, 1]);
    await expect(terminator.deleteTenant(undefined)).rejects.toThrow(/tenant/);
  });

  test('the audit log and grantsOf name a group, also once it is deleted', async () => {
    const { terminator, ann } = world;
    const name = 'Q"A\\ é\u2028😀.';
    const odd = group(name, { tenant: 'acme' });
    const info = { kind: 'group', name, tenant: 'acme', record: null };
    await terminator.createGroup(odd, { actor: 'root' });
    await terminator.grant(ann, odd);
    await terminator.grant(odd, 'read');
    expect((await terminator.grantsOf(ann)).items).toMatchObject([{ target: info, tenant: 'acme' }]);
    expect((await terminator.grantsOf(odd)).items).toMatchObject([
      { holder: info, target: { name: 'read' } },
    ]);
    expect([await terminator.deleteGroup(odd), await terminator.deleteGroup(odd)]).toEqual([true, false]);

    expect((await terminator.audit({ target: odd })).items).toMatchObject([
      { kind: 'definition', action: 'removed', target: info },
      { kind: 'grant', action: 'removed', holder: { name: 'ann' }, target: info },
      { kind: 'grant', action: 'added' },
      { kind: 'definition', action: 'added', actor: 'root' },
    ]);
    expect((await terminator.audit({ holder: odd })).items).toMatchObject([
      { holder: info },
      { holder: info },
    ]);
  });

  test('a change to a group drops only its members from the cache, on another server too', async () => {
    const { terminator, url, ann, bob, Post } = world;
    const other = openInstance(url);
    const sees = async (name) => (await other.terminator.load(ann)).hasAbility(name);
    try {
      await terminator.grant(interns, staff);
      for (const each of [ann, bob]) await warm(other.terminator, each);
      await terminator.createGroup(group('New', { tenant: 'acme' }));
      await terminator.grant(ann, [interns, group(await Post.create())]);
      await terminator.grant(staff, 'read');
      await eventually(() => sees('read'));
      await warm(other.terminator, ann);
      await terminator.deleteGroup(staff);
      await eventually(async () => !(await sees('read')));
      expect(await isCached(other.terminator, bob)).toBe(true);
    } finally {
      await other.close();
    }
  });

  test('an import names those who would lose access through a group', async () => {
    const { terminator, ann, bob } = world;
    await terminator.grant(ann, interns);
    await terminator.grant(interns, staff);
    await terminator.grant(staff, role('editor'), { on: entity('posts', 1) });
    await terminator.grant(bob, 'edit', { on: entity('posts', 2) });
    const lost = async (policy) =>
      (
        await terminator.importPolicy(JSON.stringify({ version: 1, ...policy }), {
          prune: true,
          dryRun: true,
        })
      ).losses;

    expect(await lost({ roles: { editor: {} } })).toEqual([
      { performer: 'performer:ann', lost: [{ target: 'ability:edit', on: 'posts:1', tenant: null }] },
    ]);
    await terminator.grant(group.signedIn, plan('pro'));
    expect((await lost({ plans: {} })).map(({ performer }) => performer)).toEqual(
      expect.arrayContaining(['performer:ann', 'performer:bob']),
    );
  });

  test('a first-version policy file neither exports nor prunes groups, memberships or covers', async () => {
    const { terminator, ann, Post } = world;
    await terminator.define({ abilities: [{ identifier: 'read', covers: [Post] }] });
    await terminator.grant(ann, [staff, 'edit']);
    await terminator.grant(staff, 'read');
    const file = await terminator.exportPolicy({ format: 'json' });
    await terminator.importPolicy(file, { prune: true });
    expect(await (await terminator.load(ann)).check('read', Post)).toBe(true);
  });
});

describe('a server of the first version', () => {
  const world = useGroups();
  const oldestReader = async () =>
    (await world.sequelize.query('SELECT max(oldest_reader) FROM terminator.migrations', { plain: true }))
      .max;
  const steps = {
    'a group is denied': [(t) => t.grant(staff, 'read'), (t) => t.deny(staff, 'edit')],
    'a group gets a role that denies': [
      (t) => t.deny(plan('pro'), 'read'),
      (t) => t.grant(role('editor'), plan('pro')),
      (t) => t.grant(staff, role('editor'), { on: entity('posts', 1) }),
    ],
    "a group's role comes to deny": [
      (t) => t.grant(staff, role('editor')),
      (t) => t.deny(world.ann, 'read'),
      (t) => t.deny(role('editor'), 'read'),
    ],
  };

  test.each(Object.entries(steps))('may serve until %s', async (_, writes) => {
    await world.sequelize.query('UPDATE terminator.migrations SET oldest_reader = 1');
    for (const write of writes) {
      expect(await oldestReader()).toBe(1);
      await write(world.terminator);
    }
    expect(await oldestReader()).toBe(2);
  });
});
