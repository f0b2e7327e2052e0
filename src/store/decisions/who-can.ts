import type { Key } from '../../../models';
import type { Effect } from '../../logic/access/grant';
import { addressOf, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import type { Scope } from '../../logic/access/meaning';
import { coveringNames } from '../../base/names';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import {
  applies,
  carriesOver,
  countsIn,
  idsAmong,
  isLive,
  isOn,
  passesOn,
  reachBack,
  targetAmong,
} from './meaning';

/** A performer in a list. It is a subject, so it can be handed to `load` or `grant`. */
export interface PerformerInfo {
  readonly performerId: Key;
  readonly identifier: string | null;
}

export interface WhoCanQuestion extends Scope {
  readonly ability: string;
  readonly tenant: string | null;
}

/** Who is reached by the grants of an ability, or by its denials. */
interface Reached {
  /** For a `WITH` clause. */
  readonly tables: Sql;
  /** Selects their keys as `id`, with repeats. */
  readonly performers: Sql;
  /** Whether a built-in group is reached, and so every performer. */
  readonly everyone: Sql;
}

/** The check run backwards: from the grants with one effect up to those who hold them. */
function reachedBy({ schema, idType }: SqlRunner, question: WhoCanQuestion, effect: Effect): Reached {
  const table = (name: string): Sql => sql.raw(`${name}_${effect}`);
  const [roles, deciding, bundles] = [table('roles'), table('deciding'), table('bundles')];
  const counts = sql`${countsIn(question.tenant)} AND ${isLive(Date.now())}`;
  const ofAbility = sql`g.ability_id = ANY (ARRAY(
    SELECT id FROM ${schema}.abilities WHERE identifier = ANY (${coveringNames(question.ability)}::text[])
  ))`;
  const inRoles = sql`SELECT g.holder FROM ${schema}.grants g
    WHERE ${question.entityKey !== undefined}::boolean AND ${ofAbility} AND g.effect = ${effect}
      AND g.holder_role_id IS NOT NULL AND ${carriesOver()} AND ${counts}`;
  const inBundles = sql`SELECT holder FROM ${deciding} WHERE id IS NULL`;
  const builtIn = [SIGNED_IN, PUBLIC].map(addressOf);

  return {
    tables: sql`
      ${roles} AS MATERIALIZED (
        ${reachBack(schema, inRoles, sql`g.holder_role_id IS NOT NULL AND ${carriesOver()} AND ${counts}`)}
      ), ${deciding} AS MATERIALIZED (
        SELECT g.holder, g.holder_performer_id AS id FROM ${schema}.grants g
        WHERE ${ofAbility} AND ${applies(schema, question, effect)} AND ${counts}
        UNION ALL
        SELECT g.holder, g.holder_performer_id FROM ${schema}.grants g
        WHERE g.role_id = ANY (${idsAmong(roles, 'role', idType)}) AND ${isOn(question, effect)} AND ${counts}
      ), ${bundles} AS MATERIALIZED (
        SELECT holder FROM unnest(ARRAY(${reachBack(schema, inBundles, sql`${passesOn()} AND ${counts}`)})) holder
      )`,
    performers: sql`
      SELECT id FROM ${deciding} WHERE id IS NOT NULL
      UNION ALL
      SELECT g.holder_performer_id FROM ${schema}.grants g
      WHERE g.holder_performer_id IS NOT NULL AND g.on_type IS NULL AND ${targetAmong(bundles, idType)} AND ${counts}`,
    everyone: sql`EXISTS (
      SELECT FROM ${bundles}
      WHERE holder = ANY (ARRAY(SELECT 'group:' || id FROM ${schema}.groups WHERE address = ANY (${builtIn}::text[])))
    )`,
  };
}

export function findWhoCan(
  runner: SqlRunner,
  question: WhoCanQuestion,
  after: string | null,
  count: number,
): Promise<PerformerInfo[]> {
  const { schema } = runner;
  const [allowed, denied] = [reachedBy(runner, question, 'allow'), reachedBy(runner, question, 'deny')];
  const isLater = after === null ? sql`TRUE` : sql`id > ${after}::${sql.raw(runner.idType)}`;
  // A soft-deleted user cannot be loaded, and so can do nothing.
  const page = (candidates: Sql): Sql => sql`ARRAY(
    SELECT id FROM (${candidates}) c
    WHERE NOT EXISTS (SELECT FROM ${schema}.links l WHERE l.performer_id = c.id AND l.is_deleted OFFSET 0)
    ORDER BY id LIMIT ${count}
  )`;

  return runner.rows<PerformerInfo>(sql`
    WITH ${allowed.tables}, ${denied.tables}, denied AS MATERIALIZED (SELECT unnest(ARRAY(${denied.performers})) AS id)
    SELECT ${sql.raw(keySql(runner, 'p.id'))} AS "performerId", p.identifier FROM ${schema}.performers p
    WHERE p.id = ANY (CASE
      WHEN ${denied.everyone} THEN '{}'
      WHEN ${allowed.everyone} THEN
        ${page(sql`SELECT id FROM ${schema}.performers WHERE ${isLater} AND id NOT IN (SELECT id FROM denied)`)}
      ELSE ${page(sql`SELECT id FROM (${allowed.performers}) a WHERE ${isLater} EXCEPT SELECT id FROM denied ORDER BY id`)}
    END)
    ORDER BY p.id`);
}
