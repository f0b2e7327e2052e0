import { parse } from 'csv-parse/sync';
import { role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { createUser, textOf, useConsoles } from './console-app';

const DAY = 86_400_000;

// With one connection, a form that asked the app for labels inside its transaction would hang.
const world = useWorld({ sequelize: { pool: { max: 1, acquire: 5000 } } });
const serve = useConsoles(world);
let app: any;
let admin: any;
let user: any;
let page: string;

const grants = async (holder = user) => (await world.terminator.grantsOf(holder)).items;
const grant = (fields: any) =>
  admin.submit(page, 'grant', { kind: 'role', target: 'editor', effect: 'allow', ...fields });
const outcome = (response: any) => admin.read(response.headers.location);
const confirm = (question: any, fields?: any) => admin.fill(question.text, 'sure').submit(fields);

beforeAll(async () => {
  app = await serve();
  admin = await app.signIn();
  await world.terminator.define({ abilities: ['edit', 'read'], roles: { editor: { abilities: ['edit'] } } });
});
beforeEach(async () => {
  user = await createUser(world);
  page = `performer?id=${user.performerId}`;
});
afterEach(() => expect(app.errors).toEqual([]));

describe('shortening access', () => {
  test('a role for a week does not end a permanent one unasked', async () => {
    await world.terminator.grant(user, role('editor'));
    const question = await grant({ lasts: '7', reason: 'Trial' });
    expect([question.status, textOf(question.text)]).toEqual([
      409,
      expect.stringMatching(/Change the grant of role editor .* before: no expiry or limit .* ends sooner/),
    ]);
    expect(await grants()).toMatchObject([{ expiresAt: null }]);

    expect(await outcome(await confirm(question))).toMatch(/Changed the grant of role editor to \S+ until/);
    expect(Math.round(((await grants())[0].expiresAt - Date.now()) / DAY)).toBe(7);
    expect((await world.terminator.audit({ limit: 1 })).items[0].reason).toBe('Trial');
  });

  test('a later expiry needs no answer, and an empty one says that it changed nothing', async () => {
    expect(await outcome(await grant({ expiry: '2098-01-02' }))).toContain(
      `Granted role editor to ${user.email} until 2098-01-02 00:00 UTC`,
    );
    expect(await outcome(await grant({ expiry: '2099-01-02', time: '17:30' }))).toContain(
      'until 2099-01-02 17:30 UTC',
    );
    expect(await outcome(await grant({}))).toContain('Nothing changed');
  });

  test.each([
    [{ lasts: '1' }, 'ends sooner'],
    [{ limit: '4' }, 'may allow less'],
    [{ period: 'month' }, 'may allow less'],
  ])('editing %j asks first', async (fields, warning) => {
    await world.terminator.grant(user, 'edit', {
      limit: { amount: 5, per: 'day' },
      expiresAt: new Date('2099-01-01T05:00Z'),
    });
    const before = await grants();
    const question = await admin.submit(`grant?id=${before[0].id}`, 'edit', { ...fields, ask: 'yes' });
    expect(textOf(question.text)).toContain(warning);
    expect(await grants()).toEqual(before);
    await confirm(question).expect(303);
    expect(await grants()).not.toEqual(before);
  });

  test('clearing a box of the matrix asks first', async () => {
    await world.terminator.define({ roles: { viewer: { abilities: ['read'] } } });
    const question = await admin.submit('role?name=viewer', 'matrix', {
      'read for viewer': false,
      ask: 'yes',
    });
    expect(textOf(question.text)).toContain('Revoke read from role viewer');
    expect(await grants(role('viewer'))).toHaveLength(1);
    await confirm(question).expect(303);
    expect(await grants(role('viewer'))).toEqual([]);
  });

  test.each([
    ['grant', 'takes the access away', { limit: { amount: 3, per: 'day' } }],
    ['deny', 'allowed more than before', {}],
  ])('removing what %s() made asks, takes a reason, and can be undone', async (call, warning, terms) => {
    await world.terminator[call](user, 'edit', {
      tenant: 'acme',
      expiresAt: new Date('2099-01-01'),
      ...terms,
    });
    const [{ id, ...made }] = await grants();
    const question = await admin.submit(page, 'revoke', { ask: id });
    expect(textOf(question.text)).toContain(warning);
    expect(await grants()).toHaveLength(1);

    const { location } = (await confirm(question, { reason: 'Left the team' })).headers;
    expect(await grants()).toEqual([]);
    expect((await world.terminator.audit({ limit: 1 })).items[0].reason).toBe('Left the team');
    expect(await outcome(await admin.submit(location, 'undo'))).toContain('Restored.');
    expect(await grants()).toMatchObject([made]);
  });

  test('an address cannot show or undo another admin’s changes as one’s own', async () => {
    await world.terminator.grant(user, 'edit');
    await world.terminator.revoke(user, 'edit', { actor: 'somebody else' });
    const { id } = (await world.terminator.audit({ limit: 1 })).items[0];
    expect(await admin.read(`${page}&done=revoked&changes=${id}-${id}`)).not.toContain('Revoked edit');
    await (await admin.open(page, 'grant')).submit({ do: 'undo', changes: `${id}-${id}` }).expect(400);
    expect(await grants()).toEqual([]);
  });
});

test.each([
  [{ lasts: '7', expiry: '2099-01-01' }, 'but not both'],
  [{ lasts: '2' }, 'must be one of'],
  [{ time: '10:00' }, 'Give the day'],
  [{ type: 'posts', record: '404' }, 'There is no record "404" in posts'],
  [{ kind: 'ability', target: 'edit', effect: 'deny', type: 'users', record: '404' }, 'There is no record'],
])('%j is refused', async (fields, message) => {
  const { status, text } = await grant(fields);
  expect([status, textOf(text)]).toEqual([400, expect.stringContaining(message)]);
  expect(await grants()).toEqual([]);
});

test('a record of a table without a model must exist too, and one of a tenant is not shared in another', async () => {
  await world.sequelize.query(
    'CREATE TABLE "odd files" (name text PRIMARY KEY); INSERT INTO "odd files" VALUES (\'a\')',
  );
  expect((await grant({ type: 'odd files', record: 'b' })).status).toBe(400);
  expect((await grant({ type: 'odd files', record: 'a' })).status).toBe(303);
  const note = await world.Note.create({ org: 'acme' });
  expect(textOf((await grant({ type: 'notes', record: note.id, tenant: 'globex' })).text)).toContain(
    'belongs to the tenant "acme"',
  );
  expect(await grants()).toHaveLength(1);
});

test('the tenant * is not taken for all tenants without a word', async () => {
  const question = await grant({ kind: 'ability', target: 'edit', effect: 'deny', tenant: '*' });
  expect(textOf(question.text)).toContain('The tenant * does not mean "all"');
  expect(await grants()).toEqual([]);
  expect(await outcome(await confirm(question))).toContain('in the tenant named *');
  expect(await admin.read('who?ability=edit&tenant=*')).toContain('does not mean "all"');
});

describe('the members of a role', () => {
  const add = (members: string[], fields = {}) =>
    admin.submit('role?name=editor', 'add', { members: members.join('\r\n'), ...fields });

  test('many are added at once, by label, identifier or key, and an expired one is renewed', async () => {
    const [second, third] = [await createUser(world), await world.terminator.performer('importer')];
    await world.terminator.grant(second, role('editor'), { tenant: 'acme', expiresAt: new Date(0) });
    await add([` ${user.email.toUpperCase()} `, '', `#${second.performerId}`, 'importer', user.email], {
      tenant: 'acme',
    });
    for (const member of [user, second, third])
      expect(await grants(member)).toMatchObject([
        { target: { name: 'editor' }, tenant: 'acme', expiresAt: null },
      ]);
  });

  test('nobody is added if one name is partial, unknown or shared', async () => {
    await world.User.bulkCreate([{ email: 'twin' }, { email: 'twin' }, { email: 'unique@example.com' }]);
    for (const [name, message] of [
      ['unique@', 'no performer is called "unique@"'],
      ['#99999', 'no performer is called'],
      ['twin', 'several performers are called "twin"'],
    ]) {
      const { status, text } = await add([user.email, name]);
      expect([status, textOf(text)]).toEqual([400, expect.stringContaining(message)]);
      expect(admin.fill(text, 'add').fields.members).toContain(name);
    }
    expect((await add(Array.from({ length: 501 }, (_, at) => `#${at}`))).status).toBe(400);
    expect(await grants()).toEqual([]);
  });

  test('a search finds a member among many others who match', async () => {
    const smiths = await world.User.bulkCreate(
      Array.from({ length: 70 }, (_, at) => ({ email: `smith${at + 10}` })),
    );
    await world.terminator.grant([user, smiths[69]], role('editor'));
    expect(await admin.read('role?name=editor&member=SMITH')).toMatch(
      /Held by Search smith79 Edit Revoke Abilities/,
    );
  });
});

describe('the audit log', () => {
  const download = async (query: string) => {
    const { text, headers } = await admin.get(`audit?format=csv&${query}`).expect(200);
    expect(headers['content-disposition']).toContain('attachment');
    return { text, rows: parse(text, { bom: true, columns: true }) as any[] };
  };

  test.each([0, 250])('an actor is found by a part of the name, among %i others', async (others) => {
    await world.sequelize.query(`
      INSERT INTO terminator.audit_log (at, actor, database_user, action, target)
      SELECT now(), 'other' || n, 'postgres', 'added', 'role:x' FROM generate_series(1, ${others}) n`);
    await world.terminator.grant(user, 'read', { actor: 'Support (#1)' });
    const text = await admin.read('audit?actor=support');
    expect(text).toContain(`Granted read to ${user.email} Support (#1)`);
    expect(text).not.toContain('other1');
    expect(await admin.read('audit?actor=%25')).toContain('No entries match');
  });

  test('a download has every entry that the filter passes, past the first pages', async () => {
    const names = Array.from({ length: 1100 }, (_, at) => `bulk.${at}`);
    await world.terminator.define({ abilities: names });
    await world.terminator.grant(user, names, { tenant: 'bulk', expiresAt: new Date('2099-01-01') });
    const { rows } = await download('tenant=bulk');
    expect(rows.map(({ target }) => target).sort()).toEqual(names.sort());
    expect(rows[0]).toMatchObject({
      action: 'added',
      holder: user.email,
      performer_id: String(user.performerId),
      after: '{"expiresAt":"2099-01-01T00:00:00.000Z"}',
    });
    await world.terminator.revoke(user, names, { tenant: 'bulk' });
  });

  test('no cell of a download is a formula, whatever delimiter a spreadsheet splits at', async () => {
    const texts = ['=1+1', ' +1', '-1', '@SUM(A1)', 'a;=1', 'a\t=1', 'a\n=1', 'a;"=1', '＝1'];
    for (const [at, text] of texts.entries())
      await world.terminator.grant(user, `bulk.${at}`, { tenant: 'sheet', actor: text, reason: text });
    await world.terminator.grant(user, 'read', { tenant: 'sheet', reason: 'Zoë said "a-b, c"' });
    const { text, rows } = await download('tenant=sheet');
    expect(rows).toHaveLength(texts.length + 1);
    expect(rows[0].reason).toBe('Zoë said "a-b, c"');
    expect(text.split(/[,;\t\r\n]/).filter((cell) => /^[\s"]*[=+\-@＝]/.test(cell))).toEqual([]);
  });

  test('a download that is too large is refused', async () => {
    await world.sequelize.query(`
      INSERT INTO terminator.audit_log (at, database_user, action, target)
      SELECT now(), 'postgres', 'added', 'role:x' FROM generate_series(1, 50001)`);
    expect(textOf((await admin.get('audit?format=csv').expect(400)).text)).toContain(
      'at most 50,000 entries',
    );
  });
});
