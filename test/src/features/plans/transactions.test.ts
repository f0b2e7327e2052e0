import { createNamespace, destroyNamespace } from 'cls-hooked';
import { Sequelize } from 'sequelize';
import { SEND, useShop } from './shop';

const undo = new Error('Undo it.');

describe('with a pool of one connection', () => {
  const { world, limitedTo, used } = useShop({ sequelize: { pool: { max: 1, acquire: 10_000 } } });

  test('a consume and a release commit and roll back with the transaction', async () => {
    const performer = await limitedTo(5);
    await world.sequelize.transaction((transaction) => performer.consume(SEND, 2, { transaction }));
    const failing = world.sequelize.transaction(async (transaction) => {
      await performer.consume(SEND, 3, { transaction });
      await performer.release(SEND, 1, { transaction });
      expect(await performer.usage(SEND, { transaction })).toMatchObject({ used: 4 });
      throw undo;
    });
    await expect(failing).rejects.toBe(undo);
    expect(await used(performer)).toBe(2);
  });

  test('a performer loaded in a transaction consumes in it, under a plan that it has just set', async () => {
    const user = await world.User.create({});
    const failing = world.sequelize.transaction(async (transaction) => {
      await world.terminator.setPlan(user, 'free', { transaction });
      const performer = await world.terminator.load(user, { transaction });
      expect(await performer.consume(SEND)).toMatchObject({ used: 1, limit: 3 });
      throw undo;
    });
    await expect(failing).rejects.toBe(undo);
    expect(await (await world.terminator.load(user)).usage(SEND)).toMatchObject({ used: 0, limit: 0 });
  });

  test('refusals among consumes made at once leave the others and the transaction intact', async () => {
    const performer = await limitedTo(3);
    await world.sequelize.transaction(async (transaction) => {
      const results = await Promise.allSettled(
        [2, 2, 1, 1].map((amount) => performer.consume(SEND, amount, { transaction })),
      );
      expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled', 'rejected']);
      await world.Post.create({ title: 'kept' }, { transaction });
    });
    expect([await used(performer), await world.Post.count({ where: { title: 'kept' } })]).toEqual([3, 1]);
  });

  describe('and CLS', () => {
    beforeAll(() => {
      Sequelize.useCLS(createNamespace('quota'));
    });
    afterAll(() => {
      delete (Sequelize as any)._cls;
      destroyNamespace('quota');
    });

    test('a consume joins the ambient transaction', async () => {
      const performer = await limitedTo(5);
      const failing = world.sequelize.transaction(async () => {
        await performer.consume(SEND, 3);
        expect(await used(performer)).toBe(3);
        throw undo;
      });
      await expect(failing).rejects.toBe(undo);
      expect(await used(performer)).toBe(0);
    });
  });
});

describe('beside an open transaction', () => {
  const { world, limitedTo, subscriber, used } = useShop();

  test.each([
    ['commit', 'QUOTA_EXCEEDED'],
    ['rollback', 'admitted'],
  ])('the last unit waits for its %s, and is then %s', async (end, outcome) => {
    const performer = await limitedTo(1);
    const transaction = await world.sequelize.transaction();
    await performer.consume(SEND, 1, { transaction });
    const rival = performer.consume(SEND).then(
      () => 'admitted',
      (error) => error.code,
    );
    expect(await used(performer)).toBe(0);
    await transaction[end]();
    expect([await rival, await used(performer)]).toEqual([outcome, 1]);
  });

  test('a transaction with an old snapshot cannot take the last unit again', async () => {
    const performer = await limitedTo(2);
    await performer.consume(SEND);
    const stale = world.sequelize.transaction(
      { isolationLevel: 'REPEATABLE READ' as any },
      async (transaction) => {
        await performer.usage(SEND, { transaction });
        await performer.consume(SEND);
        await performer.consume(SEND, 1, { transaction });
      },
    );
    await expect(stale).rejects.toMatchObject({ parent: { code: '40001' } });
    expect(await used(performer)).toBe(2);
  });

  test('a refusal keeps no lock', async () => {
    const performer = await limitedTo(2);
    await performer.consume(SEND);
    await world.sequelize.transaction(async (transaction) => {
      await expect(performer.consume(SEND, 2, { transaction })).rejects.toMatchObject({ status: 429 });
      expect(await performer.consume(SEND)).toMatchObject({ used: 2 });
    });
  });

  test("members who consume and release at once keep the tenant's count exact", async () => {
    const members: any[] = [];
    for (let count = 0; count < 4; count++) members.push(await subscriber('team', { tenant: 'busy' }));
    await Promise.all(
      members.map(async (member) => {
        for (let round = 0; round < 10; round++) {
          await world.sequelize.transaction((transaction) => member.consume(SEND, 1, { transaction }));
          if (round < 9) await member.release(SEND);
        }
      }),
    );
    expect(await used(members[0])).toBe(4);
  });
});

describe('on a server whose default isolation is serializable', () => {
  const options = '-c default_transaction_isolation=serializable';
  const { world, limitedTo } = useShop({ sequelize: { dialectOptions: { options } } });

  test('attempts made at once are admitted or refused, and none fails', async () => {
    expect(await world.sequelize.query('SHOW transaction_isolation', { plain: true })).toEqual({
      transaction_isolation: 'serializable',
    });
    const performer = await limitedTo(15);
    const results = await Promise.allSettled(Array.from({ length: 30 }, () => performer.consume(SEND)));
    const codes = results.flatMap((result: any) => (result.reason ? [result.reason.code] : []));
    expect(codes).toEqual(Array(15).fill('QUOTA_EXCEEDED'));
  });
});
