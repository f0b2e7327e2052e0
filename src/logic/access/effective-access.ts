import { toAbilitySet } from './ability-set';
import type { AbilitySet } from './ability-set';
import type { Catalogue } from './catalogue';
import { reach, SELF } from './grant';
import type { GrantGraph, Path } from './grant';

/** What a performer holds, apart from entities, between one expiry and the next. */
export class EffectiveAccess {
  /** The performer, and each role and plan that is held, with the path to it. */
  readonly holders: ReadonlyMap<string, Path>;
  readonly roles = new Set<string>();
  readonly plans = new Set<string>();
  /** When the next grant expires, after which this no longer holds. */
  readonly until: number = Infinity;
  readonly abilities: AbilitySet;

  constructor(catalogue: Catalogue, graph: GrantGraph, now: number) {
    this.holders = reach(graph, SELF, now);
    const granted: string[] = [];
    const denied: string[] = [];

    for (const [holder, path] of this.holders) {
      const bundle = path.at(-1)?.target;
      if (bundle) (bundle.kind === 'role' ? this.roles : this.plans).add(bundle.name);

      for (const contents of graph.get(holder) ?? []) {
        for (const grants of [contents.bundles, ...contents.abilities.values()]) {
          for (const { target, effect, on, expiresAt } of grants) {
            if (expiresAt <= now) continue;
            this.until = Math.min(this.until, expiresAt);
            if (on || target.kind !== 'ability') continue;
            (effect === 'deny' ? denied : granted).push(target.name);
          }
        }
      }
    }
    this.abilities = toAbilitySet(catalogue, granted, denied);
  }
}
