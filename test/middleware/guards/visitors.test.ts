import { hasRole, matches, policy, publicly, signedIn } from 'terminator-authz';
import { onEachFramework } from './frameworks';

const mayRead = policy((note) => [publicly(matches(note, { title: 'open' })), signedIn()]);
const orgOf = (request) => request.params.org;

onEachFramework(
  ({
    world,
    serve,
    authorize,
    allowPublic,
    record,
    viewerOf,
    answer,
    step,
    logout,
    performerOf,
    refusal,
  }) => {
    const toLogin = refusal(({ redirect }) => redirect('/login'));
    const titles = answer(async (request) => {
      const where = (await viewerOf(request)).where(world.Note, mayRead);
      return (await world.Note.findAll({ where, order: ['id'] })).map(({ org, title }) => `${org} ${title}`);
    });
    let notes: any[];
    beforeAll(async () => {
      await world.Note.destroy({ where: {} });
      notes = await world.Note.bulkCreate(
        ['acme', 'globex'].flatMap((org) => ['open', 'secret'].map((title) => ({ org, title }))),
      );
    });

    test("viewerOf() filters a visitor's list and a performer's, each in their tenant", async () => {
      const app = await serve((router) => router.get('/:org', titles), {
        tenant: orgOf,
        visitorTenant: orgOf,
      });
      await app.visitor.get('/acme').expect(200, ['acme open']);
      const { user, agent } = await app.signIn();
      await agent.get('/globex').expect(200, ['globex open', 'globex secret']);
      await world.terminator.deletePerformer(user);
      await agent.get('/globex').expect(200, ['globex open']);
    });

    test('a visitor has no tenant but that of visitorTenant', async () => {
      const app = await serve((router) => router.get('/:org', titles), { tenant: orgOf });
      await app.visitor.get('/acme').expect(200, []);
    });

    test('a visitor keeps their tenant where its parameter is hidden, and a malformed one is a 400', async () => {
      const hide = step((request) => (request.params = {}));
      const app = await serve((router) => router.get('/:org', allowPublic(), hide, titles), {
        visitorTenant: orgOf,
      });
      await app.visitor.get('/acme').expect(200, ['acme open']);
      await app.visitor.get('/%00').expect(400);
      expect(app.errors[0].statusCode).toBe(400);
    });

    test('viewerOf() follows a logout', async () => {
      const app = await serve((router) => router.get('/:org', allowPublic(), step(logout), titles), {
        tenant: orgOf,
        visitorTenant: orgOf,
      });
      await (await app.signIn()).agent.get('/acme').expect(200, ['acme open']);
    });

    test('a guard admits a visitor through publicly() only, and leaves them without a performer', async () => {
      const note = record(world.Note);
      const show = answer(async (request) => [
        (await (await viewerOf(request)).resolve(note, request)).title,
        typeof performerOf(request),
      ]);
      const app = await serve(
        (router, handler) => {
          router.get('/:org/:id', authorize(mayRead(note)), show);
          router.get('/:org/:id/edit', authorize(mayRead(note)), authorize(signedIn()), handler);
        },
        { visitorTenant: orgOf, onUnauthenticated: toLogin },
      );
      const [open, secret, foreign] = notes.map(({ id }) => `/acme/${id}`);
      const statements = await world.statementsOf(() =>
        app.visitor.get(open).expect(200, ['open', 'undefined']),
      );
      expect(statements.filter((sql) => sql.includes('FROM "notes"'))).toHaveLength(1);
      for (const url of [secret, foreign, `${open}/edit`]) await app.visitor.get(url).expect(302);
    });

    test('a guard without publicly() runs no loader for a visitor', async () => {
      const loader = jest.fn();
      const app = await serve((router, handler) =>
        router.get('/', authorize(hasRole('admin', loader)), handler),
      );
      expect(await world.statementsOf(() => app.visitor.get('/').expect(403))).toEqual([]);
      expect(loader).not.toHaveBeenCalled();
    });

    test('a session from before attach() is a visitor, with one warning, and can be sent to the login', async () => {
      const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
      const app = await serve(
        (router, handler) => {
          router.get('/logout', allowPublic(), handler);
          router.get('/news', authorize(publicly()), handler);
          router.get('/page', authorize(signedIn(), { onUnauthenticated: toLogin }), handler);
          router.get('/api', authorize(signedIn()), handler);
        },
        { subject: () => ({ id: 1 }) },
      );
      await app.visitor.get('/logout').expect(200, { email: null, tenant: null });
      await app.visitor.get('/news').expect(200);
      await app.visitor.get('/page').expect(302);
      await app.visitor.get('/api').expect(500);
      expect(app.errors).toMatchObject([{ code: 'NO_PERFORMER' }]);
      expect(warn.mock.calls).toEqual([
        [expect.any(String), expect.objectContaining({ code: 'NO_PERFORMER' })],
      ]);
      warn.mockRestore();
    });
  },
);
