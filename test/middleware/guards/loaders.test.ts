import {
  allOf,
  calculated,
  hasAbility,
  hasRole,
  matches,
  not,
  policy,
  role,
  signedIn,
} from 'terminator-authz';
import { onEachFramework } from './frameworks';

const HOSTILE = ['__proto__', `'; DROP TABLE posts; --`, '"', '$1', ':name', '%', '🙂', '<script>'];

onEachFramework(
  ({ world, cache, serve, authorize, allowPublic, record, nest, step, answer, performerOf, login }) => {
    const selectsFrom = (table: string, statements: string[]) =>
      statements.filter((sql) => sql.includes(`FROM "${table}"`));

    describe('a loader', () => {
      test('runs once for all rules, guards and the handler', async () => {
        const post = record(world.Post);
        const mayEdit = policy((it) => [
          hasAbility('posts.edit', it),
          matches(it, (who: any) => ({ authorId: who.user.id })),
        ]);
        const isDraft = calculated((_, found: any) => found.status === 'draft', [post]);
        const show = answer((request) => performerOf(request).resolve(post, request));
        const app = await serve((router) =>
          router.get('/:id', authorize(mayEdit(post)), authorize(isDraft), show),
        );
        const { user, agent } = await app.signIn();
        const { id } = await world.Post.create({ authorId: user.id, status: 'draft' });
        const statements = await world.statementsOf(async () =>
          expect((await agent.get(`/${id}`)).body.id).toBe(id),
        );
        expect(selectsFrom('posts', statements)).toHaveLength(1);
      });

      test('does not run once the answer is known', async () => {
        const rules = [hasRole('admin'), hasAbility('posts.edit', record(world.Post))];
        const app = await serve((router, handler) => router.get('/:id', authorize(rules), handler));
        const { agent } = await app.signIn(role('admin'));
        expect(selectsFrom('posts', await world.statementsOf(() => agent.get('/1').expect(200)))).toEqual([]);
      });

      test('runs again when the same parameter names another record', async () => {
        const guard = authorize(hasAbility('posts.edit', record(world.Post)));
        const app = await serve((router, handler) => {
          router.get('/:id/:other', guard);
          router.get('/:other/:id', guard, handler);
        });
        const { user, agent } = await app.signIn();
        const [own, other] = await world.Post.bulkCreate([{}, {}]);
        await world.terminator.grant(user, 'posts.edit', { on: own });
        await agent.get(`/${own.id}/${own.id}`).expect(200);
        await agent.get(`/${own.id}/${other.id}`).expect(403);
      });

      test('runs again for a new user', async () => {
        const seen: string[] = [];
        const guard = authorize(
          calculated(() => true, [(request) => seen.push(performerOf(request).user.email)]),
        );
        const become = step(async (request) => login(request, await world.User.findByPk(request.params.id)));
        const app = await serve((router, handler) =>
          router.get('/:id', guard, guard, become, guard, handler),
        );
        const [first, second] = [await app.signIn(), await app.signIn()];
        await first.agent.get(`/${second.user.id}`).expect(200);
        expect(seen).toEqual([first.user.email, second.user.email]);
      });

      test('finds nothing for a malformed or absent id, which refuses also under not()', async () => {
        const isLocked = jest.fn(() => false);
        const rules = not(calculated(isLocked, [record(world.Post)]));
        const app = await serve((router, handler) => router.get('/:id', authorize(rules), handler));
        const { agent } = await app.signIn();
        const { id } = await world.Post.create({});
        for (const bad of [...HOSTILE, '\0', '999999', `${id}.5`, `${id}x`, '2147483648', '9'.repeat(5000)])
          await agent.get(`/${encodeURIComponent(bad)}`).expect(403);
        expect(isLocked).not.toHaveBeenCalled();
        await agent.get(`/0${id}`).expect(200);
      });
    });

    describe('a tenant', () => {
      const fromPath = { tenant: (request) => request.params.org };
      const fromQuery = { tenant: (request) => request.query.org };
      const reports = (router, handler) =>
        router.get('/reports', authorize(hasAbility('reports.read')), handler);

      async function adminOf(app, tenant) {
        const person = await app.signIn();
        await world.terminator.grant(person.user, role('admin'), { tenant });
        return person;
      }

      test('comes from a parameter, in nested routers and on public routes too', async () => {
        const app = await serve((router, handler) => {
          router.get('/open/:org', allowPublic(), handler);
          nest(router, '/orgs/:org', (inner) => nest(inner, '/office', (office) => reports(office, handler)));
          reports(router, handler);
        }, fromPath);
        const { user, agent } = await adminOf(app, 'acme');
        await agent.get('/orgs/acme/office/reports').expect(200, { email: user.email, tenant: 'acme' });
        await agent.get('/orgs/other/office/reports').expect(403);
        await agent.get('/reports').expect(403);
        await agent.get('/open/acme').expect(200, { email: user.email, tenant: 'acme' });
      });

      test("keeps its denials where a later route's parameters no longer name it", async () => {
        const app = await serve((router, handler) => {
          router.use('/:org', authorize(signedIn()));
          router.get('/:section/reports', authorize(hasAbility('reports.read')), handler);
        }, fromPath);
        const { user, agent } = await app.signIn('reports.read');
        await world.terminator.deny(user, 'reports.read', { tenant: 'acme' });
        await agent.get('/acme/reports').expect(403);
        await agent.get('/other/reports').expect(200);
      });

      test('comes from a header, by an async function that visitors do not run', async () => {
        const tenant = jest.fn(async (request) => request.headers['x-org']);
        const app = await serve(reports, { tenant });
        await app.visitor.get('/reports').set('X-Org', 'acme').expect(403);
        expect(tenant).not.toHaveBeenCalled();
        const { agent } = await adminOf(app, 'acme');
        await agent.get('/reports').set('X-Org', 'acme').expect(200);
        await agent.get('/reports').set('X-Org', 'ACME').expect(403);
      });

      test("refuses another tenant's record, even where a role would pass first", async () => {
        const rules = [hasRole('admin'), hasAbility('posts.edit', record(world.Note))];
        const app = await serve(
          (router, handler) => router.get('/:org/:id', authorize(rules), handler),
          fromPath,
        );
        const { agent } = await adminOf(app, 'acme');
        const [own, foreign] = await world.Note.bulkCreate([{ org: 'acme' }, { org: 'other' }]);
        await agent.get(`/acme/${own.id}`).expect(200);
        await agent.get(`/acme/${foreign.id}`).expect(403);
      });

      test('stays text, however hostile', async () => {
        const app = await serve(reports, fromQuery);
        const { user, agent } = await adminOf(app, 'acme');
        for (const org of HOSTILE) {
          await agent.get('/reports').query({ org }).expect(403);
          await world.terminator.grant(user, 'reports.read', { tenant: org });
          await agent.get('/reports').query({ org }).expect(200, { email: user.email, tenant: org });
        }
      });

      test("that is malformed is the client's mistake", async () => {
        const app = await serve(reports, fromQuery);
        const { agent } = await app.signIn('reports.read');
        for (const query of ['org=', 'org=a%00', 'org=a&org=b', `org=${'a'.repeat(256)}`])
          await agent.get(`/reports?${query}`).expect(400);
        expect(app.handled).toEqual([]);
      });

      test('of 10 MB is refused with a short message', async () => {
        const app = await serve(reports, {
          tenant: (request) => request.query.size && 'x'.repeat(10_000_000),
        });
        await (await app.signIn('reports.read')).agent.get('/reports?size=large').expect(400);
        expect(app.errors[0].message.length).toBeLessThan(200);
      });
    });

    test('several guards share one load of the performer', async () => {
      const guards = [signedIn(), hasRole('admin'), allOf(hasAbility('reports.read'))].map((rule) =>
        authorize(rule),
      );
      const app = await serve((router, handler) => router.get('/', ...guards, handler));
      const { agent } = await app.signIn(role('admin'));
      const statements = await world.statementsOf(() => agent.get('/').expect(200));
      const ours = statements.filter((sql) => sql.includes('"terminator".'));
      if (cache) expect(ours.length).toBeLessThanOrEqual(2);
      else expect(ours).toHaveLength(1);
    });
  },
);
