import type { Limit } from '../../logic/access/grant';
import { PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { containingWords } from './names';
import type { Slice } from './names';
import type { GrantInfo } from '../tables/grant-lists';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

export interface ListedGrant extends GrantInfo {
  /** The identity provider that gave it. */
  readonly source: string | null;
}

export type GrantFilter =
  | { readonly id: string }
  | { readonly holder: string; readonly search: string }
  | { readonly target: { readonly kind: NameKind; readonly id: string } }
  /** The grants with an `on` that count in this tenant. */
  | { readonly onRecordsOf: readonly string[]; readonly tenant: string | null };

function selection({ s }: SqlRunner, filter: GrantFilter): { where: string; order: string; bind: unknown[] } {
  if ('id' in filter) return { where: 'g.id = $3', order: 'g.id', bind: [filter.id] };
  if ('target' in filter) {
    const { kind, id } = filter.target;
    // Each half comes in the order of an index, so that a role which everybody holds is not sorted whole.
    const first = (holder: string): string => `ARRAY(
      SELECT id FROM ${s}.grants WHERE ${kind}_id = $3 AND holder_performer_id ${holder}
      ORDER BY holder_performer_id, id LIMIT $1::bigint + $2::bigint
    )`;
    return {
      where: `g.id = ANY (${first('IS NULL')} || ${first('IS NOT NULL')})`,
      order: 'g.holder_performer_id NULLS FIRST, g.id',
      bind: [id],
    };
  }
  if ('holder' in filter) {
    const name = 'coalesce(a.identifier, r.identifier, p.identifier)';
    return {
      where: `g.holder = $3 AND concat_ws(' ', ${name}, g.tenant, g.on_type, g.on_id) ILIKE ALL ($4::text[])`,
      order: `g.ability_id IS NOT NULL, g.effect DESC, g.on_type IS NOT NULL, ${name}, g.id`,
      bind: [filter.holder, containingWords(filter.search)],
    };
  }
  return {
    where: `g.holder = ANY ($3::text[]) AND g.on_type IS NOT NULL AND coalesce(g.tenant, '') IN ('', $4)`,
    order: 'g.effect DESC, g.on_type, g.on_id NULLS FIRST, g.id',
    bind: [filter.onRecordsOf, filter.tenant ?? ''],
  };
}

export async function searchGrants(
  runner: SqlRunner,
  filter: GrantFilter,
  { offset, count }: Slice,
): Promise<ListedGrant[]> {
  const { s } = runner;
  const { where, order, bind } = selection(runner, filter);
  const nameOf = (table: string, column: string): string =>
    `(SELECT identifier FROM ${s}.${table} WHERE id = g.${column})`;

  const rows = await runner.rows<
    Pick<ListedGrant, 'id' | 'holder' | 'target' | 'source'> & { held: GrantRow }
  >(
    `SELECT g.id::text, g.source, ${GRANT_ROW} AS held,
       json_build_object(
         'kind', split_part(holder, ':', 1),
         'id', ${keySql(runner, 'coalesce(holder_performer_id, holder_role_id, holder_plan_id)')},
         'name', coalesce(${nameOf('performers', 'holder_performer_id')},
           ${nameOf('roles', 'holder_role_id')}, ${nameOf('plans', 'holder_plan_id')})
       ) AS holder,
       json_build_object(
         'kind', split_part(target, ':', 1),
         'name', coalesce(${Object.entries(PLURALS)
           .map(([kind, table]) => nameOf(table, `${kind}_id`))
           .join(', ')})
       ) AS target
     FROM unnest(ARRAY(
       SELECT g.id FROM ${s}.grants g
       LEFT JOIN ${s}.abilities a ON a.id = g.ability_id
       LEFT JOIN ${s}.roles r ON r.id = g.role_id
       LEFT JOIN ${s}.plans p ON p.id = g.plan_id
       WHERE ${where} ORDER BY ${order} OFFSET $1 LIMIT $2
     )) WITH ORDINALITY page (id, position) JOIN ${s}.grants g USING (id) ORDER BY position`,
    [offset, count, ...bind],
  );
  return rows.map(({ held: [, effect, type, id, tenant, expiry, limit], ...rest }) => ({
    ...rest,
    effect,
    on: type === null ? null : { type, id },
    tenant,
    expiresAt: expiry === null || expiry === 'Infinity' ? null : new Date(Math.max(Number(expiry), -8.64e15)),
    limit,
  }));
}

/** Keeps other writers off a grant until the transaction ends. */
export async function lockGrant(runner: SqlRunner, id: string): Promise<void> {
  await runner.rows(`SELECT true FROM ${runner.s}.grants WHERE id = $1 FOR NO KEY UPDATE`, [id]);
}

/** By key, so that it also works where the record's table is gone. */
export async function deleteGrant(runner: SqlRunner, id: string): Promise<void> {
  await runner.rows(`DELETE FROM ${runner.s}.grants WHERE id = $1`, [id]);
}

export async function setExpiry(runner: SqlRunner, id: string, expiresAt: string | null): Promise<void> {
  await runner.rows(`UPDATE ${runner.s}.grants SET expires_at = $2 WHERE id = $1`, [id, expiresAt]);
}

export async function setLimit(runner: SqlRunner, id: string, limit: Limit | null): Promise<void> {
  await runner.rows(
    `UPDATE ${runner.s}.grants SET limit_amount = $2, limit_per = $3, limit_scope = $4 WHERE id = $1`,
    [id, limit?.amount ?? null, limit?.per ?? null, limit?.scope ?? null],
  );
}

/** Clears the expiry of those of these grants for which it has passed. Granting again would leave them dead. */
export async function renewGrants(
  runner: SqlRunner,
  { holder, effect, on, tenant }: Pick<GrantInfo, 'effect' | 'on' | 'tenant'> & { holder: string },
  kind: NameKind,
  names: readonly string[],
): Promise<void> {
  const { s } = runner;
  await runner.rows(
    `UPDATE ${s}.grants SET expires_at = NULL
     WHERE holder = $1 AND effect = $2 AND coalesce(tenant, '') = $3 AND expires_at <= $4
       AND on_type IS NOT DISTINCT FROM $5 AND on_id IS NOT DISTINCT FROM $6
       AND ${kind}_id IN (SELECT id FROM ${s}.${PLURALS[kind]} WHERE identifier = ANY ($7::text[]))`,
    [holder, effect, tenant ?? '', new Date().toISOString(), on?.type ?? null, on?.id ?? null, names],
  );
}

export async function isTypeInUse(runner: SqlRunner, type: string): Promise<boolean> {
  return (
    (await runner.rows(`SELECT true FROM ${runner.s}.grants WHERE on_type = $1 LIMIT 1`, [type])).length > 0
  );
}
