import Router from '@koa/router';
import Koa from 'koa';
import { hasAbility, hasRole, signedIn } from 'terminator-authz';
import {
  allowPublic,
  assertRoutesGuarded,
  authorize,
  listRoutes,
  loadPerformer,
  record,
} from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';
import { useWorld } from '../../support/world';
import { EXPRESSES } from './routers';

const world = useWorld({ cache: false });
beforeAll(() => world.terminator.define({ abilities: ['read'], roles: { admin: {} } }));

const handler = (_request) => undefined;
const tenant = (request) => request.params.org;
const warned = (routes: any[], words: string) =>
  routes
    .filter(({ warnings }) => warnings?.some((warning) => warning.includes(words)))
    .map(({ path }) => path);

describe.each(EXPRESSES.filter(({ hasMountPaths }) => hasMountPaths))('on $name', ({ express }) => {
  const mayRead = authorize(hasAbility('read'));
  const createApp = (options: any = { tenant }) => express().use(loadPerformer(world.terminator, options));
  const reports = (options?) => express.Router(options).get('/reports', mayRead, handler);

  test("a guard that runs before the tenant's parameter is known gets a warning", () => {
    const destructuring = ({ params }) => {
      const { org } = params;
      return org;
    };
    for (const each of [tenant, destructuring]) {
      const app = createApp({ tenant: each });
      app.use('/early', mayRead).get('/early/:org', handler).get('/early/site/:id', handler);
      app.use('/unmerged/:org', reports()).use('/merged/:org', reports({ mergeParams: true }));
      app.use('/seen/:org', authorize(signedIn()), reports());
      app.use('/open/:org', allowPublic(), reports());
      app.use('/login', authorize(signedIn())).get('/login/:org', mayRead, handler);
      expect(warned(listRoutes(app), 'before :org is known')).toEqual([
        '/early/:org',
        '/unmerged/:org/reports',
      ]);
    }
  });

  test('a tenant that comes from elsewhere gets none', () => {
    const app = createApp({ tenant: (req) => req.get('org') }).use('/:org', reports());
    expect(listRoutes(app)).toEqual([expect.not.objectContaining({ warnings: expect.anything() })]);
  });

  test('a second loader that reaches beyond its router gets a warning there', () => {
    const second = () => loadPerformer(world.terminator);
    const app = createApp().get('/before', mayRead, handler);
    app.use('/with', second(), reports()).get('/with/later', mayRead, handler);
    app.use('/own', second()).get('/own/a', mayRead, handler);
    app.use(express.Router().use(second()).get('/inside', mayRead, handler)).get('/after', mayRead, handler);
    expect(warned(listRoutes(app), 'earlier router')).toEqual(['/with/later', '/after']);

    const only = express().use(express.Router().use(second())).get('/after', mayRead, handler);
    expect(warned(listRoutes(only), '')).toEqual([]);
  });

  test('a second loader that drops the tenant gets a warning', () => {
    const app = createApp()
      .use('/api', loadPerformer(world.terminator))
      .use('/v2', loadPerformer(world.terminator, { tenant }));
    for (const path of ['/api/:org', '/api/me', '/v2/:org', '/:org']) app.get(path, mayRead, handler);
    expect(warned(listRoutes(app), 'no option "tenant"')).toEqual(['/api/:org']);
  });

  test('record() gets a warning where its parameter is not to be seen', () => {
    const guard = authorize(hasRole('admin', record(world.Post)));
    const app = createApp().get('/right/:id', guard, handler).get('/wrong/:postId', guard, handler);
    const inner = () => express.Router().get('/edit', guard, handler);
    app.use('/unmerged/:id', inner());
    expect(warned(listRoutes(app), 'no parameter :id')).toEqual(['/wrong/:postId', '/unmerged/:id/edit']);
    expect(warned(listRoutes(inner()), '')).toEqual([]);
  });

  test('the assertion passes, and raises each warning once', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const app = createApp().use(mayRead).get('/:org/a', handler).get('/:org/b', handler);
    await assertRoutesGuarded(app, world.terminator);
    expect(warn.mock.calls).toEqual([
      [
        expect.stringMatching(/^GET \/:org\/a: the guard hasAbility/),
        expect.objectContaining({ code: 'DOUBTFUL_ROUTE' }),
      ],
    ]);
    warn.mockRestore();
  });
});

test("on Koa, a guard that runs before the tenant's parameter is known gets a warning", () => {
  const mayRead = forKoa.authorize(hasAbility('read'));
  const router = new Router().use('/early', mayRead).get('/early/:org', handler);
  router.use('/late/:org', mayRead).get('/late/:org/a', handler).get('/route/:org', mayRead, handler);
  const app = new Koa().use(forKoa.loadPerformer(world.terminator, { tenant })).use(router.routes());
  expect(warned(forKoa.listRoutes(app), 'before :org is known')).toEqual(['/early/:org']);
});
