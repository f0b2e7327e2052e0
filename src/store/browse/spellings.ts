// What a doubtful name may have been meant to be.
import { typeName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

const MOST_TABLES = 10_000;

/** The app's tables, as `on` names them. */
export async function listTableTypes(runner: SqlRunner): Promise<string[]> {
  const rows = await runner.rows<{ schema: string | null; tableName: string }>(sql`
    SELECT CASE WHEN NOT pg_table_is_visible(c.oid) THEN n.nspname END AS schema, c.relname AS "tableName"
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)'
      AND n.oid <> ${runner.schema.inlined()}::regnamespace
    ORDER BY 1 NULLS FIRST, 2 LIMIT ${MOST_TABLES}`);
  return rows.map(({ schema, tableName }) => typeName({ schema: schema ?? undefined, tableName }));
}

/** Those of these tenants that some grant has. */
export async function tenantsInUse(runner: SqlRunner, tenants: readonly string[]): Promise<string[]> {
  if (tenants.length === 0) return [];
  const rows = await runner.rows<{ tenant: string }>(
    sql`SELECT DISTINCT tenant FROM ${runner.schema}.grants WHERE tenant = ANY (${tenants}::text[])`,
  );
  return rows.map(({ tenant }) => tenant);
}
