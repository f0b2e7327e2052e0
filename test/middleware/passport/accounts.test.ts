import { Sequelize } from 'sequelize';
import { createTerminator, role } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { useWorld } from '../../support/world';

const ISSUER = 'https://id.example.com';
let subjects = 0;
const newIdentity = (more = {}): any => ({ issuer: ISSUER, subject: `subject-${++subjects}`, ...more });

describe.each(['integer', 'bigint', 'uuid'])('accounts with %s keys', (idType) => {
  const world = useWorld({ idType });
  beforeAll(() => world.terminator.define({ roles: { member: {}, admin: {} } }));
  const createUser = ({ profile }, { transaction }) => world.User.create({ email: profile }, { transaction });
  const sso = (options = {}): any =>
    singleSignOn(world.terminator, { defaultRoles: ['member'], groups: { admins: 'admin' }, ...options });
  const rolesOf = async (account) => (await world.terminator.load(account)).roles;
  const counts = async () => [await world.terminator.models.Performer.count(), await world.User.count()];

  test('an identity gets one performer, with the default roles once', async () => {
    const identity = newIdentity({ groups: ['admins'] });
    const first = await sso().signIn(identity);
    expect(first).toBeInstanceOf(world.terminator.models.Performer);
    expect(await rolesOf(first)).toEqual(['admin', 'member']);
    await world.terminator.revoke(first, role('member'));
    const again = await sso().signIn({ ...identity, groups: [] });
    expect([again.id, await rolesOf(again)]).toEqual([first.id, []]);
  });

  test('only issuer and subject together name an account, never an e-mail address', async () => {
    const profile = 'same@example.com';
    const existing = await world.User.create({ email: profile });
    const ids = [existing.id];
    for (const [issuer, subject] of [
      ['a', 'b:c'],
      ['a:b', 'c'],
      ['A', 'b:c'],
      ['a', 'B:c'],
      ['a/', 'b:c'],
    ])
      ids.push((await sso({ createUser }).signIn({ issuer, subject, profile })).id);
    expect(new Set(ids).size).toBe(6);
    await expect(sso().signIn(newIdentity({ email: profile }))).rejects.toThrow('Unknown option "email"');
  });

  test('a whole number and its text are one subject', async () => {
    const { id } = await sso().signIn({ issuer: ISSUER, subject: 42 });
    expect((await sso().signIn({ issuer: ISSUER, subject: '42' })).id).toBe(id);
  });

  test.each([
    ['performer', {}, 0],
    ['user', { createUser }, 1],
  ])('first logins at once from two instances make one %s', async (_kind, options, users) => {
    const sequelize = new Sequelize(world.url, { logging: false });
    const other = createTerminator({ sequelize, idType: idType as any, cache: false });
    const OtherUser: any = sequelize.define('User', {}, { tableName: 'users', paranoid: true });
    other.attach(OtherUser);
    const own = users ? { createUser: (_identity, given) => OtherUser.create({}, given) } : {};
    const logins = [
      sso(options),
      singleSignOn(other, { defaultRoles: ['member'], groups: { admins: 'admin' }, ...own }),
    ];
    const [identity, before] = [newIdentity({ groups: ['admins'] }), await counts()];

    const accounts = await Promise.all(
      Array.from({ length: 16 }, (_, at) => logins[at % 2].signIn(identity)),
    ).finally(() => sequelize.close());
    expect(new Set(accounts.map(({ id }) => id)).size).toBe(1);
    expect(await counts()).toEqual([before[0] + 1, before[1] + users]);
    expect(await rolesOf(accounts[0])).toEqual(['admin', 'member']);
  });

  test('a linked identity signs in as its user, and no user is created', async () => {
    const [user, identity, create] = [await world.User.create({}), newIdentity(), jest.fn()];
    await sso().link(user, identity);
    await sso().link(user, identity);
    for (const options of [{}, { createUser: create }]) {
      const account = await sso(options).signIn(identity);
      expect([account instanceof world.User, account.id]).toEqual([true, user.id]);
    }
    expect(create).not.toHaveBeenCalled();
    expect(await sso().identitiesOf(user)).toEqual([identity]);
  });

  test('a second identity does not bring back a default role that was revoked', async () => {
    const user = await world.User.create({});
    await sso().link(user, newIdentity());
    expect(await rolesOf(user)).toEqual(['member']);
    await world.terminator.revoke(user, role('member'));
    await sso({ createUser: () => user }).signIn(newIdentity());
    expect([await rolesOf(user), (await sso().identitiesOf(user)).length]).toEqual([[], 2]);
  });

  test("somebody else's identity can be neither linked nor unlinked", async () => {
    const identity = newIdentity({ groups: ['admins'] });
    const [owner, other] = [await sso().signIn(identity), await world.User.create({})];
    await expect(sso().link(other, identity)).rejects.toMatchObject({ code: 'IDENTITY_TAKEN' });
    expect(await sso().unlink(other, identity)).toBe(false);
    expect([await rolesOf(owner), await rolesOf(other)]).toEqual([['admin', 'member'], []]);
  });

  test("unlinking takes the provider's roles along", async () => {
    const identity = newIdentity({ groups: ['admins'] });
    const user = await sso({ createUser }).signIn(identity);
    expect(await sso().unlink(user, identity)).toBe(true);
    expect([await rolesOf(user), await sso().identitiesOf(user)]).toEqual([['member'], []]);
  });

  test('createUser can turn an identity away', async () => {
    const deleted = await (await world.User.create({})).destroy();
    const before = await counts();
    for (const user of [null, deleted])
      expect(await sso({ createUser: () => user }).signIn(newIdentity())).toBeNull();
    expect([await counts(), await sso().identitiesOf(deleted)]).toEqual([before, []]);
  });

  test('a soft-deleted user cannot sign in, as a user or as a performer, until restored', async () => {
    const identity = newIdentity();
    const user = await sso({ createUser }).signIn(identity);
    await user.destroy();
    for (const options of [{}, { createUser }]) expect(await sso(options).signIn(identity)).toBeNull();
    await user.restore();
    expect((await sso().signIn(identity)).id).toBe(user.id);
  });

  test('a user outside the default scope cannot sign in', async () => {
    const identity = newIdentity({ profile: 'blocked@example.com' });
    await sso({ createUser }).signIn(identity);
    world.User.addScope('defaultScope', { where: { email: 'other@example.com' } }, { override: true });
    const account = await sso().signIn(identity);
    world.User.addScope('defaultScope', {}, { override: true });
    expect(account).toBeNull();
  });

  test('an app that has users never gets a bare performer', async () => {
    const identity = newIdentity();
    await sso().signIn(identity);
    expect(await sso({ createUser }).signIn(identity)).toBeNull();
  });

  test('after a user is deleted for good, their identity starts afresh', async () => {
    const identity = newIdentity();
    const user = await sso({ createUser }).signIn(identity);
    await world.terminator.grant(user, role('admin'));
    await user.destroy({ force: true });
    expect(await rolesOf(await sso({ createUser }).signIn(identity))).toEqual(['member']);
  });

  test('a first login that fails leaves nothing behind', async () => {
    const after = (result) => async (identity, options) => result(await createUser(identity, options));
    const before = await counts();
    for (const [options, message] of [
      [{ defaultRoles: ['membr'] }, 'Did you mean "member"?'],
      [{ createUser, groups: () => ['admn'] }, 'Did you mean "admin"?'],
      [{ createUser: after(() => Promise.reject(new Error('Out of order'))) }, 'Out of order'],
      [{ createUser: after(() => undefined) }, 'must give a saved user'],
      [{ createUser: after((user) => user.toJSON()) }, 'must give a saved user'],
      [{ createUser: () => world.User.build() }, 'must give a saved user'],
    ] as any)
      await expect(sso(options).signIn(newIdentity())).rejects.toThrow(message);
    expect(await counts()).toEqual(before);
  });

  test("createUser can grant, and a login joins the app's transaction", async () => {
    const login = sso({
      async createUser(identity, options) {
        const user = await createUser(identity, options);
        await world.terminator.grant(user, role('admin'), options);
        return user;
      },
    });
    const [identity, before] = [newIdentity(), await counts()];
    const transaction = await world.sequelize.transaction();
    const user = await login.signIn(identity, { transaction });
    const { roles } = await world.terminator.load(user, { transaction });
    await transaction.rollback();
    expect([roles, await counts()]).toEqual([['admin', 'member'], before]);
    expect(await rolesOf(await login.signIn(identity))).toEqual(['admin', 'member']);
  });

  test('issuers and subjects stay text, up to the limit', async () => {
    const wide = Array.from({ length: 256 }, (_, at) =>
      String.fromCodePoint(0x1f300 + ((at * 7919) % 700)),
    ).join('');
    for (const text of ['__proto__', `'"; --\\`, '$1 $$ :name ?', '%', ' x ', wide]) {
      const account = await sso().signIn({ issuer: text, subject: text, groups: ['admins'] });
      expect(await sso().identitiesOf(account)).toEqual([{ issuer: text, subject: text }]);
      await sso().signIn({ issuer: text, subject: text });
      expect(await rolesOf(account)).toEqual(['member']);
    }
  });

  test('an issuer or subject that is missing, malformed or too long is refused', async () => {
    const before = await counts();
    for (const bad of [
      undefined,
      null,
      '',
      {},
      ['a'],
      1.5,
      2 ** 53,
      'a\0',
      '\ud800',
      'é'.repeat(513),
      'x'.repeat(1e7),
    ]) {
      for (const part of ['issuer', 'subject'])
        await expect(sso().signIn(newIdentity({ [part]: bad }))).rejects.toMatchObject({
          code: 'INVALID_ARGUMENT',
        });
    }
    expect(await counts()).toEqual(before);
  });
});
