import { RuleError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import type { Filter, Rows } from '../../logic/records/row-filter';
import type { Move, Stop, Walk } from '../../logic/records/walk';
import { quoteName } from '../connection/quote';
import { rowOf } from '../connection/row';
import type { Row } from '../connection/row';
import { whereSql } from '../connection/sequelize-where';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';

/** Rows under an alias: `from` goes into a FROM clause. */
export interface Source {
  readonly from: Sql;
  readonly row: Row;
}

/** Gives out the aliases of one statement, so that no subquery hides a row from those inside it. */
export class Aliases {
  #count = 0;

  next(): string {
    // A policy that several others name is written out for each of them, which can multiply.
    if (this.#count >= LIMITS.filterTables)
      throw new RuleError(`A rule needs more than ${String(LIMITS.filterTables)} tables in one statement.`);
    return `_t${String(++this.#count)}`;
  }

  source({ table, scope }: Rows): Source {
    const alias = this.next();
    let rows = sql.rowsOf(table);
    if (scope) {
      // Under the name that Sequelize gives the table, which a literal in a scope may use.
      const name = quoteName(scope.model.name);
      const conditions = scope.conditions.map((where) => whereSql(scope.model, where, name));
      rows = sql`(SELECT * FROM ${rows} ${sql.raw(name)} WHERE ${sql.join(conditions, ' AND ')})`;
    }
    return { from: sql`${rows} ${sql.identifier(alias)}`, row: rowOf(alias) };
  }
}

export const unionAll = (selects: readonly Sql[]): Sql => sql.join(selects, ' UNION ALL ');

/** A select of no rows, for the type of a column, which only PostgreSQL knows for sure. */
export function noneOf({ table }: Rows, field: string): Sql {
  return sql`SELECT ${sql.identifier(field)} FROM ${sql.table(table)} WHERE FALSE`;
}

/** An array of values, read as a column's type. */
export function typedValues(rows: Rows, field: string, values: readonly (string | null)[]): Sql {
  return sql`COALESCE(${values}, ARRAY(${noneOf(rows, field)}))`;
}

/** The values of one column that a walk starts with at one of its stops. */
export interface Start {
  readonly stop: number;
  readonly values: Sql;
}

/** A walk as a recursive query. It has a column for each stop, as their types may differ. */
export class WalkSql {
  readonly #name: string;

  constructor(
    private readonly walk: Walk,
    private readonly aliases: Aliases,
    private readonly test: (filter: Filter, row: Row) => Sql,
  ) {
    this.#name = aliases.next();
  }

  /** From some rows, along the moves: what a check needs, as a row has few ancestors. */
  up(starts: readonly Start[]): Sql {
    return this.#definition(starts, (seen, at, stop, move) => {
      const here = this.aliases.source(stop.rows);
      const next = this.#stop(move.to);
      const there = this.aliases.source(next.rows);
      const step = this.aliases.next();
      // OFFSET 0 keeps each step a look-up by index. A join might read a small table whole at every level.
      return sql`SELECT ${this.#columns(move.to, sql.identifier(step, 'value'))} FROM ${sql.identifier(seen)}, LATERAL (
        SELECT ${there.row(next.field)} FROM ${here.from} JOIN ${there.from} ON ${there.row(move.toField)} = ${here.row(move.from)}
        WHERE ${here.row(stop.field)} = ${columnOf(seen, at)} AND ${this.test(move.guard, here.row)} OFFSET 0
      ) ${sql.identifier(step)} (value)`;
    });
  }

  /** From the goals, against the moves: what a list needs, as it finds every row that passes. */
  down(goals: readonly Start[]): Sql {
    return this.#definition(goals, (seen, at, stop, move) => {
      const { from, row } = this.aliases.source(stop.rows);
      return sql`SELECT ${this.#columns(at, row(stop.field))} FROM ${sql.identifier(seen)}
        JOIN ${from} ON ${row(move.from)} = ${columnOf(seen, move.to)} WHERE ${this.test(move.guard, row)}`;
    });
  }

  /** The values that the walk has reached at a stop. */
  valuesAt(at: number): Sql {
    const column = columnOf(this.#name, at);
    return sql`SELECT ${column} FROM ${sql.identifier(this.#name)} WHERE ${column} IS NOT NULL`;
  }

  /** The rows that the walk has reached at a stop. */
  rowsAt(at: number): Source {
    const { rows, field } = this.#stop(at);
    const { from, row } = this.aliases.source(rows);
    const alias = this.aliases.next();
    const found = sql`SELECT * FROM ${from} WHERE ${row(field)} = ${columnOf(this.#name, at)} OFFSET 0`;
    return {
      from: sql`${sql.identifier(this.#name)}, LATERAL (${found}) ${sql.identifier(alias)}`,
      row: rowOf(alias),
    };
  }

  /** For after WITH RECURSIVE. UNION drops what was reached before, which ends a cycle. */
  #definition(
    starts: readonly Start[],
    step: (seen: string, at: number, stop: Stop, move: Move) => Sql,
  ): Sql {
    const name = sql.identifier(this.#name);
    const columns = sql.join(this.walk.map((_, at) => sql.identifier(`stop${String(at)}`)));
    const first = starts.map(({ stop, values }) => {
      const start = this.aliases.next();
      // PostgreSQL expects few rows of an array, and so steps by index where it might read whole tables.
      return sql`SELECT ${this.#columns(stop, sql.identifier(start, 'value'))}
        FROM unnest(ARRAY(${values})) ${sql.identifier(start)} (value)`;
    });

    // A recursive query may name itself only once.
    const isBranching = this.walk.flatMap(({ moves }) => moves).length > 1;
    const seen = isBranching ? this.aliases.next() : this.#name;
    const steps = this.walk.flatMap((stop, at) => stop.moves.map((move) => step(seen, at, stop, move)));
    const latest = isBranching ? sql`WITH ${sql.identifier(seen)} AS (SELECT * FROM ${name}) ` : sql.empty;
    const further = steps.length > 0 ? sql` UNION (${latest}${unionAll(steps)})` : sql.empty;
    return sql`${name} (${columns}) AS ((${unionAll(first)})${further})`;
  }

  #columns(filled: number, value: Sql): Sql {
    return sql.join(
      this.walk.map(({ rows, field }, at) => (at === filled ? value : sql`(${noneOf(rows, field)})`)),
    );
  }

  #stop(at: number): Stop {
    const stop = this.walk[at];
    if (!stop) throw new RangeError(`A walk has no stop ${String(at)}.`);
    return stop;
  }
}

function columnOf(walk: string, at: number): Sql {
  return sql.identifier(walk, `stop${String(at)}`);
}
