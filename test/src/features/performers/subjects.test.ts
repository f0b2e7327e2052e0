import { DataTypes } from 'sequelize';
import { entity, hasRole, role, signedIn } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { coreOf } from '../../../../src/features/instance/core';
import { UserLookup } from '../../../../src/store/browse/user-lookup';
import { createDatabase, query } from '../../../support/database';
import { openInstance, promisedSecond, warm } from '../../../support/instance';

let database, instance, t, User, Robot;
const statements: string[] = [];

beforeAll(async () => {
  database = await createDatabase();
  instance = openInstance(database.url, { sequelize: { logging: (text) => statements.push(text) } });
  t = instance.terminator;
  const { sequelize } = instance;
  const unique = { type: DataTypes.TEXT, unique: true };
  User = sequelize.define(
    'User',
    { email: { ...unique }, token: { ...unique }, name: DataTypes.TEXT },
    { tableName: 'users', paranoid: true },
  );
  Robot = sequelize.define(
    'Robot',
    { id: { type: DataTypes.UUID, primaryKey: true, defaultValue: DataTypes.UUIDV4 } },
    { tableName: 'robots' },
  );
  t.attach(User, { column: false });
  t.attach(Robot);
  await sequelize.sync();
  await t.migrate();
  await t.define({ roles: { admin: {} } });
});
afterAll(async () => {
  await instance.close();
  await database.drop();
});

const isAdmin = (subject) => t.isAuthorized(subject, hasRole('admin'));

async function admin(values = {}) {
  const user = await User.create(values);
  await t.grant(entity(User, user.id), role('admin'));
  await warm(t, entity(User, user.id));
  return user;
}

test("a token's id is a subject, and a warm load of it reads neither links nor users", async () => {
  const { id } = await admin();
  statements.length = 0;
  const performer = await t.load(entity(User, String(id)));
  expect([performer.roles, statements.filter((text) => /links|users|grants/.test(text))]).toEqual([
    ['admin'],
    [],
  ]);
  expect(JSON.stringify(performer.user)).toBe(JSON.stringify({ id }));
  expect(() => performer.user.email).toThrow(/me\('email'\)/);
  expect(await isAdmin(performer.user)).toBe(true);
});

