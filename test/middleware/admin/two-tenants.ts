import { group, hasAbility, plan, role } from 'terminator-authz';

export const at = (tenant: string) => `/orgs/${tenant}/access`;

/** Whatever is globex's, or nobody's business, has one of these words in its name. */
export const SECRETS = /globex|merger|stranger|support@/i;

/** Acme and globex, who share one consultant, with a support person and a stranger beside them. */
export async function fillTenants({ terminator, User, Note }: any) {
  const [acme, globex] = [{ tenant: 'acme' }, { tenant: 'globex' }];
  await terminator.define({
    abilities: ['members.manage', 'notes.read', 'notes.edit', 'billing.refund', 'exports', 'drafts'],
    roles: {
      viewer: { abilities: ['notes.read'] },
      editor: { abilities: ['notes.edit'] },
      manager: { abilities: ['members.manage'] },
      treasurer: { abilities: ['billing.refund'] },
    },
    plans: { team: {}, 'globex-special': {} },
  });
  await terminator.grant(role('editor'), role('viewer'));
  await terminator.grant(role('manager'), role('editor'));
  await terminator.grant(plan('team'), 'exports', { limit: { amount: 100, per: 'month', scope: 'tenant' } });
  await terminator.grant(plan('team'), 'drafts', { limit: { amount: 20, per: 'day' } });
  await terminator.grant(role('viewer'), plan('team'), {
    ...acme,
    actor: 'support@example.com',
    reason: 'Cheaper than globex',
  });
  await terminator.grant(role('viewer'), [plan('team'), plan('globex-special')], globex);

  const named = (email: string) => User.create({ email });
  const [ada, bob, tess] = [
    await named('ada@acme.test'),
    await named('bob@acme.test'),
    await named('tess@acme.test'),
  ];
  const [cleo, gus, gwen] = [
    await named('cleo@consult.test'),
    await named('gus@globex.test'),
    await named('gwen@globex.test'),
  ];
  const [stranger, support] = [await named('stranger@example.com'), await named('support@example.com')];
  await terminator.grant([ada, cleo], role('manager'), acme);
  await terminator.grant([gus, cleo], role('manager'), globex);
  await terminator.grant(bob, role('viewer'), acme);
  await terminator.grant(tess, role('treasurer'), acme);
  await terminator.grant(gwen, [role('viewer'), 'merger.*'], globex);
  await terminator.grant(support, '*');

  const [note, theirNote] = await Note.bulkCreate([{ org: 'acme' }, { org: 'globex' }]);
  await terminator.createGroup(group('Merger team', globex));
  await terminator.grant([cleo, gwen], group('Merger team', globex));
  await terminator.grant(ada, role('editor'), { ...acme, on: Note });
  await (
    await terminator.load(support, acme)
  ).createGroup(group('Reviewers', acme), { reason: 'As for globex' });
  const asAda = await terminator.load(ada, acme);
  await asAda.grant(group('Reviewers', acme), 'notes.edit');
  await asAda.grant(bob, group('Reviewers', acme), { reason: 'Joins the reviews' });
  await asAda.grant(bob, role('viewer'), { on: note });
  await asAda.consume('exports', 37);
  await (await terminator.load(gus, globex)).consume('exports', 81);

  const setup = {
    isForTenant: true,
    mount: at(':org'),
    loader: { tenant: (request: any) => /^\/orgs\/(?!none)([^/]+)/.exec(request.originalUrl)?.[1] },
    options: {
      rules: hasAbility('members.manage'),
      findMember: (email: string, { tenant }: any) =>
        email.endsWith(`@${tenant}.test`) ? User.findOne({ where: { email } }) : null,
    },
  };
  return { setup, ada, bob, tess, cleo, gus, gwen, stranger, support, note, theirNote };
}
