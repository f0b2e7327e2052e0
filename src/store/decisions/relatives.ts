import type { EntityKey } from '../../logic/access/grant';
import { ancestorsAbove, textOfKey, typesAbove } from '../../logic/records/ancestors';
import type { Ancestor } from '../../logic/access/meaning';
import type { Relative } from '../../logic/records/ancestors';
import type { Parent } from '../../logic/records/parents';
import type { Table } from '../../logic/records/table';
import type { Tracking } from '../../logic/records/tracking';
import type { Walk } from '../../logic/records/walk';
import { withKeptPlan } from '../connection/kept-plan';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { Aliases, unionAll, WalkSql } from './walk-sql';

/** `parents` has the ids that each of the table's parent keys leads to. */
export type RelativeRow = [type: string, id: string, tenant: string | null, parents: string[][]];

/**
 * Defines `relatives`, for after WITH RECURSIVE: those of the records that have parents or may be one, and all
 * their ancestors. Undefined if there are none.
 */
export function relativesSql(tracking: Tracking, records: readonly EntityKey[]): Sql | undefined {
  // In one order whatever the records are, so that the statement's text repeats.
  const types = [...new Set(records.map(({ type }) => type))].sort();
  const origins = types.flatMap((type) => tracking.tableInTree(type) ?? []);
  if (origins.length === 0) return undefined;
  const above = origins.flatMap((table) => [table, ...tracking.tablesAbove(table.type)]);
  const tables = [...new Map(above.map((table) => [table.type, table])).values()];
  const stopOf = ({ type }: Table): number => tables.findIndex((table) => table.type === type);
  // By foreign keys alone: no scope, soft deletion or tenant hides an ancestor, or its denials.
  const walk: Walk = tables.map((table) => ({
    rows: { table },
    field: table.key.field,
    goal: false,
    moves: tracking.parentsOf(table.type).map((parent) => ({
      guard: true,
      from: parent.column,
      to: stopOf(parent.table),
      toField: parent.targetColumn,
    })),
  }));
  const aliases = new Aliases();
  const query = new WalkSql(walk, aliases, () => sql`TRUE`);

  const starts = origins.map((table) => {
    const { from, row } = aliases.source({ table });
    const ids = records.filter(({ type }) => type === table.type).map(({ id }) => id);
    const key = row(table.key.field);
    return { stop: stopOf(table), values: sql`SELECT ${key} FROM ${from} WHERE ${key} = ANY (${ids})` };
  });
  const rows = tables.map(({ type, key }, at) => {
    const { from, row } = query.rowsAt(at);
    const tenant = tracking.withTenant.get(type)?.tenant;
    const parents = tracking.parentsOf(type).map(({ column, table, targetColumn }) => {
      const parent = aliases.source({ table });
      return sql`ARRAY(SELECT ${parent.row(table.key.field)}::text FROM ${parent.from} WHERE ${parent.row(targetColumn)} = ${row(column)})`;
    });
    return sql`SELECT ${type}::text, ${row(key.field)}::text COLLATE "default",
      ${tenant ? row(tenant.field) : sql`NULL`}::text COLLATE "default", json_build_array(${sql.join(parents)}) FROM ${from}`;
  });
  return sql`${query.up(starts)}, relatives (type, id, tenant, parents) AS (${unionAll(rows)})`;
}

/** The rows of `relatives`, as one JSON value. */
export const RELATIVE_ROWS = sql`to_json(ARRAY(SELECT json_build_array(type, id, tenant, parents) FROM relatives))`;

/** By `textOfKey`. */
export function toRelatives(tracking: Tracking, rows: readonly RelativeRow[]): Map<string, Relative> {
  return new Map(
    rows.map(([type, id, tenant, ids]) => {
      const parents = tracking
        .parentsOf(type)
        .map(({ table }, at) => (ids[at] ?? []).map((parent) => ({ type: table.type, id: parent })));
      return [
        textOfKey({ type, id }),
        { type, id, tenant: tracking.withTenant.has(type) ? tenant : undefined, parents },
      ];
    }),
  );
}

/** By `textOfKey`: those of the records that have parents or may be one, and all their ancestors. */
export async function readRelatives(
  runner: SqlRunner,
  tracking: Tracking,
  records: readonly EntityKey[],
): Promise<Map<string, Relative>> {
  const table = relativesSql(tracking, records);
  if (!table) return new Map();
  const query = withKeptPlan(runner.schema, sql`WITH RECURSIVE ${table} SELECT ${RELATIVE_ROWS}`);
  return toRelatives(
    tracking,
    (await runner.row<{ rows: RelativeRow[] }>(sql`SELECT ${query} AS rows`)).rows,
  );
}

/** The ancestors of a record, or the types above a whole type, as they count in a tenant: by default the record's own. */
export async function readAncestors(
  runner: SqlRunner,
  tracking: Tracking,
  entityKey: EntityKey,
  tenant?: string | null,
): Promise<Ancestor[]> {
  if (entityKey.id === null) return typesAbove(tracking.tablesAbove(entityKey.type));
  if (tracking.parentsOf(entityKey.type).length === 0) return [];
  const relatives = await readRelatives(runner, tracking, [entityKey]);
  const record = relatives.get(textOfKey(entityKey));
  return ancestorsAbove(
    record?.parents.flat() ?? [],
    relatives,
    tenant === undefined ? record?.tenant : tenant,
  );
}

/** The records that a value of a parent key points to. */
export async function readParents(
  runner: SqlRunner,
  { table, targetColumn }: Parent,
  value: string,
): Promise<EntityKey[]> {
  if (targetColumn === table.key.field) return [{ type: table.type, id: value }];
  const { from, row } = new Aliases().source({ table });
  const rows = await runner.rows<{ id: string }>(
    sql`SELECT ${row(table.key.field)}::text AS id FROM ${from} WHERE ${row(targetColumn)} = ${value}`,
  );
  return rows.map(({ id }) => ({ type: table.type, id }));
}
