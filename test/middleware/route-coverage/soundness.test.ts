import Router from '@koa/router';
import fc from 'fast-check';
import Koa from 'koa';
import { Sequelize } from 'sequelize';
import { createTerminator, signedIn } from 'terminator-authz';
import * as forExpress from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';
import { EXPRESSES, visit } from './routers';

// A visitor has no performer to load, so nothing here connects.
const terminator = createTerminator({ sequelize: new Sequelize({ dialect: 'postgres' }), cache: false });

const PLAIN = ['/', '/a', '/a', '/a', '/A', '/b', '/a/', '/a/b', '/a/b', '/:x', '/a/:y', '/:x/b', '/a.b'];
const EXPRESSIONS = [/^\/a/, /\/b$/i];
const CLASSIC = [
  '*',
  '/*',
  '/a/*',
  '/a*',
  '/a/*x',
  '/a/:y?',
  '/a/:y?b',
  '/a/?b',
  '/a/b|/b',
  '/ab?',
  '/a{/b}',
  '/:x(a)',
];
const MODERN = ['/*w', '/{*w}', '/a/*w', '/a{/*w}', '/a/{*w}', '/a{/:y}', '/a{/b}b', '/a{.b}', '{/a}/b'];
const URLS =
  '/ // /a /A /b /ab /a.b /a/ /a// /a/b /A/b /a/B /a//b /a/b/ /a/a /b/b /b/a /a/a/b /a/b/b /a/b/a /a/bb /a/a/a'.split(
    ' ',
  );

function routersOf(paths: unknown[]) {
  const path = fc.constantFrom(...paths);
  const method = fc.constantFrom('get', 'get', 'post', 'all');
  const { router } = fc.letrec((tie) => ({
    router: fc.record({
      isSensitive: fc.boolean(),
      isStrict: fc.boolean(),
      isExclusive: fc.constantFrom(false, false, false, true),
      prefix: fc.constantFrom('', '', '/a', '/:p'),
      steps: fc.array(tie('step'), { minLength: 2, maxLength: 4 }),
    }),
    step: fc.oneof(
      { maxDepth: 2 },
      { weight: 4, arbitrary: fc.record({ type: fc.constant('route'), method, path }) },
      { weight: 2, arbitrary: fc.record({ type: fc.constant('use'), path: fc.option(path, { freq: 4 }) }) },
      { weight: 1, arbitrary: fc.record({ type: fc.constant('guardRoute'), method, path }) },
      {
        weight: 1,
        arbitrary: fc.record({ type: fc.constantFrom('fail', 'resume'), path: fc.option(path, { freq: 2 }) }),
      },
      {
        weight: 2,
        arbitrary: fc.record({
          type: fc.constant('mount'),
          path: fc.option(path, { freq: 4 }),
          router: tie('router'),
        }),
      },
    ),
  }));
  return router;
}

/** Mounts the plan's steps. Each handler notes that it was reached, and passes the request on to the next. */
function mount(router: any, plan: any, kit: any, handlers: { reachedBy?: string }[]) {
  for (const { type, method, path, router: inner } of plan.steps) {
    const at = path === null ? [] : [path];
    if (type === 'use') router.use(...at, kit.guard());
    if (type === 'guardRoute') router[method](path, kit.guard());
    if (type === 'fail' || type === 'resume') router.use(...at, kit[type]);
    if (type === 'mount') router.use(...at, kit.nest(mount(kit.router(inner), inner, kit, handlers)));
    if (type !== 'route') continue;
    const handler = {};
    handlers.push(handler);
    router[method](path, kit.handler(handler));
  }
  return router;
}

async function checkSoundness(paths: unknown[], build: (plan: any, handlers: any[]) => any) {
  const seen = { guarded: 0, reached: 0 };
  await fc.assert(
    fc.asyncProperty(routersOf(paths), async (plan) => {
      const handlers: any[] = [];
      const { listener, listed } = build(plan, handlers);
      const routes = listed.filter(({ name }) => name === undefined);
      expect(routes).toHaveLength(handlers.length);
      const guarded = handlers.filter((_, at) => routes[at].status === 'guarded');
      if (guarded.length === 0) return;
      await Promise.all(
        ['GET', 'HEAD', 'POST'].flatMap((method) => URLS.map((url) => visit(listener, method, url))),
      );
      expect(guarded.flatMap(({ reachedBy }) => reachedBy ?? [])).toEqual([]);
      seen.guarded += guarded.length;
      seen.reached += handlers.filter(({ reachedBy }) => reachedBy).length;
    }),
    { seed: 5, numRuns: Number(process.env.RUNS ?? 120) },
  );
  expect(Math.min(seen.guarded, seen.reached)).toBeGreaterThan(5);
}

test.each(EXPRESSES)(
  'on $name, no visitor reaches a route that is listed as guarded',
  ({ express, major, finish }) =>
    checkSoundness([...PLAIN, ...EXPRESSIONS, ...(major === 4 ? CLASSIC : MODERN)], (plan, handlers) => {
      const kit = {
        guard: () => forExpress.authorize(signedIn()),
        router: ({ isSensitive, isStrict }) =>
          express.Router({ caseSensitive: isSensitive, strict: isStrict }),
        nest: (router) => router,
        fail: (_req, _res, next) => next(new Error('Malformed')),
        resume: (_error, _req, _res, next) => next(),
        handler: (handler) => (req, _res, next) => {
          handler.reachedBy = `${req.method} ${req.originalUrl}`;
          next();
        },
      };
      const app = express().use(
        forExpress.loadPerformer(terminator),
        mount(kit.router(plan), plan, kit, handlers),
      );
      return { listener: app, listed: forExpress.listRoutes(finish(app)) };
    }),
);

test('on Koa, no visitor reaches a route that is listed as guarded', () =>
  checkSoundness([...PLAIN, ...EXPRESSIONS, ...MODERN], (plan, handlers) => {
    const kit = {
      guard: () => forKoa.authorize(signedIn()),
      router: ({ isSensitive, isStrict, isExclusive, prefix }) =>
        new Router({ sensitive: isSensitive, strict: isStrict, exclusive: isExclusive, prefix }),
      nest: (router) => router.routes(),
      fail: (ctx, _next) => ctx.throw(400),
      resume: (_ctx, next) => next().catch(() => undefined),
      handler: (handler) => (ctx, next) => {
        handler.reachedBy = `${ctx.method} ${ctx.url}`;
        return next();
      },
    };
    const app = new Koa().use(forKoa.loadPerformer(terminator));
    try {
      app.use(mount(kit.router(plan), plan, kit, handlers).routes());
    } catch {
      // The router itself rejects some mixes of prefixes and paths.
      fc.pre(false);
    }
    return { listener: app.callback(), listed: forKoa.listRoutes(app) };
  }));
