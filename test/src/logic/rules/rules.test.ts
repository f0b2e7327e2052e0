import { inspect } from 'node:util';
import {
  allOf,
  anyOf,
  calculated,
  entity,
  ForbiddenError,
  hasAbility,
  hasPlan,
  hasRole,
  matches,
  not,
  policy,
  role,
  signedIn,
} from 'terminator-authz';
import { fromJSON } from 'terminator-authz/client';
import { useWorld } from '../../../support/world';

const world = useWorld();
let t, user, post, performer;
const yes = calculated(() => true);
const no = calculated(() => false);
const unknown = calculated(() => true, [async () => null]);

beforeAll(async () => {
  t = world.terminator;
  await t.define({
    abilities: ['posts.edit', 'posts.pin', 'posts.delete', 'users.ban'],
    roles: {
      admin: {},
      editor: { inherits: ['author'] },
      author: { abilities: ['posts.edit', 'posts.pin'] },
    },
  });
  user = await world.User.create({ email: 'secret@example.test' });
  post = await world.Post.create({ authorId: user.id });
  await t.grant(user, role('editor'));
  await t.deny(role('editor'), 'posts.pin');
  await t.grant(user, 'users.ban', { expiresAt: new Date('2001-02-03T00:00:00Z') });
  await t.grant(user, role('author'), { on: post });
});
beforeEach(async () => {
  performer = await t.load(user);
});

test.each<[string, () => unknown]>([
  ['an empty anyOf', () => anyOf()],
  ['an empty allOf', () => allOf()],
  ['an empty array', () => not([])],
  ['an array with a hole', () => anyOf(new Array(2))],
  ['true', () => anyOf(true as any)],
  ['a bare function', () => anyOf((() => true) as any)],
  ['a copy of a rule', () => not({ ...signedIn() })],
  ['allOf of one array', () => allOf([yes, no])],
  ['not of two rules', () => (not as any)(no, yes)],
  ['an undefined entity', () => hasAbility('x', undefined as any)],
  ['a null entity', () => hasRole('x', null as any)],
  ['two names', () => hasRole('x', 'y' as any)],
  ['two entities', () => (hasRole as any)('x', world.Post, world.Post)],
  ['a plan on an entity', () => (hasPlan as any)('x', world.Post)],
  ['a promise for an entity', () => hasAbility('x', Promise.resolve() as any)],
  ['an undefined binding', () => calculated(() => true, [undefined])],
  ['bindings outside an array', () => calculated(() => true, 1 as any)],
  ['no function', () => calculated('name' as any)],
  ['no conditions', () => matches(world.Post, {})],
  ['reading from a policy argument', () => policy((each: any) => (each.id ? yes : no))(world.Post)],
  ['a policy that gives nothing', () => policy((() => undefined) as any)(world.Post)],
  ['65 levels', () => Array.from({ length: 64 }).reduce((rule: any) => not(rule), yes)],
  [
    '100,000 nested arrays',
    () => anyOf(Array.from({ length: 100_000 }).reduce((rule) => [rule], yes) as any),
  ],
  [
    'a tree that doubles 20 times',
    () => Array.from({ length: 20 }).reduce((rule: any) => anyOf(rule, rule), yes),
  ],
])('%s throws when the rule is built', (_, build) => {
  expect(build).toThrow(expect.objectContaining({ code: 'INVALID_RULE' }));
});

test('combinators follow three-valued logic, and unknown at the top refuses', async () => {
  const value = async (rule) =>
    (await performer.isAuthorized(rule)) ? 'T' : (await performer.isAuthorized(not(rule))) ? 'F' : '?';
  const table = async (join) =>
    (
      await Promise.all([yes, no, unknown].flatMap((a) => [yes, no, unknown].map((b) => value(join(a, b)))))
    ).join('');
  expect(await table(anyOf)).toBe('TTTTF?T??');
  expect(await table((a, b) => [a, b])).toBe('TTTTF?T??');
  expect(await table(allOf)).toBe('TF?FFF?F?');
  expect(await value(hasAbility('posts.edit', () => undefined))).toBe('?');
});

test('rules run left to right and stop once the answer is known', async () => {
  const ran: string[] = [];
  const step = (name, result) => calculated(async () => (ran.push(name), result));
  const loader = jest.fn();
  expect(
    await performer.isAuthorized(
      [allOf(step('a', false), step('b', true)), step('c', true), step('d', true), hasAbility('x', loader)],
      {},
    ),
  ).toBe(true);
  expect(ran).toEqual(['a', 'c']);
  // Its record could be another tenant's, which would refuse the whole tree.
  expect(loader).toHaveBeenCalledTimes(1);
});

