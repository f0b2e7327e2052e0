import type { Transaction } from 'sequelize';
import type { Filter } from '../../logic/records/row-filter';
import { tableNameOf } from '../../logic/records/table';
import { columnSqlOf, keyFieldsOf, searchPathOf, tableSqlOf } from '../connection/interception/columns';
import type { AnyModel, Options } from '../connection/interception/internals';
import { selectFor, whereSqlOf } from '../connection/interception/writes';
import type { Change, RowKey } from '../connection/interception/writes';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { filterSql } from './list-filters';
import type { Direction } from './list-filters';

/** Past this many rows, finding all that pass is quicker than looking each one up. */
const MANY = 1000;

const EARLIER = 'terminator_earlier';

export type Lock = 'UPDATE' | 'NO KEY UPDATE';

/** A stored row, and what was asked about it. */
export interface JudgedRow {
  readonly key: RowKey;
  readonly passes: readonly boolean[];
  /** The text of each watched column. */
  readonly watched: readonly (string | null)[];
  /** The whole row as text, if it was asked for. */
  readonly text: string | null;
}

export interface Questions {
  readonly conditions: readonly Sql[];
  readonly watched?: readonly string[];
  readonly withText?: boolean;
  readonly lock?: Lock | undefined;
  /** What `asEarlier` conditions see in place of the rows that were written. */
  readonly earlier?:
    { readonly keys: readonly RowKey[]; readonly texts: readonly (string | null)[] } | undefined;
}

/** Locks and judges the rows of one model for one write. The table has no alias, as in the write itself. */
export class WrittenRows {
  readonly #table: Sql;
  readonly #keys: readonly string[];
  readonly row: Row;
  /** The row's own columns that the filters so far have looked at. */
  readonly columnsRead = new Set<string>();

  constructor(
    private readonly runner: SqlRunner,
    private readonly model: AnyModel,
    private readonly options: Options,
  ) {
    this.#table = tableSqlOf(model);
    this.#keys = keyFieldsOf(model);
    this.row = (field) => sql`${this.#table}.${columnSqlOf(model, field)}`;
  }

  /** A filter as a condition, in the form that suits so many rows. */
  passes(filter: Filter, count: number | undefined): Sql {
    const direction: Direction = count === undefined ? 'either' : count > MANY ? 'down' : 'up';
    const row: Row = (field) => {
      this.columnsRead.add(field);
      return this.row(field);
    };
    return sql`(${filterSql(filter, row, this.runner.schema, direction)})`;
  }

  /**
   * The same condition, but wherever it looks at other rows of this table, it sees them as they were before the
   * write. Else a new membership would be its own proof of membership. Undefined if it looks at none.
   */
  asEarlier(condition: Sql): Sql | undefined {
    return condition.reading(tableNameOf(this.model), EARLIER);
  }

  where(where: unknown): Sql {
    return whereSqlOf(this.model, where);
  }

  /** The rows with these keys. */
  among(keys: readonly RowKey[]): Sql {
    const [first] = keys;
    const columns = this.#keys.map(this.row);
    if (keys.length === 1 && first)
      return sql`(${sql.join(
        columns.map((column, at) => sql`${column} = ${first[at] ?? null}`),
        ' AND ',
      )})`;
    const lists = columns.map((column, at) => ({ column, values: keys.map((key) => key[at] ?? null) }));
    const [only, ...others] = lists;
    if (only && others.length === 0) return sql`(${only.column} = ANY (${only.values}))`;
    const typed = lists.map(
      ({ column, values }) =>
        sql`COALESCE(${values}, ARRAY(SELECT ${column} FROM ${this.#table} WHERE FALSE))`,
    );
    return sql`((${sql.join(columns)}) IN (SELECT * FROM unnest(${sql.join(typed)})))`;
  }

  /** Locks the rows that a bulk write names and that pass a condition. */
  async lock(change: Change, transaction: Transaction, condition: Sql, lock: Lock): Promise<RowKey[]> {
    const limit = change.limit ? sql`LIMIT ${change.limit}` : sql.empty;
    const rows = await selectFor<{ key: RowKey }>(
      change,
      transaction,
      sql`SELECT ${this.#texts(this.#keys)} AS key FROM ${this.#table}
        WHERE ${this.where(change.where)} AND ${condition} ${limit} FOR ${sql.raw(lock)}`,
    );
    return rows.map(({ key }) => key);
  }

  judge(where: Sql, { conditions, watched = [], withText, lock, earlier }: Questions): Promise<JudgedRow[]> {
    const rows = sql`FROM ${this.#table} WHERE ${where} ${lock ? sql`FOR ${sql.raw(lock)}` : sql.empty}`;
    // A statement that has waited for a lock still sees other tables as they were when it began. So the wait is one of its own.
    const waiting = lock ? sql`SELECT FROM (SELECT ${rows}) locked HAVING count(*) < 0;` : sql.empty;
    const passes = sql.join(conditions.map((condition) => sql`(${condition}) IS TRUE`));
    const text = withText ? sql`ROW(${this.#table}.*)::text` : sql`NULL`;
    return this.runner.withoutJit().rows<JudgedRow>(sql`${searchPathOf(this.model, this.options)} ${waiting}
      ${earlier ? this.#earlier(earlier) : sql.empty}
      SELECT ${this.#texts(this.#keys)} AS key, json_build_array(${passes}) AS passes,
        ${this.#texts(watched)} AS watched, ${text} AS text ${rows}`);
  }

  #earlier({ keys, texts }: NonNullable<Questions['earlier']>): Sql {
    const none = sql`ARRAY(SELECT terminator_row FROM ${this.#table} terminator_row WHERE FALSE)`;
    const before =
      texts.length > 0 ? sql`UNION ALL SELECT * FROM unnest(COALESCE(${texts}, ${none}))` : sql.empty;
    return sql`WITH ${sql.raw(EARLIER)} AS NOT MATERIALIZED (
      SELECT * FROM ${this.#table} WHERE ${this.among(keys)} IS NOT TRUE ${before}
    )`;
  }

  #texts(fields: readonly string[]): Sql {
    return sql`json_build_array(${sql.join(fields.map((field) => sql`${this.row(field)}::text`))})`;
  }
}
