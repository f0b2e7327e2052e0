import type { Catalogue } from './catalogue';
import type { GrantGraph } from './grant';
import { Standing } from './standing';

/**
 * One snapshot of all that a performer can reach in one tenant, expired grants included and grants on
 * single records left out. It names no performer, so those who hold the same share one.
 */
export class Access {
  /** The keys of the roles and plans that some grant leads to, empty ones included. */
  readonly bundles: readonly string[];
  #standing: Standing;

  constructor(
    readonly catalogue: Catalogue,
    readonly graph: GrantGraph,
    now: number,
  ) {
    const grants = [...graph.values()].flat().flatMap(({ bundles }) => bundles);
    this.bundles = [...new Set(grants.map(({ target }) => target.key))];
    this.#standing = new Standing(catalogue, graph, now);
  }

  /** Reads the clock only if something is going to expire. */
  standing(clock: () => number): Standing {
    if (this.#standing.until !== Infinity) {
      const now = clock();
      if (now >= this.#standing.until) this.#standing = new Standing(this.catalogue, this.graph, now);
    }
    return this.#standing;
  }
}
