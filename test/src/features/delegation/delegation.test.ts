import { Transaction } from 'sequelize';
import { entity, ForbiddenError, group, hasRole, plan, role, siteWide } from 'terminator-authz';
import { eventually } from '../../../support/world';
import { openWorkspace } from './workspace';
import type { Workspace } from './workspace';

let app: Workspace;
let terminator: any;
let [ada, bob, eve]: any[] = [];
const acme = { tenant: 'acme' };
const inHours = (hours: number) => new Date(Date.UTC(2100, 0, 1, hours));

beforeAll(async () => {
  app = await openWorkspace();
  ({ terminator } = app);
  await terminator.define({
    abilities: [
      ...['docs.read', 'docs.edit', 'billing.view', 'billing.refund', 'export'],
      { identifier: 'posts.edit', covers: [app.Post] },
      { identifier: 'folders.rename', covers: [app.Folder] },
    ],
    roles: {
      reader: { abilities: ['docs.read'] },
      writer: { abilities: ['docs.edit'] },
      exporter: {},
      restricted: {},
      subscriber: { abilities: ['docs.read'] },
      verified: {},
    },
    plans: { gold: { abilities: ['export'] }, trial: {} },
    groups: { staff: {} },
  });
  await terminator.grant(role('writer'), role('reader'));
  await terminator.grant(role('exporter'), 'export', { limit: 5 });
  await terminator.grant(role('subscriber'), [plan('gold'), plan('trial')]);
  await terminator.deny(plan('trial'), 'billing.refund');
  await terminator.deny(role('restricted'), 'docs.edit');
  await terminator.grant(group('staff'), 'billing.view');
});
afterAll(() => app.close());

beforeEach(async () => {
  [ada, bob, eve] = await app.User.bulkCreate([{}, {}, {}]);
  await terminator.deleteTenant('acme');
});

/** Ada, loaded for acme, after she has been granted these there. */
async function adaWith(targets: any, options = {}) {
  await terminator.grant(ada, targets, { ...acme, ...options });
  return terminator.load(ada, acme);
}

async function team(name: string, targets?: any, options = {}) {
  await terminator.createGroup(group(name, acme));
  if (targets) await terminator.grant(group(name, acme), targets, options);
  return group(name, acme);
}

const grantsOf = async (holder: any) => (await terminator.grantsOf(holder)).items;
const has = async (user: any, ability: string) => (await terminator.load(user, acme)).hasAbility(ability);

async function refusal(call: Promise<unknown>): Promise<string> {
  const error: any = await call.then(() => 'accepted').catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ForbiddenError);
  expect(error).toMatchObject({ code: 'ESCALATION', status: 403 });
  return error.message;
}

describe('abilities', () => {
  test('a gift is in the giver’s tenant, is logged under their name, and outlives their own access', async () => {
    await (await adaWith('docs.read')).grant([bob, eve], 'docs.read', { reason: 'Joined' });
    const { performerId } = await terminator.load(ada);
    expect((await terminator.audit({ holder: bob })).items[0]).toMatchObject({
      actor: `performer #${performerId}`,
      reason: 'Joined',
      tenant: 'acme',
    });
    await terminator.revoke(ada, 'docs.read', acme);
    expect([await has(bob, 'docs.read'), await has(eve, 'docs.read')]).toEqual([true, true]);
    expect((await terminator.load(bob, { tenant: 'globex' })).hasAbility('docs.read')).toBe(false);
  });

  test('one target that is lacking refuses the whole call, and is named', async () => {
    const giver = await adaWith('docs.read');
    expect(await refusal(giver.grant(bob, ['docs.read', 'docs.edit']))).toBe(
      'You cannot give "docs.edit": you lack "docs.edit".',
    );
    expect(await grantsOf(bob)).toEqual([]);
  });

  test('a pattern needs that pattern or a wider one, and no denial inside it', async () => {
    const giver = await adaWith(['docs.read', 'docs.edit', 'billing.*']);
    await refusal(giver.grant(bob, 'docs.*'));
    await giver.grant(bob, ['billing.*', 'billing.cards.*']);
    await terminator.deny(ada, 'billing.refund');
    expect(await refusal(giver.grant(eve, 'billing.*'))).toMatch('you are denied "billing.refund"');
    await giver.grant(eve, 'billing.view');
  });

  test('a plan is never given, nor what is held only through one or under a limit', async () => {
    const giver = await adaWith([plan('gold'), role('exporter')]);
    await refusal(giver.grant(bob, plan('gold')));
    expect(await refusal(giver.grant(bob, 'export'))).toMatch('only through a plan');
    await terminator.revoke(ada, plan('gold'), acme);
    expect(await refusal(giver.grant(bob, 'export', { limit: 1 }))).toMatch('only under a limit');
    await giver.grant(bob, role('exporter'));
    await refusal(giver.grant(bob, await team('Bulk', 'export', { limit: 6 })));
    await giver.grant(bob, await team('Light', 'export', { limit: 4 }));
    await refusal((await adaWith('*')).grant(bob, plan('gold')));
  });
});

