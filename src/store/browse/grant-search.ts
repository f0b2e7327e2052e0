import type { Key } from '../../../models';
import type { Effect, EntityKey } from '../../logic/access/grant';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

export interface StoredPerformer {
  readonly id: Key;
  readonly identifier: string | null;
  readonly fingerprint: string;
}

export async function findPerformerBy(
  runner: SqlRunner,
  column: 'id' | 'identifier',
  value: Key,
): Promise<StoredPerformer | undefined> {
  const [performer] = await runner.rows<StoredPerformer>(
    `SELECT ${keySql(runner, 'id')} AS id, identifier, fingerprint FROM ${runner.s}.performers WHERE ${column} = $1`,
    [value],
  );
  return performer;
}

/** Holders and targets by key, such as `role:7`. */
export interface GrantFilter {
  readonly holder?: string;
  readonly targets?: readonly string[];
  readonly effect?: Effect;
  readonly scope?: { readonly on: EntityKey | null; readonly tenant: string | null };
  readonly most?: number;
}

/** Both ends are written as in a policy file. */
export interface NamedGrant {
  readonly holder: string;
  readonly target: string;
  readonly row: GrantRow;
}

/** In order of name. */
export function findNamedGrants(runner: SqlRunner, filter: GrantFilter): Promise<NamedGrant[]> {
  const { holder = null, targets = null, effect = null, scope, most = null } = filter;
  const name = (kind: string, table: string, column: string): string =>
    `(SELECT '${kind}:' || identifier FROM ${runner.s}.${table} WHERE id = g.${column})`;
  const group = (column: string): string =>
    `(SELECT 'group:' || coalesce(identifier, on_type || ':' || on_id) FROM ${runner.s}.groups WHERE id = g.${column})`;
  return runner.rows<NamedGrant>(
    `SELECT ${GRANT_ROW} AS row,
       coalesce(${name('performer', 'performers', 'holder_performer_id')}, 'performer#' || holder_performer_id,
         ${name('role', 'roles', 'holder_role_id')}, ${name('plan', 'plans', 'holder_plan_id')}, ${group('holder_group_id')}) COLLATE "C" AS holder,
       coalesce(${name('ability', 'abilities', 'ability_id')},
         ${name('role', 'roles', 'role_id')}, ${name('plan', 'plans', 'plan_id')}, ${group('group_id')}) COLLATE "C" AS target
     FROM ${runner.s}.grants g
     WHERE ($1::text IS NULL OR g.holder = $1) AND ($2::text[] IS NULL OR g.target = ANY ($2))
       AND ($3::text IS NULL OR effect = $3)
       AND ($4::text IS NULL OR (
         coalesce(tenant, '') = $4 AND on_type IS NOT DISTINCT FROM $5 AND (on_id = $6 OR ($6 IS NULL AND on_id IS NULL))
       ))
     ORDER BY 2, 3, tenant NULLS FIRST, on_type NULLS FIRST, on_integer, on_id NULLS FIRST, effect LIMIT $7`,
    [
      holder,
      targets,
      effect,
      scope ? (scope.tenant ?? '') : null,
      scope?.on?.type ?? null,
      scope?.on?.id ?? null,
      most,
    ],
  );
}
