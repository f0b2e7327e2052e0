import type { TableName } from '../../logic/records/table';
import { typeName } from '../../logic/records/table';
import { digest, quoteText } from '../connection/quote';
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
  const [table] = await runner.rows<FoundTable>(
    `SELECT c.relname AS name, (c.oid = exact) IS TRUE AS "isExact", to_json(ARRAY(
       SELECT CASE WHEN t.typtype = 'e' THEN 'text' ELSE coalesce(base.typname, t.typname) END
       FROM pg_constraint k
       JOIN pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = ANY (k.conkey)
       JOIN pg_type t ON t.oid = a.atttypid LEFT JOIN pg_type base ON base.oid = t.typbasetype
       WHERE k.conrelid = c.oid AND k.contype = 'p'
     )) AS "keyTypes"
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace,
       to_regclass(concat_ws('.', quote_ident($1), quote_ident($2))) exact
     WHERE c.relkind IN ('r', 'p') AND (c.oid = exact OR (
       lower(c.relname) IN (lower($2), lower($2) || 's', lower($2) || 'es')
       AND CASE WHEN $1::text IS NULL THEN n.nspname = ANY (current_schemas(false)) ELSE n.nspname = $1 END
     ))
     ORDER BY "isExact" DESC LIMIT 1`,
    [schema ?? null, tableName],
  );
  return table;
}

interface TriggerSet {
  readonly purpose: string;
  readonly body: string;
  /**
   * From each trigger's name to the part of its definition that comes before EXECUTE. None may name a
   * column: PostgreSQL would then refuse to alter that column's type, and sync({ alter: true }) would fail.
   */
  readonly triggers: Readonly<Record<string, string>>;
}

/** Installs a function and its triggers on an app's table. False, and no DDL, if they are as they should be. */
export async function installTriggers(
  runner: SqlRunner,
  table: TableName,
  { purpose, body, triggers }: TriggerSet,
): Promise<boolean> {
  const fn = `${runner.s}.${purpose}_${digest(typeName(table))}()`;
  const { count } = await runner.row<{ count: number }>(
    `SELECT count(*)::integer FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
     WHERE t.tgrelid = $1::regclass AND p.oid = to_regprocedure($2) AND p.prosrc = $3`,
    [regclassOf(table), fn, body],
  );
  if (count === Object.keys(triggers).length) return false;

  await runner.script(`
    CREATE OR REPLACE FUNCTION ${fn} RETURNS trigger LANGUAGE plpgsql AS ${quoteText(body)};
    ${Object.entries(triggers)
      .map(
        ([name, when]) =>
          `CREATE OR REPLACE TRIGGER "${name} ${digest(runner.s)}" ${when} EXECUTE FUNCTION ${fn};`,
      )
      .join('\n')}`);
  return true;
}

export function regclassOf({ schema, tableName }: TableName): string {
  return [schema, tableName].flatMap((part) => (part ? `"${part.replaceAll('"', '""')}"` : [])).join('.');
}

export async function tableExists(runner: SqlRunner, table: TableName): Promise<boolean> {
  return (await findNearestTable(runner, table))?.isExact === true;
}
