import type { Key } from '../../../models';
import type { Effect, EntityKey } from '../../logic/access/grant';
import { isBuiltIn, namedGroup } from '../../logic/access/group';
import { HOLDER_KINDS, TABLES, TARGET_KINDS } from '../../logic/access/kinds';
import type { Kind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { holderColumn, idsAmong, targetColumn } from '../decisions/meaning';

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

/** Both ends are written as in a policy file, but for a group, which is `group:ADDRESS`. */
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
    SELECT ${`${kind}:`} || ${kind === 'group' ? sql`address COLLATE "default"` : sql`identifier`}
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

/** By ability, for those that cover any table. */
export async function readCovers(runner: SqlRunner): Promise<Map<string, string[]>> {
  const rows = await runner.rows<{ identifier: string; covers: string[] }>(sql`
    SELECT identifier, to_json(covers) AS covers FROM ${runner.schema}.abilities
    WHERE covers IS NOT NULL ORDER BY identifier COLLATE "C"`);
  return new Map(rows.map(({ identifier, covers }) => [identifier, covers]));
}

/** One tenant's own groups, or the defined ones that have no tenant, in order of name. */
export async function listNamedGroups(
  runner: SqlRunner,
  tenant: string | null,
): Promise<{ identifier: string; name: string | null }[]> {
  const rows = await runner.rows<{ identifier: string; name: string | null }>(sql`
    SELECT identifier, name FROM ${runner.schema}.groups
    WHERE identifier IS NOT NULL AND ${tenant === null ? sql`tenant IS NULL` : sql`tenant = ${tenant}`}
    ORDER BY identifier COLLATE "C"`);
  return rows.filter(({ identifier }) => !isBuiltIn(namedGroup(identifier, tenant)));
}

export type Dependents = Record<'grants' | 'denials' | 'groups' | 'identities', number>;

/** What would go with these holders and targets, or with a tenant. */
export function countDependents(
  runner: SqlRunner,
  shared: { readonly keys: readonly string[] } | { readonly tenant: string },
): Promise<Dependents> {
  const { schema, idType } = runner;
  const keys = sql`${'keys' in shared ? shared.keys : []}::text[]`;
  const isInTenant = 'tenant' in shared ? sql`tenant = ${shared.tenant}` : sql`FALSE`;
  const performers = idsAmong(sql`unnest(${keys}) given (holder)`, 'performer', idType);
  return runner.withoutJit().row<Dependents>(sql`
    SELECT count(*) FILTER (WHERE effect = 'allow')::integer AS grants,
      count(*) FILTER (WHERE effect = 'deny')::integer AS denials,
      (SELECT count(*)::integer FROM ${schema}.groups WHERE ${isInTenant}) AS groups,
      (SELECT count(*)::integer FROM ${schema}.identities WHERE performer_id = ANY (${performers})) AS identities
    FROM ${schema}.grants WHERE ${isInTenant} OR holder = ANY (${keys}) OR target = ANY (${keys})`);
}
