import { sql } from './sql';
import type { Sql } from './sql';

/** The row that a condition is about: it gives the SQL for each of its columns. */
export type Row = (field: string) => Sql;

/** The row of the table that a statement calls `alias`. */
export function rowOf(alias: string): Row {
  return (field) => sql.identifier(alias, field);
}