describe('records', () => {
  let [root, inner, other, project, doc]: any[] = [];
  beforeAll(async () => {
    [root, other] = await app.Folder.bulkCreate([{ org: 'acme' }, { org: 'acme' }]);
    inner = await app.Folder.create({ org: 'acme', parentId: root.id });
    project = await app.Project.create({ org: 'acme' });
    doc = await app.Doc.create({ org: 'acme', folderId: inner.id, projectId: project.id });
  });

  test('what is held on a folder can be given on it and beneath it, and nowhere else', async () => {
    const giver = await adaWith(role('writer'), { on: inner });
    await giver.grant(bob, role('reader'), { on: [inner, doc] });
    expect(await (await terminator.load(bob, acme)).check('docs.read', doc)).toBe(true);
    for (const on of [root, app.Folder, [doc, other]])
      await refusal(giver.grant(eve, role('reader'), { on }));
    expect(await giver.grantable({ on: doc })).toEqual({
      abilities: ['docs.edit', 'docs.read'],
      roles: ['reader', 'writer'],
      groups: [],
    });
    expect(await giver.grantable({ on: root })).toEqual({ abilities: [], roles: [], groups: [] });
  });

  test('no gift reaches a descendant that the giver is denied, by any parent', async () => {
    const giver = await adaWith('docs.read', { on: app.Folder });
    for (const on of [doc, project, app.Project]) {
      await terminator.deny(ada, 'docs.*', { on });
      await refusal(giver.grant(bob, 'docs.read', { on: root }));
      await refusal(giver.grant(bob, 'docs.read', { on: app.Folder }));
      if (on !== app.Project) await giver.grant(bob, 'docs.read', { on: other });
      await terminator.removeDeny(ada, 'docs.*', { on });
    }
    await giver.grant(bob, 'docs.read', { on: root });
  });

  test('a role that denies something on a record counts as that denial', async () => {
    const giver = await adaWith('docs.edit', { on: root });
    await terminator.grant(ada, role('restricted'), { on: doc });
    await refusal(giver.grant(bob, 'docs.edit', { on: inner }));
  });

  test('covers gives a record, but not its descendants, and not past a denial', async () => {
    const [post, secret] = await app.Post.bulkCreate([{}, {}]);
    const giver = await adaWith(['posts.edit', 'folders.rename']);
    await terminator.deny(ada, 'posts.edit', { on: secret });
    await giver.grant(bob, 'posts.edit', { on: post });
    await refusal(giver.grant(bob, 'posts.edit'));
    await refusal(giver.grant(bob, 'folders.rename', { on: root }));
  });

  test('everyone gets one record from whoever has it, and more only from a holder of *', async () => {
    const giver = await adaWith('docs.read', { on: app.Doc });
    await giver.grant(group.public, 'docs.read', { on: doc });
    expect(await refusal(giver.grant(group.signedIn, 'docs.read', { on: app.Doc }))).toMatch('needs "*"');
    await (await adaWith('*')).grant(group.signedIn, 'docs.read', { on: app.Doc });
  });

  test('another tenant’s record or team is refused just as one that does not exist', async () => {
    const giver = await adaWith('*');
    const theirs = await app.Doc.create({ org: 'globex' });
    const squad = await app.Team.create({ org: 'globex' });
    const attempts = async () => [
      await refusal(giver.grant(await team('Ours'), 'docs.read', { on: entity(app.Doc, theirs.id) })),
      await refusal(giver.grant(bob, group(entity(app.Team, squad.id)))),
      await refusal(giver.deleteGroup(group(entity(app.Team, squad.id)))),
      await refusal(giver.grant(bob, group('Sales', { tenant: 'globex' }))),
    ];
    await terminator.createGroup(group('Sales', { tenant: 'globex' }));
    const whileThere = await attempts();
    await Promise.all([theirs.destroy(), squad.destroy(), terminator.deleteTenant('globex')]);
    expect(await attempts()).toEqual(whileThere);
    expect(whileThere.join()).not.toMatch('globex');
  });

  test('a guest passes on their record, and cannot make anyone a member', async () => {
    await terminator.grant(ada, 'export');
    const guest = await adaWith('docs.read', { on: doc });
    await guest.grant(bob, 'docs.read', { on: doc });
    expect(await refusal(guest.grant(bob, 'export'))).toMatch('no member');
  });

  test('a denial is not lifted from records that the giver lacks', async () => {
    const giver = await adaWith(['docs.edit']);
    const suspended = await team('Suspended');
    await terminator.deny(suspended, 'docs.edit');
    await terminator.grant([bob, eve], suspended);
    await terminator.grant(bob, 'docs.edit', { on: doc });
    await giver.revoke(eve, suspended);
    expect(await refusal(giver.revoke(bob, suspended))).toMatch('holds back "docs.edit"');
    await (await adaWith('docs.edit', { on: root })).revoke(bob, suspended);
  });

  test('many holders and records take as many statements as two', async () => {
    const giver = await adaWith(role('writer'), { on: root });
    const count = async (size: number) => {
      const users = await app.User.bulkCreate(Array(size).fill({}));
      const on = await app.Doc.bulkCreate(Array(size).fill({ org: 'acme', folderId: inner.id }));
      app.statements.length = 0;
      await giver.grant(users, role('reader'), { on });
      return app.statements.length;
    };
    expect(await count(30)).toBe(await count(2));
  });
});

