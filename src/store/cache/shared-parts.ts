import { LRUCache } from 'lru-cache';
import type { Access } from '../../logic/access/access';
import type { Catalogue } from '../../logic/access/catalogue';
import type { Contents } from '../../logic/access/grant';
import type { Part } from '../decisions/snapshot';

const MOST_GRANTS = 1_000_000;

const slotOf = ({ holder, tenant }: Part): string => `${holder} ${tenant}`;

/** What performers share, for one revision of the catalogue. What an edit outdates is let go. */
export class SharedParts {
  /** One revision for each role or plan and tenant. */
  readonly #contents = new LRUCache<string, { revision: string; contents: Contents }>({
    maxSize: MOST_GRANTS,
    sizeCalculation: ({ contents }) => contents.size + 4,
  });
  /** Each lives only while some performer has it, as it holds on to the contents that it was made of. */
  readonly #accesses = new Map<string, WeakRef<Access>>();
  readonly #collected = new FinalizationRegistry<string>((signature) => {
    if (!this.access(signature)) this.#accesses.delete(signature);
  });

  constructor(readonly catalogue: Catalogue) {}

  contents(part: Part): Contents | undefined {
    const kept = this.#contents.get(slotOf(part));
    return kept?.revision === part.revision ? kept.contents : undefined;
  }

  keepContents(part: Part, contents: Contents): void {
    this.#contents.set(slotOf(part), { revision: part.revision, contents });
  }

  access(signature: string): Access | undefined {
    return this.#accesses.get(signature)?.deref();
  }

  keepAccess(signature: string, access: Access): void {
    this.#accesses.set(signature, new WeakRef(access));
    this.#collected.register(access, signature);
  }
}
