import { digest } from './quote';
import { sql } from './sql';
import type { Sql } from './sql';

/**
 * An expression for the one JSON value that `query` selects. The connection plans the query once, for any
 * values, with indexes wherever there are some and without JIT: this suits look-ups by key, and nothing else.
 */
export function withKeptPlan(schema: Sql, query: Sql): Sql {
  const { text, values } = query.bound();
  const list = sql.join(values.map((value) => sql`${value}`)).inlined();
  return sql`${schema}.run_with_kept_plan(${digest(text)}, ${text}, ${list && `(${list})`})`;
}
