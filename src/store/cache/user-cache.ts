import { LRUCache } from 'lru-cache';
import type { Key } from '../../../models';
import type { ChangeClock } from './change-clock';

interface Entry {
  readonly performerId: Key;
  checkedAt: number;
}

/** Which performer each user has. A change to a link is announced as a change to its performer. */
export class UserCache {
  readonly #entries: LRUCache<string, Entry>;

  constructor(
    size: number,
    private readonly clock: ChangeClock,
  ) {
    this.#entries = new LRUCache({ maxSize: size, sizeCalculation: () => 1 });
  }

  get(user: string): Key | undefined {
    const entry = this.#entries.get(user);
    return entry && this.#check(entry) ? entry.performerId : undefined;
  }

  keep(user: string, performerId: Key, since: number): void {
    const entry = { performerId, checkedAt: since };
    if (this.#check(entry)) this.#entries.set(user, entry);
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
