import { graphql, GraphQLError } from 'graphql';
import { calculated, hasAbility, hasRole, not, role, signedIn } from 'terminator-authz';
import { allowPublic, authorize, guardSchema, loadPerformer, record } from 'terminator-authz/graphql';
import { CACHE_MODES } from '../../support/world';
import { problems, schemaOf, useApollo } from './apollo';

const TYPES = `
  type Post { id: ID, title: String }
  type Query { secret: String, open: String, post(id: ID): Post, posts: [Post] }
  type Mutation { first: String, second: String, logout: Query }`;
const admin = hasRole('admin');

describe.each(CACHE_MODES)('guarded resolvers on Apollo Server $mode', ({ cache }) => {
  const { world, person, serve } = useApollo({ cache });

  test('a resolver runs only for those whom the rules allow, and its neighbours still answer', async () => {
    const secret = jest.fn(() => 'shh');
    const ask = await serve(
      schemaOf(TYPES, { Query: { secret: authorize(admin, secret), open: () => 'hi' } }),
    );
    for (const user of [null, await person(role('editor'))]) {
      const result = await ask(user, '{ secret open }');
      expect(result.data).toEqual({ secret: null, open: 'hi' });
      expect(problems(result)).toEqual(['secret: FORBIDDEN']);
      expect(result.errors[0].message).toBe('You are not allowed to do this.');
    }
    expect(secret).not.toHaveBeenCalled();
    expect(await ask(await person(role('admin')), '{ secret }')).toEqual({ data: { secret: 'shh' } });
  });

  test('visitors and soft-deleted users do not pass a negated rule', async () => {
    const ask = await serve(schemaOf(TYPES, { Query: { secret: authorize(not(admin), () => 'shh') } }));
    const user = await person();
    expect(problems(await ask(user, '{ secret }'))).toEqual([]);
    await user.destroy();
    for (const each of [null, user])
      expect(problems(await ask(each, '{ secret }'))).toEqual(['secret: FORBIDDEN']);
  });

  test("rules get the resolver's parent, arguments, context and info", async () => {
    const rule = jest.fn((_performer, _call) => true);
    const resolvers = {
      Query: { post: () => ({ title: 'One' }) },
      Post: { title: authorize(calculated(rule)) },
    };
    const ask = await serve(schemaOf(TYPES, resolvers));
    const user = await person();
    expect((await ask(user, '{ post { title } }')).data).toEqual({ post: { title: 'One' } });
    const [performer, { parent, args, context, info }] = rule.mock.calls[0];
    expect([parent, args, info.fieldName]).toEqual([{ title: 'One' }, {}, 'title']);
    expect([context.user.id, performer.performerId]).toEqual([user.id, user.performerId]);
  });

  test('record() reads an argument, so each alias is judged by its own record', async () => {
    const post = record(world.Post, 'id');
    const resolver = authorize(hasAbility('posts.read', post), (_p, _a, context: any, _i, call) =>
      context.performer.resolve(post, call),
    );
    const ask = await serve(schemaOf(TYPES, { Query: { post: resolver } }));
    const [mine, other] = await world.Post.bulkCreate([{ title: 'Mine' }, { title: 'Other' }]);
    const user = await person();
    await world.terminator.grant(user, 'posts.read', { on: mine });

    const result = await ask(
      user,
      `{ a: post(id: ${mine.id}) { title } b: post(id: ${other.id}) { title } }`,
    );
    expect(result.data).toEqual({ a: { title: 'Mine' }, b: null });
    expect(problems(result)).toEqual(['b: FORBIDDEN']);
    for (const id of [
      null,
      '',
      `${mine.id}' OR '1'='1`,
      '$1',
      ':id',
      '%',
      '\0',
      '😀',
      '__proto__',
      '9'.repeat(50_000),
    ]) {
      const refused = await ask(user, 'query ($id: ID) { post(id: $id) { title } }', { variables: { id } });
      expect(problems(refused)).toEqual(['post: FORBIDDEN']);
    }
  });

  test('a loader runs once for the map, the wrapper and the resolver of one call', async () => {
    const post = jest.fn(({ args }: any) => world.Post.findByPk(args.id));
    const resolver = authorize(hasAbility('posts.edit', post), (_p, _a, context: any, _i, call) =>
      context.performer.resolve(post, call),
    );
    const map = { Query: { post: hasAbility('posts.read', post) }, Post: allowPublic() };
    const ask = await serve(guardSchema(schemaOf(TYPES, { Query: { post: resolver } }), map));
    const { id } = await world.Post.create({ title: 'One' });
    const query = `{ post(id: ${id}) { title } }`;

    expect(await ask(await person('*'), query)).toEqual({ data: { post: { title: 'One' } } });
    expect(post).toHaveBeenCalledTimes(1);
    for (const half of ['posts.read', 'posts.edit']) {
      const user = await person();
      await world.terminator.grant(user, half, { on: world.Post });
      expect(problems(await ask(user, query))).toEqual(['post: FORBIDDEN']);
    }
  });

  test('a list of 100 records with a rule for each makes one grants query', async () => {
    const posts = await world.Post.bulkCreate(Array.from({ length: 100 }, (_, at) => ({ title: `#${at}` })));
    const user = await person();
    for (const on of [posts[3], posts[99]]) await world.terminator.grant(user, 'posts.read', { on });
    let shown: any[] = [];
    const map = { Query: { posts: signedIn() }, Post: hasAbility('posts.read', ({ parent }: any) => parent) };
    const ask = await serve(guardSchema(schemaOf(TYPES, { Query: { posts: async () => shown } }), map));
    let result: any;
    const statements = () =>
      world.statementsOf(async () => (result = await ask(user, '{ posts { id title } }')));
    const onGrants = async () => (await statements()).filter((sql) => sql.includes('"terminator".')).length;

    await statements();
    const forLoading = await onGrants();
    shown = posts;
    expect((await onGrants()) - forLoading).toBe(1);
    expect(result.data.posts.flatMap(({ title }) => title ?? [])).toEqual(['#3', '#99']);
    expect(result.errors).toHaveLength(2 * 98);
  });

  test('each field of a mutation sees the grants that the one before it left', async () => {
    const first = authorize(admin, async (_p, _a, { user }: any) => {
      await world.terminator.revoke(user, role('admin'));
      return 'revoked';
    });
    const ask = await serve(schemaOf(TYPES, { Mutation: { first, second: authorize(admin, () => 'done') } }));
    const result = await ask(await person(role('admin')), 'mutation { first second }');
    expect(result.data).toEqual({ first: 'revoked', second: null });
  });

  test('after a logout within an operation, guards and public resolvers see a visitor', async () => {
    const resolvers = {
      Mutation: { logout: (_p, _a, context) => ((context.user = null), {}) },
      Query: { secret: () => 'shh', open: (_p, _a, { performer }) => (performer ? 'member' : 'visitor') },
    };
    const map = { Mutation: signedIn(), Query: { secret: signedIn(), open: allowPublic() } };
    const ask = await serve(guardSchema(schemaOf(TYPES, resolvers), map));
    const result = await ask(await person(), 'mutation { logout { open secret } }');
    expect(result.data).toEqual({ logout: { open: 'visitor', secret: null } });
  });

  test('a context that outlives an operation does not keep its grants', async () => {
    const schema = schemaOf(TYPES, { Query: { secret: authorize(admin, () => 'shh') } });
    const user = await person(role('admin'));
    const contextValue = await loadPerformer(world.terminator)({ user });
    expect(problems(await graphql({ schema, source: '{ secret }', contextValue }))).toEqual([]);
    await world.terminator.revoke(user, role('admin'));
    expect(problems(await graphql({ schema, source: '{ secret }', contextValue }))).toEqual([
      'secret: FORBIDDEN',
    ]);
  });

  test('an unguarded resolver has the performer while a guard beside it is loading', async () => {
    const open = (_p, _a, { performer }) => performer.roles.join();
    const ask = await serve(schemaOf(TYPES, { Query: { secret: authorize(admin, () => 'shh'), open } }));
    const result = await ask(await person(role('admin')), '{ secret open }');
    expect(result).toEqual({ data: { secret: 'shh', open: 'admin' } });
  });

  test('guards do not trust context.performer', async () => {
    const boss = await world.terminator.load(await person(role('admin')));
    const first = (_p, _a, context) => void (context.performer = boss);
    const ask = await serve(schemaOf(TYPES, { Mutation: { first, second: authorize(admin, () => 'done') } }));
    expect(problems(await ask(await person(), 'mutation { first second }'))).toEqual(['second: FORBIDDEN']);
  });

  test('the subject and the tenant can come from anywhere in the context', async () => {
    const user = await person();
    await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
    const ask = await serve(schemaOf(TYPES, { Query: { secret: authorize(admin, () => 'shh') } }), {
      subject: async () => user,
      tenant: ({ req }) => req.get('tenant'),
    });
    const inTenant = (tenant) => ask(null, '{ secret }', { headers: { tenant } });
    expect((await inTenant('acme')).data).toEqual({ secret: 'shh' });
    expect(problems(await inTenant('other'))).toEqual(['secret: FORBIDDEN']);
    const malformed = await inTenant('x'.repeat(300));
    expect([malformed.status, ...problems(malformed)]).toEqual([400, ': INVALID_ARGUMENT']);
  });

  test('a rule that throws stops the field with its own error', async () => {
    const secret = jest.fn();
    const broken = not(calculated(() => Promise.reject(new Error('Out of order'))));
    const ask = await serve(schemaOf(TYPES, { Query: { secret: authorize(broken, secret) } }));
    const result = await ask(await person(), '{ secret }');
    expect([result.errors[0].message, ...problems(result)]).toEqual([
      'Out of order',
      'secret: INTERNAL_SERVER_ERROR',
    ]);
    expect(secret).not.toHaveBeenCalled();
  });

  test('a refusal or a spent quota inside a resolver keeps its code', async () => {
    const resolvers = {
      secret: (_p, _a, { performer }) => performer.asAuthorized(admin, () => 'shh'),
      open: (_p, _a, { performer }) => performer.consume('exports'),
    };
    const map = { Query: { secret: signedIn(), open: allowPublic() } };
    const ask = await serve(guardSchema(schemaOf(TYPES, { Query: resolvers }), map));
    const user = await person();
    await world.terminator.grant(user, 'exports', { limit: 0 });
    expect(problems(await ask(user, '{ secret open }'))).toEqual([
      'open: QUOTA_EXCEEDED',
      'secret: FORBIDDEN',
    ]);
  });

  test("the app's handlers choose the error, and cannot lift the refusal", async () => {
    const ask = await serve(schemaOf(TYPES, { Query: { secret: authorize(admin, () => 'shh') } }), {
      onUnauthenticated: () => new GraphQLError('Sign in', { extensions: { code: 'UNAUTHENTICATED' } }),
      onDenied: () => true,
    });
    expect(problems(await ask(null, '{ secret }'))).toEqual(['secret: UNAUTHENTICATED']);
    expect(problems(await ask(await person(), '{ secret }'))).toEqual(['secret: FORBIDDEN']);
  });

  test('a guard without loadPerformer says so', async () => {
    const ask = await serve(schemaOf(TYPES, { Query: { secret: authorize(signedIn(), () => 'shh') } }), null);
    const { data, errors } = await ask(await person(), '{ secret }');
    expect(data).toEqual({ secret: null });
    expect(errors[0].message).toContain('has not been through loadPerformer()');
  });

  test('bad arguments are refused at once', async () => {
    const loose: any = authorize;
    expect(() => loose([], () => 1)).toThrow('An empty list of rules');
    expect(() => loose(admin, undefined)).toThrow('takes a resolver or { subscribe, resolve }');
    expect(() => loose(admin, { subscribe: 5 })).toThrow('"subscribe" must be a function');
    expect(() => loadPerformer(world.terminator, { tennant: () => 1 } as any)).toThrow(
      'Did you mean "tenant"?',
    );
    expect(() => loadPerformer(world.terminator, { subject: 5 } as any)).toThrow('must be a function');
    for (const context of [undefined, Promise.resolve({})])
      await expect(loadPerformer(world.terminator)(context as any)).rejects.toThrow('must be an object');
  });
});
