import { plan, role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { createUser, textOf, useConsoles } from './console-app';

const world = useWorld();
const serve = useConsoles(world);
let app: any;
let admin: any;
let colleague: any;

const held = async (holder: any) =>
  (await world.terminator.grantsOf(holder)).items.map(({ target }) => target.name).sort();
const stored = (model: string, identifier: string) =>
  world.terminator.models[model].findOne({ where: { identifier } });

beforeAll(async () => {
  app = await serve();
  [admin, colleague] = [await app.signIn(), await app.signIn()];
  await world.terminator.define({ abilities: ['a.read', 'a.write', 'b.read', 'b.write'] });
});
afterEach(() => expect(app.errors).toEqual([]));

describe('the matrix', () => {
  test('two admins who edit one role keep each other’s changes', async () => {
    await world.terminator.define({ roles: { shared: { abilities: ['a.read', 'a.write'] } } });
    const [mine, theirs] = [
      await admin.open('roles', 'matrix'),
      await colleague.open('role?name=shared', 'matrix'),
    ];
    await theirs.submit({ 'a.read for shared': false, 'b.read for shared': true }).expect(303);
    await mine.submit({ 'b.write for shared': true }).expect(303);
    expect(await held(role('shared'))).toEqual(['a.write', 'b.read', 'b.write']);
  });

  test('a cell says what bears on it', async () => {
    const { terminator } = world;
    await terminator.define({
      plans: {
        base: { abilities: ['a.*'] },
        top: { inherits: ['base'], abilities: [{ identifier: 'b.read', limit: { amount: 5, per: 'day' } }] },
      },
    });
    await terminator.deny(plan('base'), 'a.write');
    await terminator.grant(plan('top'), 'b.write', { tenant: 'acme' });
    const { text } = await admin.get('plans');
    expect(
      [...text.matchAll(/aria-label="([^"]* for top[^"]*)"( checked)?/g)].map(
        (found) => found[1] + (found[2] ?? ''),
      ),
    ).toEqual([
      'a.* for top, via base',
      'a.read for top, via base by a.*',
      'a.write for top, denied via base',
      'b.read for top, 5 a day checked',
      'b.write for top, in some tenants',
    ]);
    expect(textOf(text)).toContain('The plan top inherits the plan base.');
  });

  test('ticking an expired grant renews it, and clearing a box spares a tenant’s grant', async () => {
    const { terminator } = world;
    await terminator.define({ roles: { lapsed: { abilities: ['b.read'] } } });
    await terminator.grant(role('lapsed'), 'a.read', { expiresAt: new Date(0) });
    await terminator.grant(role('lapsed'), 'b.read', { tenant: 'acme' });
    await admin.submit('roles', 'matrix', { 'a.read for lapsed': true, 'b.read for lapsed': false });
    expect((await terminator.grantsOf(role('lapsed'))).items).toMatchObject([
      { target: { name: 'a.read' }, expiresAt: null },
      { target: { name: 'b.read' }, tenant: 'acme' },
    ]);
  });

  test('a save that fails writes nothing, and keeps the ticks for another try', async () => {
    await world.terminator.define({ roles: { early: {}, late: {} } });
    const form = await admin.open('roles', 'matrix');
    await world.terminator.deleteRole('late');
    const { text } = await form.submit({ 'a.read for early': true, 'a.read for late': true }).expect(404);
    expect(await held(role('early'))).toEqual([]);
    await admin.fill(text, 'matrix').submit().expect(303);
    expect(await held(role('early'))).toEqual(['a.read']);
  });

  test('a search takes words in any order and case, and % and _ as text', async () => {
    await world.terminator.define({
      abilities: ['100%', ...Array.from({ length: 60 }, (_, at) => `z.${at}`)],
    });
    const suggested = async (q: string) => (await admin.get(`suggestions.json?kind=ability&q=${q}`)).body;
    expect(await suggested('READ+b.')).toEqual(['b.read']);
    expect(await suggested('%25')).toEqual(['100%']);
    expect(await suggested('_')).toEqual([]);
    expect(await admin.read('roles?ability=z.&rows=2')).toContain('Abilities 51–60 of 60');
    expect(await admin.read('roles?q=early&named=1')).toMatch(/Ability early a\.read A tick/);
  });
});

describe('details', () => {
  test('two admins who edit different fields keep both', async () => {
    await world.terminator.define({ plans: { gold: { name: 'Gold', display: { price: 9 } } } });
    const [mine, theirs] = [
      await admin.open('plan?name=gold', 'edit'),
      await colleague.open('plan?name=gold', 'edit'),
    ];
    await theirs.submit({ display: '{ "price": 12 }' }).expect(303);
    await mine.submit({ name: 'Golden' }).expect(303);
    expect(await stored('Plan', 'gold')).toMatchObject({ name: 'Golden', display: { price: 12 } });
  });

  test('the second to edit one field is told, and may then save again', async () => {
    await world.terminator.define({ plans: { iron: {} } });
    const mine = await admin.open('plan?name=iron', 'edit');
    await colleague.submit('plan?name=iron', 'edit', { name: 'Theirs', display: '{"a":1}' });
    const { text } = await mine.submit({ name: 'Mine' }).expect(409);
    expect(textOf(text)).toContain('Somebody else has just changed the name to “Theirs”');
    expect((await stored('Plan', 'iron')).name).toBe('Theirs');
    await admin.fill(text, 'edit').submit().expect(303);
    expect(await stored('Plan', 'iron')).toMatchObject({ name: 'Mine', display: { a: 1 } });
  });

  test.each(['{', '[1]', '{"a":"\\u0000"}'])(
    'the display fields %s are refused, and shown again',
    async (display) => {
      await world.terminator.define({ plans: { tin: {} } });
      const { status, text } = await admin.submit('plan?name=tin', 'edit', { name: 'Tin', display });
      expect(status).toBe(400);
      expect(admin.fill(text, 'edit').fields).toMatchObject({ name: 'Tin', display });
      expect((await stored('Plan', 'tin')).name).toBeNull();
    },
  );
});

describe('names', () => {
  test.each(['__proto__', '<b>"\'&</b>', '$1 :name ? $$ \\', '../..?a=1#b', '<%= 1 %>', '🙂'.repeat(127)])(
    '%s stays text from creation to deletion',
    async (name) => {
      const query = new URLSearchParams({ name });
      for (const page of ['abilities', 'roles'])
        await admin.submit(page, 'create', { identifier: name, name });
      await admin.submit(`role?${query}`, 'grant', {
        kind: 'ability',
        target: name,
        tenant: name,
        reason: name,
        effect: 'allow',
      });
      await admin.submit('role?name=admin', 'grant', { kind: 'role', target: name, effect: 'allow' });
      expect((await world.terminator.load(admin.user, { tenant: name })).hasAbility(name)).toBe(true);

      const asked = new URLSearchParams({ q: name, ability: name, tenant: name, id: admin.user.performerId });
      for (const page of [
        `role?${query}`,
        `ability?${query}`,
        ...['roles', 'performer', 'why', 'who', 'audit'].map((each) => `${each}?${asked}`),
      ]) {
        const { text } = await admin.get(page).expect(200);
        expect(textOf(text)).toContain(name);
        expect(text).not.toContain('<b>');
      }
      await admin.submit(`delete?kind=role&${query}`, 'delete');
      expect(await stored('Role', name)).toBeNull();
    },
  );

  test.each([
    ['', 400, 'not empty'],
    ['a\0b', 400, 'NUL'],
    ['x'.repeat(256), 400, 'longer than 255'],
    ['admin', 409, 'exists already'],
  ])('a bad name is refused clearly (%#)', async (identifier, status, message) => {
    const response = await admin.submit('roles', 'create', { identifier, name: 'Other' });
    expect([response.status, textOf(response.text)]).toEqual([status, expect.stringContaining(message)]);
    expect(await world.terminator.models.Role.count({ where: { name: 'Other' } })).toBe(0);
  });

  test.each([
    ['roles?page=0', 400],
    ['roles?page=999999', 200],
    ['roles?q=%00', 400],
    ['roles?q=a&q=b', 400],
    ['roles?q=%ff&done=constructor', 200],
    ['role', 404],
    ['performer?id=99999999999', 404],
    ['grant?id=x', 404],
    ['delete?kind=performers&name=x', 400],
    ['audit?since=soon', 400],
    ['audit?after=x', 400],
    ['who?ability=a.read&after=x', 400],
    ['who?ability=a.read&type=posts&record=x', 400],
  ])('the address %s answers %i', async (page, status) => {
    expect((await admin.get(page)).status).toBe(status);
  });

  test('a cycle of inheritance is refused', async () => {
    await world.terminator.define({ roles: { upper: { inherits: ['lower'] }, lower: {} } });
    const { status, text } = await admin.submit('role?name=lower', 'grant', {
      kind: 'role',
      target: 'upper',
      effect: 'allow',
    });
    expect([status, await held(role('lower'))]).toEqual([400, []]);
    expect(text).toMatch(/role="alert">[^<]*(cycle|inherit)/);
  });
});

test('a list counts each holder once, and no further than a thousand', async () => {
  const { terminator, sequelize } = world;
  await terminator.define({
    abilities: ['tally'],
    roles: { tally1: {}, tally2: { inherits: ['tally1'], abilities: ['tally'] } },
  });
  const user = await createUser(world, role('tally1'), 'tally');
  await terminator.grant(user, [role('tally1'), 'tally'], { tenant: 'acme' });
  await terminator.grant(await createUser(world), [role('tally1'), 'tally'], { expiresAt: new Date(0) });
  await sequelize.query(`
    WITH crowd AS (INSERT INTO terminator.performers (identifier) SELECT 'crowd' || generate_series(1, 1001) RETURNING id)
    INSERT INTO terminator.grants (holder_performer_id, role_id)
    SELECT crowd.id, r.id FROM crowd, terminator.roles r WHERE r.identifier = 'tally2'`);
  expect(await admin.read('roles?q=tally')).toContain(
    'tally1 1 performer, 1 role tally2 over 1,000 performers',
  );
  expect(await admin.read('abilities?q=tally')).toContain('tally 1 performer, 1 role');
  expect(await admin.read('role?name=tally1')).toContain(
    `Held by Search role tally2 Edit Revoke ${user.email}`,
  );
  expect(await admin.read('role?name=tally2&holders=41')).toContain(
    'Held by Search crowd1001 Edit Revoke Grants 1,001–1,001',
  );
  expect(await admin.read('delete?kind=role&name=tally1')).toMatch(
    /1,002 performers .* crowd19 and 982 more/,
  );
});

test('a deletion that affects very many says that it stopped counting', async () => {
  await world.terminator.define({ roles: { huge: {} } });
  await world.sequelize.query(`
    WITH crowd AS (INSERT INTO terminator.performers (identifier) SELECT NULL FROM generate_series(1, 10001) RETURNING id)
    INSERT INTO terminator.grants (holder_performer_id, role_id)
    SELECT crowd.id, r.id FROM crowd, terminator.roles r WHERE r.identifier = 'huge'`);
  expect(await admin.read('delete?kind=role&name=huge')).toContain('at least 10,000 performers');
});

test('deleting first says who is affected, through inheritance too, and which denials end', async () => {
  const { terminator } = world;
  await terminator.define({ roles: { doomed: {}, heir: { inherits: ['doomed'] } } });
  await terminator.deny(role('doomed'), 'a.read');
  const [direct, indirect, former] = [
    await createUser(world, role('doomed')),
    await createUser(world, role('heir')),
    await createUser(world),
  ];
  await terminator.grant(former, role('doomed'), { expiresAt: new Date(0) });

  const page = 'delete?kind=role&name=doomed';
  expect(await admin.read(page)).toContain(
    `It affects 2 performers ${direct.email} ${indirect.email} It affects 1 role or plan role heir This also ends 1 denial`,
  );
  expect(await held(direct)).toEqual(['doomed']);
  await admin.submit(page, 'delete', { reason: 'Unused' });
  expect(await held(direct)).toEqual([]);
  expect(await admin.read('audit')).toContain(`Deleted role doomed Unused ${admin.user.email}`);
});