test('a calculated rule gets the performer, its bindings and the context', async () => {
  const fn = jest.fn(() => true);
  const context = { id: post.id };
  await performer.isAuthorized(calculated(fn, [0, world.Post, async ({ id }) => id, () => false]), context);
  expect(fn.mock.calls).toEqual([[performer, 0, world.Post, post.id, false, context]]);
});

test('a calculated rule is not called when a loader finds nothing', async () => {
  const fn = jest.fn(() => true);
  expect(await performer.isAuthorized(calculated(fn, [1, () => undefined]))).toBe(false);
  expect(fn).not.toHaveBeenCalled();
});

test.each([1, 'true', undefined, null, {}, []])(
  'a calculated rule that gives %p is an error that names it',
  async (result: any) => {
    const isOwner = () => result;
    await expect(performer.isAuthorized(not(calculated(isOwner)))).rejects.toThrow(/"isOwner" gave/);
    await expect(performer.isAuthorized(calculated('by name', async () => result))).rejects.toThrow(
      /"by name" gave/,
    );
  },
);

test('a thenable from a calculated rule is waited for', async () => {
  expect(await performer.isAuthorized(calculated(() => ({ then: (resolve) => resolve(false) }) as any))).toBe(
    false,
  );
});

test("a rule's own error is not turned into an answer", async () => {
  const error = new Error('mine');
  await expect(performer.isAuthorized([not(calculated(() => Promise.reject(error))), yes])).rejects.toBe(
    error,
  );
});

test('a name that was never defined is false, and under not an error', async () => {
  expect(await performer.isAuthorized([hasRole('admn'), hasPlan('x'), hasAbility('x', post)])).toBe(false);
  await expect(performer.isAuthorized(not(hasRole('admn')))).rejects.toThrow(/Did you mean "admin"/);
  await expect(
    performer.isAuthorized(not(allOf(yes, policy((each) => hasAbility('x', each))(post)))),
  ).rejects.toThrow(/Unknown ability/);
  expect(() =>
    performer.where(
      world.Post,
      policy((each) => not([no, hasAbility('x', each)])),
    ),
  ).toThrow(/Unknown ability/);
  expect(() =>
    performer.where(
      world.Post,
      policy(() => not(policy(() => hasRole('x'))(post))),
    ),
  ).toThrow(/Unknown role/);
  expect(
    await world.Post.count({
      where: performer.where(
        world.Post,
        policy((each) => [hasRole('x'), hasAbility('x', each)]),
      ),
    }),
  ).toBe(0);
});

test('with no performer nothing is allowed', async () => {
  for (const subject of [null, undefined, { performerId: null }, { performerId: 999_999 }]) {
    expect(await t.isAuthorized(subject, [signedIn(), not(hasRole('admin')), yes])).toBe(false);
  }
  expect(await t.isAuthorized(user, signedIn())).toBe(true);
});

test('a loader runs once for a context, until its parameters change', async () => {
  const loader = jest.fn(async ({ params }) => params.id);
  const rule = calculated((_, id) => id === 1, [loader]);
  const request = Object.assign(Object.create({}), { params: { id: 1 } });
  expect([
    await performer.isAuthorized(allOf(rule, rule), request),
    await performer.resolve(loader, request),
  ]).toEqual([true, 1]);
  expect(loader).toHaveBeenCalledTimes(1);
  request.params = { id: 2 };
  expect(await performer.isAuthorized(rule, request)).toBe(false);
});

test('a loader runs again for a changed plain context, and for each check without one', async () => {
  const context = { id: 1 };
  const rules = [
    calculated((_, id) => id === 1, [({ id }) => id]),
    calculated((_, id) => id === 1, [() => context.id]),
  ];
  const answers = async () => [
    await performer.isAuthorized(rules[0], context),
    await performer.isAuthorized(rules[1]),
  ];
  expect(await answers()).toEqual([true, true]);
  context.id = 2;
  expect(await answers()).toEqual([false, false]);
});

test('the synchronous checks throw when handed an entity, and check needs one', async () => {
  for (const method of ['hasRole', 'hasPlan', 'hasAbility']) {
    expect(() => performer[method]('editor', post)).toThrow(/await performer.check/);
    expect(() => performer[method]('editor', undefined)).toThrow(/await performer.check/);
    expect(() => performer[method](['posts.edit'])).toThrow(/takes a name/);
  }
  await expect(performer.check('posts.edit')).rejects.toThrow(/entity.*undefined/);
});

