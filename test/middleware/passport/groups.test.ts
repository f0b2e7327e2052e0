import fc from 'fast-check';
import { role } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { eventually, useWorld } from '../../support/world';

const ISSUER = 'https://id.example.com';
const GROUPS = { admins: ['admin', 'editor'], writers: 'editor', 7: { role: 'admin', tenant: 'acme' } };
const world = useWorld();
beforeAll(() => world.terminator.define({ roles: { admin: {}, editor: {}, member: {} } }));

let subjects = 0;

/** `logIn(groups)` resolves to the roles that the account has afterwards. */
async function newAccount(options: any = { groups: GROUPS }) {
  const sso: any = singleSignOn(world.terminator, options);
  const identity = { issuer: ISSUER, subject: ++subjects };
  const account = await sso.signIn(identity);
  const roles = async (tenant = null) => (await world.terminator.load(account, { tenant })).roles;
  const logIn = (groups, more = {}) => sso.signIn({ ...identity, groups, ...more }).then(() => roles());
  return { sso, identity, account, roles, logIn };
}

test('roles come and go with groups, and one that two groups give stays with either', async () => {
  const { logIn } = await newAccount();
  expect(await logIn(['admins', 'writers', 'unmapped'])).toEqual(['admin', 'editor']);
  expect(await logIn(['writers'])).toEqual(['editor']);
  expect(await logIn([])).toEqual([]);
});

test('a claim may be one group, and a missing claim is none', async () => {
  const { logIn } = await newAccount();
  for (const missing of [undefined, null]) {
    expect(await logIn('writers')).toEqual(['editor']);
    expect(await logIn(missing)).toEqual([]);
  }
});

test('a role granted by hand stays, whether the group came before or after', async () => {
  const { logIn, account } = await newAccount();
  await world.terminator.grant(account, role('admin'));
  await logIn(['admins']);
  await world.terminator.grant(account, role('editor'));
  await logIn(['admins']);
  expect(await logIn([])).toEqual(['admin', 'editor']);
});

test('a role granted by hand while a login is taking it away stays', async () => {
  const { logIn, account } = await newAccount();
  await logIn(['writers']);
  const transaction = await world.sequelize.transaction();
  await world.terminator.grant(account, role('editor'), { transaction });
  const login = logIn([]);
  const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  await eventually(async () => (await world.sequelize.query(waiting))[0].length > 0).finally(() =>
    transaction.commit(),
  );
  expect(await login).toEqual(['editor']);
});

test('a default role stays when a group that also gave it goes', async () => {
  const sso: any = singleSignOn(world.terminator, { defaultRoles: ['editor'], groups: GROUPS });
  await sso.signIn({ issuer: ISSUER, subject: 'default', groups: ['admins'] });
  const account = await sso.signIn({ issuer: ISSUER, subject: 'default', groups: [] });
  expect((await world.terminator.load(account)).roles).toEqual(['editor']);
});

test("an expired grant by hand gives way to the provider's", async () => {
  const { logIn, account } = await newAccount();
  await world.terminator.grant(account, [role('editor'), role('member')], { expiresAt: new Date(1000) });
  expect(await logIn(['writers'])).toEqual(['editor']);
  expect(await logIn([])).toEqual([]);
});

test("a role on a record does not stand in for the group's role, nor leave with it", async () => {
  const { logIn, account } = await newAccount();
  await world.terminator.grant(account, role('editor'), { on: world.Post });
  expect(await logIn(['writers'])).toEqual(['editor']);
  await logIn([]);
  expect(await world.terminator.models.Grant.count({ where: { holderPerformerId: account.id } })).toBe(1);
});

test('a group can give a role in one tenant', async () => {
  const { logIn, roles } = await newAccount();
  expect(await logIn([7])).toEqual([]);
  expect([await roles('acme'), await roles('other')]).toEqual([['admin'], []]);
  await logIn([]);
  expect(await roles('acme')).toEqual([]);
});

test('a function can map the identity to roles', async () => {
  const { logIn } = await newAccount({ groups: async ({ groups, profile }) => profile ?? groups });
  expect(await logIn(['member', 'member'])).toEqual(['member']);
  expect(await logIn([], { profile: ['admin'] })).toEqual(['admin']);
  await expect(logIn([], { profile: 'admin' })).rejects.toThrow('must be an array of roles');
});

