import Router from '@koa/router';
import express5 from 'express';
import express4 from 'express4';
import Koa from 'koa';
import { hasAbility, hasPlan, hasRole, not, policy, signedIn } from 'terminator-authz';
import * as forExpress from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';
import { markGuardedHandler } from '../../../middleware/adapter/marks';
import { useWorld } from '../../support/world';
import { EXPRESSES } from './routers';

const world = useWorld({ cache: false });
beforeAll(() =>
  world.terminator.define({ abilities: ['posts.edit'], roles: { admin: {} }, plans: { gold: {} } }),
);

const onExpress = (express) => ({
  ...forExpress,
  build(routes, ...last) {
    const app = express().use(forExpress.loadPerformer(world.terminator));
    routes(app);
    return last.reduce((_, fn) => app.use(fn), app);
  },
});

const onKoa = {
  ...forKoa,
  build(routes, ...last) {
    const router = new Router();
    routes(router);
    const app = new Koa().use(forKoa.loadPerformer(world.terminator)).use(router.routes());
    return last.reduce((_, fn) => app.use(fn), app);
  },
};

const handler = (_request) => undefined;

describe.each<any>([
  { name: 'Express 4', ...onExpress(express4) },
  { name: 'Express 5', ...onExpress(express5) },
  { name: 'Koa', ...onKoa },
])('on $name', ({ build, authorize, allowPublic, record, assertRoutesGuarded }) => {
  const check = (app, options?) => assertRoutesGuarded(app, world.terminator, options);
  const home = (router) => router.get('/', allowPublic(), handler);

  test('an app whose routes are all guarded or public passes', async () => {
    const rules = [hasRole('admin'), hasPlan('gold'), hasAbility('posts.edit', record(world.Post))];
    await expect(
      check(build((router) => home(router).put('/:id', authorize(rules), handler))),
    ).resolves.toBeUndefined();
  });

  test('one error names every open route and every undefined name', async () => {
    const mayEdit = policy((post) => [not(hasPlan('admin')), hasAbility('post.edit', post)]);
    const app = build((router) => {
      router.post('/forgotten', handler);
      router.get('/late', handler, authorize(signedIn()));
      router.put('/:id', authorize(mayEdit(record(world.Post))), handler);
      router.use(authorize(hasRole('admn')));
    });
    const error = await check(app).catch((thrown) => thrown);
    expect(error).toMatchObject({ name: 'SetupError', code: 'UNGUARDED_ROUTES' });
    expect(
      error.message
        .split('\n')
        .map((line) => line.trim())
        .sort(),
    ).toEqual([
      expect.stringContaining('ALL /: Unknown role "admn". Did you mean "admin"?'),
      'GET /late is unguarded: its guard comes after the handler.',
      'Not every route is guarded:',
      'POST /forgotten is unguarded: it has no authorize() or allowPublic().',
      expect.stringContaining('PUT /:id: Unknown ability "post.edit". Did you mean "posts.edit"?'),
      expect.stringContaining('PUT /:id: Unknown plan "admin".'),
      expect.stringContaining('Put authorize() or allowPublic() before each handler.'),
    ]);
  });

  test('what is unknown fails until it is accepted, by its label or as itself', async () => {
    const app = build(home, handler);
    await expect(check(app)).rejects.toThrow('ALL / (handler) is unknown');
    await check(app, { accept: ['ALL / (handler)'] });
    await check(app, { accept: [handler] });
    await expect(check(app, { accept: ['ALL /'] })).rejects.toThrow('is unknown');
  });

  test('an unguarded route cannot be accepted, and an entry that excuses nothing fails', async () => {
    const open = build((router) => router.get('/open', handler));
    await expect(check(open, { accept: ['GET /open', handler] })).rejects.toThrow('GET /open is unguarded');
    await expect(check(build(home), { accept: ['ALL /old'] })).rejects.toThrow(
      '"ALL /old", which matches nothing',
    );
  });

  test('a handler that guards itself passes, has its names checked, and guards nothing after it', async () => {
    const guarding = (name) => markGuardedHandler((_request) => undefined, hasRole(name));
    await check(build(home, guarding('admin')));
    await expect(check(build(home, guarding('admn')))).rejects.toThrow('Unknown role "admn"');
    await expect(check(build(home, guarding('admin'), handler))).rejects.toThrow('(handler) is unknown');
  });

  test('names that a transaction has defined count within it', async () => {
    const app = build((router) => router.get('/', authorize(hasRole(`'; $1 :name % 🙂`)), handler));
    const transaction = await world.sequelize.transaction();
    try {
      await world.terminator.define({ roles: { [`'; $1 :name % 🙂`]: {} } }, { transaction });
      await check(app, { transaction });
    } finally {
      await transaction.rollback();
    }
    await expect(check(app)).rejects.toThrow('Unknown role');
  });

  test('an app without routes fails, as do bad arguments', async () => {
    await expect(check(build(() => undefined))).rejects.toMatchObject({ code: 'NO_ROUTES' });
    await expect(check(build(home), { accept: 'ALL /' })).rejects.toThrow('must be an array');
    await expect(check(build(home), { acept: [] })).rejects.toThrow('Did you mean "accept"?');
    await expect(assertRoutesGuarded(build(home))).rejects.toThrow('createTerminator()');
  });
});

test('where the router hides its mount paths, the error says how to update it', async () => {
  const { express, finish } = EXPRESSES.find(({ hasMountPaths }) => !hasMountPaths);
  const app = onExpress(express).build((router) => router.use('/a', forExpress.allowPublic(), handler));
  await expect(forExpress.assertRoutesGuarded(finish(app), world.terminator)).rejects.toThrow(
    'npm update router',
  );
});
