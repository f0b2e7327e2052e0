import type { Filter, KeyTest } from '../../logic/records/row-filter';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { FilterWriter, firstAtNoEstimatedCost, isPlainJoin } from './filter-writer';
import type { Position } from './filter-writer';

/**
 * How a statement finds the rows that pass. All give the same rows.
 * - `up` starts from each row: for a few given rows, or a page for someone who sees most of them.
 * - `down` starts from the grants: for all the rows, or a page for someone who sees few.
 * - `either` lets PostgreSQL pick by the number of keys. Its values must be inlined, not bound.
 */
export type Direction = 'up' | 'down' | 'either';

/** How long a statement looks rows up singly before it reads all the keys instead. */
const SINGLY_FOR = sql`interval '10 ms'`;

/** A query as a text literal. Without a dollar sign, which Sequelize would rewrite, it can stay readable. */
function asText(query: Sql): Sql {
  const text = query.inlined();
  return text.includes('$') ? sql`${text}` : sql.raw(`'${text.replaceAll("'", "''")}'`);
}

function amongEitherWay(
  writer: FilterWriter,
  schema: Sql,
  test: KeyTest,
  value: Sql,
  position: Position,
): Sql {
  if (isPlainJoin(test, position) || position === 'negated') return writer.among(test, value, position);

  // A column may be unqualified, as in an UPDATE. Here no table of the look-up can take its name.
  const outer = writer.aliases.next();
  const lookUp = sql`SELECT EXISTS (${writer.lookUp(test, sql.identifier(outer, 'key'))})
    FROM (SELECT ${value} AS key) ${sql.identifier(outer)} OFFSET 0`;
  const nullOfItsType = sql`CASE WHEN FALSE THEN ${value} END`;
  return sql`${schema}.is_among(${value},
    ${schema}.few_keys(${nullOfItsType}, ${asText(writer.keys(test))}),
    (SELECT clock_timestamp() + ${SINGLY_FOR}), ${firstAtNoEstimatedCost(lookUp)},
    ${writer.among(test, value, 'alternative')})`;
}

/** A filter as an SQL condition on a row. `schema` is the library's. */
export function filterSql(filter: Filter, row: Row, schema: Sql, direction: Direction = 'either'): Sql {
  const writer = new FilterWriter(schema);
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
