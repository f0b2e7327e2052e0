import { LRUCache } from 'lru-cache';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { ChangeClock } from './change-clock';

/** A client can name any tenant, so one performer gets a bounded share. */
const MOST_TENANTS = 256;

interface Entry {
  readonly plain: Access | undefined;
  readonly inTenants: Map<string, Access> | undefined;
  /** The clock's count when nothing that the entry reaches had changed. */
  checkedAt: number;
}

/** Each performer's access, by tenant, for as long as no change to it has been announced. */
export class PerformerCache {
  readonly #entries: LRUCache<Key, Entry>;
  /** The same entries. A look-up through the LRU cache would be a quarter of a warm load. */
  readonly #byKey = new Map<Key, Entry>();
  /** The order of use matters only once evictions are near, and is not kept until then. */
  #isRoomy = true;

  constructor(
    size: number,
    private readonly clock: ChangeClock,
  ) {
    this.#entries = new LRUCache({
      maxSize: size,
      sizeCalculation: ({ plain, inTenants }) => (plain ? 1 : 0) + (inTenants?.size ?? 0),
      dispose: (_, performerId) => this.#byKey.delete(performerId),
    });
  }

  get size(): number {
    return this.#entries.calculatedSize;
  }

  get(performerId: Key, tenant: string | null): Access | undefined {
    const entry = this.#current(performerId);
    return tenant === null ? entry?.plain : entry?.inTenants?.get(tenant);
  }

  /** Keeps what a read gave, unless something that it reaches has changed since the read began. */
  keep(performerId: Key, tenant: string | null, access: Access, since: number): void {
    const { clock } = this;
    if (clock.hasChanged([`performer:${String(performerId)}`, ...access.bundles], tenant, since)) return;
    let { plain, inTenants } = this.#current(performerId) ?? {};
    if (tenant === null) plain = access;
    else inTenants = new Map([...(inTenants ?? [])].slice(1 - MOST_TENANTS)).set(tenant, access);
    const entry = { plain, inTenants, checkedAt: clock.now };
    // One that is larger than the whole cache is not taken.
    if (this.#entries.set(performerId, entry).has(performerId)) this.#byKey.set(performerId, entry);
    this.#isRoomy = this.size * 2 < this.#entries.maxSize;
  }

  forget(performerId: Key): void {
    this.#entries.delete(performerId);
  }

  /** Checks every entry, and drops the outdated ones. */
  sweep(): void {
    const outdated: Key[] = [];
    this.#entries.forEach((entry, performerId) => {
      if (!this.#check(entry)) outdated.push(performerId);
    });
    for (const performerId of outdated) this.forget(performerId);
  }

  clear(): void {
    this.#entries.clear();
  }

  #current(performerId: Key): Entry | undefined {
    const entry = this.#isRoomy ? this.#byKey.get(performerId) : this.#entries.get(performerId);
    if (entry === undefined || entry.checkedAt === this.clock.now || this.#check(entry)) return entry;
    this.forget(performerId);
    return undefined;
  }

  #check(entry: Entry): boolean {
    const { clock } = this;
    const { plain, inTenants, checkedAt } = entry;
    if (checkedAt === clock.now) return true;
    if (plain && clock.hasChanged(plain.bundles, null, checkedAt)) return false;
    for (const [tenant, { bundles }] of inTenants ?? []) {
      if (clock.hasChanged(bundles, tenant, checkedAt)) return false;
    }
    entry.checkedAt = clock.now;
    return true;
  }
}
