import type { NameKind } from '../../base/names';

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

/** A defined ability, role or plan. `key` is how grants refer to it, such as `role:7`. */
export interface Named {
  readonly kind: NameKind;
  readonly name: string;
  readonly key: string;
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
}

/** Grants in order, from the performer to what is held. */
export type Path = readonly HeldGrant[];

/** Stands for the performer among holders' keys. */
export const SELF = 'self';

/** Grants of one holder, arranged for look-up. */
export class Contents {
  readonly bundles: HeldGrant[] = [];
  readonly abilities = new Map<string, HeldGrant[]>();
  readonly size: number;

  constructor(grants: readonly HeldGrant[]) {
    this.size = grants.length;
    for (const grant of grants) {
      const { kind, key } = grant.target;
      if (kind !== 'ability') this.bundles.push(grant);
      else if (this.abilities.has(key)) this.abilities.get(key)?.push(grant);
      else this.abilities.set(key, [grant]);
    }
  }
}

/** Contents by holder's key. A role or plan has one part for all tenants, and one for the current tenant. */
export type GrantGraph = ReadonlyMap<string, readonly Contents[]>;

/** The holders that can be reached from `start`, each with a shortest path of unexpired grants. */
export function reach(
  graph: GrantGraph,
  start: string,
  now: number,
  follows: (grant: HeldGrant) => boolean = () => true,
): Map<string, Path> {
  const paths = new Map<string, Path>([[start, []]]);
  // A Map's iteration includes what is added during it, which makes this a breadth-first walk.
  for (const [holder, path] of paths) {
    for (const { bundles } of graph.get(holder) ?? []) {
      for (const grant of bundles) {
        if (grant.on || grant.expiresAt <= now || paths.has(grant.target.key) || !follows(grant)) continue;
        paths.set(grant.target.key, [...path, grant]);
      }
    }
  }
  return paths;
}
