import { LRUCache } from 'lru-cache';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';

/** A client can name any tenant, so one performer gets a bounded share. */
const MOST_TENANTS = 256;

type Read = Promise<Access | undefined>;

interface Entry {
  readonly plain: Access | undefined;
  readonly inTenants: Map<string, Access> | undefined;
}

/** Each performer's access, by tenant, for as long as no change to it has been announced. */
export class PerformerCache {
  readonly #entries: LRUCache<Key, Entry>;
  /** Reads under way. One that is dropped from here is neither joined nor stored. */
  readonly #reads = new Map<Key, Map<string | null, Read>>();

  constructor(
    size: number,
    private readonly toKey: (id: string) => Key,
  ) {
    this.#entries = new LRUCache({
      maxSize: size,
      sizeCalculation: ({ plain, inTenants }) => (plain ? 1 : 0) + (inTenants?.size ?? 0),
    });
  }

  get size(): number {
    return this.#entries.calculatedSize;
  }

  get(performerId: Key, tenant: string | null): Access | undefined {
    // Keeping the order of use costs more than the look-up, and matters only once evictions are near.
    const entries = this.#entries;
    const isRoomy = entries.calculatedSize * 2 < entries.maxSize;
    const entry = isRoomy ? entries.peek(performerId) : entries.get(performerId);
    return tenant === null ? entry?.plain : entry?.inTenants?.get(tenant);
  }

  fill(performerId: Key, tenant: string | null, read: () => Read): Read {
    const reads = this.#reads.get(performerId) ?? new Map<string | null, Read>();
    this.#reads.set(performerId, reads);
    let reading = reads.get(tenant);
    if (reading) return reading;

    reading = read()
      .then((access) => {
        if (access && this.#reads.get(performerId) === reads) this.#store(performerId, tenant, access);
        return access;
      })
      .finally(() => {
        reads.delete(tenant);
        if (reads.size === 0 && this.#reads.get(performerId) === reads) this.#reads.delete(performerId);
      });
    reads.set(tenant, reading);
    return reading;
  }

  /** Takes an announcement from the schema's triggers. What it cannot read, it takes to mean everything. */
  changed(payload: string): void {
    try {
      const bundles: [holder: string, tenant: string | null][] = [];
      for (const [holder, tenant] of JSON.parse(payload) as typeof bundles) {
        if (holder.startsWith('performer:')) this.#forget(this.toKey(holder.slice('performer:'.length)));
        else bundles.push([holder, tenant]);
      }
      if (bundles.length > 0) this.#forgetHoldersOf(bundles);
    } catch {
      this.clear();
    }
  }

  clear(): void {
    this.#entries.clear();
    this.#reads.clear();
  }

  #store(performerId: Key, tenant: string | null, access: Access): void {
    const { plain, inTenants } = this.#entries.peek(performerId) ?? {};
    if (tenant === null) {
      this.#entries.set(performerId, { plain: access, inTenants });
    } else {
      const kept = [...(inTenants ?? [])].slice(1 - MOST_TENANTS);
      this.#entries.set(performerId, { plain, inTenants: new Map(kept).set(tenant, access) });
    }
  }

  #forget(performerId: Key): void {
    this.#entries.delete(performerId);
    this.#reads.delete(performerId);
  }

  #forgetHoldersOf(bundles: readonly (readonly [string, string | null])[]): void {
    const everywhere = new Set(bundles.flatMap(([holder, tenant]) => (tenant === null ? holder : [])));
    const inOneTenant = bundles.filter(([, tenant]) => tenant !== null);
    const reaches = (access: Access | undefined): boolean => {
      for (const holder of access?.bundles ?? []) if (everywhere.has(holder)) return true;
      return false;
    };
    const stale: Key[] = [];
    this.#entries.forEach(({ plain, inTenants }, performerId) => {
      const isStale =
        reaches(plain) ||
        (inTenants &&
          ([...inTenants.values()].some(reaches) ||
            inOneTenant.some(([holder, tenant]) => inTenants.get(tenant ?? '')?.bundles.includes(holder))));
      if (isStale) stale.push(performerId);
    });
    for (const performerId of stale) this.#entries.delete(performerId);
    // What a read under way will reach is not known yet.
    this.#reads.clear();
  }
}
