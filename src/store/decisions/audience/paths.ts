import type { Model, ModelStatic } from 'sequelize';
import { RuleError } from '../../../base/errors';
import { LIMITS } from '../../../base/limits';
import { fieldOf, realTableOf } from '../../../logic/records/table';
import type { Path, RowKey } from '../../../logic/rules/who-can/audience';
import type { Row } from '../../connection/row';
import { sql } from '../../connection/sql';
import type { Sql } from '../../connection/sql';
import type { SqlRunner } from '../../connection/sql-runner';
import { FilterWriter } from '../filter-writer';
import { typedValues } from '../walk-sql';

export function keyFieldsOf(model: ModelStatic<Model>): string[] {
  if (model.primaryKeyAttributes.length === 0)
    throw new RuleError(`whoCan() has to tell the rows of ${model.name} apart, and it has no primary key.`);
  return model.primaryKeyAttributes.map((attribute) => fieldOf(model, attribute));
}

/** The rows of a model that have these keys, each with its key's `place` among them, from 1. */
export function originsSql(
  writer: FilterWriter,
  model: ModelStatic<Model>,
  keys: readonly RowKey[],
): { from: Sql; row: Row; place: Sql } {
  const rows = { table: realTableOf(model) };
  const { from, row } = writer.aliases.source(rows);
  const fields = keyFieldsOf(model);
  const alias = writer.aliases.next();
  const given = (at: number): Sql => sql.identifier(`key${String(at)}`);
  const arrays = fields.map((field, at) =>
    typedValues(
      rows,
      field,
      keys.map((key) => key[at] ?? ''),
    ),
  );
  const isSame = fields.map((field, at) => sql`${row(field)} = ${sql.identifier(alias)}.${given(at)}`);
  return {
    from: sql`unnest(${sql.join(arrays)}) WITH ORDINALITY ${sql.identifier(alias)} (${sql.join(fields.map((_, at) => given(at)))}, place)
      JOIN ${from} ON ${sql.join(isSame, ' AND ')}`,
    row,
    place: sql.identifier(alias, 'place'),
  };
}

/** The tables and conditions that lead from a row along a path, and the row at its end. */
export function pathSql(
  writer: FilterWriter,
  { hops, filter }: Path,
  origin: Row,
): { from: Sql[]; where: Sql[]; end: Row } {
  const from: Sql[] = [];
  const where: Sql[] = [];
  let end = origin;
  for (const hop of hops) {
    const next = writer.aliases.source(hop.rows);
    from.push(next.from);
    where.push(sql`${next.row(hop.to)} = ${end(hop.from)}`, writer.up(hop.filter, next.row));
    end = next.row;
  }
  return { from, where: [...where, writer.up(filter, end)], end };
}

/** Where a path leads from some rows. `wantsKeys` is false if it is enough to know that it leads somewhere. */
export interface PathQuestion {
  readonly path: Path;
  readonly origins: readonly RowKey[];
  readonly wantsKeys: boolean;
}

export type Reached = [placeOfOrigin: number, end: RowKey];

const keySql = (model: ModelStatic<Model>, row: Row): Sql =>
  sql`json_build_array(${sql.join(keyFieldsOf(model).map((field) => sql`${row(field)}::text`))})`;

/** One statement for any number of questions. Each gives at most one row past the limit. */
export async function followPaths(
  runner: SqlRunner,
  questions: readonly PathQuestion[],
): Promise<Reached[][]> {
  const selects = questions.map(({ path, origins, wantsKeys }) => {
    const writer = new FilterWriter(runner.schema);
    const origin = originsSql(writer, path.model, origins);
    const { from, where, end } = pathSql(writer, path, origin.row);
    const reached = sql`${from.length > 0 ? sql`FROM ${sql.join(from)}` : sql.empty} WHERE ${sql.join(where, ' AND ')}`;
    const found = wantsKeys
      ? sql`SELECT ${keySql(path.hops.at(-1)?.model ?? path.model, end)} AS key ${reached}`
      : sql`SELECT '[]'::json AS key ${reached} LIMIT 1`;
    return sql`to_json(ARRAY(
      SELECT json_build_array(${origin.place}, found.key) FROM ${origin.from}, LATERAL (${found}) found
      LIMIT ${LIMITS.whoCanRecords + 1}
    ))`;
  });
  const { answers } = await runner
    .withoutJit()
    .row<{ answers: Reached[][] }>(sql`SELECT to_json(ARRAY[${sql.join(selects)}]) AS answers`);
  return answers;
}
