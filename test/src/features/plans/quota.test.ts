import { ForbiddenError, plan, QuotaExceededError, role } from 'terminator-authz';
import { CACHE_MODES } from '../../../support/world';
import { DAY, daysOn, monthsOn, SEND, useShop } from './shop';

const refusal = (attempt: Promise<unknown>): Promise<any> =>
  attempt.then(
    () => Promise.reject(new Error('It was admitted.')),
    (error) => error,
  );

describe.each(CACHE_MODES)('quotas $mode', ({ cache }) => {
  const { world, holder, subscriber, limitedTo, used } = useShop({ cache });

  test('a limit admits its amount and no more', async () => {
    const performer = await limitedTo(2);
    expect(await performer.consume(SEND)).toEqual({
      ability: SEND,
      limit: 2,
      used: 1,
      remaining: 1,
      per: null,
      scope: 'performer',
      resetsAt: null,
      consumedAt: expect.any(Date),
    });
    await performer.consume(SEND);
    const error = await refusal(performer.consume(SEND));
    expect(error).toBeInstanceOf(QuotaExceededError);
    expect(error).toMatchObject({ code: 'QUOTA_EXCEEDED', status: 429, requested: 1, retryAfter: null });
    expect(error.message).toBe(
      'The quota for "mail.send" is 2 in all, with 0 left and 1 needed. That takes a higher limit.',
    );
    expect(performer.hasAbility(SEND)).toBe(true);
  });

  test('an amount that does not fit takes nothing', async () => {
    const performer = await limitedTo(5);
    await performer.consume(SEND, 3);
    expect((await refusal(performer.consume(SEND, 3))).usage).toMatchObject({ used: 3, remaining: 2 });
    expect(await performer.consume(SEND, 2)).toMatchObject({ used: 5, remaining: 0 });
  });

  test('a limit of 0 admits nothing, and promises no reset', async () => {
    const performer = await limitedTo({ amount: 0, per: 'day' });
    expect(await refusal(performer.consume(SEND))).toMatchObject({ status: 429, retryAfter: null });
  });

  test('the most generous grant wins, and limits do not add up', async () => {
    const performer = await holder([plan('free'), plan('pro')]);
    expect(await performer.consume(SEND, 10)).toMatchObject({ limit: 10, remaining: 0 });
    expect((await refusal(performer.consume(SEND))).usage.limit).toBe(10);
  });

  test.each([[plan('max')], ['mail.*'], ['*']])(
    'a grant without a limit is unlimited: %j',
    async (target) => {
      const performer = await holder([plan('free'), target]);
      expect(await performer.consume(SEND, 1000)).toMatchObject({ limit: null, remaining: null, used: 1000 });
    },
  );

  test("an expired grant, another tenant's and one on a record raise no limit", async () => {
    const { user } = await subscriber('free');
    await world.terminator.grant(user, plan('pro'), { expiresAt: new Date(Date.now() - 1000) });
    await world.terminator.grant(user, plan('max'), { tenant: 'other' });
    await world.terminator.grant(user, SEND, { on: world.Post });
    const performer = await world.terminator.load(user, { tenant: 'this' });
    expect((await refusal(performer.consume(SEND, 4))).usage.limit).toBe(3);
  });

  test('a limit on a pattern is a count for each ability that it covers', async () => {
    const performer = await holder('mail.*', { limit: 1 });
    await performer.consume(SEND);
    await performer.consume('mail.schedule');
    expect(await refusal(performer.consume(SEND))).toBeInstanceOf(QuotaExceededError);
  });

  test('without the ability, or with a denial, nothing can be consumed', async () => {
    const denied = await subscriber('max');
    await world.terminator.deny(denied, 'mail.*');
    for (const performer of [await holder('export'), await world.terminator.load(denied)]) {
      expect(await refusal(performer.consume(SEND))).toBeInstanceOf(ForbiddenError);
      expect(await performer.usage(SEND)).toMatchObject({ limit: 0, used: 0, remaining: 0 });
    }
  });

  test('performers on one plan have a count each', async () => {
    const [first, second] = [await subscriber('free'), await subscriber('free')];
    await first.consume(SEND, 3);
    expect(await second.consume(SEND)).toMatchObject({ used: 1 });
  });

  test("members share their tenant's count, and tenants do not share", async () => {
    for (const tenant of ['acme', 'globex'])
      await world.terminator.grant(role('member'), plan('team'), { tenant });
    const member = (tenant: string) => holder(role('member'), { tenant });
    const [first, second, other] = [await member('acme'), await member('acme'), await member('globex')];
    await first.consume(SEND, 3);
    expect(await second.consume(SEND, 2)).toMatchObject({ used: 5, scope: 'tenant' });
    expect(await refusal(first.consume(SEND))).toBeInstanceOf(QuotaExceededError);
    expect(await used(other)).toBe(0);

    await world.User.destroy({ where: { id: first.user.id }, force: true, individualHooks: true });
    expect(await used(second)).toBe(5);
    expect(await second.release(SEND)).toMatchObject({ used: 4 });
  });

  test('naming a tenant neither drains its count nor finds a fresh one', async () => {
    const member = await subscriber('team', { tenant: 'initech' });
    const outsider = await holder(plan('team'), {}, 'initech');
    expect(await outsider.consume(SEND, 5)).toMatchObject({ scope: 'performer' });
    await member.consume(SEND);
    await outsider.release(SEND);
    expect(await used(member)).toBe(1);
    const elsewhere = await world.terminator.load(outsider, { tenant: 'made up' });
    expect(await refusal(elsewhere.consume(SEND, 2))).toBeInstanceOf(QuotaExceededError);
  });

  test("a tenant named like a performer's key has a count of its own", async () => {
    const performer = await subscriber('free');
    await performer.consume(SEND, 2);
    expect(await used(await subscriber('team', { tenant: performer.performerId }))).toBe(0);
  });

  test('40 attempts at once for the last 5 units admit exactly 5', async () => {
    const performer = await subscriber('pro');
    await performer.consume(SEND, 5);
    const results = await Promise.allSettled(Array.from({ length: 40 }, () => performer.consume(SEND)));
    const outcomes = results.map((result: any) => result.value?.used ?? result.reason.code);
    expect(outcomes.filter((outcome) => outcome !== 'QUOTA_EXCEEDED').sort((a, b) => a - b)).toEqual([
      6, 7, 8, 9, 10,
    ]);
  });

  test('a consume is one statement', async () => {
    const performer = await subscriber('free');
    expect(await world.statementsOf(() => performer.consume(SEND))).toHaveLength(1);
  });
});

