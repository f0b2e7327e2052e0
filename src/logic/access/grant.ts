import { isHolderKind } from './kinds';
import type { TargetKind } from './kinds';

/** How much of an ability may be consumed: over all time or `per` calendar day or month (UTC). */
export interface Limit {
  readonly amount: number;
  readonly per?: 'day' | 'month';
  /** Who shares one count. By default each performer has their own. */
  readonly scope?: 'performer' | 'tenant';
}

export type Effect = 'allow' | 'deny';

/** One record, or with a null `id` every record of the type. */
export interface EntityKey {
  readonly type: string;
  readonly id: string | null;
}

/** An ability, role, plan or group. `key` is how grants refer to it, such as `role:7`. */
export interface Named {
  readonly kind: TargetKind;
  readonly name: string;
  readonly key: string;
  /** Groups only: see `addressOf`. */
  readonly address?: string;
}

/** A grant without its holder, so that everyone who holds the same can share it. */
export interface HeldGrant {
  readonly target: Named;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  /** In epoch milliseconds; Infinity for never. */
  readonly expiresAt: number;
  readonly limit: Limit | null;
  /** A membership of the group of a soft-deleted record. A path through it counts only against the performer. */
  readonly isDormant?: boolean;
}

/** Grants in order, from the performer to what is held. */
export type Path = readonly HeldGrant[];

/** Stands for the performer among holders' keys. */
export const SELF = 'self';

/** Grants of one holder, arranged for look-up. */
export class Contents {
  /** Of groups, roles and plans. */
  readonly bundles: HeldGrant[] = [];
  readonly abilities = new Map<string, HeldGrant[]>();
  readonly size: number;

  constructor(grants: readonly HeldGrant[]) {
    this.size = grants.length;
    for (const grant of grants) {
      const { kind, key } = grant.target;
      if (isHolderKind(kind)) this.bundles.push(grant);
      else if (this.abilities.has(key)) this.abilities.get(key)?.push(grant);
      else this.abilities.set(key, [grant]);
    }
  }

  all(): HeldGrant[] {
    return [this.bundles, ...this.abilities.values()].flat();
  }
}

/** Contents by holder's key. A group, role or plan has one part for all tenants, and one for the current tenant. */
export type GrantGraph = ReadonlyMap<string, readonly Contents[]>;