test("one provider leaves another's roles alone", async () => {
  const { sso, logIn, account } = await newAccount();
  const elsewhere = { issuer: 'https://other.example.com', subject: 'x' };
  await sso.link(account, elsewhere);
  await sso.signIn({ ...elsewhere, groups: ['writers'] });
  await logIn(['admins']);
  expect(await logIn([])).toEqual(['editor']);
});

test('without the option "groups", a login changes no role', async () => {
  const { logIn, identity, roles } = await newAccount();
  await logIn(['writers']);
  await singleSignOn(world.terminator).signIn(identity);
  expect(await roles()).toEqual(['editor']);
});

test('a login that changes nothing only reads', async () => {
  const { sso, logIn, identity, account } = await newAccount();
  await world.terminator.grant(account, role('editor'));
  await logIn(['admins']);
  const statements = await world.statementsOf(() => sso.signIn({ ...identity, groups: ['admins'] }));
  expect(statements.map((sql) => /: (\w+)/.exec(sql)[1])).toEqual(['SELECT', 'SELECT', 'SELECT']);
});

test('the audit log names the provider', async () => {
  const { logIn, account } = await newAccount();
  await logIn(['writers']);
  await logIn([]);
  const [rows] = await world.sequelize.query(
    `SELECT action, actor, coalesce(after, before) ->> 'source' AS source FROM terminator.audit_log
     WHERE holder = 'performer:${account.id}' AND effect = 'allow' ORDER BY id`,
  );
  expect(rows).toEqual(
    ['added', 'removed'].map((action) => ({ action, actor: 'single sign-on', source: ISSUER })),
  );
});

test('logins at once leave the roles of one of them, never a mix', async () => {
  const { logIn, roles } = await newAccount({ groups: { a: 'admin', b: 'editor', c: 'member' } });
  for (let round = 0; round < 5; round++) {
    await Promise.all(['a', 'b', 'c'].map((group) => logIn([group])));
    expect(await roles()).toHaveLength(1);
  }
});

test('any order of logins, grants and revocations agrees with a simple model', async () => {
  const name = fc.constantFrom('admin', 'editor');
  const step = fc.oneof(fc.uniqueArray(name), fc.record({ call: fc.constantFrom('grant', 'revoke'), name }));
  const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 8 }), async (steps) => {
    const { logIn, account, roles } = await newAccount({ groups: { admin: 'admin', editor: 'editor' } });
    const byHand = new Set<string>();
    let provided: string[] = [];
    for (const each of steps) {
      if (Array.isArray(each)) await logIn((provided = each));
      else {
        await world.terminator[each.call](account, role(each.name));
        byHand[each.call === 'grant' ? 'add' : 'delete'](each.name);
        provided = provided.filter((held) => held !== each.name);
      }
      expect(await roles()).toEqual([...new Set([...byHand, ...provided])].sort());
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 15 });
});

test('the names of groups stay text', async () => {
  const { logIn } = await newAccount({ groups: { ["O'Neil $1 😀"]: 'member', ['__proto__']: 'editor' } });
  expect(await logIn(['constructor', 'toString', 'admin', '%', '\0', '', 'x'.repeat(1e7)])).toEqual([]);
  expect(await logIn(["O'Neil $1 😀", '__proto__'])).toEqual(['editor', 'member']);
});

test('a malformed claim or an undefined role fails the login and changes nothing', async () => {
  const { logIn, roles } = await newAccount({ groups: { ...GROUPS, typo: 'admn' } });
  await logIn(['writers']);
  for (const claim of [{ admins: true }, [null], [['admins']], true, new Array(50_001).fill('admins')])
    await expect(logIn(claim)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  await expect(logIn(['typo'])).rejects.toMatchObject({ code: 'UNKNOWN_NAME' });
  expect(await roles()).toEqual(['editor']);
});

test.each([
  [{ group: {} }, 'Did you mean "groups"?'],
  [{ groups: undefined }, 'must be an object from groups to roles'],
  [{ groups: { a: undefined } }, "The role's name must be text"],
  [{ groups: { a: { role: 'admin', tenant: undefined } } }, 'The tenant must be text'],
  [{ defaultRoles: 'member' }, 'must be an array of roles'],
  [{ createUser: undefined }, 'must be a function'],
])('options with a mistake are refused at once (%#)', (options: any, message) => {
  expect(() => singleSignOn(world.terminator, options)).toThrow(message);
});
