import type { MatchQuestion } from '../../logic/records/conditions/condition';
import { tableNameOf } from '../../logic/records/table';
import { rowOf } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { answerSql, verdictSql } from './condition-sql';

/** For each part of the statement, its answers by the record's id. */
export type MatchRows = (Record<string, boolean | null> | null)[];

/** The questions of one batch. Those that ask the same of stored rows of one table share one scan of its key. */
export class MatchBatch {
  readonly #parts = new Map<
    string,
    { readonly at: number; readonly ids: string[]; readonly isScan: boolean; readonly tables: Sql }
  >();
  readonly #places = new Map<MatchQuestion, readonly [part: number, id: string]>();

  constructor(private readonly schema: Sql) {}

  add(question: MatchQuestion): void {
    const [[column, id] = [], other] = question.key ?? [];
    const isScan = question.unsaved.length === 0 && !other && column?.type.exact?.key !== undefined;
    const row = rowOf('terminator_stored');
    const query = isScan
      ? sql`SELECT json_object_agg(${row(column.field)}::text, ${verdictSql(question.match, row, this.schema)})
              FROM ${sql.table(tableNameOf(question.model))} terminator_stored WHERE ${row(column.field)}`
      : sql`json_build_object('', ${answerSql(question, this.schema)})`;
    // Written out, so that equal questions are seen to be equal, and no number of values is too many to bind.
    const text = query.inlined();
    const part = this.#parts.get(text) ?? {
      at: this.#parts.size,
      ids: [],
      isScan,
      tables: sql.tablesOf(query),
    };
    this.#parts.set(text, part);
    const place = isScan ? (id ?? '') : '';
    part.ids.push(place);
    this.#places.set(question, [part.at, place]);
  }

  /** An expression that gives the `MatchRows`. It binds nothing. */
  get sql(): Sql {
    const parts = [...this.#parts].map(([text, { ids, isScan }]) =>
      sql.raw(isScan ? sql`(${sql.raw(text)} = ANY (${ids}))`.inlined() : text),
    );
    const tables = [...this.#parts.values()].map((part) => part.tables);
    return sql`to_json(ARRAY[${sql.join(parts)}]::json[])${sql.join(tables, '')}`;
  }

  /** Undefined is unknown. */
  answerTo(question: MatchQuestion, rows: MatchRows): boolean | undefined {
    const [part = -1, id = ''] = this.#places.get(question) ?? [];
    const answer = rows[part]?.[id];
    return typeof answer === 'boolean' ? answer : undefined;
  }
}
