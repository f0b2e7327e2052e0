import { plan, role } from 'terminator-authz';
import { CACHE_MODES } from '../../../support/world';
import { DAY, SEND, useShop } from './shop';

describe.each(CACHE_MODES)('changing plan $mode', ({ cache }) => {
  const { world, holder, subscriber } = useShop({ cache });
  const load = (subject: any, tenant?: string) => world.terminator.load(subject, { tenant });
  const setPlan = (...args: any[]) => world.terminator.setPlan(...args);

  afterEach(() => jest.restoreAllMocks());

  test('an upgrade and a downgrade keep the usage so far', async () => {
    const performer = await subscriber('free');
    await performer.consume(SEND, 3);
    await setPlan(performer, 'pro');
    expect(await (await load(performer)).consume(SEND, 2)).toMatchObject({ used: 5, remaining: 5 });
    await setPlan(performer, 'free');
    const downgraded = await load(performer);
    expect(downgraded.plans).toEqual(['free']);
    await expect(downgraded.consume(SEND)).rejects.toMatchObject({
      usage: { used: 5, limit: 3, remaining: 0 },
    });
  });

  test('what was consumed without a limit counts under the next plan, also for the tenant', async () => {
    const performer = await subscriber('max', { tenant: 'acme' });
    await performer.consume(SEND, 4);
    await setPlan(performer, 'team', { tenant: 'acme' });
    expect(await (await load(performer)).usage(SEND)).toMatchObject({ used: 4, limit: 5, scope: 'tenant' });
  });

  test("roles, abilities and other tenants' plans stay", async () => {
    const { user } = await holder([plan('free'), plan('max'), role('member'), 'export']);
    await setPlan(user, 'team', { tenant: 'acme' });
    await setPlan(user, 'pro');
    expect((await load(user, 'acme')).plans).toEqual(['pro', 'team']);
    await setPlan(user, null);
    expect((await load(user)).toJSON()).toMatchObject({
      plans: [],
      roles: ['member'],
      abilities: ['export'],
    });
    expect((await load(user, 'acme')).plans).toEqual(['team']);
  });

  test("a role's plan in a tenant is the organisation's subscription", async () => {
    const member = await holder(role('member'), { tenant: 'globex' });
    await setPlan(role('member'), 'free', { tenant: 'globex' });
    await setPlan(role('member'), 'team', { tenant: 'globex' });
    expect((await load(member)).plans).toEqual(['team']);
  });

  test('changes made at once leave one plan, and no load sees two or none', async () => {
    const { user } = await subscriber('free');
    const names = ['pro', 'max', 'team', 'free'];
    const seen = await Promise.all(
      [...names, ...names, ...names].map(async (name) => {
        await setPlan(user, name);
        return (await load(user)).plans.length;
      }),
    );
    expect(seen).toEqual(Array(12).fill(1));
  });

  test('a change that is refused leaves the old plan', async () => {
    const { user } = await subscriber('free');
    await expect(setPlan(user, 'pr')).rejects.toThrow('Did you mean "pro"?');
    for (const args of [
      [user, undefined],
      [user, ''],
      [user, 'pro', { tenant: undefined }],
      [user, 'pro', { expiresAt: new Date(NaN) }],
      [user, 'pro', { expires: new Date() }],
      [user, null, { expiresAt: new Date() }],
      [plan('free'), 'pro'],
    ])
      await expect(setPlan(...args)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect((await load(user)).plans).toEqual(['free']);
  });

  test('a trial ends by itself, and the plan beneath it finds the usage', async () => {
    const { user } = await subscriber('free');
    const end = Date.now() + 14 * DAY;
    await world.terminator.grant(user, plan('pro'), { expiresAt: new Date(end) });
    const performer = await load(user);
    await performer.consume(SEND, 4);
    jest.spyOn(Date, 'now').mockReturnValue(end);
    await expect(performer.consume(SEND)).rejects.toMatchObject({ usage: { used: 4, limit: 3 } });
  });

  test('buying the plan on trial removes its expiry', async () => {
    const { user } = await subscriber('free');
    const expiresAt = new Date(Date.now() + DAY);
    await setPlan(user, 'pro', { expiresAt });
    expect((await load(user)).toJSON()).toMatchObject({
      plans: ['pro'],
      validUntil: expiresAt.toISOString(),
    });
    await setPlan(user, 'pro');
    expect((await load(user)).toJSON()).toMatchObject({ plans: ['pro'], validUntil: null });
  });
});
