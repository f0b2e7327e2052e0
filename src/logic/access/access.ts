import { includes } from './ability-set';
import type { AbilitySet } from './ability-set';
import type { Catalogue } from './catalogue';
import { SELF } from './grant';
import type { GrantGraph } from './grant';
import { EffectiveAccess, groupsAmong } from './effective-access';
import { isActive, reach } from './meaning';

/**
 * One snapshot of all that a performer can reach in one tenant, expired grants included and grants on
 * single records left out. It names no performer, so those who hold the same share one.
 */
export class Access {
  /** The keys of the groups, roles and plans that some grant leads to, empty ones included. */
  readonly bundles: readonly string[];
  /** Some membership is of the group of a soft-deleted record. */
  readonly hasDormant: boolean;
  #everHeld: Pick<EffectiveAccess, 'holders' | 'groups'> | undefined;
  #effective: EffectiveAccess;
  /** The abilities, if nothing is going to expire. */
  readonly #lasting: AbilitySet | undefined;

  constructor(
    readonly catalogue: Catalogue,
    readonly graph: GrantGraph,
    now: number,
  ) {
    const grants = [...graph.values()].flat().flatMap(({ bundles }) => bundles);
    this.bundles = [...new Set(grants.map(({ target }) => target.key))];
    this.hasDormant = !grants.every(isActive);
    this.#effective = new EffectiveAccess(catalogue, graph, now);
    if (this.#effective.until === Infinity) this.#lasting = this.#effective.abilities;
  }

  /** What the performer would hold if nothing had expired, which explains a refusal. */
  get everHeld(): Pick<EffectiveAccess, 'holders' | 'groups'> {
    if (!this.#everHeld) {
      const holders = reach(this.graph, SELF, -Infinity);
      this.#everHeld = { holders, groups: groupsAmong(holders) };
    }
    return this.#everHeld;
  }

  hasAbility(name: string, clock: () => number): boolean {
    return includes(this.#lasting ?? this.effective(clock).abilities, this.catalogue.positions[name]);
  }

  /** The names, in order. */
  abilities(now: number): string[] {
    const { abilities } = this.effective(() => now);
    return this.catalogue.abilities.filter((_, at) => includes(abilities, at));
  }

  /** Reads the clock only if something is going to expire. */
  effective(clock: () => number): EffectiveAccess {
    if (this.#effective.until !== Infinity) {
      const now = clock();
      if (now >= this.#effective.until)
        this.#effective = new EffectiveAccess(this.catalogue, this.graph, now);
    }
    return this.#effective;
  }
}
