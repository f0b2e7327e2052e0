import { toAbilitySet } from './ability-set';
import type { AbilitySet } from './ability-set';
import type { Catalogue } from './catalogue';
import { SELF } from './grant';
import type { GrantGraph, Path } from './grant';
import type { TargetKind } from './kinds';
import { applies, isActive, isLive, reach } from './meaning';

const IN_GENERAL = {};

/** The paths to the groups among some holders, by address. */
export function groupsAmong(holders: ReadonlyMap<string, Path>): Map<string, Path> {
  const groups = new Map<string, Path>();
  for (const path of holders.values()) {
    const address = path.at(-1)?.target.address;
    if (address !== undefined) groups.set(address, path);
  }
  return groups;
}

/** What a performer holds, apart from entities, between one expiry and the next. */
export class EffectiveAccess {
  /** The performer, and each group, role and plan that is held, with the path to it. */
  readonly holders: ReadonlyMap<string, Path>;
  /** The same by dormant memberships too, for what counts against the performer. Without any, it is `holders` itself. */
  readonly holdersAgainst: ReadonlyMap<string, Path>;
  readonly roles = new Set<string>();
  readonly plans = new Set<string>();
  /** When the next grant expires, after which this no longer holds. */
  readonly until: number = Infinity;
  readonly abilities: AbilitySet;

  #groups: ReadonlyMap<string, Path> | undefined;

  constructor(catalogue: Catalogue, graph: GrantGraph, now: number) {
    this.holdersAgainst = reach(graph, SELF, now, () => true);
    const hasDormant = [...this.holdersAgainst.values()].some((path) => !path.every(isActive));
    this.holders = hasDormant ? reach(graph, SELF, now) : this.holdersAgainst;
    const granted: string[] = [];
    const denied: string[] = [];
    const held: Record<TargetKind, Set<string> | undefined> = {
      role: this.roles,
      plan: this.plans,
      group: undefined,
      ability: undefined,
    };

    for (const [holder, path] of this.holdersAgainst) {
      const allows = this.holders.has(holder);
      const bundle = path.at(-1)?.target;
      if (bundle && allows) held[bundle.kind]?.add(bundle.name);

      for (const contents of graph.get(holder) ?? []) {
        for (const grants of [contents.bundles, ...contents.abilities.values()]) {
          for (const grant of grants) {
            if (!isLive(grant, now)) continue;
            const { target, effect, expiresAt } = grant;
            this.until = Math.min(this.until, expiresAt);
            if (
              target.kind === 'ability' &&
              (allows || effect === 'deny') &&
              applies(grant, IN_GENERAL, effect)
            )
              (effect === 'deny' ? denied : granted).push(target.name);
          }
        }
      }
    }
    this.abilities = toAbilitySet(catalogue, granted, denied);
  }

  get groups(): ReadonlyMap<string, Path> {
    return (this.#groups ??= groupsAmong(this.holders));
  }
}
