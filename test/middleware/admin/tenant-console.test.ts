import express from 'express';
import Koa from 'koa';
import { group, hasAbility, role } from 'terminator-authz';
import { koaTenantConsole, tenantConsole } from 'terminator-authz/admin';
import * as forExpress from 'terminator-authz/express';
import * as forKoa from 'terminator-authz/koa';
import { useWorld } from '../../support/world';
import { FRAMEWORKS, textOf, useConsoles } from './console-app';
import { at, fillTenants, SECRETS } from './two-tenants';

const world = useWorld();
const serve = useConsoles(world);
const acme = { tenant: 'acme' };
let cast: any;
let app: any;
let ada: any;

beforeAll(async () => {
  cast = await fillTenants(world);
  app = await serve(cast.setup);
  ada = await app.signIn(cast.ada, at('acme'));
});
afterEach(() => expect(app.errors).toEqual([]));

const pageOf = (user: any) => `performer?id=${user.performerId}`;
const inAcme = (user: any) => world.terminator.load(user, acme);
const grantsOf = async (holder: any) => (await world.terminator.grantsOf(holder)).items;
const confirm = (admin: any, asked: any) => admin.fill(asked.text, 'sure').submit();

let hires = 0;
async function hire(...targets: any[]) {
  const user = await world.User.create({ email: `hire${++hires}@acme.test` });
  if (targets.length > 0) await world.terminator.grant(user, targets, acme);
  return user;
}

