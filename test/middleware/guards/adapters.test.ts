import { promiseHooks } from 'node:v8';
import express5 from 'express';
import express4 from 'express4';
import Koa from 'koa';
import supertest from 'supertest';
import { allOf, hasAbility, hasRole, role, signedIn } from 'terminator-authz';
import * as forExpress from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';
import { eventually, useWorld } from '../../support/world';
import { DEFINITIONS } from './frameworks';

const world = useWorld();
beforeAll(() => world.terminator.define(DEFINITIONS));

async function createUser(...grants: any[]) {
  const user = await world.User.create({});
  if (grants.length > 0) await world.terminator.grant(user, grants);
  return user;
}

const DONE = Promise.resolve();

/** Each adapter's middleware, called as its framework calls it. `run` rejects with what goes to error handling. */
const ADAPTERS: any[] = [
  {
    name: 'Express',
    ...forExpress,
    request: () => ({}),
    stateOf: (req) => req,
    call: (middleware, req, next) => middleware(req, {}, next),
    run: (middleware, req) =>
      new Promise<void>((resolve, reject) => {
        middleware(req, {}, (error) => (error ? reject(error) : resolve()));
      }),
  },
  {
    name: 'Koa',
    ...forKoa,
    request: () => ({ state: {} }),
    stateOf: (ctx) => ctx.state,
    call: (middleware, ctx, next) => middleware(ctx, next),
    run: (middleware, ctx) => middleware(ctx, () => DONE),
  },
];

describe.each(ADAPTERS)(
  'on $name',
  ({ loadPerformer, authorize, allowPublic, request, stateOf, call, run }) => {
    test.each([{}, { tenant: () => 'acme' }])(
      'a cached performer passes without one promise: %p',
      async (options) => {
        const user = await createUser(role('admin'));
        const rules = [hasRole('editor'), allOf(signedIn(), hasAbility('reports.read'))];
        const chain = [loadPerformer(world.terminator, options), allowPublic(), authorize(rules)];
        await eventually(() => {
          const current = request();
          stateOf(current).user = user;
          let [passed, promises] = [0, 0];
          const stop = promiseHooks.onInit(() => promises++);
          for (const middleware of chain) call(middleware, current, () => (passed++, DONE));
          stop();
          return passed === chain.length && promises === 0;
        });
      },
    );

    test('once a load from the database has ended, later guards do not wait', async () => {
      const current = request();
      stateOf(current).user = await createUser();
      await run(loadPerformer(world.terminator), current);
      const next = jest.fn(() => DONE);
      call(authorize(signedIn()), current, next);
      expect(next.mock.calls).toEqual([[]]);
    });

    test("a load that ends late does not put a former user's performer back", async () => {
      const current = request();
      stateOf(current).user = await createUser(role('admin'));
      const loading = run(loadPerformer(world.terminator), current);
      stateOf(current).user = undefined;
      await run(allowPublic(), current);
      await loading;
      expect(stateOf(current).performer).toBeUndefined();
    });

    test("a load that fails does not leave the former user's performer for error handling", async () => {
      const [first, second] = [await createUser(role('admin')), await createUser()];
      const current = request();
      stateOf(current).user = first;
      await run(loadPerformer(world.terminator), current);
      expect(stateOf(current).performer.user).toBe(first);
      stateOf(current).user = second;
      await world.sequelize.query('ALTER TABLE terminator.grants RENAME effect TO was');
      try {
        await expect(run(authorize(signedIn()), current)).rejects.toThrow('effect');
        await expect(run(authorize(signedIn()), current)).rejects.toThrow('effect');
      } finally {
        await world.sequelize.query('ALTER TABLE terminator.grants RENAME was TO effect');
      }
      expect(stateOf(current).performer).toBeUndefined();
    });

    test('an option that is undefined is left out', async () => {
      const current = request();
      stateOf(current).user = await createUser();
      await run(loadPerformer(world.terminator, { tenant: undefined, subject: undefined }), current);
      await run(authorize(signedIn(), { onDenied: undefined }), current);
      expect(stateOf(current).performer.tenant).toBeNull();
    });

    test('a malformed tenant is an error that the client may read', async () => {
      const current = request();
      stateOf(current).user = await createUser();
      await expect(
        run(loadPerformer(world.terminator, { tenant: () => ({}) }), current),
      ).rejects.toMatchObject({
        code: 'INVALID_ARGUMENT',
        status: 400,
        expose: true,
      });
    });
  },
);

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('on %s', (_name, express: any) => {
  const { authorize, loadPerformer } = forExpress;

  function serve(...before: any[]) {
    const reached: unknown[] = [];
    const app = express()
      .use(loadPerformer(world.terminator), ...before)
      .use((_req, res) => res.json(reached.push('handler')))
      .use((error, _req, res, _next) => {
        reached.push(error);
        res.end();
      });
    return { reached, get: () => supertest(app).get('/') };
  }

  test('an error that onDenied hands to next() goes to error handling, without the status 403', async () => {
    const error = new Error('Not found');
    const accept = (_req, res, next) => (res.status(202), next());
    const app = serve(accept, authorize(signedIn(), { onDenied: (_req, _res, next) => next(error) }));
    await app.get().expect(202);
    expect(app.reached).toEqual([error]);
  });

  test('an onDenied that answers and then calls next() keeps its answer', async () => {
    const onDenied = (_req, res, next) => (res.status(401).send('Log in'), next());
    const app = serve(authorize(signedIn(), { onDenied }));
    await app.get().expect(401, 'Log in');
    expect(app.reached).toEqual([]);
  });

  test('a refusal ends a response that had already begun', async () => {
    const begin = (_req, res, next) => (res.write('begun'), next());
    const app = serve(begin, authorize(signedIn()));
    await app.get().expect(200, 'begun');
    expect(app.reached).toEqual([]);
  });
});

