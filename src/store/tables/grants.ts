import type { Key } from '../../../models';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import { HOLDER_KINDS, keyOf, splitKey, TARGET_KINDS } from '../../logic/access/kinds';
import type { HolderKind, TargetKind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { leadsTo } from '../decisions/meaning';

export { keyOf };
export type { HolderKind };

/** What makes a grant the one that it is. */
export interface GrantIdentity {
  readonly holder: { readonly kind: HolderKind; readonly id: Key };
  readonly target: { readonly kind: TargetKind; readonly id: Key };
  readonly effect: Effect;
  readonly on?: EntityKey | null | undefined;
  /** With a tenant's group at either end, that tenant. */
  readonly tenant?: string | null | undefined;
}

export interface NewGrant extends GrantIdentity {
  /** As ISO 8601 text. */
  readonly expiresAt?: string | null | undefined;
  readonly limit?: Limit | null | undefined;
  readonly source?: string | null | undefined;
  /** The caller named no tenant, so the grant follows its group to another. */
  readonly tenantIsImplied?: boolean | undefined;
}

export interface FoundGrant extends GrantIdentity {
  readonly source: string | null;
  readonly isExpired: boolean;
  /** As they are stored. The expiry is in epoch milliseconds, and Infinity for never. */
  readonly terms: { readonly expiresAt: number; readonly limit: Limit | null };
}

const CHANGEABLE = {
  expiresAt: ['expires_at'],
  limit: ['limit_amount', 'limit_per', 'limit_scope'],
  source: ['source'],
} as const;

export type Changeable = keyof typeof CHANGEABLE;

/** Any number of grants to remove, and then to store. */
export interface GrantChange {
  readonly remove?: readonly GrantIdentity[];
  readonly put?: readonly NewGrant[];
  /** Like `put`, but a grant that exists stays as it is. */
  readonly add?: readonly NewGrant[];
  /** What `put` overwrites of a grant that exists. When there is any, no grant may be listed twice. */
  readonly overwrite?: readonly Changeable[];
}

/** Sees a change before it is written, in its transaction, and throws or gives the change to make. */
export type Review = (change: GrantChange, runner: SqlRunner) => GrantChange | Promise<GrantChange>;

/**
 * Every call, page and import that changes particular grants does it here, with at most three statements. Apart
 * from this, grants only go wholesale: with what they name, with their tenant, or when they have expired.
 */
export async function changeGrants(runner: SqlRunner, change: GrantChange, review?: Review): Promise<void> {
  const { remove = [], put = [], add = [], overwrite = [] } = review ? await review(change, runner) : change;
  if (remove.length > 0) await runner.rows(removal(runner, remove));
  if (put.length > 0) await runner.rows(insertion(runner, put, overwrite));
  if (add.length > 0) await runner.rows(insertion(runner, add, []));
}

type Column = readonly [name: string, type: string, value: (grant: NewGrant) => unknown];

const COLUMNS: readonly Column[] = [
  ...HOLDER_KINDS.map((kind): Column => [
    `holder_${kind}_id`,
    'key',
    ({ holder }) => (holder.kind === kind ? holder.id : null),
  ]),
  ...TARGET_KINDS.map((kind): Column => [
    `${kind}_id`,
    'key',
    ({ target }) => (target.kind === kind ? target.id : null),
  ]),
  ['effect', 'text', ({ effect }) => effect],
  ['on_type', 'text', ({ on }) => on?.type],
  ['on_id', 'text', ({ on }) => on?.id],
  ['tenant', 'text', ({ tenant }) => tenant],
  ['tenant_is_implied', 'boolean', ({ tenantIsImplied }) => tenantIsImplied ?? false],
  ['expires_at', 'timestamptz', ({ expiresAt }) => expiresAt],
  ['limit_amount', 'bigint', ({ limit }) => limit?.amount],
  ['limit_per', 'text', ({ limit }) => limit?.per],
  ['limit_scope', 'text', ({ limit }) => limit && (limit.scope ?? 'performer')],
  ['source', 'text', ({ source }) => source],
];

function insertion(runner: SqlRunner, grants: readonly NewGrant[], overwrite: readonly Changeable[]): Sql {
  const used = COLUMNS.filter(([, , value]) => grants.some((grant) => (value(grant) ?? null) !== null));
  const arrays = used.map(
    ([, type, value]) =>
      sql`${grants.map((grant) => value(grant) ?? null)}::${sql.raw(type === 'key' ? runner.idType : type)}[]`,
  );
  const changed = overwrite.flatMap((change) => CHANGEABLE[change]);
  const row = (table: string): string => `ROW(${changed.map((column) => `${table}.${column}`).join(', ')})`;
  const update = `UPDATE SET (${changed.join(', ')}) = ${row('excluded')} WHERE ${row('g')} IS DISTINCT FROM ${row('excluded')}`;

  // In one order for all writers, so that two with the same rows wait for each other and do not deadlock.
  return sql`
    INSERT INTO ${runner.schema}.grants AS g (${sql.raw(used.map(([name]) => name).join(', '))})
    SELECT * FROM unnest(${sql.join(arrays)}) ORDER BY ${sql.raw(used.map((_, at) => at + 1).join(', '))}
    ON CONFLICT (holder, on_id, coalesce(tenant, ''), target, on_type, effect)
    DO ${sql.raw(changed.length > 0 ? update : 'NOTHING')}`;
}

/** An array of the keys of those of these grants that are stored. */
function storedAmong({ schema }: SqlRunner, grants: readonly GrantIdentity[]): Sql {
  const each = (value: (grant: GrantIdentity) => string | null): Sql => sql`${grants.map(value)}::text[]`;
  const lookUp = (onRecord: Sql): Sql => sql`
    SELECT g.id FROM ${schema}.grants g
    WHERE g.holder = w.holder AND ${onRecord} AND coalesce(g.tenant, '') = w.tenant AND g.target = w.target
      AND g.on_type IS NOT DISTINCT FROM w.on_type AND g.effect = w.effect`;
  return sql`ARRAY(
    SELECT found.id FROM unnest(
      ${each(({ holder }) => keyOf(holder))}, ${each(({ target }) => keyOf(target))}, ${each(({ effect }) => effect)},
      ${each(({ tenant }) => tenant ?? '')}, ${each(({ on }) => on?.type ?? null)}, ${each(({ on }) => on?.id ?? null)}
    ) w (holder, target, effect, tenant, on_type, on_id), LATERAL (
      ${lookUp(sql`g.on_id = w.on_id`)} UNION ALL ${lookUp(sql`w.on_id IS NULL AND g.on_id IS NULL`)} OFFSET 0
    ) found
  )`;
}

function removal(runner: SqlRunner, grants: readonly GrantIdentity[]): Sql {
  return sql`DELETE FROM ${runner.schema}.grants WHERE id = ANY (${storedAmong(runner, grants)})`;
}

export type GrantChoice =
  | { readonly ids: readonly string[] }
  | { readonly among: readonly GrantIdentity[] }
  /** All grants of one group and to it, by its key. */
  | { readonly group: Key }
  /** One holder's grants without `on` of one kind of target, in one tenant or in none. */
  | { readonly holder: GrantIdentity['holder']; readonly kind: TargetKind; readonly tenant: string | null }
  | { readonly holder: GrantIdentity['holder']; readonly source: string };

function chosen(runner: SqlRunner, choice: GrantChoice): Sql {
  if ('ids' in choice) return sql`g.id = ANY (${choice.ids})`;
  if ('among' in choice) return sql`g.id = ANY (${storedAmong(runner, choice.among)})`;
  if ('group' in choice) return sql`(g.holder_group_id = ${choice.group} OR g.group_id = ${choice.group})`;
  const theirs = sql`g.holder = ${keyOf(choice.holder)}`;
  if ('source' in choice) return sql`${theirs} AND g.source = ${choice.source}`;
  return sql`${theirs} AND g.on_id IS NULL AND g.on_type IS NULL
    AND coalesce(g.tenant, '') = ${choice.tenant ?? ''} AND ${leadsTo([choice.kind])}`;
}

/** Stored grants to base a change on. They stay as they are until the transaction ends. */
export async function lockGrants(runner: SqlRunner, choice: GrantChoice): Promise<FoundGrant[]> {
  const rows = await runner.rows<{ holder: string; source: string | null; held: GrantRow }>(sql`
    SELECT g.holder, g.source, ${sql.raw(GRANT_ROW)} AS held FROM ${runner.schema}.grants g
    WHERE ${chosen(runner, choice)} FOR UPDATE OF g`);
  const now = Date.now();
  return rows.map(({ holder, source, held: [target, effect, type, id, tenant, expiresAt, limit] }) => ({
    holder: splitKey(holder) as GrantIdentity['holder'],
    target: splitKey(target) as GrantIdentity['target'],
    effect,
    on: type === null ? null : { type, id },
    tenant,
    source,
    isExpired: Number(expiresAt ?? Infinity) <= now,
    terms: { expiresAt: Math.floor(Number(expiresAt ?? Infinity)), limit },
  }));
}
