import type { TableName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

interface FoundTable {
  readonly name: string;
  readonly isExact: boolean;
  /** The SQL types of its key columns. */
  readonly keyTypes: string[];
}

/** The table of this name, or else one whose name differs only in letter case or a plural's ending. */
export async function findNearestTable(
  runner: SqlRunner,
  { schema, tableName }: TableName,
): Promise<FoundTable | undefined> {
  const [within, name] = [sql`${schema ?? null}::text`, sql`${tableName}::text`];
  const [table] = await runner.rows<FoundTable>(
    sql`SELECT c.relname AS name, (c.oid = exact) IS TRUE AS "isExact", to_json(ARRAY(
       SELECT CASE WHEN t.typtype = 'e' THEN 'text' ELSE coalesce(base.typname, t.typname) END
       FROM pg_constraint k
       JOIN pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = ANY (k.conkey)
       JOIN pg_type t ON t.oid = a.atttypid LEFT JOIN pg_type base ON base.oid = t.typbasetype
       WHERE k.conrelid = c.oid AND k.contype = 'p'
     )) AS "keyTypes"
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace,
       to_regclass(concat_ws('.', quote_ident(${within}), quote_ident(${name}))) exact
     WHERE c.relkind IN ('r', 'p') AND (c.oid = exact OR (
       lower(c.relname) IN (lower(${name}), lower(${name}) || 's', lower(${name}) || 'es')
       AND CASE WHEN ${within} IS NULL THEN n.nspname = ANY (current_schemas(false)) ELSE n.nspname = ${within} END
     ))
     ORDER BY "isExact" DESC LIMIT 1`,
  );
  return table;
}

export async function tableExists(runner: SqlRunner, table: TableName): Promise<boolean> {
  return (await findNearestTable(runner, table))?.isExact === true;
}
