import { group, role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { createUser, textOf, useConsoles } from './console-app';

describe.each(['integer', 'uuid'])('with %s keys', (idType) => {
  const world = useWorld({ idType });
  const serve = useConsoles(world);
  let app: any;
  let admin: any;

  const can = async (user: any, tenant?: string) =>
    (await world.terminator.load(user, { tenant })).hasAbility('edit');
  const found = async (query: string) =>
    (await admin.read(`performers?${query}`)).match(/person\d+@example.com/g)?.sort() ?? [];
  const emails = (...users: any[]) => users.map(({ email }) => email).sort();
  const giveEditor = (page: string) =>
    admin.submit(page, 'grant', { kind: 'role', target: 'editor', effect: 'allow' });

  beforeAll(async () => {
    app = await serve();
    admin = await app.signIn();
    await world.terminator.define({
      abilities: ['edit', 'read'],
      roles: { editor: { abilities: ['edit'] } },
    });
  });
  afterEach(() => expect(app.errors).toEqual([]));

  test.each([
    ['staff', ''],
    ['<b>R&D</b>', 'acme'],
  ])('the group %s is made, filled, shown wherever holders are, and deleted', async (name, tenant) => {
    const user = await createUser(world);
    const page = (await admin.submit('groups', 'create', { identifier: name, tenant })).headers.location;
    expect((await admin.submit('groups', 'create', { identifier: name, tenant })).status).toBe(409);
    await admin.submit(page, 'add', { members: user.email });
    await giveEditor(page);
    expect([await can(user, 'acme'), await can(user, 'globex')]).toEqual([true, !tenant]);

    const shown = async (address: string, parameters = {}) =>
      (await admin.read(`${address}?${new URLSearchParams({ tenant, ...parameters })}`)).replaceAll(
        ' in tenant acme',
        '',
      );
    expect(await shown('groups')).toContain(`${name} ${tenant || 'any tenant'} 1 performer`);
    expect(await shown('group', { name })).toContain(`role editor Edit Revoke Members Search ${user.email}`);
    expect(await shown('role', { name: 'editor' })).toContain(`Held by Search group ${name}`);
    expect(await shown('performer', { id: user.performerId })).toContain(
      `allowed edit group ${name} role editor edit`,
    );
    expect(await shown('why', { id: user.performerId, ability: 'edit' })).toContain(
      `${user.email} group ${name} role editor edit`,
    );
    expect(await shown('who', { ability: 'edit' })).toContain(user.email);
    expect(await shown('audit', { holder_kind: 'group', holder: name })).toContain(
      `Granted role editor to group ${name}`,
    );
    expect(await shown('audit', { target_kind: 'group', target: name })).toContain(
      `Gave membership of group ${name} to ${user.email}`,
    );
    expect(await shown('delete', { kind: 'ability', name: 'edit' })).toContain(
      `1 performer ${user.email} It affects 1 group group ${name}`,
    );

    await admin.submit(`delete?${new URLSearchParams({ kind: 'group', name, tenant })}`, 'delete');
    expect(await can(user, 'acme')).toBe(false);
    await admin.get(page).expect(404);
  });

  test('a tenant’s group is named with its tenant, and an expired membership is renewed', async () => {
    const user = await createUser(world);
    const reviewers = group('Reviewers', { tenant: 'acme' });
    await world.terminator.createGroup(reviewers);
    await world.terminator.grant(user, reviewers, { expiresAt: new Date(0) });
    const join = (tenant: string) =>
      admin.submit(`performer?id=${user.performerId}`, 'grant', {
        kind: 'group',
        target: 'Reviewers',
        tenant,
        effect: 'allow',
      });
    expect(textOf((await join('')).text)).toContain('There is one in the tenant "acme"');
    await join('acme');
    expect((await world.terminator.grantsOf(user)).items).toMatchObject([
      { tenant: 'acme', expiresAt: null },
    ]);
  });

  test('the group of a record has a page before it has a grant, and a removed member can be put back', async () => {
    const [user, note] = [await createUser(world), await world.Note.create({ org: 'initech' })];
    const page = `group?type=notes&record=${note.id}`;
    expect(await admin.read(page)).toContain('It counts only in the tenant initech');
    await admin.submit(page, 'add', { members: user.email });
    await giveEditor(page);
    const [{ id }] = (await world.terminator.grantsOf(user)).items;
    const { location } = (await admin.submit(page, 'revoke', { id })).headers;
    expect(await can(user, 'initech')).toBe(false);
    await admin.submit(location, 'undo');
    expect(await can(user, 'initech')).toBe(true);
    await note.destroy();
    await admin.get(page).expect(404);
  });

  test('a built-in group holds grants, takes no members and cannot be deleted', async () => {
    await admin.submit('group?name=public', 'grant', { kind: 'ability', target: 'read', effect: 'allow' });
    expect((await world.terminator.load(await createUser(world))).hasAbility('read')).toBe(true);
    expect(await admin.read(`why?id=${admin.user.performerId}&ability=read`)).toMatch(
      /Allowed .* group public read/,
    );
    expect(await admin.read('delete?kind=ability&name=read')).toContain('every performer');
    expect(await admin.read('group?name=public')).not.toContain('Add members');
    await admin.get('delete?kind=group&name=public').expect(400);
  });

  test('performers are filtered by role, group and tenant, through nesting and not past an expiry', async () => {
    const { terminator } = world;
    await terminator.define({
      roles: { clerk: {}, head: { inherits: ['clerk'] } },
      groups: { office: {}, desk: {} },
    });
    await terminator.grant(group('desk'), group('office'));
    await terminator.grant(group('office'), role('clerk'), { tenant: 'north' });
    const [head, nested] = [await createUser(world, role('head')), await createUser(world, group('desk'))];
    const [southern, former] = [await createUser(world), await createUser(world)];
    await terminator.grant(southern, role('clerk'), { tenant: 'south' });
    await terminator.grant(former, group('office'), { expiresAt: new Date(0) });

    expect(await found('role=clerk')).toEqual(emails(head, nested, southern));
    expect(await found('group=office')).toEqual(emails(nested));
    expect(await found('tenant=north')).toEqual(emails(nested));
    expect(await found('role=clerk&tenant=south')).toEqual(emails(southern));
    expect(await found('role=head&group=office')).toEqual([]);
    expect(await found(`role=clerk&q=${head.email}`)).toEqual(emails(head));
    await admin.get('performers?group=nobody').expect(400);
  });

  test('leaving the group that lets an admin in is caught as a lockout', async () => {
    await world.terminator.define({ groups: { operators: {} } });
    await world.terminator.grant(group('operators'), role('admin'));
    const operator = await app.signIn(await createUser(world, group('operators')));
    const { status, text } = await operator.submit('delete?kind=group&name=operators', 'delete');
    expect([status, textOf(text)]).toEqual([409, expect.stringContaining('lock you out')]);
  });
});
