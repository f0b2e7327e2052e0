import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import Koa from 'koa';
import compose from 'koa-compose';
import { Sequelize } from 'sequelize';
import { createTerminator, hasRole, signedIn } from 'terminator-authz';
import { allowPublic, authorize, listRoutes, loadPerformer } from 'terminator-authz/koa';
import { lines, visit } from './routers';

// A visitor has no performer to load, so nothing here connects.
const terminator = createTerminator({ sequelize: new Sequelize({ dialect: 'postgres' }), cache: false });

const handler = (ctx) => (ctx.body = 'reached');
const passOn = (_ctx, next) => next();
const guard = () => authorize(signedIn());
const createApp = () => new Koa().use(loadPerformer(terminator));
const appWith = (router) => createApp().use(router.routes());
const statuses = (app, options?) => lines(listRoutes(app, options));

test('each route has its method, its full path and the rules of every guard on the way', () => {
  const posts = new Router().use(authorize(hasRole('editor'))).get('/', handler);
  posts.delete('/:id', passOn, authorize(hasRole('admin')), handler);
  const router = new Router().get('/', allowPublic(), handler).all('/hook', handler);
  router.use('/orgs/:org/posts', posts.routes());
  expect(listRoutes(appWith(router).use(router.allowedMethods()))).toEqual([
    { method: 'GET', path: '/', status: 'public', rules: [] },
    { method: 'ALL', path: '/hook', status: 'unguarded', rules: [], reason: expect.any(String) },
    { method: 'GET', path: '/orgs/:org/posts', status: 'guarded', rules: ['hasRole("editor")'] },
    {
      method: 'DELETE',
      path: '/orgs/:org/posts/:id',
      status: 'guarded',
      rules: ['hasRole("editor")', 'hasRole("admin")'],
    },
  ]);
});

test('allowPublic() that came with a nested router excuses no later route', () => {
  const login = new Router().post('/login', handler).post('/reset', allowPublic(), handler);
  const router = new Router().use('/api', allowPublic(), login.routes()).get('/api/secrets', handler);
  router.use(allowPublic(), new Router().get('/help', handler).routes()).get('/later', handler);
  expect(statuses(appWith(router))).toEqual([
    'POST /api/login unguarded',
    'POST /api/reset public',
    'GET /api/secrets unguarded',
    'GET /help unguarded',
    'GET /later unguarded',
  ]);
});

test('allowPublic() at the head of a router, without a path, opens that router alone', () => {
  const open = new Router({ prefix: '/docs', sensitive: true }).use(allowPublic()).get('/a', handler);
  const app = appWith(open).use(new Router().get('/docs/b', handler).routes());
  expect(statuses(app)).toEqual(['GET /docs/a public', 'GET /docs/b unguarded']);
});

test('a guard after the handler does not count', () => {
  const router = new Router()
    .get('/a', handler, guard())
    .get('/b', passOn, guard())
    .get('/c', handler)
    .use(guard());
  expect(statuses(appWith(router).use(guard()))).toEqual([
    'GET /a unguarded',
    'GET /b unguarded',
    'GET /c unguarded',
  ]);
});

test("a guard on the app covers every later router, and a router's guard its own routes only", () => {
  const app = appWith(new Router().use(guard()).get('/a', handler)).use(
    new Router().get('/b', handler).routes(),
  );
  app.use(guard()).use(new Router().get('/c', handler).routes());
  expect(statuses(app)).toEqual(['GET /a guarded', 'GET /b unguarded', 'GET /c guarded']);
});

test('a guard on a path covers what is beneath it', () => {
  const router = new Router().use('/admin', guard()).get(['/admin/users', '/administrators'], handler);
  expect(statuses(appWith(router))).toEqual(['GET /admin/users guarded', 'GET /administrators unguarded']);
});

const guarded = (router, path: string[]) => router.use(...path, guard()).get('/users', handler);

describe.each<any>([
  ['under a prefix', (options, path) => guarded(new Router({ prefix: '/admin', ...options }), path)],
  [
    'in a nested router',
    (options, path) => new Router(options).use('/admin', guarded(new Router(options), path).routes()),
  ],
])('%s', (_where, createRouter) => {
  const prefixed = (options, ...path: string[]) => appWith(createRouter(options, path));

  test('use() without a path misses a request in capitals, so the route is unknown', async () => {
    expect(await visit(prefixed({}).callback(), 'GET', '/ADMIN/users')).toBe(200);
    expect(listRoutes(prefixed({}))).toMatchObject([
      { status: 'unknown', reason: expect.stringContaining('/ADMIN') },
    ]);
  });

  test('an empty path or a case-sensitive router closes that gap', async () => {
    for (const app of [prefixed({}, ''), prefixed({ sensitive: true })]) {
      expect(await visit(app.callback(), 'GET', '/admin/users')).toBe(403);
      expect(await visit(app.callback(), 'GET', '/ADMIN/users')).not.toBe(200);
      expect(statuses(app)).toEqual(['GET /admin/users guarded']);
    }
  });
});

test("an exclusive router skips use(), so only a route's own guards count", async () => {
  const app = appWith(
    new Router({ exclusive: true }).use(guard()).get('/a', handler).get('/b', guard(), handler),
  );
  expect(await visit(app.callback(), 'GET', '/a')).toBe(200);
  expect(statuses(app)).toEqual(['GET /a unguarded', 'GET /b guarded']);
});

test('a param() callback is not taken for the handler', () => {
  const router = new Router().param('id', (_id, _ctx, next) => next()).get('/:id', guard(), handler);
  expect(statuses(appWith(router))).toEqual(['GET /:id guarded']);
});

test('a guard without a loader before it is unknown, except in a router that is listed alone', () => {
  const router = new Router().get('/', guard(), handler);
  expect(statuses(new Koa().use(router.routes()))).toEqual(['GET / unknown']);
  expect(statuses(router)).toEqual(['GET / guarded']);
});

test('routers that koa-compose has joined are unknown, even behind a guard', () => {
  const app: any = createApp().use(guard());
  expect(statuses(app.use(compose([new Router().get('/', handler).routes()])))).toEqual(['ALL / unknown']);
});

test('middleware needs a guard if it takes no next or follows the last router, and with "strict" always', () => {
  const app = createApp().use(bodyParser()).use(handler);
  app
    .use(new Router().get('/a', guard(), handler).routes())
    .use(passOn)
    .use(allowPublic())
    .use(handler);
  const listed = ['ALL / unknown', 'GET /a guarded', 'ALL / unknown', 'ALL / public'];
  expect(statuses(app)).toEqual(listed);
  expect(statuses(app, { strict: true })).toEqual(['ALL / unknown', ...listed]);
});

test('anything but an app or a router is refused', () => {
  for (const other of [undefined, null, {}, handler] as any[])
    expect(() => listRoutes(other)).toThrow('Expected a Koa app or router');
});
