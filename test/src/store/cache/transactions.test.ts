import { createNamespace } from 'cls-hooked';
import { Sequelize } from 'sequelize';
import { role } from 'terminator-authz';
import { createDatabase, query } from '../../../support/database';
import { openInstance, warm } from '../../../support/instance';
import { useWorld } from '../../../support/world';

const world = useWorld();
let t, user;

const may = async (options = {}) => (await t.load(user, options)).hasAbility('edit');

beforeEach(async () => {
  t = world.terminator;
  await t.deleteRole('editor');
  await t.define({ abilities: ['edit'], roles: { editor: {} } });
  user = await world.User.create();
  await t.grant(user, role('editor'));
});

test.each([
  ['a grant to the performer', (transaction) => t.grant(user, 'edit', { transaction })],
  ['a grant to their role', (transaction) => t.grant(role('editor'), 'edit', { transaction })],
])('%s shows inside its transaction only, and a rollback leaves nothing', async (_, grant) => {
  await warm(t, user);
  const transaction = await world.sequelize.transaction();
  await grant(transaction);
  expect([await may({ transaction }), await may()]).toEqual([true, false]);
  await transaction.rollback();
  await warm(t, user);
  expect(await may()).toBe(false);
});

test('a name defined in a transaction that is rolled back stays undefined', async () => {
  await t.grant(user, '*');
  const transaction = await world.sequelize.transaction();
  await t.define({ abilities: ['never'] }, { transaction });
  expect((await t.load(user, { transaction })).hasAbility('never')).toBe(true);
  await transaction.rollback();
  expect((await t.load(user)).hasAbility('never')).toBe(false);
});

test('a revoke in a savepoint counts when the outer transaction commits, whatever was loaded between', async () => {
  await t.grant(user, 'edit');
  await world.sequelize.transaction(async (outer) => {
    await world.sequelize.transaction({ transaction: outer }, (transaction) =>
      t.revoke(user, 'edit', { transaction }),
    );
    await warm(t, user);
    expect(await may()).toBe(true);
  });
  expect(await may()).toBe(false);
});

test('a grant in a savepoint that is rolled back never counts', async () => {
  await world.sequelize.transaction(async (outer) => {
    const transaction = await world.sequelize.transaction({ transaction: outer });
    await t.grant(role('editor'), 'edit', { transaction });
    expect(await may({ transaction })).toBe(true);
    await transaction.rollback();
    expect(await may({ transaction: outer })).toBe(false);
  });
  expect(await may()).toBe(false);
});

test('an old snapshot does not put revoked grants back', async () => {
  await t.grant(role('editor'), 'edit');
  await world.sequelize.transaction({ isolationLevel: 'REPEATABLE READ' as any }, async (transaction) => {
    expect(await may({ transaction })).toBe(true);
    await t.revoke(role('editor'), 'edit');
    expect([await may(), await may({ transaction }), await may()]).toEqual([false, true, false]);
  });
  expect(await may()).toBe(false);
});

describe('under CLS', () => {
  beforeAll(() => void Sequelize.useCLS(createNamespace('transactions')));
  afterAll(() => void delete (Sequelize as any)._cls);

  test('calls join the ambient transaction, and its rollback leaves nothing in the cache', async () => {
    const work = world.sequelize.transaction(async () => {
      await t.grant(user, 'edit');
      expect([await may(), await may({ transaction: null })]).toEqual([true, false]);
      throw new Error('Undo.');
    });
    await expect(work).rejects.toThrow('Undo.');
    await warm(t, user);
    expect(await may()).toBe(false);
  });

  test('a listener that starts inside a transaction does not wait for its end', async () => {
    const other = openInstance(world.url);
    await other.sequelize.transaction(() => warm(other.terminator, user, { transaction: null }));
    expect(other.terminator.cacheStats().size).toBe(1);
    await other.close();
  });
});

test('a read replica is never asked', async () => {
  // An empty database stands for a replica that lags without end: any read of it would fail.
  const replica = await createDatabase();
  const configOf = (address: string) => {
    const { hostname: host, port, username, password, pathname } = new URL(address);
    return { host, port, username, password, database: pathname.slice(1) };
  };
  const replication = { write: configOf(world.url), read: [configOf(replica.url)] };
  const other = openInstance(world.url, { sequelize: { replication } });
  try {
    await expect(other.terminator.models.Role.count()).rejects.toThrow(/does not exist/);
    const post = await world.Post.create();
    await other.terminator.grant(user, 'edit', { on: post });
    await warm(other.terminator, user);
    expect(await (await other.terminator.load(user)).check('edit', post)).toBe(true);
    expect((await other.terminator.whoCan('edit', post)).items).toContainEqual(
      expect.objectContaining({ performerId: user.performerId }),
    );
    expect((await other.terminator.performer('job')).identifier).toBe('job');
    expect(
      await query(
        replica.url,
        `SELECT FROM pg_stat_activity WHERE application_name = 'terminator-listener' AND datname = current_database()`,
      ),
    ).toEqual([]);
  } finally {
    await other.close();
    await replica.drop();
  }
});
