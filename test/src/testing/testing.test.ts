import { calculated, group, hasAbility, matches, me, policy, publicly, role } from 'terminator-authz';
import { assertPolicy, resetAccess } from 'terminator-authz/testing';
import { CACHE_MODES, useWorld } from '../../support/world';

const definitions = { abilities: ['posts.read'], roles: { reader: { abilities: ['posts.read'] } } };

describe('assertPolicy', () => {
  const world = useWorld();
  const mayRead = policy((post) => [
    publicly(matches(post, { status: 'published' })),
    matches(post, { authorId: me('id') }),
    hasAbility('posts.read', post),
  ]);
  const allowed = { ann: ['draft', 'published'], bob: ['published'], visitor: ['published'] };
  let subjects, records;
  const failureOf = (...args) =>
    assertPolicy(world.terminator, ...args).then(
      () => 'it passed',
      (error) => error,
    );

  beforeAll(async () => {
    await world.terminator.define(definitions);
    const [ann, bob] = await world.User.bulkCreate([{}, {}], { returning: true });
    subjects = { ann, bob, visitor: null };
    records = {
      draft: await world.Post.create({ authorId: ann.id, status: 'draft' }),
      published: await world.Post.create({ authorId: ann.id, status: 'published' }),
    };
  });

  test('passes when the table is right', async () => {
    expect(await failureOf(mayRead, { subjects, records, allowed })).toBe('it passed');
  });

  test('prints the table, and explains each difference', async () => {
    const error = await failureOf(mayRead, {
      subjects,
      records,
      allowed: { ...allowed, bob: ['draft', 'published'], visitor: [] },
    });
    expect(error.name).toBe('AssertionError');
    expect(error.message).toContain(
      [
        '2 of 6 answers are wrong (!):',
        '',
        '         draft  published',
        'ann      yes    yes',
        'bob      no !   yes',
        'visitor  no     yes !',
        '',
        'bob, draft: expected yes. Refused',
      ].join('\n'),
    );
    expect(error.message).toContain('no grant gives it');
    expect(error.message).toContain('visitor, published: expected no. Allowed');
  });

  test('fails when the list differs from the check', async () => {
    const stale = await world.Post.create({ status: 'published' });
    await world.Post.update({ status: 'draft' }, { where: { id: stale.id } });
    const given = { subjects: { visitor: null }, records: { stale }, allowed: { visitor: ['stale'] } };
    expect((await failureOf(mayRead, given)).message).toContain('the list leaves it out, unlike the check');
  });

  test('a policy that cannot stand in a list needs list: false', async () => {
    const isDraft = policy((post) => calculated('draft', (_, { status }) => status === 'draft', [post]));
    const given = { subjects, records, allowed: { ann: ['draft'], bob: ['draft'], visitor: [] } };
    expect((await failureOf(isDraft, given)).name).toBe('RuleError');
    expect(await failureOf(isDraft, { ...given, list: false })).toBe('it passed');
  });

  test("takes an ability, and each loaded performer's own tenant", async () => {
    const { terminator, Note } = world;
    await terminator.grant(subjects.ann, role('reader'), { on: Note });
    const given = {
      subjects: {
        inAcme: await terminator.load(subjects.ann, { tenant: 'acme' }),
        inGlobex: await terminator.load(subjects.ann, { tenant: 'globex' }),
        visitor: await terminator.visitor({ tenant: 'acme' }),
      },
      records: { acme: await Note.create({ org: 'acme' }), globex: await Note.create({ org: 'globex' }) },
      allowed: { inAcme: ['acme'], inGlobex: ['globex'], visitor: [] },
    };
    expect(await failureOf('posts.read', given)).toBe('it passed');
    expect((await failureOf('posts.read', { ...given, tenant: 'acme' })).message).toContain('2 of 6');
  });

  test("sees what the test's transaction has written, and judges a new record by its values", async () => {
    const transaction = await world.sequelize.transaction();
    const own = await world.Post.create({ status: 'draft' }, { transaction });
    await world.terminator.grant(subjects.bob, 'posts.read', { on: own, transaction });
    const inside = await failureOf(mayRead, {
      subjects,
      records: { own, fresh: world.Post.build({ status: 'published' }) },
      allowed: { ann: ['fresh'], bob: ['own', 'fresh'], visitor: ['fresh'] },
      transaction,
    });
    await transaction.rollback();
    expect(inside).toBe('it passed');
  });

  test.each([
    [{ allowed: { ...allowed, bob: ['publishd'] } }, 'Did you mean "published"?'],
    [{ allowed: { ...allowed, bobb: [] } }, '"bobb" is not among the subjects'],
    [{ allowed: { ann: [], bob: [] } }, 'names for "visitor"'],
    [{ subjects: { ann: undefined, bob: null, visitor: null } }, 'For the visitor, write null'],
    [{ records: {} }, 'at least one name'],
    [{ records: { draft: { id: 1 }, published: { id: 2 } } }, "no model's instance"],
  ])('a table that could pass by mistake is refused: %j', async (change, message) => {
    const error = await failureOf(mayRead, { subjects, records, allowed, ...change });
    expect(error).toMatchObject({ name: 'InvalidArgumentError', message: expect.stringContaining(message) });
  });
});

describe.each(CACHE_MODES)('resetAccess $mode', ({ cache }) => {
  const world = useWorld({ cache });

  test('leaves the given definitions, and users who hold nothing', async () => {
    const { terminator, sequelize } = world;
    const user = await world.User.create();
    await terminator.define({ ...definitions, abilities: ['posts.read', 'extra'], groups: { staff: {} } });
    await terminator.grant(user, [role('reader'), group('staff')]);
    await terminator.grant([group.signedIn, role('reader')], 'extra', { limit: { amount: 5 } });
    await (await terminator.load(user)).consume('extra');

    await resetAccess(terminator, definitions);

    expect((await terminator.load(user)).toJSON()).toMatchObject({ roles: [], abilities: [] });
    const [counts] = await sequelize.query(
      `SELECT (SELECT count(*) FROM terminator.usage)::int AS usage, (SELECT count(*) FROM terminator.groups)::int AS groups`,
      { type: 'SELECT' },
    );
    expect(counts).toEqual({ usage: 0, groups: 0 });
    expect((await terminator.audit({ holder: user })).items).toEqual([]);
    await terminator.grant(user, role('reader'));
    expect((await terminator.load(user)).toJSON().abilities).toEqual(['posts.read']);
  });

  test('deletes nothing if the definitions are wrong, or in production', async () => {
    const { terminator } = world;
    const user = await world.User.create();
    await terminator.define(definitions);
    await terminator.grant(user, role('reader'));

    await expect(resetAccess(terminator, { rolls: {} } as any)).rejects.toThrow('rolls');
    const environment = jest.replaceProperty(process.env, 'NODE_ENV', 'production');
    await expect(resetAccess(terminator)).rejects.toThrow('production');
    environment.restore();

    expect((await terminator.load(user)).hasRole('reader')).toBe(true);
  });
});