describe('roles and groups', () => {
  test('a role needs its abilities and itself, and one without abilities needs *', async () => {
    const giver = await adaWith(['docs.*', role('verified')]);
    expect(await refusal(giver.grant(bob, role('reader')))).toMatch('you lack the role "reader"');
    expect(await refusal(giver.grant(bob, role('verified')))).toMatch('needs "*"');
    await (await adaWith('*')).grant(bob, [role('reader'), role('verified'), group('staff')]);
  });

  test('a tenant’s own group needs only what it holds, and launders no role', async () => {
    const giver = await adaWith(['docs.*', 'billing.view']);
    expect(await giver.createGroup(group('Editors', acme))).toBe(true);
    await giver.grant(group('Editors', acme), 'docs.edit');
    await giver.grant(bob, group('Editors', acme));
    await refusal(giver.grant(bob, group('staff')));
    await refusal(giver.grant(bob, await team('Refunds', 'billing.refund')));
    await refusal(giver.grant(bob, await team('Readers', role('reader'))));
    await refusal(giver.createGroup(group('Refunds', acme), { name: 'Harmless' }));
    await refusal(giver.deleteGroup(group('Refunds', acme)));
    expect((await giver.grantable()).groups.map(({ name }) => name)).toEqual(['Editors']);
    expect(await giver.deleteGroup(group('Editors', acme))).toBe(true);
    expect(await has(bob, 'docs.edit')).toBe(false);
  });

  test('the holder is never the giver, a role or a plan', async () => {
    const giver = await adaWith('*');
    for (const holder of [ada, [bob, entity(app.User, ada.id)], role('reader'), plan('gold')])
      await refusal(giver.grant(holder, 'export'));
    await refusal(giver.revoke(ada, '*'));
    await refusal(giver.setRoles(ada, []));
  });

  test('setRoles needs authority only for the roles that come or go', async () => {
    const giver = await adaWith(role('writer'));
    await terminator.setRoles(bob, ['exporter', 'writer'], acme);
    await giver.setRoles(bob, ['exporter', 'reader']);
    await refusal(giver.setRoles(bob, ['writer']));
    expect((await terminator.load(bob, acme)).roles).toEqual(['exporter', 'reader']);
  });

  test('a grant that has a source is never changed', async () => {
    const giver = await adaWith('*');
    await terminator.grant(bob, role('reader'), acme);
    const [{ id }] = await grantsOf(bob);
    await app.sequelize.query(`UPDATE terminator.grants SET source = 'okta' WHERE id = ${id}`);
    const before = await grantsOf(bob);
    await giver.grant(bob, role('reader'));
    await refusal(giver.grant(bob, role('reader'), { expiresAt: inHours(1) }));
    await refusal(giver.revoke(bob, role('reader')));
    await refusal(giver.setRoles(bob, []));
    expect(await grantsOf(bob)).toEqual(before);
  });
});

