import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { hasRole } from 'terminator-authz';
import { clearOfMidnight, monthsOn } from '../../src/features/plans/shop';
import { eventually } from '../../support/world';
import { onEachFramework } from '../guards/frameworks';

const EDIT = 'posts.edit';

onEachFramework(({ name, world, serve, consumeQuota, authorize, refusal, step }) => {
  const isKoa = name === 'Koa';
  const rawResponse = (request: any) => request.res;
  const answerWith = (status: number) =>
    refusal((response) => (response.status(status), response.send('done')));

  beforeEach(clearOfMidnight);

  /** Serves POST /work/:n behind the steps, to a signed-in user with a monthly limit of 2. */
  async function metered(steps: (handler: any) => any[], loaderOptions: any = {}) {
    const app = await serve((router, handler) => router.post('/work/:n', ...steps(handler)), loaderOptions);
    const { user, agent } = await app.signIn();
    await world.terminator.grant(user, EDIT, { limit: { amount: 2, per: 'month' } });
    return {
      ...app,
      user,
      agent,
      post: (n: unknown = 1) => agent.post(`/work/${n}`),
      used: async () => (await (await world.terminator.load(user)).usage(EDIT)).used,
    };
  }

  /** Starts a request on a socket that the test can close. */
  function start({ server, agent }: any) {
    const cookie = agent.jar
      .getCookies({ domain: '127.0.0.1', path: '/', script: false })
      .toValueString()
      .replaceAll(';', '; ');
    const { port } = server.address();
    const request = httpRequest({
      host: '127.0.0.1',
      port,
      path: '/work/1',
      method: 'POST',
      headers: { cookie },
    });
    return request.on('error', () => undefined).end();
  }

  test('past the limit the answer is 429, with the limit and the time of reset', async () => {
    const app = await metered((handler) => [consumeQuota(EDIT), handler]);
    await app.post().expect(200);
    await app.post().expect(200);
    const { body, headers } = await app
      .post()
      .expect(429)
      .expect('Content-Type', /^application\/problem\+json/);
    expect(body).toEqual({
      type: 'about:blank',
      title: 'Too Many Requests',
      status: 429,
      detail: expect.stringContaining('is 2 a month, with 0 left'),
      ability: EDIT,
      limit: 2,
      used: 2,
      remaining: 0,
      per: 'month',
      scope: 'performer',
      resetsAt: monthsOn(1).toISOString(),
      requested: 1,
    });
    expect(Math.abs(Date.now() + headers['retry-after'] * 1000 - +monthsOn(1))).toBeLessThan(15_000);
    expect([app.handled.length, await app.used(), app.errors]).toEqual([2, 2, []]);
  });

  test('a visitor, and a user without the ability, are refused as a guard refuses them', async () => {
    const app = await metered((handler) => [consumeQuota(EDIT), handler], {
      onUnauthenticated: answerWith(401),
    });
    await app.visitor.post('/work/1').expect(401);
    await (await app.signIn()).agent.post('/work/1').expect(403);
    await world.terminator.deny(app.user, EDIT);
    await app.post().expect(403);
    expect([app.handled, await app.used()]).toEqual([[], 0]);
  });

  test('the amount can come from the request, and a malformed one is a 400', async () => {
    const amount = async (request) => Number(request.params.n);
    const app = await metered((handler) => [consumeQuota(EDIT, { amount }), handler]);
    for (const n of [-1, 0, 0.5, 'many', 1e30]) await app.post(n).expect(400);
    expect((await app.post(3).expect(429)).headers).not.toHaveProperty('retry-after');
    await app.post(2).expect(200);
    expect([app.handled, await app.used()]).toEqual([['/work/2'], 2]);
  });

  test('a misspelt ability, and an amount that throws nothing useful, are errors', async () => {
    for (const [meter, code] of [
      [consumeQuota('posts.edti'), 'UNKNOWN_NAME'],
      [consumeQuota(EDIT, { amount: () => Promise.reject() }), 'NOT_AN_ERROR'],
    ]) {
      const app = await metered((handler) => [meter, handler]);
      await app.post().expect(500);
      expect([app.errors[0].code, app.handled]).toEqual([code, []]);
    }
  });

  test('bad options throw when the middleware is built', () => {
    for (const options of [{ amount: 0 }, { amount: undefined }, { amuont: 1 }, { refundIf: true }, null])
      expect(() => consumeQuota(EDIT, options)).toThrow(
        expect.objectContaining({ code: 'INVALID_ARGUMENT' }),
      );
    expect(() => consumeQuota()).toThrow("The ability's name");
  });

  test('onExceeded answers instead', async () => {
    const onExceeded = async ({ usage }, ctx, res) => {
      if (isKoa) ctx.body = `${usage.limit} only`;
      else res.send(`${usage.limit} only`);
    };
    const app = await metered((handler) => [consumeQuota(EDIT, { amount: 2, onExceeded }), handler]);
    await app.post().expect(200);
    await app.post().expect(429, '2 only').expect('Retry-After', /^\d+$/);
    expect(app.handled).toHaveLength(1);
  });

  test.each([
    ['answers 422', 422, () => answerWith(422)],
    ['throws', 500, () => step(() => Promise.reject(new Error('Broken.')))],
    ['is refused by a later guard', 403, () => authorize(hasRole('admin'))],
    ['finds no handler', 404, () => step(() => undefined)],
  ])('a request that %s gives its amount back, once and in time for a retry', async (_, status, last) => {
    const app = await metered(() => [consumeQuota(EDIT), last()]);
    await (await world.terminator.load(app.user)).consume(EDIT);
    for (let attempt = 0; attempt < 3; attempt++) await app.post().expect(status);
    expect(await app.used()).toBe(1);
  });

  test('a quota that refuses gives back what an earlier one took', async () => {
    const app = await metered((handler) => [consumeQuota(EDIT), consumeQuota('reports.read'), handler]);
    await world.terminator.grant(app.user, 'reports.read', { limit: 0 });
    await app.post().expect(429);
    expect(await app.used()).toBe(0);
  });

  test('a redirect is a success, unless refundIf says otherwise', async () => {
    for (const [options, used] of [
      [{}, 1],
      [{ refundIf: (request) => rawResponse(request).getHeader('location') === '/again' }, 0],
    ]) {
      const app = await metered(() => [
        consumeQuota(EDIT, options),
        refusal(({ redirect }) => redirect('/again')),
      ]);
      await app.post().expect(302);
      expect(await app.used()).toBe(used);
    }
  });

  test('a refundIf without a boolean keeps the amount and the response, and warns', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const app = await metered(() => [consumeQuota(EDIT, { refundIf: async () => true }), answerWith(422)]);
    await app.post().expect(422, 'done');
    expect(await app.used()).toBe(1);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('a promise'), {
      code: 'TERMINATOR_REFUND_FAILED',
    });
    warn.mockRestore();
  });

  test.each([200, 500])('a client that hangs up pays, when the handler then answers %i', async (status) => {
    let response: any;
    const outlastClient = step((request) => once((response = rawResponse(request)), 'close'));
    const app = await metered(() => [consumeQuota(EDIT), outlastClient, answerWith(status)]);
    const request = start(app);
    await eventually(() => response);
    request.destroy();
    // Koa 2 does not end a response whose client is gone.
    await eventually(() => response.writableEnded || (response.closed && response.statusCode === status));
    expect([response.statusCode, await app.used()]).toEqual([status, 1]);
  });

  test('a response that began as a success is paid for, whatever its status is changed to', async () => {
    const stream = (request) => {
      const res = rawResponse(request);
      if (isKoa) request.respond = false;
      res.writeHead(200).write('most of it');
      res.statusCode = 500;
      res.end();
    };
    const app = await metered(() => [consumeQuota(EDIT), stream]);
    await app.post().expect(200);
    expect(await app.used()).toBe(1);
  });
});
