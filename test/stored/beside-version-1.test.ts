import { entity, group, role } from 'terminator-authz';
import { Transaction } from 'sequelize';
import { eventually, useWorld } from '../support/world';

const world = useWorld();
const staff = group('staff');
let t, ann;
const one = (sql: string) => world.sequelize.query(sql, { plain: true }) as Promise<any>;
const oldestReader = async () => (await one('SELECT max(oldest_reader) FROM terminator.migrations')).max;

beforeAll(async () => {
  t = world.terminator;
  await t.define({ abilities: ['read'], roles: { muted: {} }, groups: { staff: {} } });
  ann = await t.performer('ann');
  const Comment = world.sequelize.define('Comment', {});
  Comment.belongsTo(world.Post, { as: 'post' });
  t.track(Comment, { parent: 'post' });
  await Comment.sync();
  await t.migrate();
});
beforeEach(() =>
  world.sequelize.query('DELETE FROM terminator.grants; UPDATE terminator.migrations SET oldest_reader = 1'),
);

test("the first version's prune removes a performer's grants, and leaves their memberships", async () => {
  await t.grant(ann, [staff, 'read']);
  const { ids } = await one('SELECT array_agg(id) AS ids FROM terminator.grants');
  // Its statement, to the letter.
  await world.sequelize.query('DELETE FROM "terminator".grants WHERE id = ANY ($1::bigint[])', {
    bind: [ids],
  });
  expect((await t.grantsOf(ann)).items).toMatchObject([{ target: { kind: 'group' } }]);
  await t.revoke(ann, staff);
  expect((await t.grantsOf(ann)).items).toEqual([]);
});

const halves = {
  'a role denies': (options) => t.deny(role('muted'), 'read', options),
  'a group gets it': (options) => t.grant(staff, role('muted'), options),
  'it is given on a parent': (options) =>
    t.grant(ann, role('muted'), { on: entity(world.Post, 1), ...options }),
};

describe.each([
  ['a role denies', 'a group gets it'],
  ['a group gets it', 'a role denies'],
  ['a role denies', 'it is given on a parent'],
  ['it is given on a parent', 'a role denies'],
])('%s, and meanwhile %s', (first, second) => {
  test('the first version is shut out', async () => {
    const transaction = await world.sequelize.transaction();
    await halves[first]({ transaction });
    let isDone = false;
    const other = halves[second]({}).then(() => (isDone = true));
    const waiting = `SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock')`;
    await eventually(async () => isDone || (await one(waiting)).exists);
    await transaction.commit();
    await other;
    expect(await oldestReader()).toBe(2);
  });

  test('under an old snapshot it is shut out, or the write fails', async () => {
    const isolationLevel = Transaction.ISOLATION_LEVELS.REPEATABLE_READ;
    const failure = await world.sequelize
      .transaction({ isolationLevel }, async (transaction) => {
        await world.sequelize.query('SELECT FROM terminator.grants', { transaction });
        await halves[first]({});
        await halves[second]({ transaction });
      })
      .catch((error) => error.parent.code);
    expect(failure ?? (await oldestReader())).toBe(first === 'a role denies' ? '40001' : 2);
  });
});