describe('denials', () => {
  test('deny and removeDeny need *', async () => {
    const giver = await adaWith('docs.*');
    await refusal(giver.deny(bob, 'docs.edit'));
    await refusal(giver.removeDeny(bob, 'docs.edit'));
    await (await adaWith('*')).deny(bob, 'docs.edit');
    expect(await grantsOf(bob)).toMatchObject([{ effect: 'deny', tenant: 'acme' }]);
    await giver.removeDeny(bob, 'docs.edit');
    expect(await grantsOf(bob)).toEqual([]);
  });

  test('nobody sheds a denial through a group that they are in', async () => {
    const [outer, inner] = [await team('Outer'), await team('Inner', role('subscriber'))];
    await terminator.deny(outer, 'export');
    await terminator.grant(inner, outer);
    const giver = await adaWith(['*', inner]);
    await refusal(giver.removeDeny(outer, 'export'));
    await refusal(giver.deny(outer, 'export', { expiresAt: new Date(0) }));
    await refusal(giver.revoke(inner, outer));
    await refusal(giver.grant(inner, outer, { expiresAt: new Date(0) }));
    await refusal(giver.deleteGroup(inner));
    await refusal(giver.deleteGroup(outer));
    await giver.grant(bob, role('subscriber'));
    expect(await refusal(giver.revoke(inner, role('subscriber')))).toMatch('denied "billing.refund"');
    await refusal(giver.grant(inner, role('subscriber'), { expiresAt: new Date(0) }));
  });

  test('a denial is not lifted for longer than the giver has what it denies', async () => {
    const giver = await adaWith('*', { expiresAt: inHours(2) });
    await terminator.deny(bob, 'export', acme);
    await terminator.deny(eve, 'export', { ...acme, expiresAt: inHours(1) });
    await refusal(giver.removeDeny(bob, 'export'));
    await refusal(giver.deny(bob, 'export', { expiresAt: inHours(1) }));
    await giver.removeDeny(eve, 'export');
  });
});

