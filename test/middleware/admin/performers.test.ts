import { entity, role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { createUser, textOf, useConsoles } from './console-app';

describe.each(['integer', 'bigint', 'uuid'])('with %s keys', (idType) => {
  const world = useWorld({ idType, cache: idType !== 'bigint' });
  const serve = useConsoles(world);
  let app: any;
  let admin: any;
  let user: any;
  let page: string;

  const grants = async () => (await world.terminator.grantsOf(user)).items;
  const grant = (fields: any) =>
    admin.submit(page, 'grant', { kind: 'ability', target: 'edit', effect: 'allow', ...fields });

  beforeAll(async () => {
    app = await serve();
    admin = await app.signIn();
    await world.Post.create({ id: 5 });
    await world.Post.create({ id: 7 });
    await world.terminator.define({
      abilities: ['edit', 'read'],
      roles: { reader: { abilities: ['read'] }, editor: { abilities: ['edit'], inherits: ['reader'] } },
    });
  });
  beforeEach(async () => {
    user = await createUser(world);
    page = `performer?id=${user.performerId}`;
  });
  afterEach(() => expect(app.errors).toEqual([]));

  test('performers are found by label, identifier and key', async () => {
    await world.terminator.performer('nightly-job');
    await world.terminator.grant(user, role('editor'));
    const row = `${user.email} #${user.performerId} role editor`;
    for (const query of ['', `q=${user.email.toUpperCase()}`, `q=%23${user.performerId}`])
      expect(await admin.read(`performers?${query}`)).toContain(row);
    expect(await admin.read('performers?q=NIGHT')).toMatch(/plans nightly-job #\S+ none $/);
    expect(await admin.read("performers?q=%25'$1")).toContain('Nobody matches');
  });

  test('labels and search can be the app’s own functions', async () => {
    const found = [{ performerId: user.performerId, label: 'Front desk' }];
    const own = await serve({ options: { performers: { labels: () => found, search: async () => found } } });
    expect(await (await own.signIn()).read('performers?q=anything')).toContain('Front desk');
  });

  test('a page shows what a performer may do, by which path, in the chosen tenant', async () => {
    await world.terminator.grant(user, role('editor'), { tenant: 'acme' });
    await world.terminator.deny(user, 'edit');
    await world.terminator.grant(role('reader'), 'read', { on: entity('posts', 7) });
    const text = await admin.read(`${page}&tenant=acme`);
    expect(text).toContain(
      'allowed read not on records by this path role editor in tenant acme role reader read',
    );
    expect(text).toContain('denied edit directly: edit denied');
    expect(text).toContain('read on posts 7 through role reader');
    expect(await admin.read(page)).not.toMatch(/allowed|posts 7/);
  });

  test.each([
    ['allow', 'Revoked.'],
    ['deny', 'The denial is lifted.'],
  ])('%s takes a tenant, a record and an expiry, and can be undone', async (effect, notice) => {
    await grant({ effect, tenant: 'acme', type: 'posts', record: '05', expiry: '2099-01-02T03:04' });
    const [made] = await grants();
    expect(made).toMatchObject({
      effect,
      tenant: 'acme',
      on: { type: 'posts', id: '5' },
      expiresAt: new Date('2099-01-02T03:04Z'),
    });
    const form = await admin.open(page, 'revoke');
    expect(await admin.read((await form.submit({ id: made.id })).headers.location)).toContain(notice);
    expect(await grants()).toEqual([]);
    expect((await form.submit({ id: made.id })).headers.location).toContain('done=absent');
  });

  test('granting again revives a grant that has expired', async () => {
    await world.terminator.grant(user, role('editor'), { on: world.Post, expiresAt: new Date(0) });
    await grant({ kind: 'role', target: 'editor', type: 'posts', record: '*' });
    expect(await grants()).toMatchObject([{ on: { type: 'posts', id: null }, expiresAt: null }]);
  });

  test('a limit and an expiry are edited apart, and can be cleared', async () => {
    await grant({ limit: '5', period: 'month' });
    const address = `grant?id=${(await grants())[0].id}`;
    const stale = await admin.open(address, 'edit');
    await admin.submit(address, 'edit', { limit: '9' });
    await stale.submit({ expiry: '2099-01-01T00:00' }).expect(303);
    await stale.submit({ limit: '7' }).expect(409);
    expect(await grants()).toMatchObject([
      { limit: { amount: 9, per: 'month' }, expiresAt: new Date('2099-01-01') },
    ]);
    expect(await admin.read('audit')).toContain('9 a month before: 5 a month');
    await admin.submit(address, 'edit', { limit: '', expiry: '' });
    expect(await grants()).toMatchObject([{ limit: null, expiresAt: null }]);
  });

  test.each([
    [{ target: 'edti' }, 'Did you mean "edit"?'],
    [{ type: 'posts' }, 'Give the id of the record'],
    [{ record: '5' }, 'Give the type'],
    [{ type: 'post', record: '5', effect: 'deny' }, 'Did you mean "posts"?'],
    [{ type: 'posts', record: 'five' }, 'not an id'],
    [{ expiry: '2001-01-01T00:00' }, 'has passed'],
    [{ expiry: '2099-02-30T00:00' }, 'not a date'],
    [{ limit: '1.5' }, 'whole number'],
    [{ period: 'day' }, 'Give the limit'],
    [{ kind: 'role', target: 'editor', effect: 'deny' }, 'Only abilities can be denied'],
  ])('%j is refused, and the form stays filled in', async (fields: any, message) => {
    const { status, text } = await grant(fields);
    expect([status, textOf(text)]).toEqual([400, expect.stringContaining(message)]);
    const { effect: _effect, ...typed } = fields;
    expect(admin.fill(text, 'grant').fields).toMatchObject(typed);
    expect(await grants()).toEqual([]);
  });

  test('"Why?" gives the deciding path, or what is missing', async () => {
    const note = await world.Note.create({ org: 'acme' });
    await world.terminator.grant(user, role('editor'), { on: note });
    await world.terminator.deny(user, 'edit', { tenant: 'acme' });
    const why = (query: string) => admin.read(`why?performer=${user.email}&${query}`);
    const onNote = `type=notes&record=${note.id}`;
    expect(await why(`ability=read&${onNote}&tenant=acme`)).toMatch(
      /Allowed .* role editor on notes \d+ role reader read/,
    );
    expect(await why(`ability=edit&${onNote}&tenant=acme`)).toMatch(/Refused .* edit denied in tenant acme/);
    expect(await why(`ability=read&${onNote}`)).toMatch(/Allowed .* in tenant acme/);
    expect(await why(`ability=read&${onNote}&tenant=globex`)).toMatch(/Refused .* another tenant/);
    expect(await why('ability=read')).toMatch(/Refused .* No grant gives it/);
    expect(textOf((await admin.get(`why?id=${user.performerId}&ability=raed`).expect(400)).text)).toContain(
      'Did you mean "read"?',
    );
  });

  test('"Why?" asks which of two performers with one label is meant', async () => {
    await world.User.create({ email: user.email });
    expect(await admin.read(`why?performer=${user.email}&ability=read`)).toContain('Which performer?');
    expect(await admin.read(`why?id=${user.performerId}&performer=${user.email}&ability=read`)).toContain(
      'Refused',
    );
  });

  test('"Who can?" lists everyone once, over its pages', async () => {
    await world.terminator.define({ abilities: ['vote'] });
    const voters = await world.User.bulkCreate(
      Array.from({ length: 53 }, (_, at) => ({ email: `voter${at}` })),
    );
    for (const voter of voters) await world.terminator.grant(voter, 'vote');
    await world.terminator.deny(voters[0], 'vote');
    const { text } = await admin.get('who?ability=vote');
    const next = /href="([^"#]*)#answer">Next/.exec(text)[1].replaceAll('&amp;', '&');
    const listed = (textOf(text) + (await admin.read(next))).match(/voter\d+/g);
    expect(listed.sort()).toEqual(
      voters
        .slice(1)
        .map(({ email }) => email)
        .sort(),
    );
  });

  test('the audit log is filtered by holder, target and day, also once the performer is gone', async () => {
    await grant({ reason: 'Ticket 12' });
    await grant({ target: 'read', effect: 'deny' });
    const today = (await world.terminator.audit({ limit: 1 })).items[0].at.toISOString().slice(0, 10);
    const theirs = `audit?holder_kind=performer&holder=${user.email}`;
    const text = await admin.read(`${theirs}&target_kind=ability&target=edit&until=${today}`);
    expect(text.match(/UTC [GD].*/)[0]).toBe(
      `UTC Granted edit to ${user.email} Ticket 12 ${admin.user.email} (#${admin.user.performerId}) `,
    );
    expect(await admin.read(`${theirs}&until=2001-01-01`)).toContain('No entries match');
    await world.terminator.deletePerformer(user);
    expect(await admin.read(`audit?holder_kind=performer&holder=%23${user.performerId}`)).toContain(
      'Denied read to Performer',
    );
  });
});
