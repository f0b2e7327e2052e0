import type { EntityKey } from '../../logic/access/grant';
import type { Table } from '../../logic/records/table';
import type { Tracking } from '../../logic/records/tracking';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { Aliases, unionAll } from './walk-sql';

const KEY_TYPES = { integer: 'bigint', uuid: 'uuid', text: 'text', char: 'bpchar' } as const;

/** The children of the record in `below`, by one parent key each. */
function stepsDown(tracking: Tracking, child: Table, aliases: Aliases): Sql[] {
  return tracking.parentsOf(child.type).map(({ column, table, targetColumn }) => {
    const [parents, children] = [aliases.source({ table }), aliases.source({ table: child })];
    const keyType = sql.raw(KEY_TYPES[table.key.type.key ?? 'text']);
    const key = parents.row(table.key.field);
    return sql`
      SELECT ${child.type}::text, ${children.row(child.key.field)}::text COLLATE "default"
      FROM ${parents.from} JOIN ${children.from} ON ${children.row(column)} = ${parents.row(targetColumn)}
      WHERE ${table.key.type.key === 'text' ? sql`${key}::text` : key}
        = (CASE WHEN below.type = ${table.type} THEN below.id END)::${keyType}`;
  });
}

/**
 * Up to `most` of the descendants of each record that are of one of the `wanted` types, found by foreign keys
 * alone. `origin` is the record's place in `records`.
 */
export function readDescendants(
  runner: SqlRunner,
  tracking: Tracking,
  records: readonly EntityKey[],
  wanted: readonly Table[],
  most: number,
): Promise<{ origin: number; type: string; id: string }[]> {
  const onTheWay = wanted.flatMap((table) => [table, ...tracking.tablesAbove(table.type)]);
  const aliases = new Aliases();
  const steps = [...new Set(onTheWay)].flatMap((table) => stepsDown(tracking, table, aliases));
  return runner.withoutJit().rows(sql`
    WITH RECURSIVE below (type, id, origin) AS (
      SELECT * FROM unnest(${records.map(({ type }) => type)}::text[], ${records.map(({ id }) => id)}::text[]) WITH ORDINALITY
      UNION
      SELECT next.*, below.origin FROM below, LATERAL (${unionAll(steps)} OFFSET 0) next
    )
    SELECT origin::integer - 1 AS origin, type, id FROM below
    WHERE type = ANY (${wanted.map(({ type }) => type)}::text[]) LIMIT ${most}`);
}
