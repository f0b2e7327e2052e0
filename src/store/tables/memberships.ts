import type { Key } from '../../../models';
import { addressOf, groupAt, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { keyOf } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { countsIn, idsAmong, isActive, isLive, passesOn, reach, reachBack } from '../decisions/meaning';
import type { PerformerInfo } from '../decisions/who-can';

/** Which memberships count. */
export interface MembershipScope {
  readonly tenant: string | null;
  readonly nested: boolean;
}

/** The next `count` in order of key. */
interface Slice {
  readonly after: string | null;
  readonly count: number;
}

export interface ListedGroup {
  readonly id: string;
  readonly group: GroupInfo;
}

const isMembership = ({ tenant }: MembershipScope): Sql =>
  sql`${passesOn(['group'])} AND ${countsIn(tenant)} AND ${isLive(Date.now())} AND ${isActive()}`;

const isAfter = (column: Sql, { after }: Slice): Sql =>
  after === null ? sql`TRUE` : sql`${column} > ${after}`;

/** The groups among the keys that `holders` selects. */
async function listGroups(runner: SqlRunner, holders: Sql, slice: Slice): Promise<ListedGroup[]> {
  const rows = await runner.rows<{ id: string; address: string }>(sql`
    SELECT d.id::text, address FROM ${runner.schema}.groups d
    WHERE id = ANY (${idsAmong(sql`(${holders}) found (holder)`, 'group', runner.idType)}) AND ${isAfter(sql`id`, slice)}
    ORDER BY d.id LIMIT ${slice.count}`);
  return rows.map(({ id, address }) => ({ id, group: groupAt(address) }));
}

function groupsWithin({ schema }: SqlRunner, id: string, scope: MembershipScope): Sql {
  const direct = sql`SELECT g.holder FROM ${schema}.grants g
    WHERE g.target = ${keyOf({ kind: 'group', id })} AND g.holder_performer_id IS NULL AND ${isMembership(scope)}`;
  return scope.nested ? reachBack(schema, direct, isMembership(scope)) : direct;
}

export function listMemberGroups(
  runner: SqlRunner,
  id: string,
  scope: MembershipScope,
  slice: Slice,
): Promise<ListedGroup[]> {
  return listGroups(runner, groupsWithin(runner, id, scope), slice);
}

export function listMemberPerformers(
  runner: SqlRunner,
  id: string,
  scope: MembershipScope,
  slice: Slice,
): Promise<PerformerInfo[]> {
  const { schema, idType } = runner;
  const own = sql`ARRAY[${id}::${sql.raw(idType)}]`;
  const within = idsAmong(sql`(${groupsWithin(runner, id, scope)}) found`, 'group', idType);
  // The first few of each group come in the order of an index, so that a large group is not read whole.
  return runner.rows<PerformerInfo>(sql`
    SELECT ${sql.raw(keySql(runner, 'p.id'))} AS "performerId", p.identifier FROM ${schema}.performers p
    WHERE p.id = ANY (ARRAY(
      SELECT DISTINCT member.id FROM unnest(${scope.nested ? sql`${own} || ${within}` : own}) each (id), LATERAL (
        SELECT DISTINCT g.holder_performer_id AS id FROM ${schema}.grants g
        WHERE g.group_id = each.id AND g.holder_performer_id IS NOT NULL AND ${isAfter(sql`g.holder_performer_id`, slice)}
          AND ${countsIn(scope.tenant)} AND ${isLive(Date.now())} AND ${isActive()}
        ORDER BY 1 LIMIT ${slice.count}
      ) member ORDER BY 1 LIMIT ${slice.count}
    ))
    ORDER BY p.id`);
}

/** With `nested`, a performer is also in the groups that a built-in group is in. */
export function listGroupsOf(
  runner: SqlRunner,
  member: { readonly kind: 'performer' | 'group'; readonly id: Key },
  scope: MembershipScope,
  slice: Slice,
): Promise<ListedGroup[]> {
  const { schema } = runner;
  const builtIn = scope.nested && member.kind === 'performer' ? [SIGNED_IN, PUBLIC].map(addressOf) : [];
  const direct = sql`SELECT g.target FROM ${schema}.grants g WHERE ${isMembership(scope)} AND g.holder = ANY (
    ${keyOf(member)}::text || ARRAY(SELECT 'group:' || id FROM ${schema}.groups WHERE address = ANY (${builtIn}::text[]))
  )`;
  return listGroups(runner, scope.nested ? reach(schema, direct, isMembership(scope)) : direct, slice);
}
