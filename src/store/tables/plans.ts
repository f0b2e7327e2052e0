import type { Key } from '../../../models';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

export interface PlanRows {
  readonly plans: [
    id: string,
    identifier: string,
    name: string | null,
    display: Record<string, unknown> | null,
    grants: GrantRow[],
  ][];
  /** Those that some plan names, or covers with a pattern. */
  readonly abilities: [id: string, identifier: string, name: string | null][];
}

/** Every plan with what it holds in all tenants and on no entity, from one moment. */
export async function readPlans(runner: SqlRunner): Promise<PlanRows> {
  const { schema: s } = runner;
  const isGeneral = sql`g.tenant IS NULL AND g.on_type IS NULL`;
  const { rows } = await runner.row<{ rows: PlanRows }>(
    sql`WITH named AS (
       SELECT * FROM ${s}.abilities
       WHERE id IN (SELECT ability_id FROM ${s}.grants g WHERE g.holder_plan_id IS NOT NULL AND ${isGeneral})
     ), covered AS (
       SELECT a.* FROM named pattern JOIN ${s}.abilities a ON starts_with(a.identifier, left(pattern.identifier, -1))
       WHERE right(pattern.identifier, 1) = '*'
     )
     SELECT json_build_object(
       'plans', ARRAY(
         SELECT json_build_array(p.id::text, p.identifier, p.name, p.display, ARRAY(
           SELECT ${sql.raw(GRANT_ROW)} FROM ${s}.grants g WHERE g.holder_plan_id = p.id AND ${isGeneral} ORDER BY g.target
         )) FROM ${s}.plans p
       ),
       'abilities', ARRAY(
         SELECT json_build_array(id::text, identifier, name)
         FROM (SELECT id, identifier, name FROM named UNION SELECT id, identifier, name FROM covered) a
       )
     ) AS rows`,
  );
  return rows;
}

/** Makes writes that replace a role's plans take turns. A write, for the reason given at `lockPerformer`. */
export async function lockRole(runner: SqlRunner, id: Key): Promise<void> {
  await runner.rows(sql`UPDATE ${runner.schema}.roles SET name = name WHERE id = ${id}`);
}