// One of the two is on another date than UTC at every hour.
describe.each(['Pacific/Kiritimati', 'Etc/GMT+12'])('periods, on a connection in %s', (timezone) => {
  const { world, limitedTo, used, lastCountedOn } = useShop({ sequelize: { timezone } });

  test.each([
    ['day', () => daysOn(1)],
    ['month', () => monthsOn(1)],
  ])('a refusal tells when the next %s starts', async (per, next) => {
    const performer = await limitedTo({ amount: 1, per });
    await performer.consume(SEND);
    const before = Date.now();
    const { usage, retryAfter, headers } = await refusal(performer.consume(SEND));
    expect(usage).toMatchObject({ per, resetsAt: next() });
    expect(retryAfter).toBeGreaterThanOrEqual((+next() - Date.now()) / 1000);
    expect(retryAfter).toBeLessThanOrEqual((+next() - before) / 1000 + 1);
    expect(headers).toEqual({ 'Retry-After': String(retryAfter) });
    expect((await refusal(performer.consume(SEND, 2))).retryAfter).toBeNull();
  });

  test.each([
    ['2028-02-28T23:59:59.999Z', { day: 4, month: 4, all: 4 }],
    ['2028-02-29T00:00:00.000Z', { day: 0, month: 4, all: 4 }],
    ['2028-02-29T23:59:59.999Z', { day: 0, month: 4, all: 4 }],
    ['2028-03-01T00:00:00.000Z', { day: 0, month: 0, all: 4 }],
    ['2029-02-28T12:00:00.000Z', { day: 0, month: 0, all: 4 }],
  ])('4 units of 28 February 2028 count at %s as %j', async (moment, counts) => {
    const performer = await limitedTo(9);
    await performer.consume(SEND, 4);
    await lastCountedOn(performer, new Date('2028-02-28'));
    const [[{ reading }]]: any = await world.sequelize.query(
      'SELECT terminator.read_usage(ability_id, performer_id, NULL, $2) AS reading FROM terminator.usage WHERE performer_id = $1',
      { bind: [performer.performerId, moment] },
    );
    expect(reading.counts.performer).toEqual(counts);
  });

  test.each([
    ['day', () => daysOn(0)],
    ['month', () => monthsOn(0)],
  ])('a new %s starts at zero, and gains nothing from a release of the last', async (per, start) => {
    const performer = await limitedTo({ amount: 3, per });
    const lastPeriod = new Date(+start() - 1);
    await performer.consume(SEND, 3);
    await lastCountedOn(performer, lastPeriod);
    const { consumedAt, used: soFar } = await performer.consume(SEND, 2);
    expect(soFar).toBe(2);
    expect(await performer.release(SEND, 1, { consumedAt: lastPeriod })).toMatchObject({ used: 2 });
    expect(await performer.release(SEND, 1, { consumedAt })).toMatchObject({ used: 1 });

    await world.terminator.grant(performer, SEND, { limit: 100 });
    expect(await used(await world.terminator.load(performer))).toBe(3);
  });

  test('with a daily and a monthly limit, room in either is enough, and the sooner reset is told', async () => {
    const { user } = await limitedTo({ amount: 2, per: 'day' });
    await world.terminator.grant(user, plan('free'));
    const performer = await world.terminator.load(user);
    expect(await performer.consume(SEND, 3)).toMatchObject({ used: 3 });
    expect((await refusal(performer.consume(SEND))).usage.resetsAt).toEqual(daysOn(1));
    await lastCountedOn(performer, daysOn(-1));
    expect(await performer.consume(SEND, 2)).toMatchObject({ used: 2 });
  });

  test.each([
    ['2020-03-15T00:00:00.000Z', 1, [1, 4, 8]],
    ['2020-03-14T23:59:59.999Z', 1, [2, 4, 8]],
    ['2020-03-01T00:00:00.000Z', 50, [2, 2, 2]],
    ['2020-02-29T23:59:59.999Z', 50, [2, 5, 5]],
  ])('of 2, 5 and 9 on 15 March 2020, a release for %s of %i leaves %j', async (at, amount, left) => {
    const performer = await limitedTo(9);
    const row = { bind: [performer.performerId], plain: true };
    await performer.consume(SEND, 9);
    await world.sequelize.query(
      "UPDATE terminator.usage SET counted_on = '2020-03-15', in_day = 2, in_month = 5 WHERE performer_id = $1",
      row,
    );
    await performer.release(SEND, amount, { consumedAt: new Date(at) });
    const sql =
      'SELECT ARRAY[in_day, in_month, in_all]::int[] AS counts FROM terminator.usage WHERE performer_id = $1';
    expect(await world.sequelize.query(sql, row)).toEqual({ counts: left });
  });

  test('a release dated in the future gives back to today', async () => {
    const performer = await limitedTo({ amount: 3, per: 'day' });
    await performer.consume(SEND, 2);
    const consumedAt = new Date(Date.now() + 40 * DAY);
    expect(await performer.release(SEND, 1, { consumedAt })).toMatchObject({ used: 1 });
  });
});

