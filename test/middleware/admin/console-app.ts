import { once } from 'node:events';
import { createServer } from 'node:http';
import { bodyParser } from '@koa/bodyparser';
import express5 from 'express';
import expressSession from 'express-session';
import express4 from 'express4';
import Koa from 'koa';
import { KoaPassport } from 'koa-passport';
import { createSession } from 'koa-session';
import { Passport } from 'passport';
import supertest from 'supertest';
import { hasRole, role } from 'terminator-authz';
import { adminConsole, koaAdminConsole, koaTenantConsole, tenantConsole } from 'terminator-authz/admin';
import * as forExpress from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';

function withUsers(passport: any, User: any) {
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => User.findByPk(id).then((user) => done(null, user), done));
  return passport;
}

function onExpress(
  express: any,
  { terminator, User }: any,
  { parses, mount, before, loader, options, errors, isForTenant }: any,
) {
  const app = express();
  app.use(expressSession({ secret: 'test', resave: false, saveUninitialized: false }));
  app.use(withUsers(new Passport(), User).session());
  app.get('/login', async (req, res) =>
    req.login(await User.findByPk(req.query.id), () => res.send('Welcome')),
  );
  app.use(parses ? express.urlencoded({ extended: true }) : express.json(), ...before);
  app.use(forExpress.loadPerformer(terminator, loader));
  app.use(mount, (isForTenant ? tenantConsole : adminConsole)(terminator, options));
  return app.use((error, _req, res, _next) => {
    errors.push(error);
    res.status(error.status ?? 500).end();
  });
}

function onKoa({ terminator, User }: any, { parses, mount, loader, options, errors, isForTenant }: any) {
  const passport = withUsers(new KoaPassport(), User);
  const app = new Koa({ keys: ['test'] });
  app.on('error', (error) => errors.push(error));
  app.use(createSession({}, app)).use(passport.initialize()).use(passport.session());
  app.use(async (ctx, next) => {
    if (ctx.path !== '/login') return next();
    await ctx.login(await User.findByPk(ctx.query.id));
    ctx.body = 'Welcome';
  });
  if (parses) app.use(bodyParser());
  app.use(forKoa.loadPerformer(terminator, loader));
  return app
    .use((isForTenant ? koaTenantConsole : koaAdminConsole)(terminator, { path: mount, ...options }))
    .callback();
}

export const FRAMEWORKS = {
  'Express 4': (world, setup) => onExpress(express4, world, setup),
  'Express 5': (world, setup) => onExpress(express5, world, setup),
  Koa: onKoa,
};

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" };
const unescape = (html: string) => html.replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ENTITIES[name]);

/** What a reader sees of a page, on one line. */
export function textOf(html: string): string {
  const main = /<main[^>]*>([^]*)<\/main>/.exec(html)?.[1] ?? html;
  return unescape(
    main
      .replaceAll('<wbr>', '')
      .replace(/<[^>]*>/g, ' ')
      .replace(/\s+/g, ' '),
  );
}

/** A form of a page, with the values that a browser would send if it were left alone. */
function formIn(html: string, action: string) {
  const marker = ['lock_me_out', 'sure'].includes(action)
    ? `name="${action}"`
    : `name="do" value="${action}"`;
  const form = html.match(/<form[^]*?<\/form>/g)?.find((each) => each.includes(marker));
  if (!form) throw new Error(`No form "${action}" on this page: ${textOf(html)}`);
  const attribute = (tag: string, name: string) =>
    unescape(new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1] ?? '');
  const fields: Record<string, string> = {};
  const boxes: Record<string, string> = {};
  for (const [tag] of form.matchAll(/<input[^>]*>/g)) {
    const name = attribute(tag, 'name');
    if (attribute(tag, 'type') !== 'checkbox') fields[name] = attribute(tag, 'value');
    else {
      boxes[attribute(tag, 'aria-label').split(',')[0]] = name;
      if (tag.endsWith(' checked>')) fields[name] = 'on';
    }
  }
  for (const [, name, options] of form.matchAll(/<select[^>]* name="(\w+)">([^]*?)<\/select>/g))
    fields[name] = attribute(
      (/<option[^>]* selected>/.exec(options) ?? /<option[^>]*>/.exec(options))[0],
      'value',
    );
  for (const [, name, text] of form.matchAll(/<textarea[^>]* name="(\w+)"[^>]*>([^<]*)/g))
    fields[name] = unescape(text).replaceAll('\n', '\r\n');
  return { target: attribute(form, 'action'), fields, boxes };
}

let people = 0;

export async function createUser({ User, terminator }: any, ...grants: any[]) {
  const user = await User.create({ email: `person${++people}@example.com` });
  if (grants.length > 0) await terminator.grant(user, grants);
  return user;
}

/** An app with Passport sessions and the console, on loopback. */
export async function serveConsole(world: any, setup: any = {}) {
  const {
    framework = 'Express 5',
    mount = '/admin/access',
    parses = false,
    before = [],
    loader = {},
  } = setup;
  const options = {
    rules: hasRole('admin'),
    performers: { model: world.User, label: 'email' },
    ...setup.options,
  };
  const errors: any[] = [];
  await world.terminator.define({ roles: { admin: {} } });
  const server = createServer(
    FRAMEWORKS[framework](world, {
      parses,
      mount,
      before,
      loader,
      options,
      errors,
      isForTenant: setup.isForTenant,
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');

  async function signIn(given?: any, at = mount) {
    const base = at.replace(/\/?$/, '/');
    const user = given ?? (await createUser(world, role('admin')));
    const agent = supertest.agent(server);
    await agent.get(`/login?id=${user.id}`).expect(200);
    const get = (page: string) => agent.get(base + page);
    const post = (page: string, fields: any) =>
      agent
        .post(base + page)
        .type('form')
        .send(new URLSearchParams(fields).toString());

    /** A box of the matrix is changed by its label, to true or false. */
    function fill(html: string, action: string) {
      const { target, fields, boxes } = formIn(html, action);
      const submit = (changes: any = {}) => {
        const changed = Object.entries(changes).map(([name, value]) => [boxes[name] ?? name, value]);
        const all = Object.entries({ ...fields, ...Object.fromEntries(changed) });
        return post(
          target,
          all.filter(([, value]) => value !== false),
        );
      };
      return { fields, submit };
    }
    const open = async (page: string, action: string) => fill((await get(page).expect(200)).text, action);
    return {
      user,
      agent,
      get,
      post,
      fill,
      open,
      read: async (page: string) => textOf((await get(page).expect(200)).text),
      submit: async (page: string, action: string, changes?: any) =>
        (await open(page, action)).submit(changes),
    };
  }

  return {
    origin: `http://127.0.0.1:${(server.address() as any).port}`,
    visitor: supertest(server),
    errors,
    signIn,
    close: () => server.close().closeAllConnections(),
  };
}

/** Gives a `serve` whose servers are closed after the surrounding `describe`. */
export function useConsoles(world: any, common: any = {}) {
  const apps: any[] = [];
  afterAll(() => apps.forEach((app) => app.close()));
  return async (setup: any = {}) => {
    const app = await serveConsole(world, { ...common, ...setup });
    apps.push(app);
    return app;
  };
}
