import type { Key } from '../../models';
import { show } from '../../src/base/arguments';
import { NAME_KINDS, toTenant } from '../../src/base/names';
import { renewing } from '../../src/features/grants/stored-grants';
import type { Effect, EntityKey, Limit } from '../../src/logic/access/grant';
import type { Kind } from '../../src/logic/access/kinds';
import type { End, TargetEnd } from '../../src/store/browse/ends';
import { findGroup } from '../../src/store/browse/groups';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import { findIds } from '../../src/store/tables/definitions';
import { changeGrants, lockGrants } from '../../src/store/tables/grants';
import { readExpiry } from './expiry';
import type { Fields } from './fields';
import { readLimit } from './limit';
import type { ActionRequest, Writing } from './page';
import { invalid } from './problem';
import { noSuchRecord, readRecord } from './records';
import { entityAt, holderOf, targetOf } from './references';
import type { HolderEnd } from './references';

export interface GivenTerms {
  readonly on?: EntityKey | undefined;
  readonly tenant?: string | null;
  readonly expiresAt?: Date | null;
  readonly limit?: Limit | null;
}

/** The record, tenant, expiry and limit in a form. Refuses those with which a grant would give nothing. */
export async function readTerms(
  { core }: ActionRequest,
  form: Fields,
  writing: Writing,
): Promise<GivenTerms> {
  const expiresAt = readExpiry(form.texts('lasts', 'expiry', 'time'));
  const limit = readLimit(form.texts('limit', 'period', 'scope'));
  if (!limit && form.text('period')) throw invalid('Give the limit as well as its period.');
  const tenant = toTenant(form.text('tenant') || null);
  const record = await readRecord(core, core.db.runner(writing.transaction), form);
  if (record && !record.exists) throw invalid(noSuchRecord(record));
  if (record?.tenant && tenant !== null && record.tenant !== tenant)
    throw invalid(
      `That record belongs to the tenant ${show(record.tenant)}, so this would have no effect in ${show(tenant)}.`,
    );
  return { on: record && { type: record.type, id: record.id }, tenant, expiresAt, limit };
}

interface Located<EndKind> {
  readonly kind: EndKind;
  readonly id: Key;
  /** That of a group, which all its grants have. */
  readonly tenant?: string | null;
}

async function locate<Given extends End>(
  runner: SqlRunner,
  ends: readonly Given[],
): Promise<Located<Given['kind']>[]> {
  const located: Located<Kind>[] = [];
  for (const end of ends as readonly End[]) {
    if (end.kind === 'performer') located.push(end);
    const row = end.kind === 'group' && (await findGroup(runner, end));
    if (row) located.push({ kind: 'group', id: row.id, tenant: row.tenant });
  }
  for (const kind of NAME_KINDS) {
    const names = ends.flatMap((end) => (end.kind === kind ? end.name : []));
    if (names.length > 0)
      for (const id of (await findIds(runner, kind, names)).values()) located.push({ kind, id });
  }
  return located;
}

interface Gift extends GivenTerms {
  readonly holders: readonly HolderEnd[];
  readonly targets: readonly TargetEnd[];
  readonly effect: Effect;
}

/** Granting again leaves an expiry as it is, and so would leave an expired grant dead. */
async function renew(runner: SqlRunner, { effect, on, tenant, ...gift }: Gift): Promise<void> {
  const [holders, targets] = [await locate(runner, gift.holders), await locate(runner, gift.targets)];
  const among = holders.flatMap((holder) =>
    targets.map((target) => ({
      holder,
      target,
      effect,
      on,
      tenant: tenant ?? holder.tenant ?? target.tenant,
    })),
  );
  await changeGrants(runner, renewing(await lockGrants(runner, { among })));
}

/** Grants or denies each target to each holder. An empty expiry or limit leaves that of a live grant as it is. */
export async function give({ terminator, core }: ActionRequest, gift: Gift, writing: Writing): Promise<void> {
  const { effect, on, tenant, expiresAt, limit } = gift;
  const [holders, targets] = [gift.holders.map(holderOf), gift.targets.map(targetOf)];
  const options = {
    ...writing,
    ...(on && { on: entityAt(on) }),
    ...(tenant && { tenant }),
    ...(expiresAt && { expiresAt }),
  };
  if (effect === 'allow') {
    await terminator.grant(holders, targets, { ...options, ...(limit && { limit }) });
  } else {
    const other = gift.targets.find(({ kind }) => kind !== 'ability');
    if (other) throw invalid(`Only abilities can be denied. Revoke the ${other.kind} instead.`);
    if (limit) throw invalid('A denial has no limit.');
    await terminator.deny(
      holders,
      gift.targets.map(({ name }) => name),
      options,
    );
  }
  if (!expiresAt) await core.db.write(writing, (runner) => renew(runner, gift));
}
