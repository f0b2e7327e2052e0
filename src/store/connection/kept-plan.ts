import { randomUUID } from 'node:crypto';
import type { TableName } from '../../logic/records/table';
import { digest } from './quote';
import { sql } from './sql';
import type { Sql } from './sql';

/** PostgreSQL reads such a literal, as in an app's scope, once: a kept plan would stay at that time. */
const TIME_OF_PARSING = /'\s*(now|today|tomorrow|yesterday)\b/i;

/** An item of a `regclass[]`: quoted as a name, and again for the array. */
function asRegclass({ schema, tableName }: TableName): string {
  const names = (schema ? [schema, tableName] : [tableName]).map((name) => `"${name.replaceAll('"', '""')}"`);
  return `"${names.join('.').replace(/["\\]/g, '\\$&')}"`;
}

/** A query as `run_with_kept_plan` takes it. */
export function keptPlanOf(query: Sql): [digest: string, text: string, values: string, tables: string] {
  const { text, values } = query.bound();
  const list = sql.join(values.map((value) => sql`${value}`)).inlined();
  const tables = new Set(query.tables().map(asRegclass));
  const name = digest(TIME_OF_PARSING.test(text) ? randomUUID() : text);
  return [name, text, list && `(${list})`, `{${[...tables].join()}}`];
}

/**
 * An expression for the one JSON value that `query` selects. The connection plans the query once, for any
 * values, with indexes wherever there are some and without JIT: this suits look-ups by key, and nothing else.
 */
export function withKeptPlan(schema: Sql, query: Sql): Sql {
  return sql`${schema}.run_with_kept_plan(${sql.join(keptPlanOf(query).map((part) => sql`${part}`))})${sql.tablesOf(query)}`;
}
