import type { Effect, Limit } from '../../logic/access/grant';
import type { NameKind } from '../../base/names';
import type { BundleKind } from './names';
import { unexpired } from '../decisions/grant-rows';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import type { PerformerInfo } from '../decisions/who-can';

export interface Bundle {
  readonly kind: BundleKind;
  readonly name: string;
}

/** The SQL for the `Bundle` that two columns name. */
function bundleSql({ s }: SqlRunner, roleId: string, planId: string): string {
  return `coalesce(
    (SELECT jsonb_build_object('kind', 'role', 'name', identifier) FROM ${s}.roles WHERE id = ${roleId}),
    (SELECT jsonb_build_object('kind', 'plan', 'name', identifier) FROM ${s}.plans WHERE id = ${planId})
  )`;
}

/** A grant or denial that bears on a cell of the matrix. */
export interface CellGrant {
  /** The key of the column's role or plan. */
  readonly origin: string;
  /** The inherited role or plan that holds it, or null for the column's own. */
  readonly via: Bundle | null;
  readonly ability: string;
  readonly effect: Effect;
  /** It has a tenant or an `on`. */
  readonly isScoped: boolean;
  readonly expiresAt: number | string | null;
  readonly limit: Limit | null;
}

/** What these holders, and all that they inherit in every tenant, say about these abilities. */
export function readCells(
  runner: SqlRunner,
  holders: readonly string[],
  abilities: readonly string[],
): Promise<CellGrant[]> {
  const { s } = runner;
  const isScoped = '(g.tenant IS NOT NULL OR g.on_type IS NOT NULL)';
  return runner.rows<CellGrant>(
    `WITH RECURSIVE reached (origin, holder) AS (
       SELECT holder COLLATE "C", holder COLLATE "C" FROM unnest($1::text[]) holder
       UNION
       SELECT origin, next.target FROM reached, LATERAL (
         SELECT g.target FROM ${s}.grants g
         WHERE g.holder = reached.holder AND g.on_id IS NULL AND coalesce(g.tenant, '') = '' AND g.target > 'plan'
           AND ${unexpired('$3')} OFFSET 0
       ) next
     )
     SELECT DISTINCT origin, a.identifier AS ability, g.effect, ${isScoped} AS "isScoped",
       CASE WHEN g.holder <> origin THEN ${bundleSql(runner, 'g.holder_role_id', 'g.holder_plan_id')} END AS via,
       CASE WHEN NOT ${isScoped} THEN to_jsonb(extract(epoch FROM g.expires_at) * 1000) END AS "expiresAt",
       CASE WHEN NOT ${isScoped} AND g.limit_amount IS NOT NULL THEN
         jsonb_strip_nulls(jsonb_build_object('amount', g.limit_amount, 'per', g.limit_per, 'scope', g.limit_scope))
       END AS "limit"
     FROM reached, LATERAL (
       SELECT * FROM ${s}.grants g WHERE g.holder = reached.holder
         AND g.ability_id = ANY (ARRAY(SELECT id FROM ${s}.abilities WHERE identifier = ANY ($2::text[]))) OFFSET 0
     ) g JOIN ${s}.abilities a ON a.id = g.ability_id
     WHERE ${unexpired('$3')} OR (g.holder = origin AND NOT ${isScoped})
     ORDER BY via NULLS FIRST, ability DESC`,
    [holders, abilities, new Date().toISOString()],
  );
}

export interface Inheritance {
  readonly heir: Bundle;
  readonly parent: Bundle;
  /** It holds only in some tenants. */
  readonly isPartial: boolean;
}

