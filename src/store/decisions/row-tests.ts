import type { Filter } from '../../logic/records/row-filter';
import type { TableName } from '../../logic/records/table';
import { quoteTable } from '../connection/quote';
import { rowOf } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { filterSql } from './list-filters';
import { typedValues } from './walk-sql';

/** A filter to try on one row. */
export interface RowTest {
  readonly table: TableName;
  /** The values that find the stored row. Of a row that is not stored, those that the filter reads. */
  readonly columns: readonly (readonly [field: string, value: string | null])[];
  readonly isStored: boolean;
  readonly filter: Filter;
}

/** Tests that differ only in their rows, and so share a subquery. */
interface Group {
  readonly at: number;
  readonly first: RowTest;
  readonly passes: Sql;
  readonly tests: RowTest[];
}

/** For each row that exists, its place in its group from 1, and whether it passes. */
export type RowTestResults = [at: number, passes: boolean][];

/** Gathers the tests of one statement. */
export class RowTests {
  readonly #groups = new Map<string, Group>();
  readonly #places = new Map<RowTest, readonly [group: number, at: number]>();

  constructor(private readonly schema: Sql) {}

  add(test: RowTest): void {
    const { table, columns, isStored, filter } = test;
    const passes = filterSql(filter, rowOf(isStored ? '_stored' : '_asked'), this.schema, 'up');
    const key = JSON.stringify([
      quoteTable(table),
      columns.map(([field]) => field),
      isStored,
      passes.bound(),
    ]);
    const group = this.#groups.get(key) ?? { at: this.#groups.size, first: test, passes, tests: [] };
    this.#groups.set(key, group);
    this.#places.set(test, [group.at, group.tests.push(test)]);
  }

  /** A JSON value for each group: its `RowTestResults`. */
  selects(): Sql[] {
    return [...this.#groups.values()].map(({ first: { table, columns, isStored }, passes, tests }) => {
      const fields = columns.map(([field]) => sql.identifier(field));
      const values = columns.map(([field], at) =>
        typedValues(
          { table },
          field,
          tests.map((test) => test.columns[at]?.[1] ?? null),
        ),
      );
      const stored = sql`JOIN ${sql.table(table)} _stored USING (${sql.join(fields)})`;
      return sql`to_json(ARRAY(
        SELECT json_build_array(_asked._at, (${passes}) IS TRUE)
        FROM unnest(${sql.join(values)}) WITH ORDINALITY _asked (${sql.join(fields)}, _at) ${isStored ? stored : sql.empty}
      ))`;
    });
  }

  /** The answer to each test; undefined where there is no such row. */
  answersIn(results: readonly RowTestResults[]): (test: RowTest) => boolean | undefined {
    const groups = results.map((rows) => new Map(rows));
    return (test) => {
      const [group = -1, at = 0] = this.#places.get(test) ?? [];
      return groups[group]?.get(at);
    };
  }
}
