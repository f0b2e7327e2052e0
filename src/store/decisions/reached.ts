import type { Hop } from '../../logic/records/associations';
import type { Filter } from '../../logic/records/row-filter';
import { withKeptPlan } from '../connection/kept-plan';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { FilterWriter } from './filter-writer';
import type { RowTest } from './row-tests';
import type { Aliases } from './walk-sql';

/** The joins along a path, to put after the table of `start`, with the row at the end of each. */
export function joinsAlong(aliases: Aliases, start: Row, hops: readonly Hop[]): { joins: Sql; rows: Row[] } {
  const rows: Row[] = [];
  const joins = hops.map(({ rows: reached, from, to }) => {
    const before = rows.at(-1) ?? start;
    const source = aliases.source(reached);
    rows.push(source.row);
    return sql`JOIN ${source.from} ON ${source.row(to)} = ${before(from)}`;
  });
  return { joins: sql.join(joins, ' '), rows };
}

/** The first few keys at the end of a path from a stored row, by rows that pass the filter for each hop. */
export async function readReached(
  runner: SqlRunner,
  start: Omit<RowTest, 'filter'>,
  hops: readonly Hop[],
  filters: readonly Filter[],
  keyField: string,
): Promise<string[]> {
  const writer = new FilterWriter(runner.schema);
  const { from, row } = writer.aliases.source({ table: start.table });
  const { joins, rows } = joinsAlong(writer.aliases, row, hops);
  const conditions = [
    ...start.columns.map(([field, value]) => sql`${row(field)} = ${value}`),
    ...rows.map((reached, at) => writer.up(filters[at] ?? true, reached)),
  ];
  const query = sql`SELECT to_json(ARRAY(
    SELECT ${(rows.at(-1) ?? row)(keyField)}::text FROM ${from} ${joins} WHERE ${sql.join(conditions, ' AND ')} LIMIT 20
  ))`;
  return (await runner.row<{ ids: string[] }>(sql`SELECT ${withKeptPlan(runner.schema, query)} AS ids`)).ids;
}
