import type { Key } from '../../../models';
import type { EntityKey } from '../../logic/access/grant';
import { coveringNames } from '../../base/names';
import { inTenant, unexpired } from './grant-rows';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** A performer in a list. It is a subject, so it can be handed to `load` or `grant`. */
export interface PerformerInfo {
  readonly performerId: Key;
  readonly identifier: string | null;
}

export interface WhoCanQuestion {
  readonly ability: string;
  readonly entityKey: EntityKey | undefined;
  readonly tenant: string | null;
}

/** The check run backwards: from the grants and denials of an ability up to the performers they reach. */
export function findWhoCan(
  runner: SqlRunner,
  { ability, entityKey, tenant }: WhoCanQuestion,
  after: string | null,
  count: number,
): Promise<PerformerInfo[]> {
  const { s } = runner;
  const counts = `${inTenant('$2')} AND ${unexpired('$3::timestamptz')}`;
  const covers = (effect: string): string =>
    `(g.on_type = $4 AND (g.on_id IS NULL OR g.on_id = $5 OR ($5 IS NULL AND ${effect} = 'deny')))`;
  const covering = `g.ability_id = ANY (ARRAY(SELECT id FROM ${s}.abilities WHERE identifier = ANY ($1::text[])))`;
  const applies = `(${covers('g.effect')} OR (g.on_type IS NULL AND (
    $4 IS NULL OR g.effect = 'deny' OR g.ability_id = (SELECT id FROM ${s}.abilities WHERE identifier = '*')
  )))`;
  const ids = (column: string, source: string, effect: string): string =>
    `g.${column} = ANY (ARRAY(SELECT ${column} FROM ${source} WHERE effect = '${effect}' AND ${column} IS NOT NULL))`;
  const reaches = (effect: string): string => `${counts} AND (
    (${covering} AND g.effect = '${effect}' AND ${applies})
    OR (g.on_type IS NULL AND (${ids('role_id', 'bundles', effect)} OR ${ids('plan_id', 'bundles', effect)}))
    OR (${covers(`'${effect}'`)} AND ${ids('role_id', 'scoped', effect)})
  )`;

  return runner.rows<PerformerInfo>(
    `WITH RECURSIVE bundles (effect, role_id, plan_id) AS (
       SELECT g.effect, g.holder_role_id, g.holder_plan_id FROM ${s}.grants g
       WHERE ${covering} AND g.holder_performer_id IS NULL AND ${counts} AND ${applies}
       UNION
       SELECT b.effect, g.holder_role_id, g.holder_plan_id FROM bundles b JOIN ${s}.grants g
       ON (g.role_id = b.role_id OR g.plan_id = b.plan_id) AND g.holder_performer_id IS NULL AND ${counts}
     ), scoped (effect, role_id) AS (
       SELECT g.effect, g.holder_role_id FROM ${s}.grants g
       WHERE $4::text IS NOT NULL AND ${covering} AND g.holder_role_id IS NOT NULL AND g.on_type IS NULL AND ${counts}
       UNION
       SELECT r.effect, g.holder_role_id FROM scoped r JOIN ${s}.grants g
       ON g.role_id = r.role_id AND g.holder_performer_id IS NULL AND ${counts}
     )
     SELECT ${keySql(runner, 'p.id')} AS "performerId", p.identifier FROM ${s}.performers p
     WHERE p.id = ANY (ARRAY(
       SELECT g.holder_performer_id FROM ${s}.grants g
       WHERE g.holder_performer_id IS NOT NULL AND (g.holder_performer_id > $6 OR $6 IS NULL) AND ${reaches('allow')}
       EXCEPT
       SELECT g.holder_performer_id FROM ${s}.grants g WHERE ${reaches('deny')}
       ORDER BY 1 LIMIT $7
     ))
     ORDER BY p.id`,
    [
      coveringNames(ability),
      tenant ?? '',
      new Date().toISOString(),
      entityKey?.type ?? null,
      entityKey?.id ?? null,
      after,
      count,
    ],
  );
}
