import { DatabaseError } from 'sequelize';
import { calculated, hasAbility, hasRole, not, role, signedIn } from 'terminator-authz';
import { onEachFramework } from './frameworks';

const throwing = (thrown: unknown) => () => {
  throw thrown;
};

onEachFramework(
  ({ name, world, serve, authorize, allowPublic, loadPerformer, record, refusal, answer, performerOf }) => {
    const guardedBy = (rules, options?) => (router, handler) =>
      router.get('/', authorize(rules, options), handler);
    const withStatus = (code) => refusal(({ status, send }) => (status(code), send('no')));

    describe('a refusal', () => {
      test('is the same 403 problem for visitors and users, and names no rule', async () => {
        const app = await serve(guardedBy(hasRole('admin')));
        for (const agent of [app.visitor, (await app.signIn()).agent]) {
          await agent
            .get('/')
            .expect('Content-Type', /^application\/problem\+json/)
            .expect(403, {
              type: 'about:blank',
              title: 'Forbidden',
              status: 403,
              detail: 'You are not allowed to do this.',
            });
          await agent.head('/').expect(403);
        }
        expect([app.handled, app.errors]).toEqual([[], []]);
      });

      test("is answered by the guard's option, or else by the loader's", async () => {
        const admins = hasRole('admin');
        const toLogin = refusal(({ redirect }) => redirect('/login'));
        const app = await serve(
          (router, handler) => {
            router.get('/shared', authorize(admins), handler);
            router.get('/mixed', authorize(admins, { onDenied: withStatus(410) }), handler);
            router.get(
              '/own',
              authorize(admins, { onDenied: withStatus(410), onUnauthenticated: withStatus(401) }),
              handler,
            );
          },
          { onDenied: withStatus(404), onUnauthenticated: toLogin },
        );
        const { agent } = await app.signIn();
        await agent.get('/shared').expect(404);
        await agent.get('/own').expect(410);
        await app.visitor.get('/shared').expect(302).expect('Location', '/login');
        await app.visitor.get('/own').expect(401);
        await app.visitor.get('/mixed').expect(302);
      });

      test('goes to onDenied for a visitor too, and stays 403 unless that sets a status', async () => {
        const app = await serve(
          guardedBy(signedIn(), { onDenied: refusal(({ send }) => send('<p>No</p>')) }),
        );
        await app.visitor.get('/').expect('Content-Type', /html/).expect(403, '<p>No</p>');
      });

      test('never leads to the handler, whatever onDenied hands to next()', async () => {
        const signals = [undefined, null, false, 'route', 'router'];
        const app = await serve((router, handler) => {
          for (const signal of signals) {
            const guard = authorize(signedIn(), { onDenied: refusal(({ next }) => next(signal)) });
            router.get(`/route/${signal}`, guard, handler);
            router.use(`/use/${signal}`, guard);
            router.get(`/:how/${signal}`, handler);
          }
        });
        for (const signal of signals) {
          await app.visitor.get(`/route/${signal}`).expect(403);
          await app.visitor.get(`/use/${signal}`).expect(403);
        }
        expect(app.handled).toEqual([]);
      });
    });

    describe('a failure', () => {
      const ways = {
        rule: (fail) => authorize([calculated(fail), signedIn()]),
        negated: (fail) => authorize(not(calculated(fail))),
        loader: (fail) => authorize(hasAbility('posts.edit', fail)),
        onDenied: (fail) => authorize(hasRole('admin'), { onDenied: fail }),
        subject: (fail) => loadPerformer(world.terminator, { subject: fail }),
        tenant: (fail) => loadPerformer(world.terminator, { tenant: fail }),
      };

      async function errorsFor(thrown: unknown) {
        const paths: string[] = [];
        const app = await serve((router, handler) => {
          for (const [way, make] of Object.entries(ways)) {
            router.get(`/${way}/thrown`, make(throwing(thrown)), handler);
            router.get(
              `/${way}/rejected`,
              make(() => Promise.reject(thrown)),
              handler,
            );
            paths.push(`/${way}/thrown`, `/${way}/rejected`);
          }
          router.get('/:way/:how', handler);
        });
        const { agent } = await app.signIn();
        for (const path of paths) await agent.get(path).expect(500);
        expect(app.handled).toEqual([]);
        expect(app.errors).toHaveLength(paths.length);
        return app.errors;
      }

      test("in the app's code reaches error handling as itself", async () => {
        const thrown = new Error('Out of order');
        for (const error of await errorsFor(thrown)) expect(error).toBe(thrown);
      });

      test.each([undefined, null, 'route'])('that throws %p is still an error', async (thrown) => {
        for (const error of await errorsFor(thrown))
          expect(error).toMatchObject({ code: 'NOT_AN_ERROR', cause: thrown });
      });

      test('of a rule to give true or false names its function', async () => {
        const isOwner = (): any => 'yes';
        const app = await serve(guardedBy(calculated(isOwner)));
        await (await app.signIn()).agent.get('/').expect(500);
        expect(app.errors[0].message).toContain('"isOwner"');
      });

      test.each([
        [
          'a record',
          'posts',
          'ALTER TABLE posts RENAME title TO heading',
          'ALTER TABLE posts RENAME heading TO title',
        ],
        [
          'the performer',
          'grants',
          'ALTER TABLE terminator.grants RENAME effect TO was',
          'ALTER TABLE terminator.grants RENAME was TO effect',
        ],
      ])('of the database to load %s reaches error handling', async (_what, _table, damage, repair) => {
        const rules = [hasAbility('posts.edit', record(world.Post)), hasRole('admin')];
        const app = await serve((router, handler) => router.get('/:id', authorize(rules), handler));
        const { agent } = await app.signIn(role('admin'));
        await world.sequelize.query(damage);
        try {
          await agent.get('/1').expect(500);
        } finally {
          await world.sequelize.query(repair);
        }
        expect(app.handled).toEqual([]);
        expect(app.errors).toEqual([expect.any(DatabaseError)]);
        await agent.get('/1').expect(200);
      });

      test('of asAuthorized() in a handler is a 403', async () => {
        const act = answer((request) => performerOf(request).asAuthorized(hasRole('admin'), () => ({})));
        const app = await serve((router) => router.get('/', allowPublic(), act));
        await (await app.signIn()).agent.get('/').expect(403);
      });
    });

    describe('a mistake in the wiring', () => {
      test('such as a guard without a loader says so, while public routes work', async () => {
        const app = await serve((router, handler) => {
          router.get('/', authorize(signedIn()), handler);
          router.get('/open', allowPublic(), handler);
        }, null);
        await (await app.signIn()).agent.get('/').expect(500);
        expect(app.errors[0]).toMatchObject({
          code: 'NO_PERFORMER_LOADER',
          message: expect.stringContaining('app.use(loadPerformer('),
        });
        await app.visitor.get('/open').expect(200);
      });

      test('such as a subject with only an id is an error, and not some other performer', async () => {
        const app = await serve(guardedBy(signedIn()), { subject: () => ({ id: 1 }) });
        await app.visitor.get('/').expect(500);
        expect(app.errors[0].code).toBe('NO_PERFORMER');
      });

      test(`such as allowPublic left uncalled fails, and does not hang ${name}`, async () => {
        const app = await serve((router, handler) => router.get('/', allowPublic, handler));
        await app.visitor.get('/').expect(500);
        expect(app.errors[0].message).toContain('Mount allowPublic()');
      });

      test('in the arguments throws at once', () => {
        expect(() => authorize([])).toThrow('empty');
        expect(() => authorize('admin')).toThrow('Expected a rule');
        expect(() => authorize(hasRole('admin'), hasRole('editor'))).toThrow('Unknown option');
        expect(() => authorize(signedIn(), { onDenyed() {} })).toThrow('Did you mean "onDenied"?');
        expect(() => loadPerformer(world.terminator, { tenant: 'acme' })).toThrow('must be a function');
        expect(() => loadPerformer(world.sequelize)).toThrow('createTerminator()');
      });
    });
  },
);
