import { createNamespace, destroyNamespace } from 'cls-hooked';
import express from 'express';
import { Sequelize } from 'sequelize';
import supertest from 'supertest';
import { consumeQuota, listRoutes, loadPerformer } from 'terminator-authz/express';
import { SEND, useShop } from '../../src/features/plans/shop';

const namespace = createNamespace('requests');

beforeAll(() => {
  Sequelize.useCLS(namespace);
});
afterAll(() => {
  delete (Sequelize as any)._cls;
  destroyNamespace('requests');
});

const fail = (res: any) => res.sendStatus(422);

describe.each([1, 5])('with a pool of %i', (max) => {
  const { world, limitedTo, used } = useShop({ sequelize: { pool: { max, acquire: 10_000 } } });

  test.each<[string, (transactions: any, res: any) => Promise<unknown>]>([
    ['commits after the answer', async ({ root }, res) => (fail(res), root.commit())],
    ['commits before the answer', async ({ root }, res) => (await root.commit(), fail(res))],
    [
      'is committing during the answer',
      async ({ root }, res) => {
        // A held cursor is read at COMMIT, which makes that slow.
        await world.sequelize.query('DECLARE slow CURSOR WITH HOLD FOR SELECT pg_sleep(0.3)');
        await Promise.all([root.commit(), fail(res)]);
      },
    ],
    ['rolls back after the answer', async ({ root }, res) => (fail(res), root.rollback())],
    ['rolls back before the answer', async ({ root }, res) => (await root.rollback(), fail(res))],
    [
      'commits without its savepoint',
      async ({ root, savepoint }, res) => {
        await savepoint.rollback();
        await root.commit();
        fail(res);
      },
    ],
  ])('a failed request gets its unit back exactly once if its CLS transaction %s', async (_, end) => {
    const performer = await limitedTo(5);
    await performer.consume(SEND, 2);
    let transactions: any;
    let inside: unknown;
    let ended: unknown;

    const app = express();
    app.use(async (_req, _res, next) => {
      const root = await world.sequelize.transaction();
      transactions = { root, savepoint: await world.sequelize.transaction({ transaction: root }) };
      namespace.run(() => {
        namespace.set('transaction', transactions.savepoint);
        next();
      });
    });
    app.use(loadPerformer(world.terminator, { subject: () => performer.user }));
    app.post('/', consumeQuota(SEND), async (req, res) => {
      inside = await used(req.performer);
      ended = end(transactions, res);
    });

    await supertest(app).post('/').expect(422);
    await ended;
    expect([inside, await used(performer)]).toEqual([3, 2]);
  });

  test('route coverage takes a quota for a guard', () => {
    const app = express().use(loadPerformer(world.terminator));
    app.post('/', consumeQuota(SEND), (_req, res) => res.end());
    expect(listRoutes(app)).toMatchObject([{ status: 'guarded', rules: ['hasAbility("mail.send")'] }]);
  });
});
