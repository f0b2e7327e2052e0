import type { Catalogue } from '../../logic/access/catalogue';
import type { Effect, HeldGrant, Limit } from '../../logic/access/grant';

/** A grant as JSON carries it: an array, because a role can hold many thousands. */
export type GrantRow = [
  target: string,
  effect: Effect,
  onType: string | null,
  onId: string | null,
  tenant: string | null,
  expiresAt: number | string | null,
  limit: Limit | null,
];

/** The SQL for a `GrantRow` of the grant called `g`. */
export const GRANT_ROW = `json_build_array(
  g.target, g.effect, g.on_type, g.on_id, g.tenant, extract(epoch FROM g.expires_at) * 1000,
  CASE WHEN g.limit_amount IS NOT NULL THEN
    json_strip_nulls(json_build_object('amount', g.limit_amount, 'per', g.limit_per, 'scope', g.limit_scope))
  END
)`;

/** Whether the grant called `g` counts in a tenant, given as SQL that is empty text for none. */
export function inTenant(tenant: string): string {
  return `coalesce(g.tenant, '') IN ('', ${tenant})`;
}

export function unexpired(now: string): string {
  return `(g.expires_at IS NULL OR g.expires_at > ${now})`;
}

/** A grant whose target is newer than the catalogue keeps its key for a name: it can still lead to a denial. */
export function toHeldGrant(catalogue: Catalogue, row: GrantRow): HeldGrant {
  const [key, effect, type, id, tenant, expiresAt, limit] = row;
  return {
    target: catalogue.byKey(key) ?? { kind: key.startsWith('role:') ? 'role' : 'ability', name: key, key },
    effect,
    on: type === null ? null : { type, id },
    tenant,
    expiresAt: Number(expiresAt ?? Infinity),
    limit,
  };
}