test('on Express, a failure calls next() once, with the error', () => {
  const next = jest.fn();
  forExpress.loadPerformer(world.terminator)({ user: { performerId: 'x' } } as any, {} as any, next);
  expect(next.mock.calls).toEqual([[expect.objectContaining({ code: 'INVALID_ARGUMENT' })]]);
});

test('on Express, what next() throws is not passed to next() again', () => {
  const next = jest.fn(() => {
    throw new Error('Further down');
  });
  expect(() => forExpress.loadPerformer(world.terminator)({} as any, {} as any, next)).toThrow(
    'Further down',
  );
  expect(next.mock.calls).toEqual([[]]);
});

describe('on Koa', () => {
  const { allowPublic, authorize, loadPerformer } = forKoa;

  async function serve(handler: any, options: any = {}) {
    const user = await createUser();
    const app = new Koa().use(async (ctx, next) => {
      Object.assign(ctx, { params: options.params }).state.user = user;
      ctx.body = await next().then(
        () => ({ after: ctx.body }),
        (thrown) => ({ thrown }),
      );
    });
    app.use(loadPerformer(world.terminator, { tenant: options.tenant }));
    return supertest(app.use(allowPublic()).use(authorize(signedIn())).use(handler).callback());
  }

  test('earlier middleware waits for the handler', async () => {
    const app = await serve(
      async (ctx) => (ctx.body = await new Promise((done) => setImmediate(done, 'late'))),
    );
    await app.get('/').expect(200, { after: 'late' });
  });

  test("the handler's own rejection passes through unchanged", async () => {
    await (await serve(() => Promise.reject('as it was'))).get('/').expect(200, { thrown: 'as it was' });
  });

  test('parameters that are already there reach the tenant function', async () => {
    const options = { params: { org: 'acme' }, tenant: (ctx) => ctx.params.org };
    const app = await serve((ctx) => (ctx.body = ctx.state.performer.tenant), options);
    await app.get('/').expect(200, { after: 'acme' });
  });
});
