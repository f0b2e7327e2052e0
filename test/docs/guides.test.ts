import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import jwt from 'jsonwebtoken';
import request from 'supertest';
import { entity, ForbiddenError, hasAbility, publicly, role, signedIn } from 'terminator-authz';
import { allowPublic, assertRoutesGuarded, authorize, loadPerformer } from 'terminator-authz/express';
import { codeOf } from './pages';
import { as, runCode, twoTenants } from './running';

/** The app of a guide that leaves the login and the loader to the reader. */
async function withLoader() {
  const host = await twoTenants();
  const orgOf = (req) => req.params.org;
  host.app.use(host.logIn, loadPerformer(host.terminator, { tenant: orgOf, visitorTenant: orgOf }));
  return host;
}

const withoutQuery = (code: string) => code.replace(/User\.findByPk\(.*\)/, 'entity(User, id)');

describe.each([
  ['as shown', (code: string) => code],
  ['with entity(User, id)', withoutQuery],
])('JWT and API keys, %s', (_variant, edit) => {
  const secret = 'a secret of this test';
  let host;
  const sign = (sub: unknown, options = {}, key = secret) =>
    jwt.sign({ sub: String(sub) }, key, { audience: 'api', ...options });
  const send = (token: string | null, method: string, path: string) => {
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    return request(host.app)[method](path).set(headers);
  };
  const reports = async (token: string | null, org = 'acme') =>
    (await send(token, 'get', `/orgs/${org}/reports`)).status;
  const issue = (user, org: string, name: string) =>
    send(sign(user.id), 'post', `/orgs/${org}/keys`).send({ role: name });

  beforeAll(async () => {
    host = await twoTenants();
    const { terminator, app, ada, gus } = host;
    await terminator.define({
      abilities: ['reports.read', 'keys.manage', 'billing.refund'],
      roles: {
        reader: { abilities: ['reports.read'] },
        admin: { inherits: ['reader'], abilities: ['keys.manage'] },
        owner: { abilities: ['billing.refund'] },
      },
    });
    await terminator.grant(ada, role('admin'), { tenant: 'acme' });
    await terminator.grant(gus, role('admin'), { tenant: 'globex' });
    await runCode(codeOf('docs/tokens.md').map(edit), { ...host, secret, entity });
    await host.sequelize.models.ApiKey.sync();
    app.get('/orgs/:org/reports', authorize(hasAbility('reports.read')), (_req, res) => res.end());
    app.get('/open', allowPublic(), (_req, res) => res.end());
    await assertRoutesGuarded(app, terminator);
  });

  test("a token gives its user's access, in their tenant only", async () => {
    const token = sign(host.ada.id);
    expect([await reports(token), await reports(token, 'globex')]).toEqual([200, 403]);
  });

  test("a missing, forged, expired or foreign token is 401, and so is one that is nobody's", async () => {
    const { id } = host.ada;
    const gone = await host.User.create();
    await host.terminator.grant(gone, role('reader'), { tenant: 'acme' });
    await gone.destroy();
    const bad = [sign(id, {}, 'another'), sign(id, { expiresIn: -1 }), sign(id, { audience: 'mail' })];
    for (const token of [null, 'key_unknown', ...bad, sign(999), sign(''), sign(gone.id)])
      expect([token, await reports(token)]).toEqual([token, 401]);
    for (const token of bad) await send(token, 'get', '/open').expect(401);
    await send(null, 'get', '/open').expect(200);
  });

  test('only the query keeps out a user whom the default scope hides', async () => {
    const user = await host.User.create();
    await host.terminator.grant(user, role('reader'), { tenant: 'acme' });
    await user.update({ active: false });
    expect(await reports(sign(user.id))).toBe(edit === withoutQuery ? 200 : 401);
  });

  test('a key works in its tenant until that tenant revokes it', async () => {
    const { ada, gus } = host;
    const { id, key } = (await issue(ada, 'acme', 'reader').expect(201)).body;
    await send(sign(gus.id), 'delete', `/orgs/globex/keys/${id}`).expect(404);
    await send(sign(gus.id), 'delete', `/orgs/acme/keys/${id}`).expect(403);
    expect([await reports(key), await reports(key, 'globex')]).toEqual([200, 403]);
    await send(sign(ada.id), 'delete', `/orgs/acme/keys/${id}`).expect(204);
    expect(await reports(key)).toBe(401);
  });

  test('nobody issues a key with more than they have, and a refusal leaves no performer', async () => {
    const before = await host.terminator.models.Performer.count();
    await issue(host.ada, 'acme', 'owner').expect(403);
    await issue(host.ada, 'globex', 'reader').expect(403);
    expect(await host.terminator.models.Performer.count()).toBe(before);
  });
});

