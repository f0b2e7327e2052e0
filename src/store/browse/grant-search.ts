import type { Key } from '../../../models';
import type { Effect, EntityKey } from '../../logic/access/grant';
import { HOLDER_KINDS, TABLES, TARGET_KINDS } from '../../logic/access/kinds';
import type { Kind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { holderColumn, targetColumn } from '../decisions/meaning';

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
    sql`SELECT ${sql.raw(keySql(runner, 'id'))} AS id, identifier, fingerprint FROM ${runner.schema}.performers
      WHERE ${sql.identifier(column)} = ${value}`,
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
  const { schema } = runner;
  const { holder, targets, effect, scope, most = null } = filter;
  const conditions = [
    holder && sql`g.holder = ${holder}`,
    targets && sql`g.target = ANY (${targets}::text[])`,
    effect && sql`effect = ${effect}`,
    scope &&
      sql`coalesce(tenant, '') = ${scope.tenant ?? ''} AND on_type IS NOT DISTINCT FROM ${scope.on?.type ?? null}`,
    scope && (scope.on?.id ? sql`on_id = ${scope.on.id}` : sql`on_id IS NULL`),
  ].flatMap((condition) => (condition ? [condition] : []));
  const name = (kind: Kind, column: Sql): Sql => sql`(
    SELECT ${`${kind}:`} || ${kind === 'group' ? sql`coalesce(identifier, on_type || ':' || on_id)` : sql`identifier`}
    FROM ${schema}.${sql.raw(TABLES[kind])} WHERE id = g.${column}
  )`;
  return runner.withoutJit().rows<NamedGrant>(sql`
    SELECT ${sql.raw(GRANT_ROW)} AS row,
      coalesce(${sql.join(HOLDER_KINDS.map((kind) => name(kind, holderColumn(kind))))}, 'performer#' || holder_performer_id)
        COLLATE "C" AS holder,
      coalesce(${sql.join(TARGET_KINDS.map((kind) => name(kind, targetColumn(kind))))}) COLLATE "C" AS target
    FROM ${schema}.grants g WHERE ${sql.join([sql`true`, ...conditions], ' AND ')}
    ORDER BY 2, 3, tenant NULLS FIRST, on_type NULLS FIRST, on_integer, on_id NULLS FIRST, effect LIMIT ${most}`);
}
