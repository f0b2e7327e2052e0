import { plan, role } from 'terminator-authz';
import { query } from '../../../support/database';
import { isCached, openInstance, promisedSecond, warm } from '../../../support/instance';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld();
let t, user, name, editor;
let serial = 0;

const may = async (terminator = t, options = {}) => (await terminator.load(user, options)).hasAbility(name);

beforeEach(async () => {
  t = world.terminator;
  name = `edit${++serial}`;
  editor = role(`editor${serial}`);
  await t.define({ abilities: [name], roles: { [editor.name]: { abilities: [name] } } });
  user = await world.User.create();
  await t.grant(user, editor);
  await warm(t, user);
});

test('a warm load makes no query', async () => {
  await eventually(async () => (await world.statementsOf(() => t.load(user))).length === 0);
  expect(t.cacheStats()).toMatchObject({ size: 1, error: undefined });
});

test('a cold load makes at most two statements, shared by concurrent loads', async () => {
  await t.define({ plans: { gold: { abilities: [name] } } });
  await warm(t, user);
  const other = await world.User.create();
  await t.grant(other, [editor, plan('gold')]);
  await warm(t, user);
  const statements = await world.statementsOf(() =>
    Promise.all(Array.from({ length: 20 }, () => t.load(other))),
  );
  expect([1, 2]).toContain(statements.length);
});

describe('a change through this instance counts on the very next load', () => {
  test.each([
    ['revoking the role', () => t.revoke(user, editor)],
    ['editing the role', () => t.revoke(editor, name)],
    ['a denial', () => t.deny(user, '*')],
    ['setRoles', () => t.setRoles(user, [])],
    ['deleting the role', () => t.deleteRole(editor.name)],
    ['deleting the ability', () => t.deleteAbility(name)],
    ['an expiry in the past', () => t.grant(user, editor, { expiresAt: new Date(1000) })],
    ['a model', () => t.models.Role.destroy({ where: { identifier: editor.name } })],
    [
      'a transaction',
      () => world.sequelize.transaction((transaction) => t.revoke(user, editor, { transaction })),
    ],
  ])('%s', async (_, change) => {
    await change();
    expect(await may()).toBe(false);
  });

  test('deleting the user', async () => {
    const subject = { performerId: user.performerId };
    await user.destroy({ force: true });
    await expect(t.load(subject)).rejects.toMatchObject({ code: 'NO_PERFORMER' });
  });

  test("in the app's afterCommit hook", async () => {
    let seen;
    await world.sequelize.transaction(async (transaction) => {
      transaction.afterCommit(async () => {
        seen = await may();
      });
      await t.revoke(user, editor, { transaction });
    });
    expect(seen).toBe(false);
  });

  test('100 times in a row', async () => {
    const seen: boolean[] = [];
    for (let round = 0; round < 100; round++) {
      await (round % 2 ? t.grant(user, editor) : t.revoke(user, editor));
      seen.push(await may());
    }
    expect(seen).toEqual(seen.map((_, round) => round % 2 === 1));
  });
});

describe('a change in raw SQL reaches the cache', () => {
  const theRole = () => `(SELECT id FROM terminator.roles WHERE identifier = '${editor.name}')`;
  test.each([
    ['DELETE', () => `DELETE FROM terminator.grants WHERE role_id = ${theRole()}`],
    ['UPDATE', () => `UPDATE terminator.grants SET tenant = 'a' WHERE holder_role_id = ${theRole()}`],
    ['a cascade', () => `DELETE FROM terminator.roles WHERE id = ${theRole()}`],
    [
      'a rename',
      () => `UPDATE terminator.abilities SET identifier = 'was ${name}' WHERE identifier = '${name}'`,
    ],
    ['TRUNCATE', () => 'TRUNCATE terminator.grants'],
    [
      'a logical replica',
      () =>
        `SET session_replication_role = replica; DELETE FROM terminator.grants WHERE role_id = ${theRole()}`,
    ],
    [
      'more holders than one notification can name',
      () => `WITH made AS (INSERT INTO terminator.performers (identifier) SELECT 'p' || generate_series(1, 2000) RETURNING id)
        INSERT INTO terminator.grants (holder_performer_id, ability_id, effect)
        SELECT p.id, a.id, 'deny' FROM (TABLE made UNION SELECT ${user.performerId}) p, terminator.abilities a
        WHERE a.identifier = '${name}'`,
    ],
  ])('%s', async (_, sql) => {
    expect(await may()).toBe(true);
    await query(world.url, sql());
    await promisedSecond();
    expect(await may()).toBe(false);
  });
});