test('roles that are moved from old tables keep to their tenants, and follow later changes', async () => {
  const host = await withLoader();
  const { sequelize, terminator, User, app, ada, bob, gus } = host;
  const left = await User.create();
  await left.destroy();
  await sequelize.query(`${codeOf('docs/own-roles.md', 'sql').join('')}
    INSERT INTO role_permissions VALUES ('admin', 'reports.read'), ('admin', 'users.ban'), ('viewer', 'reports.read');
    INSERT INTO user_roles VALUES (${ada.id}, 'acme', 'admin'), (${ada.id}, 'globex', 'viewer'), (${bob.id}, 'acme', 'guest'),
      (${gus.id}, 'globex', 'admin'), (999, 'acme', 'admin'), (${left.id}, 'acme', 'admin')`);
  const warn = jest.fn();
  const guide = await runCode(codeOf('docs/own-roles.md'), { ...host, console: { warn } });
  await guide.copyRoles();
  await guide.copyMembers();
  await guide.copyMembers();

  const abilities = async (user, tenant) => (await terminator.load(user, { tenant })).toJSON().abilities;
  expect(await abilities(ada, 'acme')).toEqual(['reports.read', 'users.ban']);
  expect(await abilities(ada, 'globex')).toEqual(['reports.read']);
  expect(await abilities(ada, null)).toEqual([]);
  expect(await abilities(gus, 'acme')).toEqual([]);
  expect((await terminator.load(bob, { tenant: 'acme' })).roles).toEqual(['guest']);

  app.get('/orgs/:org/bans', allowPublic(), (req, res) => res.json(guide.compare(req, 'users.ban', true)));
  await request(app).get('/orgs/acme/bans').set(as(ada)).expect('true');
  expect(warn).not.toHaveBeenCalled();
  await sequelize.transaction((transaction) => guide.mirrorRoles(ada.id, 'acme', [], transaction));
  await request(app).get('/orgs/acme/bans').set(as(ada)).expect('true');
  expect(warn).toHaveBeenCalledTimes(1);
  expect(await abilities(ada, 'globex')).toEqual(['reports.read']);
});

test("a slug is looked up in the viewer's tenant, and a hidden post is as absent as a missing one", async () => {
  const host = await withLoader();
  const { app, ada, bob, gus } = host;
  await runCode(codeOf('docs/slugs-and-404.md'), host);
  const send = (user, method: string, org: string, slug: string) =>
    request(app)[method](`/orgs/${org}/posts/${slug}`).set(as(user));

  for (const org of ['acme', 'globex'])
    expect((await send(null, 'get', org, 'published')).body.title).toBe(`${org} published`);
  for (const user of [null, bob, gus]) {
    await send(user, 'delete', 'acme', 'published').expect(403);
    for (const slug of ['draft', 'missing', '%00'])
      for (const method of ['get', 'delete']) await send(user, method, 'acme', slug).expect(404, 'Not Found');
  }
  await send(ada, 'get', 'initech', 'draft').expect(404);
  await send(ada, 'get', 'acme', 'draft').expect(200);
  await send(ada, 'delete', 'acme', 'draft').expect(204);
  await send(gus, 'get', 'globex', 'draft').expect(200);
});

test('a normalised tenant keeps its denials under every spelling, and passes route coverage', async () => {
  const host = await twoTenants();
  const { terminator, app, logIn, ada, bob } = host;
  await terminator.define({ abilities: ['reports.read'] });
  await terminator.grant([ada, bob], 'reports.read');
  await terminator.deny(bob, 'reports.read', { tenant: 1 });
  const findOrganisation = async (name: string) => (name.toLowerCase() === 'acme' ? { id: 1 } : null);
  app.use(logIn);
  const recipe = codeOf('docs/tenants.md').filter((code) => code.includes('findOrganisation'));
  await runCode(recipe, { ...host, findOrganisation });

  await assertRoutesGuarded(app, terminator);
  await request(app).get('/orgs/ACME/reports').set(as(ada)).expect(200);
  await request(app).get('/orgs/ACME/reports').set(as(bob)).expect(403);
  await request(app).get('/orgs/initech/reports').set(as(ada)).expect(404);
});

