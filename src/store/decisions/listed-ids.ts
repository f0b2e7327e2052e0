import type { RecordSearch } from '../../logic/records/row-filter';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';

const ID_COLUMNS = { integer: 'on_integer', uuid: 'on_uuid', text: 'on_id', char: 'on_id::bpchar' } as const;

const idOf = ({ table }: RecordSearch): Sql => sql.raw(`g.${ID_COLUMNS[table.key.type.key ?? 'text']}`);

function scopeOf({ performer, table, tenant, now }: RecordSearch): Sql {
  return sql`${performer}, ${table.type}, ${tenant ?? ''}, ${new Date(now)}`;
}

export function grantedIds(search: RecordSearch, schema: Sql): Sql {
  const { targets, holders, table, tenant, now } = search;
  const roles = sql`${schema}.record_roles_leading_to(${targets}, 'allow', ${scopeOf(search)})`;
  return sql`SELECT ${idOf(search)} FROM ${schema}.grants g
    WHERE ${idOf(search)} IS NOT NULL AND g.holder = ANY (${holders}) AND g.on_type = ${table.type} AND g.effect = 'allow'
      AND (g.target = ANY (${targets}) OR g.target = ANY ((SELECT ${roles})::text[]))
      AND coalesce(g.tenant, '') IN ('', ${tenant ?? ''}) AND (g.expires_at IS NULL OR g.expires_at > ${new Date(now)})`;
}

export function deniedIds(search: RecordSearch, schema: Sql): Sql {
  return sql`SELECT ${idOf(search)}
    FROM ${schema}.record_denials(${search.targets}, ${search.holders}, ${scopeOf(search)}) g
    WHERE ${idOf(search)} IS NOT NULL`;
}
