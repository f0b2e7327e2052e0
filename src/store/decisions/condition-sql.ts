import type { AttachedModel } from '../../logic/records/attached';
import { whereKnown } from '../../logic/records/conditions/condition';
import type {
  ColumnValue,
  Condition,
  Match,
  MatchQuestion,
  MeTerm,
  Term,
} from '../../logic/records/conditions/condition';
import { tableNameOf } from '../../logic/records/table';
import type { TableName } from '../../logic/records/table';
import { rowOf } from '../connection/row';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { tableIdSql } from '../schema/registry';

/** Where a condition's columns are found. */
interface Place {
  readonly row: Row;
  /** The library's. */
  readonly schema: Sql;
}

/** A row of NULLs with the table's real types and collations. Its bare name could mean a built-in type. */
const emptyRow = (table: TableName): Sql =>
  sql`(SELECT terminator_row FROM ${sql.table(table)} terminator_row WHERE false)`;

/** A link's `user_id` in the type of the users' key, which for a model that says text may be any. */
function userKeySql(users: AttachedModel, userId: Sql): Sql {
  const kind = users.key?.type.key;
  if (kind === 'integer' || kind === 'uuid')
    return sql`${userId}::${sql.raw(kind === 'uuid' ? kind : 'bigint')}`;
  const field = users.key?.field ?? '';
  const values = sql`jsonb_build_object(${field}::text, ${userId})`;
  return sql`(jsonb_populate_record(${emptyRow(users)}, ${values})).${sql.identifier(field)}`;
}

/** Whether a row of `users` is that of a performer. */
export function isUserOf(users: AttachedModel, user: Row, performerId: Sql, schema: Sql): Sql {
  if (!users.key) return sql`${user(users.performerColumn ?? '')} = ${performerId}`;
  return sql`${user(users.key.field)} = (
    SELECT ${userKeySql(users, sql`l.user_id`)} FROM ${schema}.links l
    WHERE l.performer_id = ${performerId} AND l.table_id = ${tableIdSql(schema, users.type)}
  )`;
}

/** The row that `me` reads. A statement that goes through users has to name theirs so. */
export function meSource(users: AttachedModel): { from: Sql; row: Row } {
  return { from: sql`${sql.rowsOf(users)} terminator_me`, row: rowOf('terminator_me') };
}

function meSql({ users, field, of }: MeTerm, { schema }: Place): Sql {
  const { from, row } = meSource(users);
  if (!of) return row(field);
  const isUser =
    'userId' in of
      ? sql`${row(users.key?.field ?? '')} = ${of.userId}`
      : isUserOf(users, row, sql`${of.performerId}`, schema);
  return sql`(SELECT ${row(field)} FROM ${from} WHERE ${isUser})`;
}

function termSql(term: Term, place: Place): Sql {
  const each = (terms: readonly Term[]): Sql => sql.join(terms.map((part) => termSql(part, place)));
  switch (term.kind) {
    case 'column':
      return place.row(term.field);
    case 'me':
      return meSql(term, place);
    case 'value':
      return sql`${term.text}`;
    case 'cast':
      return sql`CAST(${termSql(term.term, place)} AS ${sql.raw(term.to)})`;
    case 'array':
      return sql`ARRAY[${each(term.terms)}]`;
    case 'call':
      return sql`${sql.raw(term.name)}(${each(term.terms)})`;
    case 'path':
      return sql`(${termSql(term.term, place)} #>> ${term.keys}::text[])`;
    case 'shaped': {
      const text = termSql(term.term, place);
      return sql`CASE WHEN ${text} ~ ${term.form} THEN ${text} END`;
    }
    case 'pattern': {
      if (term.term.kind === 'value')
        return sql`${term.before + term.term.text.replace(/[\\%_]/g, '\\$&') + term.after}`;
      const escaped = sql`regexp_replace(${termSql(term.term, place)}::text, ${'[\\\\%_]'}, ${'\\\\\\&'}, 'g')`;
      return sql`(${term.before}::text || ${escaped} || ${term.after}::text)`;
    }
    case 'answer':
      return answerSql(term.question, place.schema);
  }
}

