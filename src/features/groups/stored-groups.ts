import { show, suggestion } from '../../base/arguments';
import { InvalidArgumentError, UnknownNameError } from '../../base/errors';
import type { EntityKey } from '../../logic/access/grant';
import { addressOf, describeGroup, groupOfRecord, isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { NamedGroup } from '../../logic/records/group-reference';
import { softDeletionOf } from '../../logic/records/soft-deletion';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { listAppTables } from '../../store/schema/registry';
import {
  findGroups,
  putGroups,
  readRecordStates,
  readTenants,
  someGroupNames,
} from '../../store/tables/groups';
import type { NewGroup, RecordTable, StoredGroup } from '../../store/tables/groups';
import { needsSchema } from '../../logic/records/search-path';
import type { Core } from '../instance/core';

export async function toGroup(core: Core, given: unknown, runner: SqlRunner): Promise<GroupInfo> {
  if (!(given instanceof NamedGroup))
    throw new InvalidArgumentError(`Expected the result of group(), but got ${show(given)}.`);
  if ('info' in given.which) return given.which.info;
  const { type, id } = await core.entities.of(given.which.of, runner.transaction);
  if (runner.isOnSearchPath(type)) throw needsSchema('The group of a record', show(type));
  return groupOfRecord(type, String(id));
}

export function notTracked(type: string): InvalidArgumentError {
  return new InvalidArgumentError(
    `Only a tracked record has a group, so that it goes when the record does. Call terminator.track() for ${show(type)}.`,
  );
}

/** An instance without the app's models, such as the command's, goes by what `migrate()` recorded. */
export async function trackedTable(
  { tracking }: Core,
  runner: SqlRunner,
  type: string,
): Promise<RecordTable | undefined> {
  const [table, model] = tracking.declared().find(([each]) => each.type === type) ?? [];
  if (table && model) {
    const { column: deletedColumn = null, default: deletedDefault = null } = softDeletionOf(model) ?? {};
    const tenantColumn = tracking.withTenant.get(type)?.tenant.field ?? null;
    return { ...table, keyColumn: table.key.field, tenantColumn, deletedColumn, deletedDefault };
  }
  const recorded = (await listAppTables(runner)).find((each) => each.isTracked && each.type === type);
  return recorded && { ...recorded, keyColumn: String(recorded.keyColumns[0]) };
}

export function idsByType(records: readonly EntityKey[]): Map<string, string[]> {
  const byType = new Map<string, string[]>();
  for (const { type, id } of records) {
    if (id !== null && !byType.get(type)?.push(id)) byType.set(type, [id]);
  }
  return byType;
}

/** The tenants of those of these records that have one, by type and id. One statement for each table. */
export async function tenantsOfRecords(
  core: Core,
  runner: SqlRunner,
  records: readonly EntityKey[],
): Promise<Map<string, Map<string, string | null>>> {
  const tenants = new Map<string, Map<string, string | null>>();
  for (const [type, ids] of idsByType(records)) {
    const table = await trackedTable(core, runner, type);
    if (table?.tenantColumn) tenants.set(type, await readTenants(runner, table, ids));
  }
  return tenants;
}

/** Gives built-in groups and those of records their rows. A record must exist, or its group would never go. */
async function addImplicit(core: Core, runner: SqlRunner, groups: readonly GroupInfo[]): Promise<void> {
  const rows: NewGroup[] = groups.filter(isBuiltIn).map((group) => ({ group }));
  for (const [type, ids] of idsByType(groups.flatMap(({ record }) => record ?? []))) {
    const table = await trackedTable(core, runner, type);
    if (!table) throw notTracked(type);
    const states = await readRecordStates(runner, table, ids, { lock: true });
    for (const id of ids) {
      const { tenant, isDeleted = false } = states.get(id) ?? {};
      if (tenant === undefined || tenant === '') {
        const fault = tenant === '' ? 'has the empty text as its tenant' : 'does not exist';
        throw new InvalidArgumentError(
          `The record ${show(id)} of ${show(type)} ${fault}, so it has no group.`,
        );
      }
      rows.push({ group: groupOfRecord(type, id), tenant, isDormant: isDeleted });
    }
  }
  await putGroups(runner, rows);
}

export async function unknownGroup(runner: SqlRunner, group: GroupInfo): Promise<UnknownNameError> {
  const advice =
    group.tenant === null
      ? "Define groups with terminator.define(), or name a tenant's own with group(name, { tenant })."
      : 'Make it with terminator.createGroup().';
  const hint = suggestion(group.name, await someGroupNames(runner, group.tenant));
  return new UnknownNameError(`Unknown ${describeGroup(group)}.${hint} ${advice}`);
}

/** The rows of groups. */
export class StoredGroups {
  private constructor(private readonly rows: ReadonlyMap<string, StoredGroup>) {}

  /**
   * Throws for a named group that was never made. A built-in group, or that of a record, has no row until
   * something is about to be granted: `purpose` is then `'add'`.
   */
  static async find(
    core: Core,
    runner: SqlRunner,
    groups: readonly GroupInfo[],
    purpose: 'read' | 'remove' | 'add',
  ): Promise<StoredGroups> {
    const wanted = new Map(groups.map((group) => [addressOf(group), group]));
    const lock = purpose !== 'read';
    const rows = await findGroups(runner, [...wanted.keys()], { lock });
    const missing = [...wanted].flatMap(([address, group]) => (rows.has(address) ? [] : [group]));
    const unknown = missing.find((group) => !group.record && !isBuiltIn(group));
    if (unknown) throw await unknownGroup(runner, unknown);

    if (purpose === 'add' && missing.length > 0) {
      await addImplicit(core, runner, missing);
      for (const [address, row] of await findGroups(runner, missing.map(addressOf), { lock }))
        rows.set(address, row);
      const gone = missing.find((group) => !rows.has(addressOf(group)));
      if (gone) throw new UnknownNameError(`The ${describeGroup(gone)} was deleted meanwhile. Try again.`);
    }
    return new StoredGroups(rows);
  }

  of(group: GroupInfo): StoredGroup | undefined {
    return this.rows.get(addressOf(group));
  }
}
