import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/** Grants and usage go with what they name. The audit log comes last, as the other deletions write to it. */
const TABLES = ['groups', 'roles', 'plans', 'abilities', 'audit_log'];

export async function deleteAllAccess(runner: SqlRunner): Promise<void> {
  const deletions = TABLES.map((table) => sql`DELETE FROM ${runner.schema}.${sql.identifier(table)}`);
  await runner.script(sql.join(deletions, '; '));
}
