import type { Filter, KeyTest, RecordSearch, Rows, Target } from '../../logic/records/row-filter';
import { joinFilters } from '../../logic/records/row-filter';
import { walkOf } from '../../logic/records/walk';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { conditionSql } from './condition-sql';
import { deniedIds, grantedIds } from './record-ids';
import type { NameInUse } from './table-guards';
import { Aliases, unionAll, WalkSql } from './walk-sql';

/** Where a test stands: every row must pass it, it is one of several ways to pass, or it is beneath a `not`. */
export type Position = 'required' | 'alternative' | 'negated';

/** Writes whether `value` is among the keys of a test. */
type Among = (test: KeyTest, value: Sql, position: Position) => Sql;

/** PostgreSQL has statistics for such a test, and can start from either side of it. */
export function isPlainJoin(test: KeyTest, position: Position): boolean {
  return position === 'required' && !(test.type === 'reaches' && walkOf(test.target));
}

/**
 * The first value that a query selects. PostgreSQL takes a walk for far more work than it is, and a look-up for
 * one that every row makes, and would spend seconds on JIT for them. It charges a LIMIT for its share of the
 * rows, so a billion rows that never come make the charge nothing.
 */
export function firstAtNoEstimatedCost(query: Sql): Sql {
  return sql`(SELECT NULL FROM generate_series(1, 1000000000) WHERE (SELECT FALSE) UNION ALL (${query}) LIMIT 1)`;
}

function hasKeyTest(filter: Filter): boolean {
  if (typeof filter === 'boolean' || filter.type === 'condition' || filter.type === 'not') return false;
  return 'filters' in filter ? filter.filters.some(hasKeyTest) : true;
}

/** Filters that pass the same rows together. Each can have an index of its own, which an OR could not. */
function alternativesOf(filter: Filter): readonly Filter[] {
  if (typeof filter === 'boolean' || !('filters' in filter) || !hasKeyTest(filter)) return [filter];
  if (filter.type === 'anyOf') return filter.filters.flatMap(alternativesOf);
  const choice = filter.filters.find((part) => alternativesOf(part).length > 1);
  if (choice === undefined) return [filter];
  const rest = filter.filters.filter((part) => part !== choice);
  return alternativesOf(choice).map((alternative) => joinFilters('allOf', [...rest, alternative]));
}

/** Writes the filters of one statement as SQL, in either direction. */
export class FilterWriter {
  readonly aliases = new Aliases();
  /** The tables whose grants have been looked up so far, by type. */
  readonly names = new Map<string, NameInUse>();

  constructor(private readonly schema: Sql) {}

  /** Starts from the row, and looks up what it leads to. The row's columns must be qualified. */
  readonly up = (filter: Filter, row: Row): Sql =>
    this.condition(filter, row, (test, value) =>
      test.type === 'denied' ? this.among(test, value, 'negated') : sql`EXISTS (${this.lookUp(test, value)})`,
    );

  /** Starts from the grants, and finds all the keys that pass before it looks at the row. */
  readonly down = (filter: Filter, row: Row): Sql => this.condition(filter, row, this.among);

  readonly among: Among = (test, value, position) => {
    const keys = this.keys(test);
    // Denials come from a function whose small estimate has them hashed as they are.
    if (isPlainJoin(test, position) || test.type === 'denied') return sql`${value} IN (${keys})`;
    const array = sql`ARRAY(${keys})`;
    const found = test.type === 'reaches' ? firstAtNoEstimatedCost(sql`SELECT ${array} OFFSET 0`) : array;
    // With its small estimate, PostgreSQL hashes an array of any size. It would scan a large subquery for each row.
    return sql`${value} IN (SELECT unnest(${found}))`;
  };

  condition(filter: Filter, row: Row, among: Among, position: Position = 'required'): Sql {
    if (typeof filter === 'boolean') return filter ? sql`TRUE` : sql`FALSE`;
    switch (filter.type) {
      case 'anyOf':
      case 'allOf': {
        const isChoice = filter.type === 'anyOf';
        const inside = isChoice && position === 'required' ? 'alternative' : position;
        const parts = filter.filters.map((part) => this.condition(part, row, among, inside));
        return sql`(${sql.join(parts, isChoice ? ' OR ' : ' AND ')})`;
      }
      case 'not':
        return sql`(${this.condition(filter.filter, row, among, 'negated')}) IS NOT TRUE`;
      case 'condition':
        return conditionSql(filter.condition, row, this.schema);
      case 'groupExists':
        return sql`EXISTS (SELECT FROM ${this.schema}.groups WHERE address = ${filter.address})`;
      case 'reaches':
        return among(filter, row(filter.from), position);
      case 'granted':
      case 'denied':
        return among(filter, row(filter.search.table.key.field), position);
    }
  }

  /** Selects every key that passes a test. None is NULL. */
  keys(test: KeyTest): Sql {
    if (test.type !== 'reaches') {
      this.#note(test.search);
      return (test.type === 'granted' ? grantedIds : deniedIds)(test.search, this.schema);
    }
    const { rows, field, filter } = test.target;
    const walk = walkOf(test.target);
    if (!walk) return this.#values(rows, field, filter);

    const query = new WalkSql(walk, this.aliases, this.down);
    const goals = walk.map((stop, at) => ({
      stop: at,
      values: this.#values(stop.rows, stop.field, stop.goal),
    }));
    return sql`WITH RECURSIVE ${query.down(goals)} ${query.valuesAt(0)}`;
  }

  /** Selects a row if `value` passes a test. OFFSET 0 keeps PostgreSQL from planning it a second time, as a hash. */
  lookUp(test: KeyTest, value: Sql): Sql {
    if (test.type === 'reaches') return this.#lookUpTarget(test.target, value);
    const alias = this.aliases.next();
    return sql`SELECT FROM (${this.keys(test)}) ${sql.identifier(alias)} (key)
      WHERE ${sql.identifier(alias, 'key')} = ${value} OFFSET 0`;
  }

  #note({ table: { type, followsSearchPath }, holders }: RecordSearch): void {
    const earlier = this.names.get(type)?.holders ?? [];
    this.names.set(
      type,
      followsSearchPath ? { type, holders: [...new Set([...earlier, ...holders])] } : { type },
    );
  }

  #lookUpTarget(target: Target, value: Sql): Sql {
    const { from, row } = this.aliases.source(target.rows);
    const reached = sql`FROM ${from} WHERE ${row(target.field)} = ${value}`;
    const walk = walkOf(target);
    if (!walk) return sql`SELECT ${reached} AND ${this.up(target.filter, row)} OFFSET 0`;

    const query = new WalkSql(walk, this.aliases, this.up);
    const goals = walk.map(({ goal }, at) => {
      const passed = query.rowsAt(at);
      return sql`SELECT FROM ${passed.from} WHERE ${this.up(goal, passed.row)}`;
    });
    const start = { stop: 0, values: sql`SELECT ${row(target.field)} ${reached}` };
    return sql`WITH RECURSIVE ${query.up([start])} ${unionAll(goals)}`;
  }

  #values(rows: Rows, field: string, filter: Filter): Sql {
    return unionAll(
      alternativesOf(filter).map((alternative) => {
        const { from, row } = this.aliases.source(rows);
        return sql`SELECT ${row(field)} FROM ${from} WHERE ${row(field)} IS NOT NULL AND ${this.down(alternative, row)}`;
      }),
    );
  }
}
