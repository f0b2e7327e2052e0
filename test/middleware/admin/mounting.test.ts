import { csrfSync } from 'csrf-sync';
import express from 'express';
import { calculated, createTerminator, hasRole, role } from 'terminator-authz';
import { adminConsole, koaAdminConsole } from 'terminator-authz/admin';
import { listRoutes, loadPerformer } from 'terminator-authz/express';
import { useWorld } from '../../support/world';
import { createUser, FRAMEWORKS, useConsoles } from './console-app';

const world = useWorld();
const rules = hasRole('admin');
const exists = async (identifier: string) =>
  (await world.terminator.models.Role.count({ where: { identifier } })) > 0;

describe.each(Object.keys(FRAMEWORKS))('on %s', (framework) => {
  const serve = useConsoles(world, { framework });

  describe.each([true, false])('where the app parses forms: %s', (parses) => {
    test('a form makes its change, in the name of the admin', async () => {
      const admin = await (await serve({ parses })).signIn();
      const identifier = `${framework} ${parses} a[b].c&d=é🙂`;
      const { status, headers } = await admin.submit('roles', 'create', { identifier });
      expect(status).toBe(303);
      expect(await admin.read(headers.location)).toContain(`Created. role ${identifier}`);
      const { items } = await world.terminator.audit({ target: role(identifier) });
      expect(items).toMatchObject([{ actor: `${admin.user.email} (#${admin.user.performerId})` }]);
    });

    test('a full matrix is saved whole', async () => {
      const prefix = `full-${framework.replace(' ', '')}-${parses}-`;
      const series = (length: number) => Array.from({ length }, (_, at) => prefix + at);
      const [abilities, roles] = [series(50), series(10)];
      await world.terminator.define({
        abilities,
        roles: Object.fromEntries(roles.map((name) => [name, {}])),
      });
      const admin = await (await serve({ parses })).signIn();
      const ticks = roles.flatMap((name) => abilities.map((ability) => [`${ability} for ${name}`, true]));
      await admin.submit(`roles?q=${prefix}&ability=${prefix}`, 'matrix', Object.fromEntries(ticks));
      for (const name of roles) expect((await world.terminator.grantsOf(role(name))).items).toHaveLength(50);
    });

    test('a form without its token, with another admin’s, or from another site changes nothing', async () => {
      const app = await serve({ parses });
      const [admin, other] = [await app.signIn(), await app.signIn()];
      const form = await admin.open('roles', 'create');
      const theirs = (await other.open('roles', 'create')).fields._console;
      const identifier = 'unwanted';
      await form.submit({ identifier, _console: false }).expect(403);
      await form.submit({ identifier, _console: theirs }).expect(403);
      await form.submit({ identifier }).set('Sec-Fetch-Site', 'same-site').expect(403);
      await admin.get(`roles?${new URLSearchParams({ ...form.fields, identifier })}`).expect(200);
      expect(await exists(identifier)).toBe(false);
    });

    test('a token depends on a secret that no export holds', async () => {
      const admin = await (await serve({ parses })).signIn();
      const form = await admin.open('roles', 'create');
      const [[{ value }]] = (await world.sequelize.query('TABLE terminator.secret')) as any;
      expect(await world.terminator.exportPolicy()).not.toContain(value);
      await world.sequelize.query('UPDATE terminator.secret SET value = gen_random_uuid()');
      await form.submit({ identifier: 'unwanted' }).expect(403);
    });

    test('a repeated field, JSON and an oversized form are refused', async () => {
      const admin = await (await serve({ parses })).signIn();
      const form = await admin.open('roles', 'create');
      await admin.post('roles', [...Object.entries(form.fields), ['identifier', 'twice']]).expect(400);
      await admin.agent
        .post('/admin/access/roles')
        .send({ ...form.fields, identifier: 'twice' })
        .expect(415);
      await form.submit({ identifier: 'twice', name: 'x'.repeat(600_000) }).expect(413);
      expect(await exists('twice')).toBe(false);
    });
  });

  test('visitors and other users get 403 for pages, assets and forms', async () => {
    const app = await serve();
    const user = await app.signIn(await createUser(world));
    for (const page of ['', 'roles', 'audit', 'console.css', 'suggestions.json?kind=role']) {
      await app.visitor
        .get(`/admin/access/${page}`)
        .expect(403)
        .expect('Content-Type', /problem\+json/);
      await user.get(page).expect(403);
    }
    await user.post('roles', { do: 'create', identifier: 'mine' }).expect(403);
  });

  test('the app can answer a refusal itself', async () => {
    const onUnauthenticated = (ctx, res) => (framework === 'Koa' ? ctx : res).redirect('/sign-in');
    const app = await serve({ options: { onUnauthenticated } });
    await app.visitor.get('/admin/access/roles').expect(302).expect('Location', '/sign-in');
  });

  test.each(['/', '/a/b/c', '/roles'])('it works at %s, and leaves other paths to the app', async (mount) => {
    const app = await serve({ mount });
    const { agent } = await app.signIn();
    const base = mount.replace(/\/?$/, '/');
    for (const path of [mount, base, `${base}roles/`]) {
      const { headers } = await agent.get(path).expect(303);
      expect(new URL(headers.location, app.origin + path).pathname).toBe(`${base}roles`);
    }
    const { text, headers } = await agent.get(`${base}roles`).expect(200);
    expect(headers['content-security-policy']).toContain("default-src 'none'");
    await agent
      .get(base + /href="(console\.css[^"]*)/.exec(text)[1])
      .expect(200)
      .expect('Content-Type', /css/);
    await app.visitor.get(`${base}elsewhere`).expect(404);
    await agent.delete(`${base}roles`).expect(405);
  });

  test('an error in the app’s own function goes to the app', async () => {
    const failure = new Error('No directory today.');
    const app = await serve({ options: { performers: { labels: () => Promise.reject(failure) } } });
    await (await app.signIn()).get('performers').expect(500);
    expect(app.errors).toEqual([failure]);
  });
});

