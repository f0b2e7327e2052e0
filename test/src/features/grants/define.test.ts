import { plan, role } from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld();

test('define adds what is missing, updates display names, and removes and alters nothing', async () => {
  const { terminator: t } = world;
  await t.define({
    abilities: ['a', { identifier: 'b', name: 'Bee' }],
    roles: { one: { name: 'One', abilities: ['a', 'x.*'] } },
    plans: { free: { abilities: [{ identifier: 'a', limit: 3 }], display: { price: 0 } } },
  });
  await t.define({
    abilities: ['b', { identifier: 'a', name: 'Ay' }],
    roles: { two: { inherits: ['one'] }, one: { abilities: ['b'] } },
    plans: { free: { name: 'Free', abilities: [{ identifier: 'a', limit: 9 }] } },
  });
  const stored = async (model) =>
    (await model.findAll({ order: ['identifier'] })).map(({ identifier, name }) => [identifier, name]);
  expect(await stored(t.models.Ability)).toEqual([
    ['a', 'Ay'],
    ['b', 'Bee'],
    ['x.*', null],
  ]);
  expect(await stored(t.models.Role)).toEqual([
    ['one', 'One'],
    ['two', null],
  ]);
  expect((await t.models.Plan.findOne()).display).toEqual({ price: 0 });
  expect((await t.grantsOf(role('one'))).items.map(({ target }) => target.name).sort()).toEqual([
    'a',
    'b',
    'x.*',
  ]);
  expect((await t.grantsOf(plan('free'))).items[0].limit.amount).toBe(3);
});

test('defining the same again uses up no keys', async () => {
  const { terminator: t } = world;
  await Promise.all(Array.from({ length: 5 }, () => t.define({ abilities: ['first'] })));
  await t.define({ abilities: ['second'] });
  const [first, second] = await t.models.Ability.findAll({
    where: { identifier: ['first', 'second'] },
    order: ['id'],
  });
  expect(second.id).toBe(first.id + 1);
});

test('names are case-sensitive, and roles and plans are two name spaces', async () => {
  const { terminator: t } = world;
  await t.define({
    abilities: ['Case', 'case'],
    roles: { same: { abilities: ['Case'] } },
    plans: { same: { abilities: ['case'] } },
  });
  const someone = await t.performer('someone');
  await t.grant(someone, role('same'));
  expect((await t.load(someone)).toJSON()).toMatchObject({ roles: ['same'], plans: [], abilities: ['Case'] });
});

describe('inheritance', () => {
  test('a cycle is refused, by raw SQL too', async () => {
    const { terminator: t, sequelize } = world;
    await t.define({
      roles: { c1: { inherits: ['c2'] }, c2: { inherits: ['c3'] }, c3: {} },
      plans: { p: {} },
    });
    await expect(t.grant(role('c3'), role('c1'))).rejects.toMatchObject({
      code: 'INHERITANCE_CYCLE',
      message: expect.stringContaining('role "c3"'),
    });
    await expect(t.grant(plan('p'), plan('p'))).rejects.toMatchObject({ code: 'INHERITANCE_CYCLE' });
    await expect(
      sequelize.query(
        'INSERT INTO terminator.grants (holder_role_id, role_id) SELECT id, id FROM terminator.roles',
      ),
    ).rejects.toThrow(/inherit from itself/);
  });

  test.each(['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'])(
    'of two halves of a cycle written at once under %s, one is refused',
    async (isolationLevel: any) => {
      const { terminator: t, sequelize } = world;
      const [a, b] = [`a ${isolationLevel}`, `b ${isolationLevel}`];
      await t.define({ roles: { [a]: {}, [b]: {} } });
      const transactions = [
        await sequelize.transaction({ isolationLevel }),
        await sequelize.transaction({ isolationLevel }),
      ];
      for (const transaction of transactions) await sequelize.query('SELECT 1', { transaction });
      const half = async (from, to, transaction) => {
        await t.grant(role(from), role(to), { transaction }).catch(async (error) => {
          await transaction.rollback();
          throw error;
        });
        await transaction.commit();
      };
      const results = await Promise.allSettled([half(a, b, transactions[0]), half(b, a, transactions[1])]);
      expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    },
  );

  test('a chain may be 64 levels deep and no deeper, from whichever end it grows', async () => {
    const { terminator: t } = world;
    const chain = Array.from({ length: 65 }, (_, at) => [
      `d${at}`,
      { inherits: at < 64 ? [`d${at + 1}`] : [] },
    ]);
    await t.define({ roles: { ...Object.fromEntries(chain), extra: {} } });
    const deep = await t.performer('deep');
    await t.grant(deep, role('d0'));
    expect((await t.load(deep)).roles).toHaveLength(65);
    await expect(t.grant(role('extra'), role('d0'))).rejects.toMatchObject({ code: 'INHERITANCE_TOO_DEEP' });
    await expect(t.grant(role('d64'), role('extra'))).rejects.toMatchObject({ code: 'INHERITANCE_TOO_DEEP' });
  });
});

test("a plan's display fields nest 32 levels deep, and no deeper", async () => {
  const nested = (depth) => (depth === 1 ? { end: true } : { inner: nested(depth - 1) });
  await world.terminator.define({ plans: { deep: { display: nested(32) } } });
  await expect(world.terminator.define({ plans: { deep: { display: nested(33) } } })).rejects.toThrow(
    /32 levels/,
  );
});
