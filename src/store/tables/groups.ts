import type { Key } from '../../../models';
import { addressOf } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { TableName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { isRowDeleted } from '../schema/row-sql';

export interface StoredGroup {
  readonly id: string;
  /** Its own, or its record's. */
  readonly tenant: string | null;
}

/** By address. With `lock`, they keep their tenants and stay until the transaction ends. */
export async function findGroups(
  runner: SqlRunner,
  addresses: readonly string[],
  { lock = false } = {},
): Promise<Map<string, StoredGroup>> {
  if (addresses.length === 0) return new Map();
  const rows = await runner.rows<StoredGroup & { address: string }>(sql`
    SELECT id::text, tenant, address FROM ${runner.schema}.groups WHERE address = ANY (${addresses}::text[])
    ${lock ? sql`FOR KEY SHARE` : sql.empty}`);
  return new Map(rows.map(({ address, ...stored }) => [address, stored]));
}

export interface NewGroup {
  readonly group: GroupInfo;
  /** That of the group's record. */
  readonly tenant?: string | null | undefined;
  /** The group's record is soft-deleted. */
  readonly isDormant?: boolean;
  /** For display. Undefined leaves the stored one as it is. */
  readonly name?: string | null | undefined;
}

/** Adds those that are missing, and gives their number. Of the others, it updates a display name that is given. */
export async function putGroups(runner: SqlRunner, groups: readonly NewGroup[]): Promise<number> {
  if (groups.length === 0) return 0;
  const { schema } = runner;
  const given = groups.map(({ group, tenant = group.tenant, name, isDormant = false }) => ({
    address: addressOf(group),
    identifier: group.record ? null : group.name,
    on_type: group.record?.type,
    on_id: group.record?.id,
    tenant,
    name,
    is_dormant: isDormant,
    has_name: name !== undefined,
  }));
  // NOT EXISTS spares the sequence, as it does for definitions.
  const added = await runner.rows(sql`
    WITH input AS (
      SELECT * FROM json_to_recordset(${JSON.stringify(given)}::json)
        given (address text, identifier text, on_type text, on_id text, tenant text, name text, is_dormant boolean, has_name boolean)
    ), renamed AS (
      UPDATE ${schema}.groups d SET name = input.name FROM input
      WHERE d.address = input.address AND has_name AND d.name IS DISTINCT FROM input.name
    )
    INSERT INTO ${schema}.groups (identifier, on_type, on_id, tenant, name, is_dormant)
    SELECT identifier, on_type, on_id, tenant, name, is_dormant FROM input
    WHERE NOT EXISTS (SELECT FROM ${schema}.groups d WHERE d.address = input.address OFFSET 0)
    ORDER BY address ON CONFLICT DO NOTHING RETURNING true`);
  return added.length;
}

export async function deleteGroupRow(runner: SqlRunner, group: GroupInfo): Promise<boolean> {
  const deleted = await runner.rows(
    sql`DELETE FROM ${runner.schema}.groups WHERE address = ${addressOf(group)} RETURNING true`,
  );
  return deleted.length > 0;
}

/** Makes writes that replace a group's plans take turns. A write, for the reason given at `lockPerformer`. */
export async function lockGroup(runner: SqlRunner, id: Key): Promise<void> {
  await runner.rows(sql`UPDATE ${runner.schema}.groups SET name = name WHERE id = ${id}`);
}

/** Some names of one tenant's groups, or of those without a tenant, to suggest one from. */
export async function someGroupNames(runner: SqlRunner, tenant: string | null): Promise<string[]> {
  const rows = await runner.rows<{ identifier: string }>(sql`
    SELECT identifier FROM ${runner.schema}.groups
    WHERE identifier IS NOT NULL AND ${tenant === null ? sql`tenant IS NULL` : sql`tenant = ${tenant}`} LIMIT 1000`);
  return rows.map(({ identifier }) => identifier);
}

/** One of the app's tracked tables, by its columns' real names. */
export interface RecordTable extends TableName {
  readonly keyColumn: string;
  readonly tenantColumn: string | null;
  readonly deletedColumn: string | null;
  readonly deletedDefault: string | null;
}

export interface RecordState {
  readonly tenant: string | null;
  readonly isDeleted: boolean;
}

/** By id, for each of these records that exists. With `lock`, all of it holds until the transaction ends. */
export async function readRecordStates(
  runner: SqlRunner,
  table: RecordTable,
  ids: readonly string[],
  { lock = false } = {},
): Promise<Map<string, RecordState>> {
  const key = sql.identifier(table.keyColumn);
  const tenant = table.tenantColumn === null ? sql`NULL` : sql.identifier(table.tenantColumn);
  const locking = (table.tenantColumn ?? table.deletedColumn) === null ? sql`FOR KEY SHARE` : sql`FOR SHARE`;
  const rows = await runner.rows<RecordState & { id: string }>(sql`
    SELECT ${key}::text AS id, ${tenant}::text AS tenant, ${sql.raw(isRowDeleted(table))} AS "isDeleted"
    FROM ${sql.table(table)} r WHERE ${key} = ANY (${ids}) ${lock ? locking : sql.empty}`);
  return new Map(rows.map(({ id, ...state }) => [id, state]));
}

/** The tenant of each of these records that exists. */
export async function readTenants(
  runner: SqlRunner,
  table: RecordTable,
  ids: readonly string[],
): Promise<Map<string, string | null>> {
  const states = await readRecordStates(runner, table, ids);
  return new Map([...states].map(([id, { tenant }]) => [id, tenant]));
}

/** False if the tenant had no grant, group or usage. */
export async function deleteTenantRows(runner: SqlRunner, tenant: string): Promise<boolean> {
  const { schema } = runner;
  // Groups are locked first, so that no grant is added to one meanwhile. Their grants then go in one statement.
  await runner.rows(
    sql`SELECT count(*) FROM (SELECT FROM ${schema}.groups WHERE tenant = ${tenant} FOR UPDATE) locked`,
  );
  let found = false;
  for (const rows of [
    sql`${schema}.grants WHERE tenant = ${tenant}`,
    sql`${schema}.groups WHERE tenant = ${tenant}`,
    sql`${schema}.usage WHERE scope = 'tenant' AND owner = ${tenant}`,
  ]) {
    const { exists } = await runner.row<{ exists: boolean }>(
      sql`WITH deleted AS (DELETE FROM ${rows} RETURNING true) SELECT EXISTS (SELECT FROM deleted)`,
    );
    found ||= exists;
  }
  return found;
}
