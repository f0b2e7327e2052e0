import type { Key } from '../../../models';
import { coveringNames } from '../../base/names';
import type { Effect, EntityKey, Limit } from '../../logic/access/grant';
import type { TargetKind } from '../../logic/access/kinds';
import type { Scope } from '../../logic/access/meaning';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { carriesOver, countsIn, idsAmong, isLive, isOn, reachBack, targetColumn } from '../decisions/meaning';
import { endSql, keysSql, toEnd } from './ends';
import type { End, StoredEnd, TargetEnd } from './ends';
import { containing, containingWords, sliceSql } from './names';
import type { Slice } from './names';

export interface ListedGrant {
  readonly id: string;
  readonly holder: End;
  readonly target: TargetEnd;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  readonly expiresAt: Date | null;
  readonly limit: Limit | null;
  /** The identity provider that gave it. */
  readonly source: string | null;
}

/** The grants of one target. */
interface OfTarget {
  readonly target: { readonly kind: TargetKind; readonly id: string };
  /** Only those held by one of these performers, or by a group, role or plan whose name holds the text. */
  readonly matching?: { readonly text: string; readonly performers: readonly Key[] } | undefined;
}

/** The unexpired grants with an `on` that give an ability there, by themselves or as a role. */
interface GivingOnRecords {
  readonly givingOnRecords: string;
  readonly tenant: string | null;
  /** By default, anyone's. */
  readonly holders?: readonly string[];
}

/** Holders are given by key, such as `role:7`. */
export type GrantFilter =
  | { readonly ids: readonly string[] }
  | { readonly holder: string; readonly search: string }
  /** The grants with an `on` that count in this tenant. */
  | { readonly onRecordsOf: readonly string[]; readonly tenant: string | null }
  /** Those on a record, its type and its ancestors that count for it in some tenant. */
  | { readonly bearingOn: Scope }
  | OfTarget
  | GivingOnRecords;

interface Selection {
  readonly where: Sql;
  readonly order: Sql;
}

function ofTarget(runner: SqlRunner, { target, matching }: OfTarget, { offset, count }: Slice): Selection {
  const [performers, others] = matching
    ? [
        sql`= ANY (${keysSql(runner, matching.performers)})`,
        sql`IS NULL AND ${endSql(runner, sql`g.holder`)} ->> 1 ILIKE ${containing(matching.text)}`,
      ]
    : [sql`IS NOT NULL`, sql`IS NULL`];
  // Each half comes in the order of an index, so that a role which everybody holds is not sorted whole.
  const first = (holder: Sql): Sql => sql`ARRAY(
    SELECT id FROM ${runner.schema}.grants g WHERE ${targetColumn(target.kind)} = ${target.id} AND holder_performer_id ${holder}
    ORDER BY holder_performer_id, id LIMIT ${offset + count}
  )`;
  return {
    where: sql`g.id = ANY (${first(others)} || ${first(performers)})`,
    order: sql`g.holder_performer_id NULLS FIRST, g.id`,
  };
}

function givingOnRecords(
  { schema, idType }: SqlRunner,
  { givingOnRecords: ability, tenant, holders }: GivingOnRecords,
): Selection {
  const counts = sql`g.effect = 'allow' AND ${countsIn(tenant)} AND ${isLive(Date.now())}`;
  const ofAbility = sql`g.ability_id = ANY (ARRAY(
    SELECT id FROM ${schema}.abilities WHERE identifier = ANY (${coveringNames(ability)}::text[])
  ))`;
  const inRole = sql`g.holder_role_id IS NOT NULL AND ${carriesOver()} AND ${counts}`;
  const roles = reachBack(
    schema,
    sql`SELECT g.holder FROM ${schema}.grants g WHERE ${ofAbility} AND ${inRole}`,
    inRole,
  );
  return {
    where: sql`g.on_type IS NOT NULL AND ${counts} AND ${holders ? sql`g.holder = ANY (${holders}::text[])` : sql`true`}
      AND (${ofAbility} OR g.role_id = ANY (${idsAmong(sql`(${roles}) roles`, 'role', idType)}))`,
    order: sql`g.on_id IS NOT NULL, g.id`,
  };
}

function selection(runner: SqlRunner, filter: GrantFilter, slice: Slice): Selection {
  if ('ids' in filter) return { where: sql`g.id = ANY (${filter.ids})`, order: sql`g.id` };
  if ('target' in filter) return ofTarget(runner, filter, slice);
  if ('givingOnRecords' in filter) return givingOnRecords(runner, filter);
  if ('bearingOn' in filter) {
    const bearing = (effect: Effect): Sql =>
      sql`(g.effect = ${effect} AND ${isOn(filter.bearingOn, effect)})`;
    return {
      where: sql`${bearing('deny')} OR ${bearing('allow')}`,
      order: sql`g.effect DESC, g.on_id IS NULL, g.id`,
    };
  }
  if ('holder' in filter) {
    const name = sql`coalesce(a.identifier, r.identifier, p.identifier, m.identifier, m.on_type || ':' || m.on_id)`;
    return {
      where: sql`g.holder = ${filter.holder}
        AND concat_ws(' ', ${name}, g.tenant, g.on_type, g.on_id) ILIKE ALL (${containingWords(filter.search)}::text[])`,
      order: sql`g.ability_id IS NOT NULL, g.effect DESC, g.on_type IS NOT NULL, ${name}, g.id`,
    };
  }
  return {
    where: sql`g.holder = ANY (${filter.onRecordsOf}::text[]) AND g.on_type IS NOT NULL AND ${countsIn(filter.tenant)}`,
    order: sql`g.effect DESC, g.on_type, g.on_id NULLS FIRST, g.id`,
  };
}

export async function searchGrants(
  runner: SqlRunner,
  filter: GrantFilter,
  slice: Slice,
): Promise<ListedGrant[]> {
  const { schema } = runner;
  const { where, order } = selection(runner, filter, slice);
  const rows = await runner.rows<{
    id: string;
    source: string | null;
    held: GrantRow;
    holder: StoredEnd;
    target: StoredEnd;
  }>(sql`
    SELECT g.id::text, g.source, ${sql.raw(GRANT_ROW)} AS held,
      ${endSql(runner, sql`g.holder`)} AS holder, ${endSql(runner, sql`g.target`)} AS target
    FROM unnest(ARRAY(
      SELECT g.id FROM ${schema}.grants g
      LEFT JOIN ${schema}.abilities a ON a.id = g.ability_id
      LEFT JOIN ${schema}.roles r ON r.id = g.role_id
      LEFT JOIN ${schema}.plans p ON p.id = g.plan_id
      LEFT JOIN ${schema}.groups m ON m.id = g.group_id
      WHERE ${where} ORDER BY ${order} ${sliceSql(slice)}
    )) WITH ORDINALITY page (id, position) JOIN ${schema}.grants g USING (id) ORDER BY position`);
  return rows.map(({ held: [, effect, type, id, tenant, expiry, limit], holder, target, ...rest }) => ({
    ...rest,
    holder: toEnd(runner, holder),
    target: toEnd(runner, target) as TargetEnd,
    effect,
    on: type === null ? null : { type, id },
    tenant,
    expiresAt: expiry === null || expiry === 'Infinity' ? null : new Date(Math.max(Number(expiry), -8.64e15)),
    limit,
  }));
}

export async function isTypeInUse(runner: SqlRunner, type: string): Promise<boolean> {
  return (
    (await runner.rows(sql`SELECT true FROM ${runner.schema}.grants WHERE on_type = ${type} LIMIT 1`))
      .length > 0
  );
}