test("a change to a role in one tenant reaches that tenant's holders", async () => {
  await warm(t, user, { tenant: 'a' });
  await t.deny(editor, name, { tenant: 'a' });
  expect([await may(t, { tenant: 'a' }), await may(t, { tenant: 'b' }), await may()]).toEqual([
    false,
    true,
    true,
  ]);
});

test('the first grant to an empty role reaches its holders', async () => {
  await t.revoke(editor, name);
  await warm(t, user);
  await t.grant(editor, name);
  expect(await may()).toBe(true);
});

test('an expiry takes effect at its time, in the cache and in a performer that is already loaded', async () => {
  const expiresAt = new Date(Date.now() + 3_600_000);
  await t.grant(user, editor, { expiresAt });
  await warm(t, user);
  const performer = await t.load(user);
  const clock = jest.spyOn(Date, 'now');
  try {
    clock.mockReturnValue(expiresAt.getTime() - 1);
    expect(performer.hasAbility(name)).toBe(true);
    clock.mockReturnValue(expiresAt.getTime());
    expect([performer.hasAbility(name), performer.hasRole(editor.name)]).toEqual([false, false]);
  } finally {
    clock.mockRestore();
  }

  const soon = new Date(Date.now() + 300);
  await t.grant(user, editor, { expiresAt: soon });
  await warm(t, user);
  await eventually(() => Date.now() >= soon.getTime());
  expect(await may()).toBe(false);
});

test("a change to one performer, or to a role that others lack, keeps the others' entries", async () => {
  await t.define({ roles: { rare: {} } });
  const other = await world.User.create();
  await warm(t, other);
  await warm(t, user);
  await t.grant(other, role('rare'));
  await t.grant(role('rare'), name);
  await t.grant(user, name, { on: await world.Post.create() });
  await warm(t, other);
  expect(t.cacheStats().size).toBe(2);
});

test('a change that comes as a notification and again from the log drops an entry once', async () => {
  await query(world.url, `DELETE FROM terminator.grants WHERE holder_performer_id = ${user.performerId}`);
  await eventually(async () => !(await may()));
  await warm(t, user);
  await t.define({});
  expect(await isCached(t, user)).toBe(true);
});

test('the cache holds no more than its size', async () => {
  const small = openInstance(world.url, { cache: { size: 3 } });
  try {
    for (let tenant = 0; tenant < 3; tenant++) await warm(small.terminator, user, { tenant });
    for (const each of await world.User.bulkCreate([{}, {}, {}, {}, {}])) await warm(small.terminator, each);
    expect(small.terminator.cacheStats().size).toBe(3);
  } finally {
    await small.close();
  }
});

test('one performer who names ever new tenants cannot fill the cache', async () => {
  for (let tenant = 0; tenant < 300; tenant++) await t.load(user, { tenant });
  expect(t.cacheStats().size).toBeLessThanOrEqual(257);
});

test('cache: false reads the database on every load and opens no connection of its own', async () => {
  const plain = openInstance(world.url, { cache: false });
  const listeners = () =>
    query(
      world.url,
      `SELECT pid FROM pg_stat_activity WHERE application_name = 'terminator-listener' AND datname = current_database()`,
    );
  try {
    expect(await may(plain.terminator)).toBe(true);
    await t.revoke(user, editor);
    expect(await may(plain.terminator)).toBe(false);
    expect(await isCached(plain.terminator, user)).toBe(false);
    expect(plain.terminator.cacheStats()).toMatchObject({ hits: 0, misses: 3, size: 0, listener: 'off' });
    expect(await listeners()).toHaveLength(1);
  } finally {
    await plain.close();
  }
});

test("after close() loads read the database, and the app's sequelize still works", async () => {
  const closing = openInstance(world.url);
  await warm(closing.terminator, user);
  await closing.terminator.close();
  await t.revoke(user, editor);
  expect(await may(closing.terminator)).toBe(false);
  expect(closing.terminator.cacheStats()).toMatchObject({ size: 0, listener: 'closed' });
  await closing.close();
});
