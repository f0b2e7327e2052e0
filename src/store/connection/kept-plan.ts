import { digest } from './quote';
import { sql } from './sql';
import type { Sql } from './sql';

/** A query as `run_with_kept_plan` takes it. */
export function keptPlanOf(query: Sql): [digest: string, text: string, values: string] {
  const { text, values } = query.bound();
  const list = sql.join(values.map((value) => sql`${value}`)).inlined();
  return [digest(text), text, list && `(${list})`];
}

/**
 * An expression for the one JSON value that `query` selects. The connection plans the query once, for any
 * values, with indexes wherever there are some and without JIT: this suits look-ups by key, and nothing else.
 */
export function withKeptPlan(schema: Sql, query: Sql): Sql {
  return sql`${schema}.run_with_kept_plan(${sql.join(keptPlanOf(query).map((part) => sql`${part}`))})`;
}