function amongSql(left: Term, values: readonly string[], place: Place): Sql {
  const side = termSql(left, place);
  if (values.length === 0) return sql`(${side} IS NULL AND NULL)`;
  if (left.kind === 'column' && left.type.exact?.isTimestamp) {
    // A Date stands for its whole millisecond, or a record would not match the very value read from it.
    const tests = values.map((value) => sql`${side} BETWEEN ${value} AND ${value.replace('Z', '999Z')}`);
    return sql`(${sql.join(tests, ' OR ')})`;
  }
  return values.length === 1 ? sql`(${side} = ${values[0]})` : sql`(${side} = ANY (${values}))`;
}

function render(condition: Condition, place: Place): Sql {
  switch (condition.type) {
    case 'and':
    case 'or': {
      const parts = condition.conditions.map((part) => render(part, place));
      if (parts.length === 0) return condition.type === 'and' ? sql`TRUE` : sql`FALSE`;
      return sql`(${sql.join(parts, condition.type === 'and' ? ' AND ' : ' OR ')})`;
    }
    case 'not':
      return sql`(NOT ${render(condition.condition, place)})`;
    case 'null':
      return sql`(${termSql(condition.left, place)} IS NULL)`;
    case 'in':
      return amongSql(condition.left, condition.values, place);
    case 'compare': {
      const { operator, quantifier } = condition;
      const right = termSql(condition.right, place);
      // Without the COALESCE, ANY would take a subquery for rows rather than for the array that it gives.
      const side = quantifier ? sql`${sql.raw(quantifier)} (COALESCE(${right}))` : right;
      return sql`(${termSql(condition.left, place)} ${sql.raw(operator)} ${side})`;
    }
  }
}

/** True for a row that matches, and false or NULL for one that does not. `schema` is the library's. */
export function conditionSql(condition: Condition, row: Row, schema: Sql): Sql {
  return render(condition, { row, schema });
}

/** The rule's answer for a row: true, false, or NULL for unknown. */
export function verdictSql(match: Match, row: Row, schema: Sql): Sql {
  const known = conditionSql(whereKnown(match), row, schema);
  return sql`CASE WHEN ${known} THEN ${conditionSql(match.condition, row, schema)} IS TRUE END`;
}

function valuesJson(values: readonly ColumnValue[]): string {
  const entries = values.map(([{ field, type }, text]) => {
    return `${JSON.stringify(field)}:${type.family === 'json' && text !== null ? text : JSON.stringify(text)}`;
  });
  return `{${entries.join(',')}}`;
}

/** The answer about one record; NULL if its row is gone. Unsaved values get their columns' own types and rounding. */
export function answerSql({ model, match, key, unsaved }: MatchQuestion, schema: Sql): Sql {
  const table = tableNameOf(model);
  const withUnsaved = (base: Sql): Sql =>
    sql`jsonb_populate_record(${base}, ${valuesJson(unsaved)}) terminator_saved`;
  const verdict = verdictSql(
    match,
    rowOf(key && unsaved.length === 0 ? 'terminator_stored' : 'terminator_saved'),
    schema,
  );
  if (!key) return sql`(SELECT ${verdict} FROM ${withUnsaved(emptyRow(table))})`;
  const isRecord = key.map(
    ([{ field }, text]) => sql`${sql.identifier('terminator_stored', field)} = ${text}`,
  );
  const changes = unsaved.length > 0 ? sql`, ${withUnsaved(sql`terminator_stored`)}` : sql.empty;
  return sql`(SELECT ${verdict} FROM ${sql.table(table)} terminator_stored${changes} WHERE ${sql.join(isRecord, ' AND ')})`;
}