/** The unexpired links above and below these roles or plans. */
export function readInheritance(
  runner: SqlRunner,
  kind: BundleKind,
  ids: readonly string[],
  most: number,
): Promise<Inheritance[]> {
  const { s, idType } = runner;
  const none = `NULL::${idType}`;
  const start = `SELECT ${kind === 'role' ? `id, ${none}` : `${none}, id`} FROM unnest($1::${idType}[]) id`;
  const live = unexpired('$2');
  const down = `LATERAL (
    SELECT * FROM ${s}.grants g
    WHERE g.holder = coalesce('role:' || b.role_id, 'plan:' || b.plan_id) AND g.on_id IS NULL AND g.target > 'plan'
      AND ${live} OFFSET 0
  ) g`;
  const up = `LATERAL (
    SELECT * FROM ${s}.grants g
    WHERE (g.role_id = b.role_id OR g.plan_id = b.plan_id) AND g.holder_performer_id IS NULL AND ${live} OFFSET 0
  ) g`;
  return runner.rows<Inheritance>(
    `WITH RECURSIVE below (role_id, plan_id) AS (${start} UNION SELECT g.role_id, g.plan_id FROM below b, ${down}),
     above (role_id, plan_id) AS (${start} UNION SELECT g.holder_role_id, g.holder_plan_id FROM above b, ${up}),
     links AS (SELECT g.* FROM below b, ${down} UNION ALL SELECT g.* FROM above b, ${up})
     SELECT ${bundleSql(runner, 'l.holder_role_id', 'l.holder_plan_id')} AS heir,
       ${bundleSql(runner, 'l.role_id', 'l.plan_id')} AS parent, bool_and(l.tenant IS NOT NULL) AS "isPartial"
     FROM links l GROUP BY l.holder_role_id, l.holder_plan_id, l.role_id, l.plan_id
     ORDER BY (l.holder_${kind}_id = ANY ($1::${idType}[]) OR l.${kind}_id = ANY ($1::${idType}[])) IS NOT TRUE, 1, 2
     LIMIT $3`,
    [ids, new Date().toISOString(), most],
  );
}

export interface Affected {
  readonly performerCount: number;
  readonly performers: PerformerInfo[];
  readonly bundleCount: number;
  readonly bundles: Bundle[];
  /** Unexpired denials that go with it, which may widen somebody's access. */
  readonly denials: number;
}

/** Everyone whom an unexpired path leads to this role, plan or ability, in any tenant, with the first few by name. */
export function readAffected(
  runner: SqlRunner,
  kind: NameKind,
  id: string,
  shown: number,
): Promise<Affected> {
  const { s } = runner;
  const live = unexpired('$2');
  const holdsBundle = `(g.role_id = ANY (ARRAY(SELECT role_id FROM above)) OR g.plan_id = ANY (ARRAY(SELECT plan_id FROM above)))`;
  const denials =
    kind === 'ability'
      ? 'g.ability_id = $1'
      : `g.holder IN (
          WITH RECURSIVE below (holder) AS (
            SELECT ('${kind}:' || $1::${runner.idType}) COLLATE "C"
            UNION
            SELECT g.target FROM below b JOIN ${s}.grants g ON g.holder = b.holder AND g.on_id IS NULL AND g.target > 'plan' AND ${live}
          ) SELECT holder FROM below
        )`;
  return runner.row<Affected>(
    `WITH RECURSIVE above (role_id, plan_id) AS (
       SELECT g.holder_role_id, g.holder_plan_id FROM ${s}.grants g
       WHERE g.${kind}_id = $1 AND g.holder_performer_id IS NULL AND ${live}
       UNION
       SELECT g.holder_role_id, g.holder_plan_id FROM above b JOIN ${s}.grants g
       ON (g.role_id = b.role_id OR g.plan_id = b.plan_id) AND g.holder_performer_id IS NULL AND ${live}
     ), reached AS (
       SELECT array_agg(DISTINCT g.holder_performer_id ORDER BY g.holder_performer_id) AS ids FROM ${s}.grants g
       WHERE g.holder_performer_id IS NOT NULL AND ${live} AND (g.${kind}_id = $1 OR ${holdsBundle})
     )
     SELECT (SELECT coalesce(cardinality(ids), 0) FROM reached) AS "performerCount",
       (SELECT count(*)::integer FROM above) AS "bundleCount",
       (SELECT count(*)::integer FROM ${s}.grants g WHERE g.effect = 'deny' AND ${live} AND ${denials}) AS denials,
       to_json(ARRAY(
         SELECT json_build_object('performerId', ${keySql(runner, 'id')}, 'identifier', identifier)
         FROM (SELECT unnest(ids[1:($3::integer)]) AS id FROM reached) first JOIN ${s}.performers USING (id) ORDER BY id
       )) AS performers,
       to_json(ARRAY(SELECT ${bundleSql(runner, 'b.role_id', 'b.plan_id')} FROM above b ORDER BY 1 LIMIT $3)) AS bundles`,
    [id, new Date().toISOString(), shown],
  );
}
