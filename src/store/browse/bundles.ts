import type { Effect, Limit } from '../../logic/access/grant';
import { keyOf } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { countsIn, isLive, passesOn, reach, reachBack } from '../decisions/meaning';
import { endSql, toEnd } from './ends';
import type { StoredEnd } from './ends';
import type { BundleKind } from './names';

export interface Bundle {
  readonly kind: BundleKind;
  readonly name: string;
}

/** A grant or denial that bears on a cell of the matrix. Those on single records of one type count as one. */
export interface CellGrant {
  /** The key of the column's role or plan. */
  readonly origin: string;
  /** The name of the inherited role or plan that holds it, or null for the column's own. */
  readonly via: string | null;
  readonly ability: string;
  readonly effect: Effect;
  readonly hasTenant: boolean;
  readonly onType: string | null;
  readonly isOnOneRecord: boolean;
  readonly expiresAt: number | string | null;
  readonly limit: Limit | null;
}

/** What these holders, and all that they inherit in every tenant, say about these abilities. */
export function readCells(
  runner: SqlRunner,
  holders: readonly string[],
  abilities: readonly string[],
): Promise<CellGrant[]> {
  const { schema } = runner;
  const live = isLive(Date.now());
  const isPlain = sql`(g.tenant IS NULL AND g.on_type IS NULL)`;
  const inherited = reach(schema, sql`SELECT origin`, sql`${passesOn()} AND ${countsIn(null)} AND ${live}`);
  return runner.rows<CellGrant>(sql`
    SELECT DISTINCT origin, a.identifier AS ability, g.effect, g.tenant IS NOT NULL AS "hasTenant",
      g.on_type AS "onType", g.on_id IS NOT NULL AS "isOnOneRecord",
      CASE WHEN g.holder <> origin THEN ${endSql(runner, sql`g.holder`)} ->> 1 END AS via,
      CASE WHEN ${isPlain} THEN to_jsonb(extract(epoch FROM g.expires_at) * 1000) END AS "expiresAt",
      CASE WHEN ${isPlain} AND g.limit_amount IS NOT NULL THEN
        jsonb_strip_nulls(jsonb_build_object('amount', g.limit_amount, 'per', g.limit_per, 'scope', g.limit_scope))
      END AS "limit"
    FROM unnest(${holders}::text[]) origin, LATERAL (${inherited}) reached, LATERAL (
      SELECT * FROM ${schema}.grants g WHERE g.holder = reached.holder
        AND g.ability_id = ANY (ARRAY(SELECT id FROM ${schema}.abilities WHERE identifier = ANY (${abilities}::text[]))) OFFSET 0
    ) g JOIN ${schema}.abilities a ON a.id = g.ability_id
    WHERE ${live} OR (g.holder = origin AND ${isPlain})
    ORDER BY via NULLS FIRST, ability DESC, "onType"`);
}

export interface Inheritance {
  readonly heir: Bundle;
  readonly parent: Bundle;
  /** It holds only in some tenants. */
  readonly isPartial: boolean;
}

/** The unexpired links between roles and plans above and below these. */
export async function readInheritance(
  runner: SqlRunner,
  kind: BundleKind,
  ids: readonly string[],
  most: number,
): Promise<Inheritance[]> {
  const { schema } = runner;
  const keys = sql`${ids.map((id) => keyOf({ kind, id }))}::text[]`;
  const start = sql`SELECT unnest(${keys})`;
  const isLink = sql`${passesOn(['role', 'plan'])} AND g.holder_performer_id IS NULL AND g.holder_group_id IS NULL
    AND ${isLive(Date.now())}`;
  const linksAt = (end: Sql, holders: Sql): Sql => sql`
    SELECT g.* FROM unnest(ARRAY(${holders})) reached, LATERAL (
      SELECT g.holder, g.target, g.tenant FROM ${schema}.grants g WHERE ${end} = reached AND ${isLink} OFFSET 0
    ) g`;
  const rows = await runner.rows<{ heir: StoredEnd; parent: StoredEnd; isPartial: boolean }>(sql`
    SELECT * FROM (
      SELECT ${endSql(runner, sql`l.holder`)} AS heir, ${endSql(runner, sql`l.target`)} AS parent,
        bool_and(l.tenant IS NOT NULL) AS "isPartial", l.holder = ANY (${keys}) OR l.target = ANY (${keys}) AS is_near
      FROM (
        ${linksAt(sql`g.holder`, reach(schema, start, isLink))}
        UNION ALL ${linksAt(sql`g.target`, reachBack(schema, start, isLink))}
      ) l GROUP BY l.holder, l.target
    ) links ORDER BY is_near DESC, heir ->> 1, parent ->> 1 LIMIT ${most}`);
  return rows.map(({ heir, parent, isPartial }) => ({
    heir: toEnd(runner, heir) as Bundle,
    parent: toEnd(runner, parent) as Bundle,
    isPartial,
  }));
}
