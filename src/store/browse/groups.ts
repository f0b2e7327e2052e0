import { addressOf, groupAt, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { containingWords, sliceSql } from './names';
import type { Slice } from './names';

export interface GroupRow {
  readonly id: string;
  readonly group: GroupInfo;
  readonly displayName: string | null;
  /** Whose own it is, or the tenant of its record. */
  readonly tenant: string | null;
}

async function readGroups(runner: SqlRunner, selection: Sql): Promise<GroupRow[]> {
  const rows = await runner.rows<Omit<GroupRow, 'group'> & { address: string }>(
    sql`SELECT id::text, address, name AS "displayName", tenant FROM ${runner.schema}.groups ${selection}`,
  );
  return rows.map(({ address, ...row }) => ({ ...row, group: groupAt(address) }));
}

/** Groups with a name come first. Without a tenant, those of all tenants. */
export function searchGroups(
  runner: SqlRunner,
  { search, tenant }: { search: string; tenant: string | null },
  slice: Slice,
): Promise<GroupRow[]> {
  const words = sql`concat_ws(' ', identifier, name, tenant, on_type || ':' || on_id) ILIKE ALL (${containingWords(search)}::text[])`;
  return readGroups(
    runner,
    sql`WHERE ${search ? words : sql`true`} AND ${tenant === null ? sql`true` : sql`tenant = ${tenant}`}
      ORDER BY address ${sliceSql(slice)}`,
  );
}

/** The first of these that has a row. A built-in group, and that of a record, gets one with its first grant. */
export async function findGroup(runner: SqlRunner, ...groups: GroupInfo[]): Promise<GroupRow | undefined> {
  const addresses = sql`${groups.map(addressOf)}::text[]`;
  const [row] = await readGroups(
    runner,
    sql`WHERE address = ANY (${addresses}) ORDER BY array_position(${addresses}, address)`,
  );
  return row;
}

/** An array of the keys of the groups that every performer is in. */
export function builtInKeysSql({ schema }: SqlRunner): Sql {
  return sql`ARRAY(SELECT 'group:' || id FROM ${schema}.groups WHERE address = ANY (${[SIGNED_IN, PUBLIC].map(addressOf)}::text[]))`;
}
