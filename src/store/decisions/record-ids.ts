import { membersAmong } from '../../logic/access/kinds';
import type { RecordSearch } from '../../logic/records/row-filter';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { countsIn, isLive } from './meaning';

const ID_COLUMNS = { integer: 'on_integer', uuid: 'on_uuid', text: 'on_id', char: 'on_id::bpchar' } as const;

const idOf = ({ table }: RecordSearch): Sql => sql.raw(`g.${ID_COLUMNS[table.key.type.key ?? 'text']}`);

function scopeOf({ holders, table, tenant, now }: RecordSearch): Sql {
  return sql`${membersAmong(holders)}, ${table.type}, ${tenant ?? ''}, ${new Date(now)}`;
}

/** Selects the ids of the records on which a target is granted, itself or through a role on the record. */
export function grantedIds(search: RecordSearch, schema: Sql): Sql {
  const { targets, holders, table, tenant, now } = search;
  const roles = sql`${schema}.roles_leading_to(${targets}, 'allow', ${scopeOf(search)})`;
  return sql`SELECT ${idOf(search)} FROM ${schema}.grants g
    WHERE ${idOf(search)} IS NOT NULL AND g.holder = ANY (${holders}) AND g.on_type = ${table.type} AND g.effect = 'allow'
      AND (g.target = ANY (${targets}) OR g.target = ANY ((SELECT ${roles})::text[]))
      AND ${countsIn(tenant)} AND ${isLive(now)}`;
}

/** Selects the ids of the records on which a target is denied. */
export function deniedIds(search: RecordSearch, schema: Sql): Sql {
  return sql`SELECT ${idOf(search)}
    FROM ${schema}.denied_records(${search.targets}, ${search.holders}, ${scopeOf(search)}) g
    WHERE ${idOf(search)} IS NOT NULL`;
}
