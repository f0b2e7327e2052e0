import { show } from '../../../src/base/arguments';
import { listGrantable } from '../../../src/features/delegation/grantable';
import type { Recipient } from '../../../src/features/delegation/types';
import type { LoadedPerformer } from '../../../src/features/decisions/types';
import type { TargetKind } from '../../../src/logic/access/kinds';
import { referenceTo } from '../../../src/logic/records/group-reference';
import type { End, TargetEnd } from '../../../src/store/browse/ends';
import { listTenantGrants } from '../../../src/store/browse/tenant';
import type { TenantGrants } from '../../../src/store/browse/tenant';
import type { GrantInfo } from '../../../src/store/tables/grant-lists';
import { readExpiry } from '../expiry';
import type { Fields } from '../fields';
import { Paging } from '../links';
import type { Listing } from '../links';
import type { Action, Outcome, PageRequest, Writing } from '../page';
import { grantIds } from '../pages/grants';
import { invalid, Problem } from '../problem';
import { entityAt, targetOf } from '../references';
import type { Holding } from '../views/tenant-grants';
import { toStep } from '../wording';
import type { Settings } from './options';
import { tenantOf } from './people';

/** What the admin may choose to give, by the value that stands for it in a form. */
export type Offers = ReadonlyMap<string, TargetEnd>;

export async function offersTo(
  { core, runner, admin: { performerId, tenant } }: PageRequest,
  settings: Settings,
  kinds: readonly TargetKind[],
): Promise<Offers> {
  const { roles, abilities, groups } = await listGrantable(
    { core, performerId, tenant },
    runner,
    null,
    kinds,
  );
  const named = (kind: 'role' | 'ability', names: string[], only: readonly string[] = names): TargetEnd[] => {
    const offered = new Set(only);
    return names.filter((name) => offered.has(name)).map((name) => ({ kind, name }));
  };
  const all = [
    ...named('role', roles, settings.roles),
    ...groups.filter((group) => group.tenant !== null),
    ...named('ability', abilities, settings.abilities),
  ];
  return new Map(all.map((each) => [`${each.kind}:${each.name}`, each]));
}

/** What does not exist gets the same answer as what the admin lacks. */
export function chosenIn(offers: Offers, form: Fields): TargetEnd {
  if (!form.text('what')) throw invalid('Choose what to give.');
  const target = offers.get(form.search('what'));
  if (!target) throw new Problem(403, `${show(form.text('what'))} is not yours to give.`);
  return target;
}

const asDelegated = ({ transaction, reason }: Writing) => ({ transaction, reason });

export function giving(admin: LoadedPerformer, holder: Recipient, target: TargetEnd, form: Fields): Action {
  const expiresAt = readExpiry(form.texts('lasts', 'expiry', 'time'));
  return async (_request, _form, writing) => {
    await admin.grant(holder, targetOf(target), { ...asDelegated(writing), ...(expiresAt && { expiresAt }) });
    return { notice: 'granted', ifUnchanged: 'unchanged', asks: true };
  };
}

/** Those of one holder and target, on any number of entities, go in one call. */
export async function takeAway(
  admin: LoadedPerformer,
  grants: readonly GrantInfo[],
  writing: Writing,
): Promise<void> {
  const alike = new Map<string, [GrantInfo, ...GrantInfo[]]>();
  for (const grant of grants) {
    const key = JSON.stringify([grant.holder, grant.target, grant.effect, grant.on === null]);
    if (!alike.get(key)?.push(grant)) alike.set(key, [grant]);
  }
  for (const same of alike.values()) {
    const [{ holder, target, effect }] = same;
    if (holder.kind === 'role' || holder.kind === 'plan')
      throw new Problem(403, `What a ${holder.kind} holds cannot be changed here.`);
    const from = holder.kind === 'group' ? referenceTo(holder) : { performerId: holder.id };
    const on = same.flatMap((grant) => (grant.on ? [entityAt(grant.on)] : []));
    const options = { ...asDelegated(writing), ...(on.length > 0 && { on }) };
    if (effect === 'deny') await admin.removeDeny(from, target.name, options);
    else await admin.revoke(from, targetOf(target), options);
  }
}

/** Removes the grant in the field `ask`. One of another tenant is not there. */
export async function revoke({ admin, core }: PageRequest, form: Fields, writing: Writing): Promise<Outcome> {
  const runner = core.db.runner(writing.transaction);
  const ids = grantIds(runner, form.text('ask'));
  const [grant] = await listTenantGrants(runner, tenantOf(admin), { ids }, { offset: 0, count: 1 });
  if (!grant) return { notice: 'absent' };
  await takeAway(admin, [grant], writing);
  return { notice: grant.effect === 'deny' ? 'lifted' : 'revoked', asks: true };
}

/** One page of grants. `parameter` holds its number. */
export async function listHoldings(
  { runner, admin, address, directory }: PageRequest,
  which: TenantGrants,
  parameter: string,
): Promise<Listing<Holding>> {
  const paging = new Paging(address, parameter, 25);
  const { rows, pager } = paging.of(
    'Grants',
    await listTenantGrants(runner, tenantOf(admin), which, paging.slice),
  );
  const linkOf = await directory.linker(rows.map(({ holder }) => holder as End));
  const holdings = rows.map(({ id, holder, target, ...terms }) => ({
    ...toStep(target, { ...terms, tenant: null }),
    id,
    holder: linkOf(holder as End),
    isOwn: holder.kind === 'performer' && holder.id === admin.performerId,
  }));
  return { rows: holdings, pager };
}
