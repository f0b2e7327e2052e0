// What one grant means. `store/decisions/meaning.ts` says the same in SQL, under the same names.
import type { Effect, EntityKey, GrantGraph, HeldGrant, Path } from './grant';
import { isHolderKind } from './kinds';

/** A record above the one in question, or with a null `id` a type above the one in question. */
export interface Ancestor extends EntityKey {
  /** So it is for one in another tenant, and for every ancestor of a whole type. */
  readonly deniesOnly?: boolean | undefined;
  /** The ancestor that it holds on a shortest way down, unless it holds the record itself. */
  readonly holds?: Ancestor | undefined;
}

/** Where something is asked about: in general, on a whole type, or on a record. */
export interface Scope {
  readonly entityKey?: EntityKey | undefined;
  readonly ancestors?: readonly Ancestor[] | undefined;
  /** The ability in question covers the entity's type. */
  readonly isCovered?: boolean | undefined;
}

/** A grant without a tenant counts in all of them. With `null`, only such a grant counts. */
export function countsIn(grant: HeldGrant, tenant: string | null): boolean {
  return grant.tenant === null || grant.tenant === tenant;
}

export function isLive(grant: HeldGrant, now: number): boolean {
  return grant.expiresAt > now;
}

/** All but a dormant membership are. A path that allows something has to be so at every step. */
export function isActive(grant: HeldGrant): boolean {
  return grant.isDormant !== true;
}

/** Its holder has all that its target holds. */
export function passesOn(grant: HeldGrant): boolean {
  return isHolderKind(grant.target.kind) && grant.on === null;
}

/** Held by a role that is itself held on an entity, it counts on that entity. Plans do not. */
export function carriesOver({ target, on }: HeldGrant): boolean {
  return on === null && (target.kind === 'ability' || target.kind === 'role');
}

/**
 * Its `on` bears on the entity, for an answer with this effect. A denial on one record spoils a check on its
 * whole type. A grant on one record does not answer it.
 */
export function isOn({ on }: HeldGrant, { entityKey, ancestors }: Scope, effect: Effect): boolean {
  if (!on || !entityKey) return false;
  const bearsOn = ({ type, id, deniesOnly }: Ancestor): boolean =>
    on.type === type &&
    (effect === 'deny' ? on.id === null || id === null || on.id === id : !deniesOnly && (on.id ?? id) === id);
  return bearsOn(entityKey) || (ancestors?.some(bearsOn) ?? false);
}

/**
 * A grant or denial of what is asked about answers the question. Without `on`, a denial holds on every entity;
 * a grant holds on none, unless it is of `*` or the ability covers that type.
 */
export function applies(grant: HeldGrant, scope: Scope, effect: Effect): boolean {
  if (grant.effect !== effect) return false;
  if (grant.on) return isOn(grant, scope, effect);
  const isOfEverything = grant.target.kind === 'ability' && grant.target.name === '*';
  return !scope.entityKey || effect === 'deny' || scope.isCovered === true || isOfEverything;
}

/** The holders that can be reached from `start`, each with a shortest path of unexpired grants that `follows` accepts. */
export function reach(
  graph: GrantGraph,
  start: string,
  now: number,
  follows: (grant: HeldGrant) => boolean = isActive,
): Map<string, Path> {
  const paths = new Map<string, Path>([[start, []]]);
  // A Map's iteration includes what is added during it, which makes this a breadth-first walk.
  for (const [holder, path] of paths) {
    for (const { bundles } of graph.get(holder) ?? []) {
      for (const grant of bundles) {
        if (passesOn(grant) && isLive(grant, now) && !paths.has(grant.target.key) && follows(grant))
          paths.set(grant.target.key, [...path, grant]);
      }
    }
  }
  return paths;
}
