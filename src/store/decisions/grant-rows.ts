import type { Catalogue } from '../../logic/access/catalogue';
import type { Effect, HeldGrant, Limit, Named } from '../../logic/access/grant';
import { groupAt } from '../../logic/access/group';
import { splitKey } from '../../logic/access/kinds';
import type { TargetKind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';

/** A grant as JSON carries it: an array, because a role can hold many thousands. */
export type GrantRow = [
  target: string,
  effect: Effect,
  onType: string | null,
  onId: string | null,
  tenant: string | null,
  expiresAt: number | string | null,
  limit: Limit | null,
  /** Of a group that is the target. */
  address?: string | null,
  isDormant?: boolean | null,
];

const FIELDS = `
  g.target, g.effect, g.on_type, g.on_id, g.tenant, extract(epoch FROM g.expires_at) * 1000,
  CASE WHEN g.limit_amount IS NOT NULL THEN
    json_strip_nulls(json_build_object('amount', g.limit_amount, 'per', g.limit_per, 'scope', g.limit_scope))
  END`;

/** The SQL for a `GrantRow` of the grant called `g`, without the address. */
export const GRANT_ROW = `json_build_array(${FIELDS})`;

/** The same, with the address. */
export function grantRow(schema: Sql): Sql {
  return sql`json_build_array(${sql.raw(FIELDS)},
    CASE WHEN g.group_id IS NOT NULL THEN (SELECT address FROM ${schema}.groups WHERE id = g.group_id) END, g.is_dormant)`;
}

/** Whether the grant called `g` counts in a tenant, given as SQL that is empty text for none. */
export function inTenant(tenant: string): string {
  return `coalesce(g.tenant, '') IN ('', ${tenant})`;
}

export function unexpired(now: string): string {
  return `(g.expires_at IS NULL OR g.expires_at > ${now})`;
}

function toNamed(catalogue: Catalogue, key: string, address: string | null | undefined): Named {
  if (address) return { kind: 'group', name: groupAt(address).name, key, address };
  // A target that is newer than the catalogue keeps its key for a name: it can still lead to a denial.
  return catalogue.byKey(key) ?? { kind: splitKey(key).kind as TargetKind, name: key, key };
}

export function toHeldGrant(catalogue: Catalogue, row: GrantRow): HeldGrant {
  const [key, effect, type, id, tenant, expiresAt, limit, address, isDormant] = row;
  return {
    target: toNamed(catalogue, key, address),
    effect,
    on: type === null ? null : { type, id },
    tenant,
    expiresAt: Number(expiresAt ?? Infinity),
    limit,
    ...(isDormant && { isDormant }),
  };
}