describe('giving back and bad input', () => {
  const { world, holder, subscriber, limitedTo, used } = useShop();

  test('a release makes room, and never goes below zero', async () => {
    const performer = await limitedTo(2);
    expect(await performer.release(SEND)).toMatchObject({ used: 0, remaining: 2 });
    const { consumedAt } = await performer.consume(SEND, 2);
    expect(await performer.release(SEND, 1, { consumedAt })).toMatchObject({ used: 1 });
    expect(await performer.release(SEND, 50)).toMatchObject({ used: 0, remaining: 2 });
    expect(await refusal(performer.consume(SEND, 3))).toBeInstanceOf(QuotaExceededError);
  });

  test('usage can be given back after the ability is lost', async () => {
    const performer = await limitedTo(2);
    await performer.consume(SEND, 2);
    await world.terminator.revoke(performer, SEND);
    expect(await (await world.terminator.load(performer)).release(SEND)).toMatchObject({ used: 1, limit: 0 });
  });

  test.each([0, -1, 1.5, NaN, Infinity, 2 ** 53, '1', null, 1n, {}])('%p is no amount', async (amount) => {
    const performer = await limitedTo(5);
    await performer.consume(SEND);
    for (const call of ['consume', 'release'])
      expect(await refusal(performer[call](SEND, amount))).toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(await used(performer)).toBe(1);
  });

  test('a count stops at the largest exact number', async () => {
    const performer = await subscriber('max');
    await performer.consume(SEND, Number.MAX_SAFE_INTEGER);
    expect(await performer.consume(SEND, Number.MAX_SAFE_INTEGER)).toMatchObject({
      used: Number.MAX_SAFE_INTEGER,
    });
  });

  test('misspelt names and options are errors', async () => {
    const performer = await holder('*');
    for (const call of ['consume', 'release', 'usage']) {
      expect((await refusal(performer[call]('mail.sned'))).message).toContain('Did you mean "mail.send"?');
      for (const name of [undefined, 'a\0b', 'x'.repeat(10_000_000)])
        expect((await refusal(performer[call](name))).code).toBe('INVALID_ARGUMENT');
    }
    for (const options of [{ transation: null }, { consumedAt: undefined }, { consumedAt: new Date(NaN) }])
      expect((await refusal(performer.release(SEND, 1, options))).code).toBe('INVALID_ARGUMENT');
  });

  test.each(['__proto__', `'"; --`, '$1 $$ :name %', '🎉'.repeat(127)])('%s is just a name', async (name) => {
    await world.terminator.define({ abilities: [name] });
    const performer = await holder(name, { tenant: name, limit: { amount: 1, scope: 'tenant' } });
    expect(await performer.consume(name)).toMatchObject({ ability: name, used: 1, scope: 'tenant' });
    expect(await refusal(performer.consume(name))).toBeInstanceOf(QuotaExceededError);
    expect(await performer.release(name)).toMatchObject({ used: 0 });
  });

  test('a performer or an ability deleted since the load is named as the fault', async () => {
    await world.terminator.define({ abilities: ['gone'] });
    const performer = await holder([SEND, 'gone']);
    await world.terminator.models.Ability.destroy({ where: { identifier: 'gone' } });
    expect((await refusal(performer.consume('gone'))).code).toBe('UNKNOWN_NAME');
    await world.terminator.models.Performer.destroy({ where: { id: performer.performerId } });
    expect((await refusal(performer.consume(SEND))).code).toBe('NO_PERFORMER');
  });
});

describe.each(['bigint', 'uuid'])('with %s keys in another schema', (idType) => {
  const { world, subscriber } = useShop({ idType, schema: 'Access' });

  test('quotas, plan changes and the catalogue work', async () => {
    const performer = await subscriber('free');
    await performer.consume(SEND, 3);
    await world.terminator.setPlan(performer, 'pro');
    expect(await (await world.terminator.load(performer)).release(SEND)).toMatchObject({
      used: 2,
      limit: 10,
    });
    expect(await world.terminator.planCatalogue()).toHaveLength(4);
  });
});
