import { group, role } from 'terminator-authz';
import { populateGroups, useWorkspace } from '../features/policy-files/workspace';
import { useCommand } from './shell';

const app = useWorkspace();
const { succeed, attempt, lines, json } = useCommand(app);
const [ADA, BOB, CY] = ['ada', 'bob', 'cy'].map((name) => `user:email=${name}@example.com`);
beforeEach(() => populateGroups(app));

test('users are named and printed by a unique column, and JSON keeps their key', async () => {
  expect(await lines('grant user:token=secret-cy role:editor')).toEqual([`added      ${CY} has role:editor`]);
  expect(await lines('who-can docs.edit')).toEqual([CY]);
  expect((await json('show role:editor')).heldBy).toContainEqual(
    expect.objectContaining({ holder: expect.stringMatching(/^performer#\d+$/), user: CY }),
  );
  expect((await lines(`audit --holder ${CY} --limit 1`))[0]).toContain(`${CY} has role:editor`);
  expect(await attempt('grant user:email=eve@example.com role:editor')).toMatchObject({
    code: 1,
    err: 'error: No user has the email "eve@example.com".\n',
  });
  expect((await succeed('grant performer:ada role:editor')).err).toContain('user:COLUMN=VALUE');
});

test('a soft-deleted user can be shown and lose grants, and explain says why they are refused', async () => {
  const user = await app.User.create({ email: 'gone@example.com' });
  await app.terminator.grant(user, role('editor'));
  await user.destroy();
  expect((await lines('show user:email=gone@example.com'))[0]).toContain('soft-deleted');
  expect((await attempt('explain user:email=gone@example.com role:editor')).err).toContain('is soft-deleted');
  expect((await json('revoke user:email=gone@example.com role:editor')).changes).toMatchObject([
    { outcome: 'removed' },
  ]);
});

test('groups of every kind are defined, joined, granted to and left', async () => {
  await succeed('define group:ops group@globex:Admins');
  expect(await lines(`grant ${BOB} group:ops group@globex:Admins group#teams:02`)).toEqual([
    `added      ${BOB} is in group:ops`,
    `added      ${BOB} is in group@globex:Admins in tenant globex`,
    `added      ${BOB} is in group#teams:2 in tenant globex`,
  ]);
  expect(await lines('grant group#teams:2 role:editor --on docs:2')).toEqual([
    'added      group#teams:2 has role:editor on docs:2 in tenant globex',
  ]);
  expect((await lines(`explain ${BOB} docs.edit --on docs:2 --tenant globex`)).join()).toMatch(
    /^Allowed.*group teams:2/,
  );
  expect((await json(`explain ${BOB} group#teams:2`)).allowed).toBe(true);
  expect((await json(`revoke ${BOB} group#teams:2`)).changes).toMatchObject([{ outcome: 'removed' }]);
  expect((await lines('audit --target group#teams:2'))[0]).toContain(`removed  ${BOB} is in group#teams:2`);
  expect((await attempt(`grant ${BOB} group:Admins --tenant globex`)).err).toContain(
    'Did you mean "group@globex:Admins"?',
  );
  expect((await attempt(`grant ${BOB} group:public`)).err).toContain('group:public takes no members');
});

test('members and show list who is in a group', async () => {
  expect(await lines('members group:staff')).toEqual(['group:interns', ADA]);
  expect(await lines('members group:staff --nested --tenant acme')).toEqual([
    'group:interns',
    ADA,
    BOB,
    'performer:job',
  ]);
  expect(await lines('show group@acme:Reviewers')).toEqual([
    'group@acme:Reviewers',
    'Own grants and denials:',
    '  group@acme:Reviewers has role:editor in tenant acme',
    'Direct members:',
    `  ${CY} is in group@acme:Reviewers in tenant acme`,
  ]);
  expect((await json(`show ${BOB}`)).memberOf).toEqual(['group:interns', 'group:staff']);
  expect(await lines('show --tenant acme')).toContain('group@acme:Reviewers  Second look');
});

test("explain and who-can honour a record's tenant, and know visitors", async () => {
  expect(await lines('who-can docs.read --on docs:1 --tenant acme')).toEqual([ADA, BOB, 'performer:job']);
  expect(await succeed('who-can docs.read --on docs:1 --tenant globex')).toMatchObject({
    out: '',
    err: expect.stringContaining('pass --tenant acme'),
  });
  expect((await json('explain visitor docs.read --on docs:2 --tenant globex')).allowed).toBe(true);
  expect((await json('explain visitor docs.read --on docs:1 --tenant acme')).allowed).toBe(false);
  expect((await succeed('who-can docs.read --on docs:2 --tenant globex')).err).toContain(
    'Visitors have it too',
  );
});

test('an ability whose name starts like a group or a user is still named without its kind', async () => {
  await succeed('define ability:group:read ability:user:read');
  expect(
    (await json(`grant ${ADA} group:read user:read group:*`)).changes.map(({ target }) => target),
  ).toEqual(['ability:group:read', 'ability:user:read', 'ability:group:*']);
  expect((await json('show user:read')).target).toBe('ability:user:read');
  await app.terminator.createGroup(group('read'));
  expect(await attempt(`grant ${BOB} group:read`)).toMatchObject({
    code: 2,
    err: expect.stringContaining('both'),
  });
  expect(await lines(`grant ${BOB} Group:read`)).toEqual([`added      ${BOB} is in group:read`]);
});

test('covers is defined, shown and typed, and an import says who gains by it', async () => {
  expect(await succeed('define ability:docs.edit --covers teams,docs')).toMatchObject({
    out: 'changed    ability:docs.edit (covers docs, teams)\n',
    err: expect.stringContaining('on every record of docs, teams'),
  });
  expect(await lines('show')).toContain('ability:docs.edit  (covers docs, teams)');
  const { out } = await succeed('types');
  expect(out).toContain(
    '    groups:\n      | "interns"\n      | "staff";\n    covers: {\n      "docs.edit": "docs" | "teams";\n',
  );
  await succeed('define ability:docs.edit --covers none');

  const input = 'version: 2\nabilities: [{identifier: docs.edit, covers: [docs]}]';
  expect((await succeed('import - --dry-run', { input })).out).toContain(
    `~ ability:docs.edit (covers none → [docs])\n1 performer would gain access by "covers":\n  ${CY}: ability:docs.edit on docs in tenant acme\n`,
  );
});

test('delete takes an unused name at once, and asks before it takes grants along', async () => {
  await succeed('define role:edtor');
  expect(await lines('delete role:edtor')).toEqual(['Deleted role:edtor.']);
  expect(await attempt('delete group:interns')).toMatchObject({
    code: 1,
    err: expect.stringContaining('with 2 grants, 1 denial. Add --yes'),
  });
  expect((await attempt('delete group:interns', { screen: true, input: 'n\n' })).code).toBe(1);
  expect(await lines('members group:interns')).toEqual([BOB]);
  await succeed('delete group:interns', { screen: true, input: 'y\n' });
  await succeed('delete performer:job --yes');
  expect(await lines('members group:staff --tenant acme')).toEqual([ADA]);
  expect((await attempt(`delete ${ADA} --yes`)).code).toBe(2);
});

test("deleting a tenant takes its grants and groups, and no other's", async () => {
  expect(await json('delete tenant:acme --dry-run')).toMatchObject({ deleted: false, grants: 5, groups: 2 });
  await succeed('delete tenant:acme --yes');
  expect(await app.sql('SELECT DISTINCT tenant FROM OURS.grants WHERE tenant IS NOT NULL')).toEqual([
    { tenant: 'globex' },
  ]);
});

test("warnings and hints are in the command's own notation", async () => {
  expect((await succeed(`deny ${ADA} docs.read --tenant *`)).err).toContain('does not mean "all"');
  expect((await succeed(`deny ${ADA} docs.read --on docs/1`)).err).toContain('Did you mean "docs:1"?');
  expect((await attempt(`grant ${ADA} editor`)).err).toContain('which is written "role:editor"');
  const input = `holder,target,tenant\n${BOB},role:editor,*\n`;
  expect((await succeed('import -', { input })).err).toMatch(/^warning: Line 2: The tenant/);
});
