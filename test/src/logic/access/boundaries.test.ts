// Cases that random grants seldom reach, in which one kind of thing could be taken for another.
import { DataTypes } from 'sequelize';
import {
  allOf,
  anyOf,
  calculated,
  entity,
  hasAbility,
  hasRole,
  matches,
  not,
  plan,
  policy,
  role,
  signedIn,
} from 'terminator-authz';
import { openInstance } from '../../../support/instance';
import { CACHE_MODES, useWorld } from '../../../support/world';

describe.each(CACHE_MODES)('boundaries $mode', ({ cache }) => {
  const world = useWorld({ cache });
  let t, user, post;

  const listed = async (rules, model = world.Post, options = {}) =>
    model.count({ where: (await t.load(user, options)).where(model, policy(rules)) });

  beforeAll(async () => {
    t = world.terminator;
    await t.define({
      abilities: ['edit', 'export'],
      roles: { '*': {}, edit: {}, editor: { abilities: ['edit'] } },
      plans: { export: {}, gold: { abilities: ['export'] } },
    });
    await t.grant(role('editor'), plan('gold'));
    post = await world.Post.create({ status: 'draft' });
  });
  beforeEach(async () => {
    user = await world.User.create();
  });

  test('a role or plan with the name of an ability or a pattern gives no ability', async () => {
    await t.grant(user, [role('*'), role('edit'), plan('export')]);
    expect((await t.load(user)).toJSON().abilities).toEqual([]);
    expect(await t.isAuthorized(user, [hasAbility('edit', post), hasRole('*', post)])).toBe(false);
  });

  test.each(['one record', 'a type'])('a role called * on %s stands for no other role', async (scope) => {
    await t.grant(user, role('*'), { on: scope === 'a type' ? world.Post : post });
    expect(await t.isAuthorized(user, hasRole('*', post))).toBe(true);
    expect(await t.isAuthorized(user, hasRole('editor', post))).toBe(false);
    expect(await listed((each) => hasRole('editor', each))).toBe(0);
  });

  test.each(['one record', 'a type'])('a role on %s does not bring its plan along', async (scope) => {
    await t.grant(user, role('editor'), { on: scope === 'a type' ? world.Post : post });
    const performer = await t.load(user);
    expect([await performer.check('edit', post), await performer.check('export', post)]).toEqual([
      true,
      false,
    ]);
    expect(await listed((each) => hasAbility('export', each))).toBe(0);
  });

  test('a role on a record ends at the very millisecond of its expiry', async () => {
    const expiresAt = new Date(Date.now() + 3_600_000);
    await t.grant(user, role('editor'), { on: post, expiresAt });
    const performer = await t.load(user);
    const clock = jest.spyOn(Date, 'now').mockReturnValue(expiresAt.getTime());
    expect(await performer.check('edit', post).finally(() => clock.mockRestore())).toBe(false);
  });

  test('toJSON leaves out an ability that has expired since the load', async () => {
    const expiresAt = new Date(Date.now() + 3_600_000);
    await t.grant(user, 'edit', { expiresAt });
    const performer = await t.load(user);
    const clock = jest.spyOn(Date, 'now').mockReturnValue(expiresAt.getTime());
    const { abilities } = performer.toJSON();
    clock.mockRestore();
    expect(abilities).toEqual([]);
  });

  test('a pattern gives the defined names with its prefix, in order, and no others', async () => {
    await t.define({ abilities: ['posts.z', 'posts.a'] });
    await t.grant(user, 'posts.*');
    const performer = await t.load(user);
    expect(performer.toJSON().abilities).toEqual(['posts.*', 'posts.a', 'posts.z']);
    await expect(performer.consume('posts.never')).rejects.toThrow(/posts\.never/);
  });

  test("a whole type is in no tenant, so a grant on it answers in the performer's", async () => {
    await t.grant(user, 'edit', { on: world.Note });
    expect(await (await t.load(user, { tenant: 'a' })).check('edit', entity('notes'))).toBe(true);
  });

  test('in a list, matches on another record is about that record, and signedIn lets in all', async () => {
    const other = world.Post.build({ status: 'published' });
    expect(await listed(() => matches(other, { status: 'draft' }))).toBe(0);
    expect(await listed(() => matches(other, { status: 'published' }))).toBe(1);
    expect([await listed(() => signedIn()), await listed(() => not(signedIn()))]).toEqual([1, 0]);
  });

  test('a list whose tenant cannot be checked is an error', async () => {
    const { id } = await world.Note.create({ org: 'a' });
    const bound = calculated(() => true, [entity(world.Note, id)]);
    await expect(listed(() => bound)).rejects.toThrow(/tenant was not loaded/);
    const Brief = world.sequelize.define('Brief', { title: DataTypes.STRING }, { tableName: 'notes' });
    await expect(listed(() => signedIn(), Brief)).rejects.toThrow(/attribute for the tenant/);
    await expect(listed(() => signedIn(), { count() {} })).rejects.toThrow(/takes a model/);
  });

  test("granting a role's name as an ability says how a role is written", async () => {
    await expect(t.grant(user, 'editor')).rejects.toThrow('role("editor")');
  });

  test('load refuses a misspelt option, which would shed the denials of a tenant', async () => {
    await expect(t.load(user, { tenent: 'a' })).rejects.toThrow(/Did you mean "tenant"/);
  });

  test('load rejects for a user who is deleted, softly or for good', async () => {
    await user.destroy();
    await expect(t.load(user)).rejects.toThrow(/Restore them first/);
    await user.destroy({ force: true });
    await expect(t.load({ performerId: user.performerId })).rejects.toThrow(/does not exist/);
  });

  test('a performer loaded in a transaction is loaded again in it', async () => {
    await t.grant(user, 'edit');
    await world.sequelize.transaction(async (transaction) => {
      const performer = await t.load(user, { transaction });
      await t.revoke(user, 'edit', { transaction });
      expect(await t.isAuthorized(performer, hasAbility('edit'))).toBe(false);
    });
  });

  test("another instance does not read in the transaction of a performer's first load", async () => {
    const other = openInstance(world.url, { cache });
    try {
      await world.sequelize.transaction(async (transaction) => {
        await t.grant(user, 'edit', { transaction });
        const performer = await t.load(user, { transaction });
        expect(await other.terminator.isAuthorized(performer, hasAbility('edit'))).toBe(false);
      });
    } finally {
      await other.close();
    }
  });
});

test('a tree may have 64 levels and 10,000 rules, and no more', () => {
  const deep = (levels) => (levels === 1 ? signedIn() : not(deep(levels - 1)));
  const wide = (rules) => anyOf(...Array(rules - 1).fill(signedIn()));
  expect(() => [deep(64), allOf(wide(5000), wide(4999))]).not.toThrow();
  expect(() => deep(65)).toThrow(/64 levels/);
  expect(() => allOf(wide(5000), wide(5000))).toThrow(/10000 rules/);
});

test('a policy that is mounted as middleware throws, and one handed to map() does not', () => {
  const open: any = policy(() => signedIn());
  expect(() => open({}, {}, () => undefined)).toThrow(/no middleware/);
  expect([entity('posts', 1)].map(open)).toHaveLength(1);
});