describe('options', () => {
  const serve = useConsoles(world);

  test.each([
    [undefined, /needs "rules"/],
    [{}, /needs "rules"/],
    [{ rules: [] }, /empty list/],
    [{ rules, readonly: true }, /Did you mean "readOnly"/],
    [{ rules, readOnly: undefined }, /must be true, false or a function/],
    [{ rules, home: 'javascript:history.back()' }, /must start with/],
    [{ rules, performers: { labels: 'email' } }, /must be a function/],
  ])('it refuses to be built with %j', (options, message) => {
    expect(() => adminConsole(world.terminator, options)).toThrow(message);
    expect(() => koaAdminConsole(world.terminator, options && { ...options, path: '/' })).toThrow(message);
  });

  test('on Koa it needs its path', () => {
    expect(() => koaAdminConsole(world.terminator, { rules } as any)).toThrow(/needs a "path"/);
  });

  test('route coverage sees its rules', () => {
    const app = express()
      .use(loadPerformer(world.terminator))
      .use('/access', adminConsole(world.terminator, { rules }));
    expect(JSON.stringify(listRoutes(app))).toMatch(/hasRole\(\W+admin/);
  });

  test('an admin of one tenant is refused, as the console shows every tenant', async () => {
    const app = await serve({ loader: { tenant: () => 'acme' } });
    const user = await createUser(world);
    await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
    await (await app.signIn(user)).get('roles').expect(403);
    await (await app.signIn()).get('roles').expect(200);
  });

  test('the rules of one instance do not open the console of another', async () => {
    const other = createTerminator({ sequelize: world.sequelize, schema: 'other', cache: false });
    const app = await serve({
      before: [loadPerformer(world.terminator), adminConsole(other, { rules })],
      mount: '/x',
    });
    await (await app.signIn()).agent.get('/roles').expect(500);
    expect(app.errors).toMatchObject([{ code: 'OTHER_INSTANCE' }]);
  });

  test.each([true, undefined, 0])(
    'where readOnly gives %s there are no forms, and one from before is refused',
    async (answer) => {
      let readOnly: any = false;
      const admin = await (await serve({ options: { readOnly: async () => readOnly } })).signIn();
      const form = await admin.open('roles', 'create');
      readOnly = answer;
      await form.submit({ identifier: 'late' }).expect(403);
      expect(await exists('late')).toBe(false);
      for (const page of [
        'roles',
        'role?name=admin',
        `performer?id=${admin.user.performerId}`,
        'delete?kind=role&name=admin',
      ]) {
        const { text } = await admin.get(page).expect(200);
        expect(text).toContain('Read-only');
        expect(text).not.toMatch(/name="do"|_console|>Revoke</);
      }
    },
  );

  test('its forms pass the app’s own CSRF middleware, the lock-out warning included', async () => {
    const { csrfSynchronisedProtection } = csrfSync({ getTokenFromRequest: (req) => req.body._csrf });
    const admin = await (await serve({ parses: true, before: [csrfSynchronisedProtection] })).signIn();
    const [{ id }] = (await world.terminator.grantsOf(admin.user)).items;
    const warning = await admin.submit(`performer?id=${admin.user.performerId}`, 'revoke', { id });
    await admin.fill(warning.text, 'lock_me_out').submit().expect(303);
  });

  test('the app can name the actor, and must name one', async () => {
    let actor: any = 'support desk';
    const app = await serve({ options: { actor: () => actor, rules: calculated(() => true) } });
    const admin = await app.signIn();
    await admin.submit('roles', 'create', { identifier: 'named' });
    expect((await world.terminator.audit({ actor })).items).toMatchObject([{ target: { name: 'named' } }]);
    actor = undefined;
    await admin.submit('roles', 'create', { identifier: 'nameless' });
    expect(app.errors).toMatchObject([{ code: 'INVALID_ACTOR' }]);
    expect(await exists('nameless')).toBe(false);
  });
});
