import { entity, hasAbility, hasFeature, hasPlan, hasRole, not, plan, role } from 'terminator-authz';
import { CACHE_MODES, eventually, useWorld } from '../../../support/world';

describe.each(CACHE_MODES)('grants $mode', ({ cache }) => {
  const world = useWorld({ cache });
  let t, user, post, other;
  const has = async (ability, options?) => (await t.load(user, options)).hasAbility(ability);
  const may = async (ability, on, options?) => (await t.load(user, options)).check(ability, on);
  const rows = () => t.models.Grant.count();

  beforeEach(async () => {
    t = world.terminator;
    await t.models.Grant.destroy({ where: {} });
    await t.define({
      abilities: ['posts.edit', 'posts.delete', 'postscript', 'users.ban'],
      roles: { admin: {}, editor: {}, author: {} },
      plans: { gold: {}, silver: {} },
    });
    user = await world.User.create();
    [post, other] = await world.Post.bulkCreate([{}, {}]);
  });

  test('a performer has an ability that was granted, until it is revoked', async () => {
    expect(await has('posts.edit')).toBe(false);
    await t.grant(user, 'posts.edit');
    expect([await has('posts.edit'), await has('posts.delete')]).toEqual([true, false]);
    await t.revoke(user, 'posts.edit');
    expect(await has('posts.edit')).toBe(false);
  });

  test.each([
    ['role', role('editor'), hasRole('editor')],
    ['plan', plan('gold'), hasPlan('gold')],
  ])(
    'editing a %s reaches its holders, and revoking it takes its abilities away',
    async (_, bundle, rule) => {
      await t.grant(user, bundle);
      expect([await t.isAuthorized(user, rule), await has('posts.edit')]).toEqual([true, false]);
      await t.grant(bundle, ['posts.edit', 'posts.delete']);
      expect(await t.isAuthorized(user, hasFeature('posts.edit'))).toBe(true);
      await t.revoke(bundle, 'posts.delete');
      expect([await has('posts.edit'), await has('posts.delete')]).toEqual([true, false]);
      await t.revoke(user, bundle);
      expect([await t.isAuthorized(user, rule), await has('posts.edit')]).toEqual([false, false]);
    },
  );

  test('model instances serve as holders and targets', async () => {
    const editor = await t.models.Role.findOne({ where: { identifier: 'editor' } });
    await t.grant(editor, await t.models.Ability.findOne({ where: { identifier: 'posts.edit' } }));
    await t.grant(await user.getPerformer(), editor);
    expect(await has('posts.edit')).toBe(true);
  });

  test('a grant on a record, on its type and without an entity do not stand in for each other', async () => {
    const answers = async () => [
      await has('posts.edit'),
      await may('posts.edit', post),
      await may('posts.edit', other),
      await may('posts.edit', world.Post),
    ];
    await t.grant(user, 'posts.edit');
    expect(await answers()).toEqual([true, false, false, false]);
    await t.revoke(user, 'posts.edit');
    await t.grant(user, 'posts.edit', { on: post });
    expect(await answers()).toEqual([false, true, false, false]);
    await t.grant(user, 'posts.edit', { on: entity('posts') });
    expect(await answers()).toEqual([false, true, true, true]);
    await t.deny(user, 'posts.edit', { on: other });
    expect(await answers()).toEqual([false, true, false, false]);
  });

  test('a performer that is already loaded sees a new grant on a record', async () => {
    const performer = await t.load(user);
    await t.grant(role('author'), 'posts.edit');
    await t.grant(user, role('author'), { on: post });
    expect(await performer.check('posts.edit', post)).toBe(true);
    expect(await world.Post.count({ where: performer.where(world.Post, 'posts.edit') })).toBe(1);
  });

  test('20 identical grants at once give one row, and one revoke removes it', async () => {
    await Promise.all(Array.from({ length: 20 }, () => t.grant(user, 'posts.edit', { on: post })));
    expect(await rows()).toBe(1);
    await t.revoke(user, 'posts.edit', { on: post });
    expect(await rows()).toBe(0);
  });

  test('revoking removes exactly one row, never a denial, and what is absent is no error', async () => {
    for (const options of [{}, { on: post }, { on: world.Post }, { tenant: 'A' }])
      await t.grant(user, 'posts.edit', options);
    await t.deny(user, 'posts.edit');
    await t.revoke(user, 'posts.edit');
    await t.revoke(user, ['posts.edit', 'never.*']);
    expect([await rows(), await may('posts.edit', post)]).toEqual([4, false]);
    await t.removeDeny(user, 'posts.edit');
    expect([await rows(), await may('posts.edit', post)]).toEqual([3, true]);
  });

  test('a grant in a rolled-back transaction is seen in it and leaves nothing', async () => {
    const transaction = await world.sequelize.transaction();
    await t.grant(user, 'posts.edit', { transaction });
    expect([await has('posts.edit', { transaction }), await has('posts.edit')]).toEqual([true, false]);
    await transaction.rollback();
    expect([await rows(), await has('posts.edit')]).toEqual([0, false]);
  });

  test("a write that fails leaves nothing, and leaves the app's transaction usable", async () => {
    await world.sequelize.transaction(async (transaction) => {
      const results = await Promise.allSettled([
        t.define({ abilities: ['half'], roles: { broken: { abilities: ['typo'] } } }, { transaction }),
        t.grant(user, 'posts.edit', { transaction }),
        t.grant(role('admin'), role('admin'), { transaction }),
      ]);
      expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'rejected']);
    });
    expect(await t.models.Ability.count({ where: { identifier: 'half' } })).toBe(0);
    expect(await has('posts.edit')).toBe(true);
  });

  test('granting again changes only the terms that are given, and null clears them', async () => {
    const terms = async () =>
      (await t.grantsOf(user)).items.map(({ expiresAt, limit }) => [expiresAt, limit]);
    const expiresAt = new Date('2999-01-01T00:00:00.123Z');
    await t.grant(user, 'posts.edit', { expiresAt, limit: 5 });
    await t.grant(user, 'posts.edit');
    expect(await terms()).toEqual([[expiresAt, { amount: 5, scope: 'performer' }]]);
    await t.grant(user, 'posts.edit', { limit: { amount: 7, per: 'day', scope: 'tenant' } });
    await t.grant(user, 'posts.edit', { expiresAt: null });
    expect(await terms()).toEqual([[null, { amount: 7, per: 'day', scope: 'tenant' }]]);
    await t.grant(user, 'posts.edit', { limit: null });
    expect(await terms()).toEqual([[null, null]]);
  });

  test('a grant and a denial end at their time, also on a performer that is already loaded', async () => {
    const expiresAt = new Date(Date.now() + 3_600_000);
    await t.grant(user, role('editor'), { expiresAt });
    await t.grant(user, ['posts.edit']);
    await t.grant(user, 'posts.delete', { on: post, expiresAt });
    await t.deny(user, 'posts.edit', { expiresAt });
    const performer = await t.load(user);
    const answersAt = async (now) => {
      const clock = jest.spyOn(Date, 'now').mockReturnValue(now);
      try {
        const listed = await world.Post.count({ where: performer.where(world.Post, 'posts.delete') });
        return [
          performer.hasRole('editor'),
          performer.hasAbility('posts.edit'),
          await performer.check('posts.delete', post),
          listed,
        ];
      } finally {
        clock.mockRestore();
      }
    };
    expect(performer.toJSON().validUntil).toBe(expiresAt.toISOString());
    expect(await answersAt(+expiresAt - 1)).toEqual([true, false, true, 1]);
    expect(await answersAt(+expiresAt)).toEqual([false, true, false, 0]);
  });

  test('an expiry needs no write to reach the next load', async () => {
    await t.grant(user, 'posts.edit', { expiresAt: new Date(Date.now() + 300) });
    await eventually(async () => !(await has('posts.edit')));
    expect(await rows()).toBe(1);
  });

  test('a pattern covers the defined names with its prefix, and is ordinary text in a check', async () => {
    await t.grant(user, 'posts.*');
    await t.deny(user, 'posts.delete');
    const performer = await t.load(user);
    expect(
      ['posts.edit', 'posts.delete', 'postscript', 'posts.typo', '*'].map((name) =>
        performer.hasAbility(name),
      ),
    ).toEqual([true, false, false, false, false]);
    expect(await performer.check('posts.edit', post)).toBe(false);
    await t.define({ abilities: ['posts.pin'] });
    expect(await has('posts.pin')).toBe(true);
  });

  test('the superuser has every defined ability, on entities too, and a denial still wins', async () => {
    await t.grant(user, '*');
    await t.deny(user, 'users.*');
    expect([
      await has('posts.edit'),
      await may('posts.edit', post),
      await may('posts.edit', world.Post),
    ]).toEqual([true, true, true]);
    expect([
      await has('users.ban'),
      await may('users.ban', post),
      await has('typo'),
      await may('typo', post),
    ]).toEqual([false, false, false, false]);
    expect(await t.isAuthorized(user, hasRole('admin'))).toBe(false);
    expect((await t.whoCan('typo')).items).toEqual([]);
  });

  test('a role on a record brings its plain abilities there, and nothing else', async () => {
    await t.grant(role('editor'), [role('author'), plan('gold')]);
    await t.grant(role('author'), 'posts.edit');
    await t.grant(role('author'), 'posts.delete', { on: world.Post });
    await t.grant(plan('gold'), 'users.ban');
    await t.grant(user, role('editor'), { on: post });
    const performer = await t.load(user);
    expect([performer.roles, performer.plans, performer.hasAbility('posts.edit')]).toEqual([[], [], false]);
    const rules = [
      hasAbility('posts.edit', post),
      hasRole('author', post),
      hasAbility('posts.edit', other),
      hasAbility('posts.delete', post),
      hasAbility('users.ban', post),
      hasRole('editor', world.Post),
    ];
    expect(await Promise.all(rules.map((rule) => performer.isAuthorized(rule)))).toEqual([
      true,
      true,
      false,
      false,
      false,
      false,
    ]);
  });

  test("an organisation's plan reaches its members in that tenant only", async () => {
    await t.grant(plan('gold'), plan('silver'));
    await t.grant(role('author'), plan('gold'), { tenant: 'A' });
    for (const tenant of ['A', 'B']) await t.grant(user, role('author'), { tenant });
    expect((await t.load(user, { tenant: 'A' })).plans).toEqual(['gold', 'silver']);
    expect((await t.load(user, { tenant: 'B' })).plans).toEqual([]);
  });

  test('setting roles in one tenant leaves other tenants, plans and roles on entities alone', async () => {
    await t.grant(user, [role('admin'), plan('gold')], { tenant: 'A' });
    await t.grant(user, role('author'), { tenant: 'A', expiresAt: new Date(1) });
    await t.grant(user, role('admin'), { tenant: 'B' });
    await t.grant(user, role('admin'), { tenant: 'A', on: world.Post });
    await t.setRoles(user, ['editor', 'author'], { tenant: 'A' });
    const inA = await t.load(user, { tenant: 'A' });
    expect([inA.roles, inA.plans, await inA.isAuthorized(hasRole('admin', post))]).toEqual([
      ['author', 'editor'],
      ['gold'],
      true,
    ]);
    await t.setRoles(user, []);
    expect((await t.load(user, { tenant: 'B' })).roles).toEqual(['admin']);
  });

  test('of two setRoles at once, one wins whole', async () => {
    await Promise.all([
      t.setRoles(user, ['admin']),
      t.setRoles(user, ['editor']),
      t.setRoles(user, ['author']),
    ]);
    expect((await t.load(user)).roles).toHaveLength(1);
  });

  test('deleting a role, plan, ability or performer takes its grants along', async () => {
    await t.grant(role('editor'), 'posts.edit');
    await t.grant(user, [role('editor'), plan('gold'), 'users.ban', 'postscript']);
    expect(await has('posts.edit')).toBe(true);
    expect([
      await t.deleteRole('editor'),
      await t.deletePlan('gold'),
      await t.deleteAbility('users.ban'),
      await t.deleteRole('editor'),
    ]).toEqual([true, true, true, false]);
    expect((await t.load(user)).toJSON()).toMatchObject({ roles: [], plans: [], abilities: ['postscript'] });
    expect([
      await t.deletePerformer(user),
      await rows(),
      await t.isAuthorized(user, not(hasRole('admin'))),
    ]).toEqual([true, 0, false]);
  });

  test('grants and performers are listed in pages', async () => {
    const users = await world.User.bulkCreate(Array.from({ length: 12 }, () => ({})));
    for (const each of users) await t.grant(each, 'posts.edit', { on: post });
    await t.deny(users[0], 'posts.edit');
    const all = async (read) => {
      const items: any[] = [];
      for (let page = await read({ limit: 5 }); ; page = await read({ limit: 5, after: page.next })) {
        items.push(...page.items);
        if (!page.next) return items;
      }
    };
    const ids = users.map(({ performerId }) => performerId);
    expect(
      (await all((page) => t.whoCan('posts.edit', post, page))).map(({ performerId }) => performerId),
    ).toEqual(ids.slice(1));
    expect((await all((page) => t.grantsOn(post, page))).map(({ holder }) => holder.id)).toEqual(ids);
    expect((await t.grantsOf(users[0])).items).toMatchObject([
      {
        target: { kind: 'ability', name: 'posts.edit' },
        effect: 'allow',
        on: { type: 'posts', id: String(post.id) },
      },
      { effect: 'deny', on: null, tenant: null },
    ]);
  });

  test('a Performer includes only its direct, unexpired grants without an entity or a tenant', async () => {
    await t.grant(user, [role('editor'), plan('gold'), 'posts.edit']);
    await t.grant(role('editor'), 'postscript');
    await t.grant(user, role('admin'), { tenant: 'A' });
    await t.grant(user, role('author'), { on: post });
    await t.grant(user, plan('silver'), { expiresAt: new Date(1) });
    await t.deny(user, 'users.ban');
    const found = await t.models.Performer.findByPk(user.performerId, {
      include: ['roles', 'plans', 'abilities'],
    });
    expect(
      ['roles', 'plans', 'abilities'].map((list) => found[list].map(({ identifier }) => identifier)),
    ).toEqual([['editor'], ['gold'], ['posts.edit']]);
  });
});
