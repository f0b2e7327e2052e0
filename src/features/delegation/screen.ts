import { show } from '../../base/arguments';
import { isPattern, unknownName } from '../../base/names';
import type { EntityKey } from '../../logic/access/grant';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readCandidates } from '../../store/tables/authority';
import { findIds } from '../../store/tables/definitions';
import type { Parties } from '../grants/write';
import { tenantsOfRecords } from '../groups/stored-groups';
import type { Giver } from './authority';
import { EscalationError } from './escalation';

export function outsideTenant({ tenant }: Giver): EscalationError {
  return new EscalationError(
    tenant === null
      ? 'You are in no tenant, so you can change nothing in one.'
      : `You can change nothing outside the tenant ${show(tenant)}.`,
  );
}

/** The first that is in another tenant, or that does not exist, which must look the same. */
export async function findForeign(
  { core, tenant }: Giver,
  runner: SqlRunner,
  records: readonly EntityKey[],
): Promise<EntityKey | undefined> {
  const tenants = await tenantsOfRecords(core, runner, records);
  return records.find(
    ({ type, id }) => id !== null && tenants.has(type) && tenants.get(type)?.get(id) !== tenant,
  );
}

/** The usual error might suggest a pattern that another tenant made up. */
async function requireAbilities(runner: SqlRunner, targets: Parties['targets']): Promise<void> {
  const names = targets.flatMap(({ kind, name }) => (kind === 'ability' && !isPattern(name) ? name : []));
  const found = await findIds(runner, 'ability', names);
  const unknown = names.find((name) => !found.has(name));
  if (unknown === undefined) return;
  const defined = (await readCandidates(runner, null, 0)).filter(
    ({ kind, name }) => kind === 'ability' && !isPattern(name),
  );
  throw unknownName(
    'ability',
    unknown,
    defined.map(({ name }) => name),
  );
}

/** Refuses what no authority allows. It runs before anything is looked up, whose errors could tell of another tenant. */
export async function screen(
  giver: Giver,
  { holders, targets, records }: Parties,
  runner: SqlRunner,
): Promise<void> {
  for (const holder of holders) {
    if (holder.kind === 'role' || holder.kind === 'plan')
      throw new EscalationError(
        `You cannot change what a ${holder.kind} holds. Give to a performer or a group.`,
      );
    if (holder.kind === 'performer' && String(holder.id) === String(giver.performerId))
      throw new EscalationError('You cannot change your own access.');
  }
  const groups = [...holders, ...targets].filter((end) => end.kind === 'group');
  if (groups.some(({ tenant }) => tenant !== null && tenant !== giver.tenant)) throw outsideTenant(giver);

  const foreign = await findForeign(giver, runner, [
    ...records,
    ...groups.flatMap(({ record }) => record ?? []),
  ]);
  if (foreign) throw new EscalationError(`You have no access to ${foreign.type} ${String(foreign.id)}.`);
  await requireAbilities(runner, targets);
}
