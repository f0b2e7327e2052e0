import { parseTypeName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/** A table whose grants are about to be looked up by its name. */
export interface NameInUse {
  readonly type: string;
  /** Whose grants those are. Only set where a search path chooses the table. */
  readonly holders?: readonly string[] | undefined;
}

/** A condition that is true, or fails its statement: see the functions in the migration. */
export function namesAreClear(schema: Sql, names: Iterable<NameInUse>): Sql {
  const tests = [...names].flatMap(({ type, holders }) => {
    const { schema: within = null, tableName } = parseTypeName(type);
    const isCurrent = sql`${schema}.require_current_name(${type}, ${within}, ${tableName})`;
    return holders && within === null
      ? [isCurrent, sql`${schema}.require_clear_grants(${type}, ${tableName}, ${holders})`]
      : isCurrent;
  });
  return tests.length > 0 ? sql.join(tests, ' AND ') : sql`TRUE`;
}

export async function requireCurrentNames(runner: SqlRunner, types: readonly string[]): Promise<void> {
  const names = [...new Set(types)].map((type) => ({ type }));
  if (names.length > 0) await runner.rows(sql`SELECT ${namesAreClear(runner.schema, names)}`);
}
