import type { TableName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/** Undefined if there is no such table, or its key is not one column. */
export async function findKeyColumn(runner: SqlRunner, table: TableName): Promise<string | undefined> {
  const [key] = await runner.rows<{ name: string }>(sql`
    SELECT a.attname::text AS name FROM pg_constraint k JOIN pg_attribute a ON a.attrelid = k.conrelid AND ARRAY[a.attnum] = k.conkey
    WHERE k.contype = 'p'
      AND k.conrelid = to_regclass(concat_ws('.', quote_ident(${table.schema ?? null}::text), quote_ident(${table.tableName}::text)))`);
  return key?.name;
}

/** Past scopes and soft deletion, as grants are. Undefined if there is no such record. */
export async function findRecord(
  runner: SqlRunner,
  table: TableName,
  columns: { readonly key: string; readonly tenant: string | undefined },
  id: string,
): Promise<{ tenant: string | null } | undefined> {
  const tenant = columns.tenant === undefined ? sql`NULL` : sql.identifier(columns.tenant);
  const [record] = await runner.rows<{ tenant: string | null }>(sql`
    SELECT ${tenant}::text AS tenant FROM ${sql.table(table)} WHERE ${sql.identifier(columns.key)} = ${id} LIMIT 1`);
  return record;
}
