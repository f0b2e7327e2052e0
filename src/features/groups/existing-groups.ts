import { addressOf, groupOfRecord, isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { findGroups, readTenants } from '../../store/tables/groups';
import type { Core } from '../instance/core';
import { idsByType, trackedTable } from './stored-groups';

export interface ExistingGroups {
  /** By address, the tenant of each group that can be granted something now. */
  readonly tenants: ReadonlyMap<string, string | null>;
  /** The types of record that have no groups at all. */
  readonly untracked: ReadonlySet<string>;
}

/** Which of these groups there are, with or without a row. It writes nothing, and throws for none. */
export async function findExistingGroups(
  core: Core,
  runner: SqlRunner,
  groups: readonly GroupInfo[],
): Promise<ExistingGroups> {
  const tenants = new Map<string, string | null>(
    groups.filter(isBuiltIn).map((each) => [addressOf(each), null]),
  );
  for (const [address, { tenant }] of await findGroups(runner, groups.map(addressOf)))
    tenants.set(address, tenant);

  const untracked = new Set<string>();
  const records = groups.flatMap((each) => (each.record && !tenants.has(addressOf(each)) ? each.record : []));
  for (const [type, ids] of idsByType(records)) {
    const table = await trackedTable(core, runner, type);
    if (!table) untracked.add(type);
    for (const [id, tenant] of table ? await readTenants(runner, table, ids) : [])
      if (tenant !== '') tenants.set(addressOf(groupOfRecord(type, id)), tenant);
  }
  return { tenants, untracked };
}