test('100 checks made together share one statement', async () => {
  const notes = await world.Note.bulkCreate(Array.from({ length: 50 }, () => ({})));
  const entities = [post, ...notes.map(({ id }) => entity('notes', id)), ...notes.slice(2), world.Post];
  let answers;
  const statements = await world.statementsOf(async () => {
    answers = await Promise.all(entities.map((each) => performer.check('posts.edit', each)));
  });
  expect([statements.length, answers.length, answers.filter(Boolean).length]).toEqual([1, 100, 1]);
});

test('asAuthorized and guard run their function only when the rules allow', async () => {
  const fn = jest.fn(() => 'done');
  await expect(t.asAuthorized(user, hasRole('admin'), fn)).rejects.toMatchObject({
    status: 403,
    code: 'FORBIDDEN',
  });
  await expect(performer.asAuthorized(unknown, fn)).rejects.toBeInstanceOf(ForbiddenError);
  const editPost = t.guard(
    'editPost',
    hasAbility('posts.edit', function byId([id]: any) {
      return world.Post.findByPk(id);
    }),
    fn,
  );
  await expect(editPost(user, 0)).rejects.toBeInstanceOf(ForbiddenError);
  await expect(editPost(null, post.id)).rejects.toBeInstanceOf(ForbiddenError);
  expect(fn).not.toHaveBeenCalled();

  expect([
    await editPost(user, post.id),
    await t.asAuthorized(user, yes, fn),
    await performer.asAuthorized(yes, fn),
  ]).toEqual(['done', 'done', 'done']);
  expect(fn.mock.calls[0]).toEqual([user, post.id]);
  expect(t.guards()).toEqual([{ name: 'editPost', rules: 'hasAbility("posts.edit", byId)' }]);
  expect(() => t.guard('editPost', yes, fn)).toThrow(/already/);
});

describe('explain', () => {
  const text = async (rules) => String(await performer.explain(rules));

  test('gives the deciding rule and its path of grants', async () => {
    const explanation = await performer.explain([hasRole('admin'), hasAbility('posts.edit')]);
    expect(explanation).toMatchObject({ allowed: true, rule: 'hasAbility("posts.edit")', reason: 'granted' });
    expect(inspect(explanation)).toBe(
      'Allowed\n  hasAbility("posts.edit"): granted by performer → role editor → role author → posts.edit',
    );
    expect(await text(hasAbility('posts.edit', post))).toContain(
      `performer → role author on posts ${post.id} → posts.edit`,
    );
  });

  test('names the denial, expiry or missing grant that refused', async () => {
    const rules = [
      hasAbility('posts.delete'),
      hasAbility('users.ban'),
      hasAbility('posts.pin'),
      hasRole('admn'),
      not(hasRole('author')),
      unknown,
    ];
    expect((await text(rules)).split('\n  ')).toEqual([
      'Refused',
      'hasAbility("posts.delete"): no grant gives it',
      'hasAbility("users.ban"): a grant has expired in performer → users.ban until 2001-02-03T00:00:00.000Z',
      'hasAbility("posts.pin"): denied by performer → role editor → denial of posts.pin',
      'hasRole("admn"): that name was never defined',
      'not(hasRole("author")): granted by performer → role editor → role author',
      'calculated(anonymous, loader): a loader found nothing',
    ]);
    expect(await performer.explain(rules)).toMatchObject({ allowed: false, reason: 'denied' });
  });
});

test('toJSON leaves out the user, and the client answers from it', () => {
  const json = JSON.parse(JSON.stringify(performer));
  expect(json).toEqual({
    performerId: user.performerId,
    tenant: null,
    roles: ['author', 'editor'],
    plans: [],
    abilities: ['posts.edit'],
    validUntil: null,
  });
  expect([performer.user === user, 'id' in performer]).toEqual([true, false]);
  expect([
    fromJSON(json).hasAbility('posts.edit'),
    fromJSON(json).hasAbility('posts.pin'),
    fromJSON(null).hasRole('editor'),
  ]).toEqual([true, false, false]);
  expect(() => (fromJSON(json).hasAbility as any)('posts.edit', post)).toThrow(/need the server/);
  expect(() => fromJSON(JSON.stringify(json) as any)).toThrow(/parsed result/);
});

test("changing one performer's lists changes nobody's access", async () => {
  performer.roles.push('admin');
  expect([performer.hasRole('admin'), (await t.load(user)).roles]).toEqual([false, ['author', 'editor']]);
});
