import type { EntityKey } from '../../logic/access/grant';
import { coveringNames } from '../../base/names';
import { isAbility } from './stored-policy';
import type { PolicyGrant } from './stored-policy';

export const ABILITY = 'ability:';

/** Something that a check can ask about. */
export interface Holding {
  readonly target: string;
  readonly on: EntityKey | null;
}

export function keyOf(target: string, on: EntityKey | null): string {
  return on ? `${target}\0${on.type}\0${on.id ?? ''}` : target;
}

/** Unexpired grants, by holder and then by tenant. */
export class GrantIndex {
  readonly #grants = new Map<string, Map<string | null, PolicyGrant[]>>();

  constructor(grants: readonly PolicyGrant[], now: number) {
    for (const grant of grants) {
      const { holder, tenant, terms } = grant;
      if (terms.expiresAt !== null && Date.parse(terms.expiresAt) <= now) continue;
      const byTenant = this.#grants.get(holder) ?? new Map<string | null, PolicyGrant[]>();
      this.#grants.set(holder, byTenant);
      if (!byTenant.get(tenant)?.push(grant)) byTenant.set(tenant, [grant]);
    }
  }

  all(holder: string): PolicyGrant[] {
    return [...(this.#grants.get(holder)?.values() ?? [])].flat();
  }

  inTenant(holder: string, tenant: string | null): PolicyGrant[] {
    const byTenant = this.#grants.get(holder);
    const everywhere = byTenant?.get(null) ?? [];
    return tenant === null ? everywhere : everywhere.concat(byTenant?.get(tenant) ?? []);
  }

  tenantsOf(holder: string): Iterable<string | null> {
    return this.#grants.get(holder)?.keys() ?? [];
  }
}

/**
 * All that one performer is allowed and denied in one tenant, under grants that may not be stored yet.
 * A test holds its answers to those of real checks.
 */
export class Holdings {
  readonly allowed = new Map<string, Holding>();
  readonly denied = new Map<string, Holding>();

  constructor(index: GrantIndex, performer: string, tenant: string | null) {
    const holders = new Set([performer]);
    for (const holder of holders) {
      for (const grant of index.inTenant(holder, tenant)) {
        this.#add(grant, grant.on);
        if (isAbility(grant.target)) continue;
        if (grant.on) this.#addRoleOn(index, grant, tenant);
        else holders.add(grant.target);
      }
    }
  }

  /** A whole type stands for those of its records that have no grant of their own. */
  has({ target, on }: Holding): boolean {
    const places = on?.id ? [on, { type: on.type, id: null }] : [on];
    if (!isAbility(target)) return places.some((place) => this.allowed.has(keyOf(target, place)));

    const targets = coveringNames(target.slice(ABILITY.length)).map((name) => ABILITY + name);
    const isIn = (set: Map<string, Holding>, where: readonly (EntityKey | null)[]): boolean =>
      targets.some((each) => where.some((place) => set.has(keyOf(each, place))));
    if (isIn(this.denied, [null, ...places])) return false;
    return this.allowed.has(`${ABILITY}*`) || isIn(this.allowed, places);
  }

  #add({ target, effect }: PolicyGrant, on: EntityKey | null): void {
    (effect === 'allow' ? this.allowed : this.denied).set(keyOf(target, on), { target, on });
  }

  #addRoleOn(index: GrantIndex, { target, on }: PolicyGrant, tenant: string | null): void {
    const roles = new Set([target]);
    for (const role of roles) {
      for (const grant of index.inTenant(role, tenant)) {
        if (grant.on || grant.target.startsWith('plan:')) continue;
        this.#add(grant, on);
        if (!isAbility(grant.target)) roles.add(grant.target);
      }
    }
  }
}
