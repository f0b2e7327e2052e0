import { allOf, calculated, hasAbility, hasRole, not, role, signedIn } from 'terminator-authz';
import { onEachFramework } from './frameworks';

onEachFramework((kit) => {
  const { world, serve, authorize, allowPublic, record, step, answer, performerOf, login, logout } = kit;

  const site = (router, handler) => {
    router.get('/admin', authorize(hasRole('admin')), handler);
    router.get('/home', authorize(signedIn()), handler);
    router.get('/open', allowPublic(), handler);
    router.post('/logout', step(logout), allowPublic(), handler);
  };

  test('a login lets in whoever the rules allow, once, and a logout ends that', async () => {
    const app = await serve(site);
    const [admin, reader] = [await app.signIn(role('admin')), await app.signIn()];
    await reader.agent.get('/admin').expect(403);
    await admin.agent.get('/admin').expect(200, { email: admin.user.email, tenant: null });
    expect(app.handled).toEqual(['/admin']);
    await admin.agent.post('/logout').expect(200, { email: null, tenant: null });
    await admin.agent.get('/admin').expect(403);
  });

  test('a grant and a revocation count on the next request', async () => {
    const app = await serve(site);
    const { user, agent } = await app.signIn();
    await agent.get('/admin').expect(403);
    await world.terminator.grant(user, role('admin'));
    await agent.get('/admin').expect(200);
    await world.terminator.revoke(user, role('admin'));
    await agent.get('/admin').expect(403);
  });

  test('a visitor passes no rule, not even a negated one', async () => {
    const app = await serve((router, handler) => router.get('/', authorize(not(hasRole('admin'))), handler));
    await app.visitor.get('/').expect(403);
    await (await app.signIn()).agent.get('/').expect(200);
  });

  test.each([
    ['user', (user) => user.destroy({ force: true })],
    ['performer', (user) => world.terminator.deletePerformer(user)],
  ])("a deleted %s's cookie gets 403, while public routes and login work", async (_, remove) => {
    const app = await serve(site);
    const [gone, other] = [await app.signIn(role('admin')), await app.signIn()];
    await gone.agent.get('/admin').expect(200);
    await remove(gone.user);
    await gone.agent.get('/admin').expect(403);
    await gone.agent.get('/home').expect(403);
    await gone.agent.get('/open').expect(200, { email: null, tenant: null });
    await gone.agent.post('/login').send({ username: other.user.email, password: 'any' }).expect(200);
    await gone.agent.get('/home').expect(200, { email: other.user.email, tenant: null });
    expect(app.errors).toEqual([]);
  });

  test('a soft-deleted user is refused, and has the same access once restored', async () => {
    const app = await serve(site);
    const { user, agent } = await app.signIn(role('admin'));
    await user.destroy();
    await agent.get('/home').expect(403);
    await user.restore();
    await agent.post('/login').send({ username: user.email, password: 'any' }).expect(200);
    await agent.get('/admin').expect(200);
  });

  test('a soft-deleted user is refused even if the app still finds them', async () => {
    const subject = (request) => world.User.findByPk(request.query.as, { paranoid: false });
    const app = await serve(site, { subject });
    const { user } = await app.signIn(role('admin'));
    await app.visitor.get(`/admin?as=${user.id}`).expect(200);
    await user.destroy();
    await app.visitor.get(`/admin?as=${user.id}`).expect(403);
  });

  test('after a login or a logout within a request, guards judge the new user', async () => {
    const become = step(async (request) => login(request, await world.User.findByPk(request.params.id)));
    const app = await serve((router, handler) => {
      router.post('/become/:id', become, authorize(hasRole('admin')), handler);
      router.post('/leave', authorize(signedIn()), step(logout), authorize(signedIn()), handler);
    });
    const [admin, reader] = [await app.signIn(role('admin')), await app.signIn()];
    const asAdmin = { email: admin.user.email, tenant: null };
    await app.visitor.post(`/become/${admin.user.id}`).expect(200, asAdmin);
    await reader.agent.post(`/become/${admin.user.id}`).expect(200, asAdmin);
    await admin.agent.post(`/become/${reader.user.id}`).expect(403);
    await reader.agent.post('/leave').expect(403);
  });

  test('guards do not trust a performer that other code put on the request', async () => {
    const plant = step((request) => kit.setPerformer(request, planted));
    const app = await serve((router, handler) =>
      router.get('/', plant, authorize(hasRole('admin')), handler),
    );
    const planted = await world.terminator.load((await app.signIn(role('admin'))).user);
    await app.visitor.get('/').expect(403);
    await (await app.signIn()).agent.get('/').expect(403);
  });

  test('nothing is written to the session', async () => {
    const keys = answer((request) => Object.keys(JSON.parse(JSON.stringify(request.session))));
    const app = await serve((router) => {
      router.get('/open', allowPublic(), keys);
      router.get('/home', authorize(signedIn()), keys);
    });
    expect((await app.visitor.get('/open')).headers['set-cookie']).toBeUndefined();
    const { body } = await (await app.signIn()).agent.get('/home').expect(200);
    expect(body.filter((key) => key !== 'cookie')).toEqual(['passport']);
  });

  test("200 interleaved requests never see each other's performer, rules or records", async () => {
    // No request gets past its first rule until all 200 are there, and then they leave in reverse order.
    const waiting: (() => void)[] = [];
    const together = calculated(
      () =>
        new Promise<boolean>((resolve) => {
          if (waiting.push(() => resolve(true)) === 200) waiting.reverse().forEach((release) => release());
        }),
    );
    const post = record(world.Post);
    const show = answer(async (request) => {
      const performer = performerOf(request);
      return { email: performer.user.email, title: (await performer.resolve(post, request)).title };
    });
    const app = await serve((router) => {
      router.get('/edit/:id', authorize(allOf(together, hasAbility('posts.edit', post))), show);
      router.get('/admin/:id', authorize(allOf(together, hasRole('admin'))), show);
    });
    const people: any[] = [];
    for (let at = 0; at < 10; at++) {
      const person = await app.signIn(...(at % 2 ? [role('admin')] : []));
      const own = await world.Post.create({ title: person.user.email });
      await world.terminator.grant(person.user, 'posts.edit', { on: own });
      people.push({ ...person, post: own, isAdmin: at % 2 === 1 });
    }

    const cases = people.flatMap((owner) =>
      people.flatMap((who) => ['edit', 'admin'].map((path) => ({ who, owner, path }))),
    );
    const answers = await Promise.all(
      cases.map(({ who, owner, path }) => who.agent.get(`/${path}/${owner.post.id}`)),
    );
    expect(answers.map(({ status, body }) => (status === 200 ? body : status))).toEqual(
      cases.map(({ who, owner, path }) =>
        (path === 'edit' ? who === owner : who.isAdmin)
          ? { email: who.user.email, title: owner.post.title }
          : 403,
      ),
    );
  });
});
