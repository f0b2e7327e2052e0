import type { Filter, KeyTest, Target } from '../../logic/records/row-filter';
import { keptPlanOf } from '../connection/kept-plan';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { FilterWriter, firstAtNoEstimatedCost, isPlainJoin } from './filter-writer';
import type { Position } from './filter-writer';
import { namesAreClear } from './table-guards';
import { noneOf } from './walk-sql';

/**
 * How a statement finds the rows that pass. All give the same rows.
 * - `up` starts from each row: for a few given rows, or a page for someone who sees most of them.
 * - `down` starts from the grants: for all the rows, or a page for someone who sees few.
 * - `either` lets PostgreSQL pick by the number of keys. Its values must be inlined, not bound.
 */
export type Direction = 'up' | 'down' | 'either';

/** How long a statement looks rows up singly before it reads all the keys instead. */
const SINGLY_FOR = sql`interval '50 ms'`;

/** SQL as a text literal. Without a dollar sign, which Sequelize would rewrite, it can stay readable. */
function asText(text: string): Sql {
  const quoted = text.replaceAll("'", "''");
  if (!text.includes('$')) return sql.raw(`'${quoted}'`);
  return sql.raw(`E'${quoted.replaceAll('\\', '\\\\').replaceAll('$', '\\x24')}'`);
}

/** Whether rows are found from grants alone. Where a condition finds them, its values decide the best plan. */
function startsFromGrants(filter: Filter, passed: readonly Target[] = []): boolean {
  if (typeof filter === 'boolean') return !filter;
  const starts = (part: Filter): boolean => startsFromGrants(part, passed);
  if ('filters' in filter)
    return filter.type === 'anyOf' ? filter.filters.every(starts) : filter.filters.some(starts);
  if (filter.type !== 'reaches') return 'search' in filter;
  return passed.includes(filter.target) || startsFromGrants(filter.target.filter, [...passed, filter.target]);
}

/** See the functions in the migration. */
function amongEitherWay(
  writer: FilterWriter,
  schema: Sql,
  test: KeyTest,
  value: Sql,
  position: Position,
): Sql {
  if (isPlainJoin(test, position) || (position === 'negated' && test.type !== 'reaches'))
    return writer.among(test, value, position);

  const keys = writer.keys(test);
  const inlined = asText(keys.inlined());
  const plan = startsFromGrants(test)
    ? sql.join(keptPlanOf(keys).map(asText))
    : sql`NULL, ${inlined}, NULL, NULL`;
  const nullOfItsType = sql`CASE WHEN FALSE THEN ${value} END`;
  const few = sql`${schema}.few_keys(${nullOfItsType}, ${plan}), (SELECT ${schema}.moment() = ${schema}.moment_of_planning())`;
  const amongAll = sql`${value} IN (SELECT * FROM ${schema}.all_keys(${nullKeyOf(test)}, ${inlined}))`;
  if (position === 'negated') return sql`${schema}.is_among_excluded(${value}, ${few}, ${amongAll})`;

  // A column may be unqualified, as in an UPDATE. Here no table of the look-up can take its name.
  const outer = writer.aliases.next();
  const lookUp = sql`SELECT EXISTS (${writer.lookUp(test, sql.identifier(outer, 'key'))})
    FROM (SELECT ${value} AS key) ${sql.identifier(outer)} OFFSET 0`;
  return sql`${schema}.is_among(${value}, ${few},
    (SELECT clock_timestamp() + ${SINGLY_FOR}), ${firstAtNoEstimatedCost(lookUp)}, ${amongAll})`;
}

const ID_TYPES = { integer: 'bigint', uuid: 'uuid', text: 'text', char: 'bpchar' } as const;

/** A NULL of the type that a test's keys have. */
function nullKeyOf(test: KeyTest): Sql {
  if (test.type === 'reaches') return sql`(${noneOf(test.target.rows, test.target.field)})`;
  return sql.raw(`NULL::${ID_TYPES[test.search.table.key.type.key ?? 'text']}`);
}

function write(writer: FilterWriter, filter: Filter, row: Row, schema: Sql, direction: Direction): Sql {
  if (direction === 'up') return writer.up(filter, row);
  return writer.condition(filter, row, (test, value, position) => {
    const among =
      direction === 'down'
        ? writer.among(test, value, position)
        : amongEitherWay(writer, schema, test, value, position);
    // So that an app's Op.not gives exactly the other rows.
    return test.type === 'reaches' ? sql`(${value} IS NOT NULL AND ${among})` : among;
  });
}

/** A filter as an SQL condition on a row. `schema` is the library's. */
export function filterSql(filter: Filter, row: Row, schema: Sql, direction: Direction = 'either'): Sql {
  const writer = new FilterWriter(schema);
  const condition = write(writer, filter, row, schema, direction);
  if (writer.names.size === 0) return condition;
  // As a subquery it runs once, wherever the app puts the condition.
  return sql`((SELECT ${namesAreClear(schema, writer.names.values())}) AND ${condition})`;
}