describe('share links', () => {
  let host;
  const linksOf = (post, org = 'acme') => `/orgs/${org}/posts/${post.id}/links`;
  const share = (user, post, org?) => request(host.app).post(linksOf(post, org)).set(as(user));

  beforeAll(async () => {
    host = await withLoader();
    await host.terminator.define({ abilities: ['posts.share'] });
    await runCode(codeOf('docs/share-links.md'), host);
    await host.sequelize.models.ShareLink.sync();
  });

  test('only someone who may share a post makes or withdraws its links', async () => {
    const { app, terminator, bob, gus, draft } = host;
    await terminator.grant(gus, '*', { tenant: 'globex' });
    for (const user of [null, bob, gus])
      for (const org of ['acme', 'globex']) {
        await share(user, draft, org).expect(403);
        await request(app).delete(linksOf(draft, org)).set(as(user)).expect(403);
      }
    await request(app).get('/shared/guessed').expect(404);
  });

  test.each<[string, (post, maker) => PromiseLike<unknown>]>([
    ['it is withdrawn', (post, maker) => request(host.app).delete(linksOf(post)).set(as(maker))],
    ['it expires', () => host.sequelize.models.ShareLink.update({ expiresAt: new Date(0) }, { where: {} })],
    ['the post is deleted', (post) => post.destroy()],
    ['the post moves to another tenant', (post) => post.update({ organisationId: 'globex' })],
    ['its maker may no longer share', (post) => post.update({ authorId: host.ada.id })],
    ['its maker is deleted', (_post, maker) => maker.destroy()],
  ])('a visitor reads by a link until %s', async (_event, end) => {
    const maker = await host.User.create();
    const post = await host.Post.create({ title: 'Plans', organisationId: 'acme', authorId: maker.id });
    const { url } = (await share(maker, post).expect(201)).body;
    await request(host.app).get(url).expect(200, { title: 'Plans' });
    await end(post, maker);
    await request(host.app).get(url).expect(404);
  });
});

describe('NestJS', () => {
  let host, nest;
  const get = (user, path: string) => request(nest.getHttpServer()).get(path).set(as(user));

  beforeAll(async () => {
    host = await twoTenants();
    await host.terminator.define({ abilities: ['posts.read'] });
    await host.terminator.grant(host.gus, '*', { tenant: 'globex' });
    const { Authorize, PostsController, useAccess } = await runCode(codeOf('docs/nestjs.md'), host);

    @Controller()
    class Others {
      @Get('forgotten') forgotten() {}
      @Get('stacked') @Authorize(publicly()) @Authorize(signedIn()) stacked() {}
      @Get('throwing') @Authorize(publicly()) throwing() {
        throw new ForbiddenError();
      }
    }
    @Controller('members')
    @Authorize(signedIn())
    class Members {
      @Get() @Authorize(publicly()) list() {}
    }
    @Module({ controllers: [PostsController, Others, Members] })
    class App {}

    nest = await NestFactory.create(App, { logger: false, abortOnError: false });
    // As with AuthGuard, the user is known only after the loader has run.
    nest.useGlobalGuards({
      canActivate: (context) =>
        new Promise((done) => host.logIn(context.switchToHttp().getRequest(), null, () => done(true))),
    });
    useAccess(nest);
    await nest.init();
  });
  afterAll(() => nest.close());

  test('a list and a record keep to the tenant, for a visitor too', async () => {
    const { ada, gus, news, draft, theirDraft } = host;
    const titles = async (user) => (await get(user, '/orgs/acme/posts')).body.map(({ title }) => title);
    expect(await titles(ada)).toEqual(['acme published', 'acme draft']);
    for (const user of [null, gus]) {
      expect(await titles(user)).toEqual(['acme published']);
      await get(user, `/orgs/acme/posts/${news.id}`).expect(200);
      await get(user, `/orgs/acme/posts/${draft.id}`).expect(403);
      await get(user, `/orgs/globex/posts/${draft.id}`).expect(403);
    }
    await get(gus, `/orgs/globex/posts/${theirDraft.id}`).expect(200);
  });

  test('every decorator must allow, and a route without one is refused', async () => {
    for (const path of ['/stacked', '/members']) {
      await get(null, path).expect(403);
      await get(host.bob, path).expect(200);
    }
    await get(host.bob, '/forgotten').expect(403);
  });

  test("the library's errors keep their status", () => get(null, '/throwing').expect(403));
});
