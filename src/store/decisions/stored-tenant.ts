import type { TenantTable } from '../../logic/records/tracking';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/**
 * The tenant of the row with this key, whatever scopes and soft deletion hide. Undefined if there is no
 * such row. PostgreSQL compares the key, as it will for the handler.
 */
export async function storedTenant(
  runner: SqlRunner,
  table: TenantTable,
  id: string,
): Promise<string | null | undefined> {
  const [row] = await runner.rows<{ tenant: string | null }>(sql`
    SELECT ${sql.identifier(table.tenant.field)}::text AS tenant FROM ${sql.table(table)}
    WHERE ${sql.identifier(table.key.field)} = ${id}`);
  return row?.tenant;
}
