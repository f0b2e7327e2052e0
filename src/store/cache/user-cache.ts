import { LRUCache } from 'lru-cache';
import type { Key } from '../../../models';
import type { WantedUser } from '../decisions/snapshot';
import type { ChangeClock } from './change-clock';

interface Entry {
  readonly type: string;
  readonly id: string;
  readonly performerId: Key;
  /** One that was read for an instance does not show that the triggers know of soft deletion. */
  readonly servesBareKey: boolean;
  checkedAt: number;
}

/** Which performer each user has. A change to a link is announced as a change to its performer. */
export class UserCache {
  /** By type and id. A key made of both would cost a third of a warm load. */
  readonly #byType = new Map<string, Map<string, Entry>>();
  /** The same entries, in their order of use, which is kept only once evictions are near. */
  readonly #entries: LRUCache<Entry, Entry>;
  #isRoomy = true;

  constructor(
    size: number,
    private readonly clock: ChangeClock,
  ) {
    this.#entries = new LRUCache({
      maxSize: size,
      sizeCalculation: () => 1,
      dispose: ({ type, id }) => this.#byType.get(type)?.delete(id),
    });
  }

  get({ key, isInstance }: WantedUser): Key | undefined {
    const entry = this.#byType.get(key.type)?.get(key.id);
    if (!entry || !(isInstance || entry.servesBareKey) || !this.#check(entry)) return undefined;
    if (!this.#isRoomy) this.#entries.get(entry);
    return entry.performerId;
  }

  keep({ key: { type, id }, isInstance }: WantedUser, performerId: Key, since: number): void {
    const entry = { type, id, performerId, servesBareKey: !isInstance, checkedAt: since };
    if (!this.#check(entry)) return;
    const ofType = this.#byType.get(type) ?? new Map<string, Entry>();
    const earlier = ofType.get(id);
    if (earlier) this.#entries.delete(earlier);
    this.#entries.set(entry, entry);
    this.#byType.set(type, ofType.set(id, entry));
    this.#isRoomy = this.#entries.size * 2 < this.#entries.maxSize;
  }

  /** Checks every entry. One that fails now fails for good, and waits to be replaced or evicted. */
  sweep(): void {
    this.#entries.forEach((entry) => this.#check(entry));
  }

  clear(): void {
    this.#entries.clear();
  }

  #check(entry: Entry): boolean {
    const { clock } = this;
    if (entry.checkedAt === clock.now) return true;
    if (clock.hasChanged([`performer:${String(entry.performerId)}`], null, entry.checkedAt)) return false;
    entry.checkedAt = clock.now;
    return true;
  }
}
