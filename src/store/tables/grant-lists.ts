import type { Key } from '../../../models';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import type { NameKind } from '../../base/names';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import type { HolderKind } from './grants';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** A stored grant or denial. */
export interface GrantInfo {
  readonly id: string;
  /** `name` is the identifier, which a performer need not have. */
  readonly holder: { readonly kind: HolderKind; readonly id: Key; readonly name: string | null };
  readonly target: { readonly kind: NameKind; readonly name: string };
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  /** May have passed: expired grants are listed until they are pruned. */
  readonly expiresAt: Date | null;
  readonly limit: Limit | null;
}

export type GrantSelection = { readonly holder: string } | { readonly on: EntityKey };

export async function listGrants(
  runner: SqlRunner,
  selection: GrantSelection,
  after: string | null,
  count: number,
): Promise<GrantInfo[]> {
  const { s } = runner;
  const [selected, bind] =
    'holder' in selection
      ? ['holder = $3', [selection.holder]]
      : [
          'on_type = $3 AND (on_id = $4 OR ($4 IS NULL AND on_id IS NULL))',
          [selection.on.type, selection.on.id],
        ];
  const identifier = (table: string, column: string): string =>
    `(SELECT identifier FROM ${s}.${table} WHERE id = g.${column})`;

  const rows = await runner.rows<Pick<GrantInfo, 'id' | 'holder' | 'target'> & { held: GrantRow }>(
    `SELECT g.id::text, ${GRANT_ROW} AS held,
       json_build_object(
         'kind', split_part(holder, ':', 1),
         'id', ${keySql(runner, 'coalesce(holder_performer_id, holder_role_id, holder_plan_id)')},
         'name', coalesce(${identifier('performers', 'holder_performer_id')},
           ${identifier('roles', 'holder_role_id')}, ${identifier('plans', 'holder_plan_id')})
       ) AS holder,
       json_build_object(
         'kind', split_part(target, ':', 1),
         'name', coalesce(${identifier('abilities', 'ability_id')}, ${identifier('roles', 'role_id')}, ${identifier('plans', 'plan_id')})
       ) AS target
     FROM (SELECT * FROM ${s}.grants WHERE ${selected} AND (id > $1 OR $1 IS NULL) ORDER BY id LIMIT $2) g ORDER BY g.id`,
    [after, count, ...bind],
  );
  return rows.map(({ held: [, effect, type, id, tenant, expiry, limit], ...ends }) => ({
    ...ends,
    effect,
    on: type === null ? null : { type, id },
    tenant,
    expiresAt: expiry === null || expiry === 'Infinity' ? null : new Date(Math.max(Number(expiry), -8.64e15)),
    limit,
  }));
}
