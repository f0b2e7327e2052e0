import type { EntityKey } from '../../../logic/access/grant';
import { addressOf, PUBLIC, SIGNED_IN } from '../../../logic/access/group';
import type { Holders } from '../../../logic/rules/who-can/audience';
import { sql } from '../../connection/sql';
import type { Sql } from '../../connection/sql';
import type { SqlRunner } from '../../connection/sql-runner';
import { applies, carriesOver, countsIn, isActive, isLive, isOn, passesOn, reachBack } from '../meaning';
import { allPerformers } from './performer-set';
import type { PerformerSet, Window } from './performer-set';

const countsFor = ({ tenant, isAgainst }: Holders, now: number): Sql =>
  sql`${countsIn(tenant)} AND ${isLive(now)} AND ${isAgainst ? sql`TRUE` : isActive()}`;

/** The grants on the records and types in question: of a target itself, or of a role that leads to one. */
function placedGrants(schema: Sql, holders: Holders, now: number): Sql {
  const { targets, effect } = holders;
  if (!holders.entityKey)
    return sql`SELECT holder, holder_performer_id AS id FROM ${schema}.grants WHERE FALSE`;
  const counts = countsFor(holders, now);
  const inRole = sql`g.holder_role_id IS NOT NULL AND ${carriesOver()} AND ${counts}`;
  const start = sql`SELECT g.holder FROM ${schema}.grants g
    WHERE g.target = ANY (${targets}::text[]) AND g.holder_performer_id IS NULL AND g.effect = ${effect} AND ${inRole}`;
  // The fence keeps PostgreSQL to the index by record: a target's grants may be millions.
  return sql`
    SELECT g.holder, g.holder_performer_id AS id, g.on_type, g.on_id
    FROM (SELECT * FROM ${schema}.grants g WHERE ${isOn(holders, effect)} OFFSET 0) g
    WHERE ${counts} AND (
      (g.target = ANY (${targets}::text[]) AND g.effect = ${effect})
      OR g.target IN (SELECT unnest(ARRAY(${reachBack(schema, start, inRole)})))
    )`;
}

/** For each of these, the records among its own that have a grant which counts. */
export async function placesWithGrants(
  runner: SqlRunner,
  all: readonly Holders[],
  now: number,
): Promise<EntityKey[][]> {
  const selects = all.map(
    (holders) => sql`to_json(ARRAY(
      SELECT json_build_object('type', on_type, 'id', on_id) FROM (${placedGrants(runner.schema, holders, now)}) placed
      WHERE on_id IS NOT NULL GROUP BY on_type, on_id
    ))`,
  );
  const { places } = await runner
    .withoutJit()
    .row<{ places: EntityKey[][] }>(sql`SELECT to_json(ARRAY[${sql.join(selects)}]) AS places`);
  return places;
}

/** The check run backwards: from the grants with one effect, up through roles, plans and groups, to who holds them. */
export function holdersSet(
  schema: Sql,
  holders: Holders,
  name: string,
  window: Window,
  now: number,
): PerformerSet {
  const { targets, effect } = holders;
  const [placed, bundles] = [sql.raw(`${name}_placed`), sql.raw(`${name}_bundles`)];
  const counts = countsFor(holders, now);
  const isPlain = sql`g.on_type IS NULL AND ${counts}`;
  const decides = sql`g.target = ANY (${targets}::text[]) AND ${applies(schema, holders, effect)}`;
  const start = sql`
    SELECT holder FROM ${placed} WHERE id IS NULL
    UNION ALL
    SELECT g.holder FROM unnest(${targets}::text[]) wanted (target), LATERAL (
      SELECT * FROM ${schema}.grants g
      WHERE g.target = wanted.target AND g.holder_performer_id IS NULL AND g.on_type IS NULL OFFSET 0
    ) g WHERE ${counts} AND ${decides}`;
  const builtIn = sql`SELECT 'group:' || id FROM ${schema}.groups WHERE address = ANY (${[SIGNED_IN, PUBLIC].map(addressOf)}::text[])`;
  const isEveryone = sql`EXISTS (SELECT FROM ${bundles} WHERE holder = ANY (ARRAY(${builtIn})))`;
  const firstOf = (keys: Sql, condition: Sql): Sql => sql`
    SELECT held.id FROM (${keys}) wanted (target), LATERAL (
      SELECT DISTINCT g.holder_performer_id AS id FROM ${schema}.grants g
      WHERE g.target = wanted.target AND ${window.isLater(sql`g.holder_performer_id`)} AND ${isPlain} AND ${condition}
      ORDER BY 1 LIMIT ${window.size}
    ) held`;

  return {
    tables: [
      sql`${placed} AS MATERIALIZED (${placedGrants(schema, holders, now)})`,
      sql`${bundles} AS MATERIALIZED (
        SELECT holder FROM unnest(ARRAY(${reachBack(schema, start, sql`${passesOn()} AND ${counts}`)})) holder
      )`,
    ],
    has: (
      id,
    ) => sql`(${isEveryone} OR ${id} IN (SELECT unnest(ARRAY(SELECT id FROM ${placed} WHERE id IS NOT NULL))) OR EXISTS (
      SELECT FROM (SELECT * FROM ${schema}.grants g WHERE g.holder = 'performer:' || ${id} AND g.on_id IS NULL OFFSET 0) g
      WHERE ${isPlain} AND (g.target IN (SELECT holder FROM ${bundles}) OR ${decides})
    ))`,
    first: () => sql`
      SELECT id FROM ${placed} WHERE ${window.isLater(sql`id`)}
      UNION ALL ${firstOf(sql`SELECT holder FROM ${bundles}`, sql`TRUE`)}
      UNION ALL ${firstOf(sql`SELECT unnest(${targets}::text[])`, applies(schema, holders, effect))}
      UNION ALL SELECT id FROM (${allPerformers(schema, window)}) everyone WHERE ${isEveryone}`,
  };
}
