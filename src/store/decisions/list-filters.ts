import type { Filter, RecordSearch } from '../../logic/records/row-filter';
import type { Row } from '../connection/row';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { conditionSql } from './condition-sql';

const ID_COLUMNS = { integer: 'on_integer', uuid: 'on_uuid', text: 'on_id', char: 'on_id::bpchar' } as const;

const idOf = ({ table }: RecordSearch): Sql => sql.raw(`g.${ID_COLUMNS[table.key.type.key ?? 'text']}`);

function scopeOf({ performer, table, tenant, now }: RecordSearch): Sql {
  return sql`${performer}, ${table.type}, ${tenant ?? ''}, ${new Date(now)}`;
}

function grantedIds(search: RecordSearch, schema: Sql): Sql {
  const { targets, holders, table, tenant, now } = search;
  const roles = sql`${schema}.record_roles_leading_to(${targets}, 'allow', ${scopeOf(search)})`;
  return sql`SELECT ${idOf(search)} FROM ${schema}.grants g
    WHERE ${idOf(search)} IS NOT NULL AND g.holder = ANY (${holders}) AND g.on_type = ${table.type} AND g.effect = 'allow'
      AND (g.target = ANY (${targets}) OR g.target = ANY ((SELECT ${roles})::text[]))
      AND coalesce(g.tenant, '') IN ('', ${tenant ?? ''}) AND (g.expires_at IS NULL OR g.expires_at > ${new Date(now)})`;
}

function deniedIds(search: RecordSearch, schema: Sql): Sql {
  return sql`SELECT ${idOf(search)}
    FROM ${schema}.record_denials(${search.targets}, ${search.holders}, ${scopeOf(search)}) g
    WHERE ${idOf(search)} IS NOT NULL`;
}

/** A filter as an SQL condition on a row. `schema` is the library's. */
export function filterSql(filter: Filter, row: Row, schema: Sql): Sql {
  if (typeof filter === 'boolean') return filter ? sql`TRUE` : sql`FALSE`;
  switch (filter.type) {
    case 'anyOf':
    case 'allOf': {
      const parts = filter.filters.map((part) => filterSql(part, row, schema));
      return sql`(${sql.join(parts, filter.type === 'anyOf' ? ' OR ' : ' AND ')})`;
    }
    case 'not':
      return sql`(${filterSql(filter.filter, row, schema)}) IS NOT TRUE`;
    case 'condition':
      return conditionSql(filter.condition, row, schema);
    case 'granted':
      return sql`${row(filter.search.table.key.field)} IN (${grantedIds(filter.search, schema)})`;
    case 'denied':
      return sql`${row(filter.search.table.key.field)} IN (${deniedIds(filter.search, schema)})`;
  }
}
