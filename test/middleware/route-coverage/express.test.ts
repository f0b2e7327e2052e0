import { Sequelize } from 'sequelize';
import { allOf, createTerminator, hasAbility, hasRole, not, signedIn } from 'terminator-authz';
import { allowPublic, authorize, listRoutes, loadPerformer } from 'terminator-authz/express';
import { EXPRESSES, lines, visit } from './routers';

// A visitor has no performer to load, so nothing here connects.
const terminator = createTerminator({ sequelize: new Sequelize({ dialect: 'postgres' }), cache: false });

const handler = (_req, res) => res.end();
const passOn = (_req, _res, next) => next();
const resume = (_error, _req, _res, next) => next();
const fail = (_req, _res, next) => next(new Error('Malformed'));
const guard = () => authorize(signedIn());

describe.each(EXPRESSES.filter(({ hasMountPaths }) => hasMountPaths))('on $name', ({ express, major }) => {
  const createApp = () => express().use(loadPerformer(terminator));
  const statuses = (app, options?) => lines(listRoutes(app, options));

  test('each route has its method, its full path and the rules of every guard on the way', () => {
    const posts = express.Router().use(authorize(not(hasRole('banned'))));
    posts.get('/', handler);
    posts.delete('/:id', passOn, authorize([hasRole('admin'), allOf(hasAbility('edit'))]), handler);
    const app = createApp().get('/', allowPublic(), handler).post('/hook', handler);
    app.use('/orgs/:org', guard(), express.Router().use('/posts/', posts));
    const above = ['signedIn()', 'not(hasRole("banned"))'];
    expect(listRoutes(app)).toEqual([
      { method: 'GET', path: '/', status: 'public', rules: [] },
      {
        method: 'POST',
        path: '/hook',
        status: 'unguarded',
        rules: [],
        reason: 'it has no authorize() or allowPublic()',
      },
      { method: 'GET', path: '/orgs/:org/posts', status: 'guarded', rules: above },
      {
        method: 'DELETE',
        path: '/orgs/:org/posts/:id',
        status: 'guarded',
        rules: [...above, expect.stringMatching(/^anyOf\(hasRole\("admin"\), .*hasAbility\("edit"\)/)],
      },
    ]);
  });

  test('a guard after the handler does not count', () => {
    const app = createApp().get('/a', handler, guard()).get('/b', passOn, guard());
    app.get('/c', handler, guard(), handler).get('/d', handler).use(guard());
    expect(statuses(app)).toEqual([
      'GET /a unguarded',
      'GET /b unguarded',
      'GET /c unguarded',
      'GET /d unguarded',
    ]);
    expect(listRoutes(app)[0].reason).toBe('its guard comes after the handler');
  });

  test('a guard counts for its own path and method only', () => {
    const app = createApp().use('/admin', guard()).get('/posts', guard());
    app
      .get(['/admin/users', '/administrators', '/:section/users', '/posts'], handler)
      .post('/posts', handler);
    app.route('/notes').get(guard(), handler).put(handler).head(handler);
    app.route('/tags').all(guard()).get(handler).put(handler);
    app.all('/any', guard(), handler);
    expect(statuses(app)).toEqual([
      'GET /admin/users guarded',
      'GET /administrators unguarded',
      'GET /:section/users unguarded',
      'GET /posts guarded',
      'POST /posts unguarded',
      'GET /notes guarded',
      'PUT /notes unguarded',
      'HEAD /notes unguarded',
      'GET /tags guarded',
      'PUT /tags guarded',
      'ALL /any guarded',
    ]);
  });

  test('a wildcard guard covers what is beneath it, and not its own root', () => {
    const app = createApp().all(major === 4 ? '/admin/*' : '/admin/*rest', guard());
    expect(statuses(app.get(['/admin', '/admin/users'], handler))).toEqual([
      'GET /admin unguarded',
      'GET /admin/users guarded',
    ]);
  });

  test('a router that is mounted twice is judged in each place, and its guards stay inside', () => {
    const reports = express.Router().get('/reports', handler);
    const app = createApp().use('/staff', guard(), reports).use('/guests', reports);
    app.use(express.Router().use(guard())).get('/later', handler);
    expect(statuses(app)).toEqual([
      'GET /staff/reports guarded',
      'GET /guests/reports unguarded',
      'GET /later unguarded',
    ]);
  });

  test('a guard that is wrapped, or has no loader before it, is not taken for one', () => {
    const wrapped = guard();
    const app = express().get('/early', guard(), handler).use(loadPerformer(terminator));
    app.get(
      '/wrapped',
      Object.assign((req, res, next) => wrapped(req, res, next), wrapped),
      handler,
    );
    expect(statuses(app)).toEqual(['GET /early unknown', 'GET /wrapped unguarded']);
    expect(statuses(express.Router().get('/part', guard(), handler))).toEqual(['GET /part guarded']);
  });

  test('a sub-app is unknown even behind a guard, and can be listed by itself', () => {
    const legacy = express().get('/old', guard(), handler);
    expect(statuses(createApp().use('/legacy', guard(), legacy))).toEqual(['ALL /legacy unknown']);
    expect(statuses(legacy)).toEqual(['GET /old guarded']);
  });

  test('a router that is mounted in itself is unknown there', () => {
    const router = express.Router().get('/', guard(), handler);
    expect(statuses(router.use('/again', router))).toEqual(['GET / guarded', 'ALL /again unknown']);
  });

  test('what is mounted with use() and may answer needs a guard too', () => {
    const hidden = express.Router().get('/secret', handler);
    const app = createApp().use(express.json(), express.static('.')).use('/metrics', passOn);
    app.use('/graphql', allowPublic(), passOn).use('/files', guard(), express.static('.'));
    app.use(function wrapper(req, res, next) {
      hidden(req, res, next);
    });
    expect(listRoutes(app).map(({ path, name, status }) => `${path} ${name} ${status}`)).toEqual([
      '/ serveStatic unknown',
      '/metrics passOn unknown',
      '/graphql passOn public',
      '/files serveStatic guarded',
      '/ wrapper unknown',
    ]);
  });

  test('"strict" suspects all middleware that no guard comes before', () => {
    const app = createApp().use(express.json(), guard(), passOn).get('/', handler);
    expect(statuses(app)).toEqual(['GET / guarded']);
    expect(statuses(app, { strict: true })).toEqual(['ALL / unknown', 'GET / guarded']);
  });

  test('allowPublic() on the whole app opens the next thing only, and on a router all of it', () => {
    const app = createApp().use(allowPublic(), express.static('.')).get('/forgotten', handler);
    app.use('/docs', express.Router().use(allowPublic()).get('/a', handler).get('/b', guard(), handler));
    expect(statuses(app)).toEqual([
      'ALL / public',
      'GET /forgotten unguarded',
      'GET /docs/a public',
      'GET /docs/b guarded',
    ]);
  });

  test('allowPublic() that is mounted with a router or with static files opens only those', () => {
    const routerFor = (path) => express.Router().get(path, handler);
    const app = createApp().use('/api', allowPublic(), express.json(), routerFor('/login'));
    app.use('/api', routerFor('/users')).get('/api/direct', handler);
    app
      .use('/files', allowPublic(), express.static('.'), express.static('..'))
      .use('/files', routerFor('/private'));
    app.use('/in', express.Router().use(allowPublic(), routerFor('/open')).get('/forgotten', handler));
    app.use('/docs', allowPublic(), express.json()).get('/docs/a', handler).use('/docs/b', routerFor('/c'));
    app.use('/two', allowPublic(), express.static('.')).use('/two', allowPublic(), routerFor('/open'));
    expect(statuses(app).filter((line) => !line.startsWith('ALL'))).toEqual([
      'GET /api/login public',
      'GET /api/users unguarded',
      'GET /api/direct unguarded',
      'GET /files/private unguarded',
      'GET /in/open public',
      'GET /in/forgotten unguarded',
      'GET /docs/a public',
      'GET /docs/b/c public',
      'GET /two/open public',
    ]);
    expect(statuses(app)).not.toContainEqual(expect.stringContaining('unknown'));
  });

  test('an error handler between a guard and a handler lets a visitor by, so the route is unknown', async () => {
    const inRoute = createApp().get('/', fail, guard(), resume, handler);
    const inApp = createApp().use(fail, guard(), resume).get('/', handler);
    const inEarlierRoute = createApp()
      .get('/', authorize(signedIn(), { onDenied: fail }), resume)
      .get('/', handler);
    for (const app of [inRoute, inApp, inEarlierRoute]) {
      expect(await visit(app, 'GET', '/')).not.toBe(403);
      expect(listRoutes(app)).toMatchObject([
        { status: 'unknown', reason: expect.stringContaining('error handler') },
      ]);
    }
  });

  test('an error handler anywhere else changes nothing', () => {
    const app = createApp().get('/a', resume, guard(), handler, resume).use(resume, guard());
    app.use(express.Router().use(resume).get('/b', handler)).get('/c', resume, handler).use(resume);
    expect(statuses(app)).toEqual(['GET /a guarded', 'GET /b guarded', 'GET /c guarded']);
  });

  test('a case-sensitive guard before a router that is not lets a visitor by, so its routes are unknown', async () => {
    const app = express().enable('case sensitive routing').use(loadPerformer(terminator));
    app.use('/admin', guard()).use(express.Router().get('/admin/users', handler));
    expect(await visit(app, 'GET', '/ADMIN/users')).toBe(200);
    expect(listRoutes(app)).toMatchObject([{ status: 'unknown', reason: expect.stringContaining('/ADMIN') }]);
  });

  test('a param() callback can skip a guard, so the route is unknown', async () => {
    const app = createApp().param('org', (_req, _res, next) => next('route'));
    app.use('/:org', guard()).get('/:name/users', handler);
    expect(await visit(app, 'GET', '/acme/users')).toBe(200);
    expect(statuses(app)).toEqual(['GET /:name/users unknown']);
  });

  test('a guard on a regular expression counts for the very same one only', () => {
    const app = createApp().get(/^\/a/, guard()).get(/^\/a/, handler).get('/b', handler);
    expect(statuses(app)).toEqual(['GET /^\\/a/ guarded', 'GET /b unknown']);
  });

  test('an empty app has no routes, and anything else is refused', () => {
    expect(listRoutes(express())).toEqual([]);
    for (const other of [undefined, {}, handler, express])
      expect(() => listRoutes(other)).toThrow('Expected an Express app or router');
    expect(() => listRoutes(express(), { strict: 'yes' } as any)).toThrow('true or false');
    expect(() => listRoutes(express(), { accept: [] } as any)).toThrow('Unknown option');
  });
});

test('where the router hides its mount paths, only guards that do not depend on them count', () => {
  const { express, finish } = EXPRESSES.find(({ hasMountPaths }) => !hasMountPaths);
  const app = express().use(loadPerformer(terminator));
  app.use('/a', express.Router().use(guard()).get('/own', handler));
  app.use('/b', guard(), express.Router().get('/outer', handler));
  expect(lines(listRoutes(finish(app)))).toEqual([
    'GET /<unknown>/own guarded',
    'GET /<unknown>/outer unknown',
  ]);
});