test("an id that is no user's is nobody", async () => {
  for (const id of [999_999, 'abc', '1 OR true', '99999999999999999999']) {
    expect(await t.isAuthorized(entity(User, id), signedIn())).toBe(false);
    await expect(t.grant(entity(User, id), role('admin'))).rejects.toMatchObject({ code: 'NO_PERFORMER' });
  }
  for (const subject of [entity(User), entity('posts', 1)])
    await expect(t.load(subject)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('a deletion, a soft deletion and a restore in raw SQL hold within the second', async () => {
  const users = [await admin(), await admin(), await admin()];
  const [gone, hidden, restored] = users;
  const session = { performerId: (await t.load(hidden)).performerId };
  await restored.destroy();
  expect(await isAdmin(entity(User, restored.id))).toBe(false);
  await query(
    database.url,
    `DELETE FROM users WHERE id = ${gone.id}; UPDATE users SET "deletedAt" = now() WHERE id = ${hidden.id};
     UPDATE users SET "deletedAt" = NULL WHERE id = ${restored.id}`,
  );
  await promisedSecond();
  const subjects = [...users.map(({ id }) => entity(User, id)), session];
  expect(await Promise.all(subjects.map(isAdmin))).toEqual([false, false, true, false]);
});

test('an instance is known by its key, whatever performerId it carries', async () => {
  const [boss, other] = [await Robot.create(), await Robot.create()];
  await t.grant(boss, role('admin'));
  const rebuilt = (values) => Robot.build(values, { isNewRecord: false, raw: true });
  expect(await isAdmin(rebuilt({ id: boss.id.toUpperCase() }))).toBe(true);
  expect(await isAdmin(rebuilt({ id: other.id, performerId: boss.performerId }))).toBe(false);
  await other.destroy();
  await expect(
    t.revoke(rebuilt({ id: other.id, performerId: boss.performerId }), role('admin')),
  ).rejects.toMatchObject({ code: 'NO_PERFORMER' });
});

test('link() holds at once, is audited, and refuses the performer of a user in another table', async () => {
  const [{ id }, robot, job] = [await admin(), await Robot.create(), await t.performer('job')];
  await expect(t.link(entity(User, id), robot)).rejects.toThrow(/linked to another user/);
  await t.link(entity(User, id), job, { actor: 'ada' });
  expect(await isAdmin(entity(User, id))).toBe(false);
  const target = { kind: 'user', type: 'users', id: String(id) };
  expect((await t.audit({ actor: 'ada' })).items).toMatchObject([
    { kind: 'link', action: 'added', holder: { id: job.id, name: 'job' }, target },
    { kind: 'link', action: 'removed', target },
  ]);
});

test('single sign-on finds a user who has no column, and identities are audited', async () => {
  const identity = { issuer: 'https://id.example.com', subject: 'a:b' };
  const sso = singleSignOn(t, { createUser: (_, options) => User.create({}, options) });
  const user: any = await sso.signIn(identity);
  expect(((await sso.signIn(identity)) as any).id).toBe(user.id);
  await sso.unlink(user, identity);
  expect((await t.audit({ holder: user })).items).toMatchObject(
    ['removed', 'added'].map((action) => ({
      kind: 'link',
      action,
      target: { kind: 'identity', ...identity },
    })),
  );
});

test('without models, a user is found by any unique column, and described without their secrets', async () => {
  const [ada, nameless] = [
    await User.create({ email: 'ada@example.com', token: 't1' }),
    await User.create({ token: 't2' }),
  ];
  const [ofAda, ofNameless] = [(await t.load(ada)).performerId, (await t.load(nameless)).performerId];
  const users = await UserLookup.open(coreOf(t).db.runner(null));

  expect([...(await users.find('email', ['ada@example.com', 'nobody', '\0']))]).toEqual([
    ['ada@example.com', { type: 'users', id: String(ada.id), performerId: ofAda, isDeleted: false }],
  ]);
  expect([...(await users.find('id', [`0${ada.id}`, 'x'])).keys()]).toEqual([`0${ada.id}`]);
  await expect(users.find('name', ['Ada'])).rejects.toThrow(/not unique.*email, token/);
  await expect(users.find('emial', ['x'])).rejects.toThrow(/Did you mean "email"/);

  const described = await users.describe([ofAda, ofNameless, (await t.performer('nobody')).id]);
  expect([described.size, described.get(ofAda), described.get(ofNameless)]).toMatchObject([
    2,
    { label: 'ada@example.com', address: { column: 'email', value: 'ada@example.com' } },
    { label: `users:${nameless.id}`, address: { column: 'users.id', value: String(nameless.id) } },
  ]);
});

describe('usersOf', () => {
  test('leads from performers to their users in any table, and leaves out those without one', async () => {
    const [user, robot] = [await User.create(), await Robot.create()];
    const subjects = [user, robot, await t.performer('a job')];
    const keys = await Promise.all(subjects.map(async (subject) => (await t.load(subject)).performerId));
    await user.destroy();
    expect(await t.usersOf([...keys, keys[0], 999_999])).toEqual(
      new Map([
        [keys[0], { type: 'users', id: String(user.id) }],
        [keys[1], { type: 'robots', id: robot.id }],
      ]),
    );
    expect(await t.usersOf([])).toEqual(new Map());
  });

  test('refuses what is not a list of keys, and too long a list', async () => {
    for (const given of [7, ['seven'], [null], [{ id: 7 }], Array(50_001).fill(7)]) {
      await expect(t.usersOf(given)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    }
  });
});
