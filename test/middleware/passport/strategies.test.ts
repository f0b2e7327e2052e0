import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import session from 'express-session';
import { Passport } from 'passport';
import { Strategy as BearerStrategy } from 'passport-http-bearer';
import supertest from 'supertest';
import { hasRole, role, signedIn } from 'terminator-authz';
import { authorize, loadPerformer } from 'terminator-authz/express';
import { singleSignOn } from 'terminator-authz/passport';
import { useWorld } from '../../support/world';

const world = useWorld();
const server = createServer();
/** What the provider says of whoever signs in next, and of each bearer token. */
let claims: any;
const tokens = new Map<string, any>();
let provider: any;

beforeAll(async () => {
  const { OAuth2Server } = await import('oauth2-mock-server');
  const client = await import('openid-client');
  const { Strategy } = await import('openid-client/passport');
  const { terminator, User } = world;
  await terminator.define({ roles: { member: {}, admin: {}, editor: {} } });

  provider = new OAuth2Server();
  await provider.issuer.keys.generate('RS256');
  await provider.start(0, '127.0.0.1');
  provider.issuer.url = `http://127.0.0.1:${provider.address().port}`;
  provider.service.on('beforeTokenSigning', ({ payload }) => Object.assign(payload, claims));
  provider.service.on('beforeUserinfo', (response, req) => {
    const known = tokens.get(req.headers.authorization.slice('Bearer '.length));
    Object.assign(response, known ? { body: known } : { statusCode: 401, body: {} });
  });
  const config = await client.discovery(new URL(provider.issuer.url), 'blog', 'secret', undefined, {
    execute: [client.allowInsecureRequests],
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const callbackURL = `http://127.0.0.1:${(server.address() as any).port}/login`;

  const sso: any = singleSignOn<any, any>(terminator, {
    defaultRoles: ['member'],
    groups: { admins: 'admin' },
    createUser: ({ profile }, options) => User.create({ email: profile.email }, options),
  });
  const toIdentity = (issuer, profile) => ({ issuer, subject: profile.sub, groups: profile.groups, profile });
  const passport = new Passport();
  const fromIdToken = (response) => toIdentity(response.claims().iss, response.claims());
  passport.use('oidc', new Strategy({ config, callbackURL, scope: 'openid' }, sso.verify(fromIdToken)));
  const fromUserInfo = async (token) => {
    const { issuer, userinfo_endpoint } = config.serverMetadata();
    const response = await fetch(userinfo_endpoint, { headers: { authorization: `Bearer ${token}` } });
    return response.ok && toIdentity(issuer, await response.json());
  };
  passport.use(new BearerStrategy(sso.verify(fromUserInfo)));
  passport.serializeUser((user: any, done) => done(null, user.id));
  passport.deserializeUser((id, done) => User.findByPk(id).then((user) => done(null, user), done));

  const me = (req, res) => res.json({ id: req.user.id, email: req.user.email, roles: req.performer.roles });
  const routes = express.Router().use(loadPerformer(terminator));
  routes.get('/me', authorize(signedIn()), me).get('/admin', authorize(hasRole('admin')), me);
  const app = express();
  app.use('/api', passport.authenticate('bearer', { session: false }), routes);
  app.use(session({ secret: 'test', resave: false, saveUninitialized: false }), passport.session());
  app.get('/login', passport.authenticate('oidc', { successRedirect: '/me' }));
  app.use(routes, (error, _req, res, _next) => res.status(500).json({ code: error.code }));
  server.on('request', app);
});

afterAll(async () => {
  server.close().closeAllConnections();
  await provider.stop();
});

/** Goes to the provider and back, as a browser does. */
async function logIn(as: any) {
  claims = as;
  const agent = supertest.agent(server);
  const { headers } = await agent.get('/login').expect(302);
  const back = await fetch(headers.location, { redirect: 'manual' });
  const { pathname, search } = new URL(back.headers.get('location'));
  return { agent, response: await agent.get(pathname + search) };
}

describe('an OpenID Connect code flow', () => {
  test('makes the user, and later logins follow their groups', async () => {
    const first = await logIn({ sub: 'one', email: 'one@example.com', groups: ['admins'] });
    expect(first.response.headers.location).toBe('/me');
    const { body } = await first.agent.get('/admin').expect(200);
    expect(body).toMatchObject({ email: 'one@example.com', roles: ['admin', 'member'] });
    await world.terminator.grant(await world.User.findByPk(body.id), role('editor'));

    const second = await logIn({ sub: 'one', email: 'changed@example.com' });
    await second.agent.get('/me').expect(200, { ...body, roles: ['editor', 'member'] });
    await first.agent.get('/admin').expect(403);
  });

  test("gives nothing of an account to another subject with that account's e-mail address", async () => {
    const owner = await logIn({ sub: 'two', email: 'two@example.com', groups: ['admins'] });
    const other = await logIn({ sub: 'three', email: 'two@example.com' });
    await owner.agent.get('/admin').expect(200);
    await other.agent.get('/me').expect(200);
    await other.agent.get('/admin').expect(403);
  });

  test('fails for a soft-deleted user', async () => {
    await logIn({ sub: 'four', email: 'four@example.com' });
    await world.User.destroy({ where: { email: 'four@example.com' } });
    const { agent, response } = await logIn({ sub: 'four' });
    expect(response.status).toBe(401);
    await agent.get('/me').expect(403);
  });

  test("takes a malformed claim to the app's error handling, with nobody signed in", async () => {
    const { agent, response } = await logIn({ sub: 'five', groups: { admins: true } });
    expect([response.status, response.body]).toEqual([500, { code: 'INVALID_ARGUMENT' }]);
    await agent.get('/me').expect(403);
  });
});

describe('a bearer token', () => {
  const get = (path, token) => supertest(server).get(path).auth(token, { type: 'bearer' });

  test('signs in without a session, as the same user as the code flow', async () => {
    const { agent } = await logIn({ sub: 'six', email: 'six@example.com' });
    const { body } = await agent.get('/me');
    tokens.set('token', { sub: 'six', groups: ['admins'] });
    const response = await get('/api/admin', 'token').expect(200, { ...body, roles: ['admin', 'member'] });
    expect(response.headers['set-cookie']).toBeUndefined();

    tokens.set('token', { sub: 'six', groups: [] });
    await get('/api/admin', 'token').expect(403);
  });

  test('that the provider does not know makes no account', async () => {
    const before = await world.terminator.models.Performer.count();
    await get('/api/me', 'unknown').expect(401);
    expect(await world.terminator.models.Performer.count()).toBe(before);
  });
});

describe('the verify callback', () => {
  test("declares the strategy's arguments and done, for strategies that count them", () => {
    expect(
      singleSignOn(world.terminator).verify((_access, _refresh, _params, _profile) => null),
    ).toHaveLength(5);
  });

  test('reports whatever was thrown as an error', async () => {
    const verify = singleSignOn(world.terminator).verify(() => Promise.reject(undefined));
    expect(await new Promise((done) => verify(done))).toMatchObject({ code: 'NOT_AN_ERROR' });
  });
});