describe('who gets in', () => {
  test.each(Object.keys(FRAMEWORKS))(
    'on %s an admin adds a member, in their own tenant only',
    async (framework) => {
      const served = await serve({ ...cast.setup, framework });
      const admin = await served.signIn(cast.ada, at('acme'));
      const user = await hire();
      expect((await admin.get('').expect(303)).headers.location).toBe('./members');
      const { headers } = await admin.submit('members', 'add', { who: user.email, what: 'role:editor' });
      expect(await admin.read(headers.location)).toContain(`Granted role editor to ${user.email}`);
      expect(await grantsOf(user)).toMatchObject([{ target: { name: 'editor' }, tenant: 'acme' }]);

      for (const tenant of ['globex', 'nowhere']) await admin.agent.get(`${at(tenant)}/members`).expect(403);
      await admin.get('roles').expect(404);
      await served.visitor.get(`${at('acme')}/members`).expect(403);
      await (await served.signIn(cast.bob, at('acme'))).get('members').expect(403);
    },
  );

  test('passing the rules without a tenant makes nobody a member, unless by *', async () => {
    const roaming = await hire();
    await world.terminator.grant(roaming, role('manager'));
    await (await app.signIn(roaming, at('acme'))).get('members').expect(403);
    await (await app.signIn(cast.support, at('none'))).get('members').expect(403);
    await (await app.signIn(cast.support, at('acme'))).get('members').expect(200);
  });

  test('route coverage sees its rules, and its options are checked at once', () => {
    const { terminator } = world;
    const rules = hasAbility('members.manage');
    const onExpress = express()
      .use(forExpress.loadPerformer(terminator))
      .use('/access', tenantConsole(terminator, { rules }));
    const onKoa = new Koa()
      .use(forKoa.loadPerformer(terminator))
      .use(koaTenantConsole(terminator, { rules, path: '/access' }));
    for (const routes of [forExpress.listRoutes(onExpress), forKoa.listRoutes(onKoa)])
      expect(JSON.stringify(routes)).toMatch(/hasAbility\(\W+members.manage/);
    for (const options of [
      undefined,
      { rules, roles: undefined },
      { rules, findMember: 1 },
      { rules, actor: String },
    ])
      expect(() => tenantConsole(terminator, options as any)).toThrow(/tenantConsole\(\)/);
  });
});

describe('what it shows', () => {
  test('no page that a link leads to tells of another tenant, also to an admin of both', async () => {
    const cleo = await app.signIn(cast.cleo, at('acme'));
    const pages = new Set(['members', 'teams', 'usage', 'why', 'audit']);
    for (const page of pages) {
      const { text } = await cleo.get(page).expect(200);
      expect([page, SECRETS.exec(text)?.[0]]).toEqual([page, undefined]);
      for (const [, href] of text.matchAll(/<a [^>]*href="([^"#]+)"/g))
        pages.add(href.replaceAll('&amp;', '&'));
    }
    expect([...pages]).toEqual(
      expect.arrayContaining([pageOf(cast.bob), 'group?name=Reviewers&tenant=acme']),
    );
  });

  test('searches and suggestions find members only', async () => {
    const suggested = async (query: string) => (await ada.get(`suggestions.json?${query}`)).body;
    expect(await ada.read('members?q=BOB')).toContain('bob@acme.test');
    for (const q of ['gwen', 'stranger', `%23${cast.gwen.performerId}`]) {
      expect(await ada.read(`members?q=${q}`)).toContain('Nobody matches');
      expect(await suggested(`kind=performer&q=${q}`)).toEqual([]);
    }
    expect(await suggested('kind=performer&q=cleo')).toEqual(['cleo@consult.test']);
    expect(await suggested('kind=ability&q=')).toEqual(['members.manage', 'notes.edit', 'notes.read']);
    expect(await ada.read('teams?q=merger')).toContain('Nothing matches');
    await ada.get('suggestions.json?kind=group&q=').expect(400);
  });

  test('what is another tenant’s gets the answer of what does not exist', async () => {
    const { gwen, theirNote } = cast;
    const [{ id: theirGrant }] = await grantsOf(gwen);
    const reviewers = 'group?name=Reviewers';
    const cases: [(value: string) => any, any, any][] = [
      [(id) => ada.get(`performer?id=${id}`), gwen.performerId, 99999],
      [(id) => ada.get(`audit?id=${id}`), gwen.performerId, 99999],
      [(name) => ada.get(`group?name=${name}&tenant=globex`), 'Merger team', 'Other team'],
      [(who) => ada.get(`why?who=${who}&ability=notes.read`), gwen.email, 'nobody@globex.test'],
      [(name) => ada.get(`why?who=bob@acme.test&ability=${name}`), 'merger.*', 'mergex.*'],
      [
        (id) => ada.get(`why?who=bob@acme.test&ability=notes.read&type=notes&record=${id}`),
        theirNote.id,
        99999,
      ],
      [(who) => ada.submit('members', 'add', { who, what: 'role:viewer' }), gwen.email, 'nobody@globex.test'],
      [(what) => ada.submit(pageOf(cast.bob), 'give', { what }), 'group:Merger team', 'group:Other team'],
      [(who) => ada.submit(reviewers, 'add', { who }), `#${gwen.performerId}`, '#99999'],
    ];
    for (const [ask, theirs, missing] of cases) {
      const answer = async (value: any) => {
        const { status, text } = await ask(value);
        return [status, /role="alert">([^<]*)/.exec(text)?.[1].replace(value, '…')];
      };
      const refusal = await answer(theirs);
      expect(refusal).toEqual([expect.any(Number), expect.any(String)]);
      expect(refusal).toEqual(await answer(missing));
    }
    const { headers } = await ada.submit(reviewers, 'revoke', { ask: theirGrant });
    expect(headers.location).toContain('done=absent');
    expect(await grantsOf(gwen)).toHaveLength(3);
  });

  test('a notice cannot be pointed at the admin’s changes in another tenant', async () => {
    const there = await app.signIn(cast.cleo, at('globex'));
    await there.submit('teams', 'create', { name: 'Merger two' });
    const page = 'members?done=saved&changes=1-999999';
    expect(await there.read(page)).toContain('Merger two');
    expect(await (await app.signIn(cast.cleo, at('acme'))).read(page)).not.toMatch(SECRETS);
  });

  test('usage is the tenant’s own, also for an admin whom no limit binds', async () => {
    for (const admin of [ada, await app.signIn(cast.support, at('acme'))]) {
      const text = await admin.read('usage');
      expect(text).toContain('exports 100 a month 37 used');
      expect(text).toContain('drafts 20 a day, for each member');
    }
  });

  test('“Why?” shows the path in the tenant, and none that lies outside it', async () => {
    const why = (query: string) => ada.read(`why?who=bob@acme.test&${query}`);
    expect(await why('ability=notes.edit')).toMatch(/Allowed.*group Reviewers notes.edit/);
    expect(await why('ability=exports')).toContain('37 used of 100 a month');
    expect(await why(`ability=notes.read&type=notes&record=${cast.note.id}`)).toMatch(
      /Allowed.*role viewer on notes/,
    );
    expect(await why(`ability=notes.edit&type=notes&record=${cast.note.id}`)).toMatch(
      /Refused.*not on records/,
    );
    expect(await why('ability=billing.refund')).toContain('Refused');
    await world.terminator.createGroup(group('strangers'));
    await world.terminator.grant(group('strangers'), 'billing.refund');
    await world.terminator.grant(cast.bob, group('strangers'));
    const text = await why('ability=billing.refund');
    expect(text).toContain('granted outside this console');
    expect(text).not.toMatch(SECRETS);
  });

  test('the log names members, former ones too, and nobody else', async () => {
    const former = await hire(role('manager'));
    await (await inAcme(former)).grant(cast.tess, role('viewer'), { reason: 'Before I go' });
    await world.terminator.setRoles(former, [], acme);
    const text = await ada.read('audit');
    expect(text).toContain(`to tess@acme.test Before I go ${former.email}`);
    expect(text).toContain('Created group Reviewers the service');
  });
});

describe('what it changes', () => {
  test('a custom role is made, filled, handed out and deleted', async () => {
    const user = await hire(role('viewer'));
    const team = (await ada.submit('teams', 'create', { name: '<b>Q&A</b>' })).headers.location;
    await ada.submit(team, 'give', { what: 'ability:notes.edit' });
    await ada.submit(team, 'add', { who: user.email, lasts: '7' });
    expect((await inAcme(user)).hasAbility('notes.edit')).toBe(true);
    expect((await ada.get(team)).text).not.toContain('<b>');

    const asked = await ada.submit(team, 'delete');
    expect([asked.status, (await inAcme(user)).hasAbility('notes.edit')]).toEqual([409, true]);
    await confirm(ada, asked).expect(303);
    expect((await inAcme(user)).hasAbility('notes.edit')).toBe(false);
  });

  test('an admin neither gives nor takes what they lack, nor changes themselves', async () => {
    const { tess, bob } = cast;
    const treasurers = group('Treasurers', acme);
    await world.terminator.createGroup(treasurers);
    await world.terminator.grant(treasurers, role('treasurer'));
    const before = await Promise.all([tess, bob, cast.ada].map(grantsOf));
    const answers = [
      await ada.submit(pageOf(bob), 'give', { what: 'role:treasurer' }),
      await ada.submit('group?name=Treasurers', 'add', { who: bob.email }),
      await ada.submit('group?name=Reviewers', 'add', { who: cast.ada.email }),
      await ada.submit('group?name=Treasurers', 'delete'),
      await ada.submit(pageOf(tess), 'revoke', { ask: before[0][0].id }),
      await ada.submit(pageOf(tess), 'remove'),
    ];
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(403));
    expect(textOf(answers[1].text)).toContain('you lack "billing.refund"');
    expect(await Promise.all([tess, bob, cast.ada].map(grantsOf))).toEqual(before);
  });

  test('removing a member takes all that they have here, and cannot be undone past delegation', async () => {
    const user = await hire(role('editor'), group('Reviewers', acme));
    await world.terminator.grant(user, 'notes.read', { ...acme, on: cast.note });
    await world.terminator.grant(user, role('viewer'), { tenant: 'globex' });
    const { headers } = await confirm(ada, await ada.submit(pageOf(user), 'remove'));
    expect(headers.location).toMatch(/^members\?done=revoked/);
    expect((await ada.get(headers.location)).text).not.toContain('Undo');
    const changes = new URLSearchParams(headers.location.split('?')[1]).get('changes');
    expect((await ada.submit('members', 'add', { do: 'undo', changes })).status).toBe(400);
    expect(await grantsOf(user)).toMatchObject([{ tenant: 'globex' }]);
  });

  test('the app narrows what is offered, and without findMember nobody is added', async () => {
    const options = { rules: cast.setup.options.rules, roles: ['viewer'] };
    const admin = await (await serve({ ...cast.setup, options })).signIn(cast.ada, at('acme'));
    const user = await hire();
    const { fields } = await admin.open(pageOf(cast.bob), 'give');
    expect(await admin.read('members')).not.toContain('Add a member');
    await admin.post('members', { ...fields, do: 'add', who: user.email, what: 'role:viewer' }).expect(400);
    await admin.post(pageOf(cast.bob), { ...fields, what: 'role:editor' }).expect(403);
    await admin.post(pageOf(cast.bob), { ...fields, what: 'role:viewer', _console: 'stale' }).expect(403);
  });

  test('an admin is warned before they delete the team that lets them in', async () => {
    await world.terminator.createGroup(group('Admins', acme));
    await world.terminator.grant(group('Admins', acme), role('manager'));
    const admin = await app.signIn(await hire(group('Admins', acme)), at('acme'));
    const { text } = await confirm(admin, await admin.submit('group?name=Admins', 'delete'));
    expect(text).toContain('This would lock you out');
    await admin.get('members').expect(200);
  });
});
