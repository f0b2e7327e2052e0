import type { Key } from '../../../models';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import type { NameKind } from '../../base/names';
import type { SqlRunner } from '../connection/sql-runner';

export type HolderKind = 'performer' | 'role' | 'plan';

/** What makes a grant the one that it is. */
export interface GrantIdentity {
  readonly holder: { readonly kind: HolderKind; readonly id: Key };
  readonly target: { readonly kind: NameKind; readonly id: Key };
  readonly effect: Effect;
  readonly on?: EntityKey | null | undefined;
  readonly tenant?: string | null | undefined;
}

export interface NewGrant extends GrantIdentity {
  /** As ISO 8601 text. */
  readonly expiresAt?: string | null | undefined;
  readonly limit?: Limit | null | undefined;
  readonly source?: string | null | undefined;
}

const CHANGEABLE = {
  expiresAt: ['expires_at'],
  limit: ['limit_amount', 'limit_per', 'limit_scope'],
  source: ['source'],
} as const;

export type Changeable = keyof typeof CHANGEABLE;

type ColumnOf = (grant: NewGrant) => unknown;

const holderOf =
  (kind: HolderKind): ColumnOf =>
  ({ holder }) =>
    holder.kind === kind ? holder.id : null;
const targetOf =
  (kind: NameKind): ColumnOf =>
  ({ target }) =>
    target.kind === kind ? target.id : null;

const COLUMNS: readonly (readonly [name: string, type: string, value: ColumnOf])[] = [
  ['holder_performer_id', 'key', holderOf('performer')],
  ['holder_role_id', 'key', holderOf('role')],
  ['holder_plan_id', 'key', holderOf('plan')],
  ['ability_id', 'key', targetOf('ability')],
  ['role_id', 'key', targetOf('role')],
  ['plan_id', 'key', targetOf('plan')],
  ['effect', 'text', ({ effect }) => effect],
  ['on_type', 'text', ({ on }) => on?.type],
  ['on_id', 'text', ({ on }) => on?.id],
  ['tenant', 'text', ({ tenant }) => tenant],
  ['expires_at', 'timestamptz', ({ expiresAt }) => expiresAt],
  ['limit_amount', 'bigint', ({ limit }) => limit?.amount],
  ['limit_per', 'text', ({ limit }) => limit?.per],
  ['limit_scope', 'text', ({ limit }) => limit && (limit.scope ?? 'performer')],
  ['source', 'text', ({ source }) => source],
];

/**
 * Inserts grants with one statement. Of those that exist, only `changes` are overwritten; when there
 * are any, no grant may be listed twice.
 */
export async function putGrants(
  runner: SqlRunner,
  grants: readonly NewGrant[],
  changes: readonly Changeable[] = [],
): Promise<void> {
  if (grants.length === 0) return;
  const used = COLUMNS.filter(([, , value]) => grants.some((grant) => (value(grant) ?? null) !== null));
  const arrays = used.map(([, type], at) => `$${String(at + 1)}::${type === 'key' ? runner.idType : type}[]`);
  const changed = changes.flatMap((change) => CHANGEABLE[change]);
  const row = (table: string): string => `ROW(${changed.map((column) => `${table}.${column}`).join(', ')})`;
  const update = `UPDATE SET (${changed.join(', ')}) = ${row('excluded')} WHERE ${row('g')} IS DISTINCT FROM ${row('excluded')}`;

  // In one order for all writers, so that two with the same rows wait for each other and do not deadlock.
  await runner.rows(
    `INSERT INTO ${runner.s}.grants AS g (${used.map(([name]) => name).join(', ')})
     SELECT * FROM unnest(${arrays.join(', ')}) ORDER BY ${used.map((_, at) => at + 1).join(', ')}
     ON CONFLICT (holder, on_id, coalesce(tenant, ''), target, on_type, effect) DO ${changed.length > 0 ? update : 'NOTHING'}`,
    used.map(([, , value]) => grants.map((grant) => value(grant) ?? null)),
  );
}

export function keyOf({ kind, id }: { kind: string; id: Key }): string {
  return `${kind}:${String(id)}`;
}

/** Removes exactly the grants that differ only in their targets. */
export async function removeGrants(
  runner: SqlRunner,
  { holder, effect, on, tenant }: Omit<GrantIdentity, 'target'>,
  targets: readonly GrantIdentity['target'][],
): Promise<void> {
  await runner.rows(
    `DELETE FROM ${runner.s}.grants
     WHERE holder = $1 AND target = ANY ($2::text[]) AND effect = $3 AND coalesce(tenant, '') = $4
       AND on_type IS NOT DISTINCT FROM $5 AND (on_id = $6 OR ($6 IS NULL AND on_id IS NULL))`,
    [keyOf(holder), targets.map(keyOf), effect, tenant ?? '', on?.type ?? null, on?.id ?? null],
  );
}

/** Removes a performer's roles in one tenant, but for those kept, whose expiry is cleared if it has passed. */
export async function keepOnlyRoles(
  runner: SqlRunner,
  performerId: Key,
  tenant: string | null,
  kept: readonly Key[],
): Promise<void> {
  const theirs = `holder = $1 AND on_id IS NULL AND coalesce(tenant, '') = $2 AND role_id IS NOT NULL AND on_type IS NULL`;
  const isKept = `role_id = ANY ($3::${runner.idType}[])`;
  await runner.rows(
    `WITH renewed AS (UPDATE ${runner.s}.grants SET expires_at = NULL WHERE ${theirs} AND ${isKept} AND expires_at <= $4)
     DELETE FROM ${runner.s}.grants WHERE ${theirs} AND NOT ${isKept}`,
    [keyOf({ kind: 'performer', id: performerId }), tenant ?? '', kept, new Date().toISOString()],
  );
}