describe('tenants', () => {
  test('only members, and holders of * without a tenant, delegate in a tenant', async () => {
    await terminator.grant(ada, role('writer'));
    await terminator.grant(group.signedIn, 'export', acme);
    const outsider = await terminator.load(ada, acme);
    expect(await refusal(outsider.grant(bob, role('reader')))).toMatch('no member of the tenant "acme"');
    await refusal(outsider.createGroup(group('Mine', acme)));
    await refusal(outsider.setRoles(bob, []));
    expect(await outsider.grantable()).toEqual({ abilities: [], roles: [], groups: [] });
    await terminator.grant(ada, '*');
    await outsider.grant(bob, role('reader'));
    expect(await terminator.isAuthorized(bob, siteWide(hasRole('reader')), acme)).toBe(false);
  });

  test('no option or group leads out of the tenant', async () => {
    const giver = await adaWith('*');
    await giver.grant(bob, 'export', acme);
    await refusal(giver.grant(bob, 'export', { tenant: 'globex' }));
    await refusal(giver.createGroup(group('everywhere')));
    await refusal(giver.deleteGroup(group('staff')));
    for (const options of [{ actor: 'root' }, { tenant: undefined }, { on: undefined }, null])
      await expect(giver.grant(bob, 'export', options)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  test('a gift without a tenant does not reach a tenant in which the giver is denied it', async () => {
    await terminator.grant(ada, ['export', 'docs.read']);
    await terminator.deny(ada, 'export', acme);
    const giver = await terminator.load(ada);
    await giver.grant(bob, 'docs.read');
    expect(await refusal(giver.grant(bob, 'export'))).not.toMatch('acme');
    await refusal(giver.grant(await team('Ours'), 'docs.read'));
  });

  test('neither grantable nor a hint shows a pattern that another tenant made up', async () => {
    await terminator.grant(eve, 'merger.*', { tenant: 'globex' });
    const giver = await adaWith('*');
    await expect(giver.grant(bob, 'merger.x')).rejects.toThrow('Unknown ability "merger.x". Define');
    await expect(giver.grant(bob, 'docs.reed')).rejects.toThrow('Did you mean "docs.read"?');
    const { abilities, roles } = await giver.grantable();
    expect(abilities.filter((name) => name.endsWith('*'))).toEqual(['*']);
    expect(roles).toContain('verified');
  });
});

describe('time', () => {
  test('an omitted expiry is that of the longest-lasting path, and a later one is refused', async () => {
    await adaWith('docs.read', { expiresAt: inHours(1) });
    const giver = await adaWith(role('writer'), { expiresAt: inHours(3) });
    await giver.grant(bob, 'docs.read');
    await giver.setRoles(eve, ['reader']);
    expect([...(await grantsOf(bob)), ...(await grantsOf(eve))].map((g) => g.expiresAt)).toEqual([
      inHours(3),
      inHours(3),
    ]);
    for (const expiresAt of [inHours(4), null])
      expect(await refusal(giver.grant(bob, 'docs.read', { expiresAt }))).toMatch(inHours(3).toISOString());
  });

  test('giving again keeps a grant that lasts longer, and cannot lift its limit', async () => {
    const giver = await adaWith('export', { expiresAt: inHours(1) });
    await terminator.grant(bob, 'export', { ...acme, limit: 5 });
    await giver.grant(bob, 'export');
    await refusal(giver.grant(bob, 'export', { limit: null }));
    expect(await grantsOf(bob)).toMatchObject([{ expiresAt: null, limit: { amount: 5 } }]);
  });

  test('giving again renews a grant that has expired', async () => {
    await terminator.grant(bob, 'export', { ...acme, expiresAt: new Date(0) });
    await (await adaWith('export', { expiresAt: inHours(1) })).grant(bob, 'export');
    expect(await grantsOf(bob)).toMatchObject([{ expiresAt: inHours(1) }]);
  });
});

describe('transactions', () => {
  const someoneWaits = () =>
    eventually(async () => {
      const [rows] = await app.sequelize.query(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
      );
      return rows.length > 0;
    });

  test('authority is read at the write, not at the load', async () => {
    const giver = await adaWith('export');
    await terminator.revoke(ada, 'export', acme);
    await refusal(giver.grant(bob, 'export'));
    await terminator.grant(ada, 'export', acme);
    await ada.destroy();
    await expect(giver.grant(bob, 'export')).rejects.toMatchObject({ code: 'NO_PERFORMER' });
  });

  test('it sees the caller’s transaction, which a refusal leaves usable', async () => {
    const giver = await terminator.load(ada, acme);
    const transaction = await app.sequelize.transaction();
    await terminator.grant(ada, 'export', { ...acme, transaction });
    await refusal(giver.grant(bob, 'docs.read', { transaction }));
    await giver.grant(bob, 'export', { transaction });
    await transaction.rollback();
    expect(await grantsOf(bob)).toEqual([]);
  });

  test('a gift waits for a revocation that is under way, and is then refused', async () => {
    const giver = await adaWith([role('reader'), 'export']);
    const transaction = await app.sequelize.transaction();
    await terminator.revoke(role('reader'), 'docs.read', { transaction });
    const giving = refusal(giver.grant(bob, 'docs.read'));
    await someoneWaits();
    await transaction.commit();
    await giving.finally(() => terminator.grant(role('reader'), 'docs.read'));
  });

  test('a snapshot from before a revocation gives nothing', async () => {
    const giver = await adaWith('export');
    const isolationLevel = Transaction.ISOLATION_LEVELS.REPEATABLE_READ;
    const giving = app.sequelize.transaction({ isolationLevel }, async (transaction) => {
      await app.User.count({ transaction });
      await terminator.revoke(ada, 'export', acme);
      await giver.grant(bob, 'export', { transaction });
    });
    await expect(giving).rejects.toMatchObject({ parent: { code: '40001' } });
  });

  test('a grant that is stored meanwhile keeps its terms', async () => {
    const giver = await adaWith('export', { expiresAt: inHours(1) });
    const transaction = await app.sequelize.transaction();
    await terminator.grant(bob, 'export', { ...acme, limit: 5, transaction });
    const giving = giver.grant(bob, 'export', { limit: null });
    await someoneWaits();
    await transaction.commit();
    await giving;
    expect(await grantsOf(bob)).toMatchObject([{ expiresAt: null, limit: { amount: 5 } }]);
  });

  test('of two admins who remove each other at once, one stays', async () => {
    await terminator.grant([ada, bob], '*', acme);
    const [first, second] = [await terminator.load(ada, acme), await terminator.load(bob, acme)];
    const results = await Promise.allSettled([first.revoke(bob, '*'), second.revoke(ada, '*')]);
    expect(results.map((each: any) => each.reason?.code ?? 'done').sort()).toEqual(['ESCALATION', 'done']);
  });
});
