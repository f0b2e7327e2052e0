import { entity, group } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { useWorld } from '../../support/world';

const ISSUER = 'https://id.example.com';
const world = useWorld();
const [staff, reviewers] = [group('staff'), group('Reviewers', { tenant: 'acme' })];
beforeEach(async () => {
  await world.terminator.define({ roles: { editor: {} }, groups: { staff: {} } });
  await world.terminator.createGroup(reviewers);
});

let subjects = 0;

/** `logIn(groups)` resolves to the account's grants afterwards, as `NAME TENANT`. */
async function newAccount(options: any) {
  const sso: any = singleSignOn(world.terminator, options);
  const identity = { issuer: ISSUER, subject: ++subjects };
  const account = await sso.signIn(identity);
  const held = async () =>
    (await world.terminator.grantsOf(account)).items
      .map(({ target, tenant }) => `${target.name} ${tenant}`)
      .sort();
  const logIn = (groups, more = {}) => sso.signIn({ ...identity, groups, ...more }).then(held);
  return { sso, identity, account, held, logIn };
}

test("memberships of every kind of group follow the provider's, and a login that changes none writes nothing", async () => {
  const note = await world.Note.create({ org: 'acme' });
  const { logIn, sso, identity } = await newAccount({
    groups: {
      a: [staff, 'editor', reviewers],
      b: [
        { group: staff, tenant: 'globex' },
        { group: group(note), tenant: 'acme' },
      ],
      c: group(note),
    },
  });
  expect(await logIn(['a'])).toEqual(['Reviewers acme', 'editor null', 'staff null']);
  expect(await logIn(['b', 'c'])).toEqual([`notes:${note.id} acme`, 'staff globex']);
  await logIn(['a', 'b']);
  const statements = await world.statementsOf(() => sso.signIn({ ...identity, groups: ['a', 'b', 'c'] }));
  expect(statements.filter((text) => !/^Executing \(default\):\s+SELECT/.test(text))).toEqual([]);
  expect(await logIn([])).toEqual([]);
});

test("a membership granted by hand stays, and so does another issuer's, until it is unlinked", async () => {
  const { logIn, account, sso, identity, held } = await newAccount({ groups: { a: [staff, reviewers] } });
  await logIn(['a']);
  await world.terminator.grant(account, staff);
  await sso.link(account, { ...identity, issuer: 'other' });
  expect(await logIn([], { issuer: 'other' })).toEqual(['Reviewers acme', 'staff null']);
  await sso.unlink(account, identity);
  expect(await held()).toEqual(['staff null']);
});

test('a default group is given once', async () => {
  const { logIn, account, held } = await newAccount({ defaultRoles: [staff] });
  expect(await held()).toEqual(['staff null']);
  await world.terminator.revoke(account, staff);
  expect(await logIn([])).toEqual([]);
});

test("a tenant's or a record's group that is gone locks nobody out, but a mistake in the map fails the login", async () => {
  const { logIn } = await newAccount({
    groups: {
      a: [staff, reviewers, group(entity(world.Note, 999))],
      typo: group('staf'),
      mixed: { group: reviewers, tenant: 'globex' },
    },
  });
  await expect(logIn(['typo'])).rejects.toMatchObject({ code: 'UNKNOWN_NAME' });
  await expect(logIn(['mixed'])).rejects.toThrow('cannot be in one grant');
  await world.terminator.deleteGroup(reviewers);
  expect(await logIn(['a'])).toEqual(['staff null']);
  expect(() => singleSignOn(world.terminator, { groups: { a: group.public } })).toThrow('takes no members');
});
