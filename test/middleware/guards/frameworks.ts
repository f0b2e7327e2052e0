import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import express5 from 'express';
import expressSession from 'express-session';
import express4 from 'express4';
import Koa from 'koa';
import { KoaPassport } from 'koa-passport';
import { createSession } from 'koa-session';
import { Passport } from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import supertest from 'supertest';
import * as forExpress from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';
import { CACHE_MODES, useWorld } from '../../support/world';

function configure(passport: any, User: any) {
  passport.use(
    new LocalStrategy((email, _password, done) => {
      User.findOne({ where: { email } }).then((user) => done(null, user ?? false), done);
    }),
  );
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => {
    User.findByPk(id).then((user) => done(null, user), done);
  });
  return passport;
}

function onExpress(express: any) {
  return {
    ...forExpress,
    userOf: (req) => req.user,
    performerOf: (req) => req.performer,
    setPerformer: (req, performer) => (req.performer = performer),
    login: (req, user) => promisify(req.login).call(req, user),
    logout: (req) => promisify(req.logout).call(req),
    step: (work) => (req, _res, next) => Promise.resolve(work(req)).then(() => next(), next),
    answer: (work) => (req, res, next) => Promise.resolve(work(req)).then((body) => res.json(body), next),
    refusal: (work) => (_req, res, next) =>
      work({
        next,
        status: (code) => res.status(code),
        send: (text) => res.send(text),
        redirect: (to) => res.redirect(to),
      }),
    nest(router, path, routes) {
      const inner = express.Router({ mergeParams: true });
      routes(inner);
      router.use(path, inner);
    },
    build({ User, loader, routes, errors }) {
      const passport = configure(new Passport(), User);
      const app = express();
      app.use(
        expressSession({ secret: 'test', resave: false, saveUninitialized: false }),
        passport.session(),
      );
      if (loader) app.use(loader);
      app.post('/login', express.json(), passport.authenticate('local'), (_req, res) => res.json({}));
      routes(app);
      return app.use((error, _req, res, _next) => {
        errors.push(error);
        res.status(error.status ?? 500).json({});
      });
    },
  };
}

const onKoa = {
  ...forKoa,
  userOf: (ctx) => ctx.state.user,
  performerOf: (ctx) => ctx.state.performer,
  setPerformer: (ctx, performer) => (ctx.state.performer = performer),
  login: (ctx, user) => ctx.login(user),
  logout: (ctx) => ctx.logout(),
  step: (work) => async (ctx, next) => {
    await work(ctx);
    await next();
  },
  answer: (work) => async (ctx) => {
    ctx.body = await work(ctx);
  },
  refusal: (work) => (ctx, next) =>
    work({
      next,
      status: (code) => (ctx.status = code),
      send: (text) => (ctx.body = text),
      redirect: (to) => ctx.redirect(to),
    }),
  nest(router, path, routes) {
    const inner = new Router();
    routes(inner);
    router.use(path, inner.routes());
  },
  build({ User, loader, routes, errors }) {
    const passport = configure(new KoaPassport(), User);
    const sessions = new Map();
    const store: any = {
      get: async (key) => structuredClone(sessions.get(key)),
      set: async (key, value) => sessions.set(key, JSON.parse(JSON.stringify(value))),
      destroy: async (key) => sessions.delete(key),
    };
    const app = new Koa({ keys: ['test'] });
    app.on('error', (error) => errors.push(error));
    app.use(createSession({ store }, app)).use(passport.initialize()).use(passport.session());
    if (loader) app.use(loader);
    const router = new Router();
    router.post('/login', bodyParser(), passport.authenticate('local'), (ctx) => (ctx.body = {}));
    routes(router);
    return app.use(router.routes()).callback();
  },
};

const FRAMEWORKS = { 'Express 4': onExpress(express4), 'Express 5': onExpress(express5), Koa: onKoa };

export const DEFINITIONS = {
  abilities: ['posts.edit', 'reports.read'],
  roles: { admin: { abilities: ['reports.read'] }, editor: {} },
  plans: { gold: {} },
};

let people = 0;

/** An app with Passport sessions on loopback, which notes what reached its handlers and its error handling. */
async function serve(framework: any, world: any, routes: any, options: any) {
  const errors: any[] = [];
  const handled: string[] = [];
  const handler = framework.answer((request) => {
    handled.push(request.originalUrl);
    const performer = framework.performerOf(request);
    return { email: performer?.user.email ?? null, tenant: performer?.tenant ?? null };
  });
  const loader = options && framework.loadPerformer(world.terminator, options);
  const server = createServer(
    framework.build({ User: world.User, loader, errors, routes: (router) => routes(router, handler) }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');

  async function signIn(...grants: any[]) {
    const user = await world.User.create({ email: `person${++people}@example.com` });
    if (grants.length > 0) await world.terminator.grant(user, grants);
    const agent: any = supertest.agent(server);
    await agent.post('/login').send({ username: user.email, password: 'any' }).expect(200);
    return { user, agent };
  }
  return { server, errors, handled, signIn, visitor: supertest(server) };
}

/** Runs a suite on each framework, with the cache on and off. `null` options leave `loadPerformer` out. */
export function onEachFramework(suite: (kit: any) => void) {
  describe.each(CACHE_MODES)('$mode', ({ cache }) => {
    const world = useWorld({ cache });
    const servers: any[] = [];
    beforeAll(() => world.terminator.define(DEFINITIONS));
    afterEach(() => {
      for (const server of servers.splice(0)) server.close().closeAllConnections();
    });

    describe.each(Object.entries(FRAMEWORKS))('on %s', (name, framework) => {
      suite({
        ...framework,
        name,
        cache,
        world,
        async serve(routes: any, options: any = {}) {
          const app = await serve(framework, world, routes, options);
          servers.push(app.server);
          return app;
        },
      });
    });
  });
}
