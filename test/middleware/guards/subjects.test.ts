import { calculated, createTerminator, hasAbility, hasRole, role, signedIn } from 'terminator-authz';
import { onEachFramework } from './frameworks';

onEachFramework((kit) => {
  const { world, serve, authorize, allowPublic, loadPerformer, record, step, answer } = kit;
  const { performerOf, userOf, login } = kit;
  const admins = () => authorize(hasRole('admin'));
  const forAdmins = (router, handler) => router.get('/', admins(), handler);
  const become = step(async (request) => login(request, await world.User.findByPk(request.query.as)));

  describe('the option "subject"', () => {
    test("takes the place of Passport's user, also when it finds nobody", async () => {
      let found;
      const app = await serve(forAdmins, { subject: () => found });
      const [admin, reader] = [await app.signIn(role('admin')), await app.signIn()];
      for (found of [undefined, null, false, Promise.resolve(null), { performerId: null }, reader.user])
        await admin.agent.get('/').expect(403);
      for (found of [admin.user, Promise.resolve(admin.user), { then: (resolve) => resolve(admin.user) }])
        await reader.agent.get('/').expect(200, { email: admin.user.email, tenant: null });
      expect(app.errors).toEqual([]);
    });

    test('may give a loaded performer, which keeps its user and tenant but not its revoked roles', async () => {
      const user = await world.User.create({ email: 'loaded@example.com' });
      await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
      const loaded = await world.terminator.load(user, { tenant: 'acme' });
      const app = await serve(forAdmins, { subject: () => loaded, tenant: (request) => request.query.org });
      await app.visitor.get('/').expect(200, { email: user.email, tenant: 'acme' });
      await app.visitor.get('/?org=other').expect(403);
      await world.terminator.revoke(user, role('admin'), { tenant: 'acme' });
      await app.visitor.get('/').expect(403);
    });

    test("may not give another schema's performer, whose key is somebody else's here", async () => {
      const other = createTerminator({ sequelize: world.sequelize, schema: 'other', cache: false });
      await other.migrate();
      const stranger = await other.load(await other.performer('stranger'));
      const app = await serve(forAdmins, { subject: () => stranger });
      await app.visitor.get('/').expect(500);
      expect(app.errors[0].message).toContain('another schema');
    });
  });

  describe('within one request', () => {
    const between = (change) => (router, handler) => router.get('/', admins(), change, admins(), handler);

    test('a user who is deleted is refused by the next guard', async () => {
      const app = await serve(between(step((request) => userOf(request).destroy())));
      await (await app.signIn(role('admin'))).agent.get('/').expect(403);
    });

    test('a change of subject counts although the login stays', async () => {
      const impersonate = step((request) => (request.actingAs = other));
      const subject = (request) => request.actingAs ?? userOf(request);
      const app = await serve(between(impersonate), { subject });
      const other = (await app.signIn()).user;
      await (await app.signIn(role('admin'))).agent.get('/').expect(403);
    });

    test('a fresh copy of the user is the one that rules see', async () => {
      const isBanned = (performer) => performer.user.email === 'banned';
      const guard = authorize(calculated((performer) => !isBanned(performer)));
      const ban = step(async (request) => {
        const copy = await world.User.findByPk(userOf(request).id);
        await login(request, copy.set({ email: 'banned' }));
      });
      const app = await serve((router, handler) => router.get('/', guard, ban, guard, handler));
      await (await app.signIn()).agent.get('/').expect(403);
    });

    test('a public route gets the user who has just logged in', async () => {
      const app = await serve((router, handler) => router.get('/', become, allowPublic(), handler));
      const { user } = await app.signIn();
      await app.visitor.get(`/?as=${user.id}`).expect(200, { email: user.email, tenant: null });
    });

    test("a new user does not get the former one's tenant", async () => {
      const tenant = (request) => (userOf(request).id === Number(request.query.as) ? null : 'acme');
      const app = await serve((router, handler) => router.get('/', become, admins(), handler), { tenant });
      const [first, second] = [await app.signIn(), await app.signIn()];
      await world.terminator.grant(second.user, role('admin'), { tenant: 'acme' });
      await first.agent.get(`/?as=${second.user.id}`).expect(403);
    });

    test('a change of tenant counts', async () => {
      const move = step((request) => (request.org = request.query.to));
      const app = await serve(between(move), { tenant: (request) => request.org ?? 'acme' });
      const { user, agent } = await app.signIn();
      await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
      await agent.get('/?to=acme').expect(200);
      await agent.get('/?to=other').expect(403);
    });

    test('a second loadPerformer takes over from the first, tenant and all', async () => {
      const app = await serve(between(loadPerformer(world.terminator)), { tenant: () => 'acme' });
      const { user, agent } = await app.signIn();
      await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
      await agent.get('/').expect(403);
      await world.terminator.grant(user, role('admin'));
      await agent.get('/').expect(200, { email: user.email, tenant: null });
    });
  });

  test('an admin of one tenant who is a viewer of another can write in the first only', async () => {
    await world.terminator.define({
      abilities: ['notes.read', 'notes.write'],
      roles: { owner: { abilities: ['notes.read', 'notes.write'] }, viewer: { abilities: ['notes.read'] } },
    });
    const note = record(world.Note);
    const mayWrite = [hasRole('owner'), hasAbility('notes.write', note)];
    const title = answer(async (request) => [(await performerOf(request).resolve(note, request)).title]);
    const app = await serve(
      (router, handler) => {
        router.get('/:org/notes', authorize(hasAbility('notes.read')), handler);
        router.post('/:org/notes', authorize(hasAbility('notes.write')), handler);
        router.put('/:org/notes/:id', authorize(signedIn()), authorize(mayWrite), title);
      },
      { tenant: (request) => request.params.org },
    );
    const { user, agent } = await app.signIn();
    await world.terminator.grant(user, role('owner'), { tenant: 'a' });
    await world.terminator.grant(user, role('viewer'), { tenant: 'b' });
    const [inA, inB, inNone] = await world.Note.bulkCreate([{ org: 'a', title: 'A' }, { org: 'b' }, {}]);

    await agent.post('/a/notes').expect(200);
    await agent.put(`/a/notes/${inA.id}`).expect(200, ['A']);
    await agent.get('/b/notes').expect(200);
    await agent.get('/c/notes').expect(403);
    await agent.post('/b/notes').expect(403);
    await agent.put(`/b/notes/${inB.id}`).expect(403);
    await agent.put(`/a/notes/${inB.id}`).expect(403);
    await agent.put(`/b/notes/${inA.id}`).expect(403);
    await agent.put(`/a/notes/${inNone.id}`).expect(403);
  });
});
