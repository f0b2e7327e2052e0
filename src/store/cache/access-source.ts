import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { ListenerState } from '../../base/diagnostics';
import type { MaybePromise } from '../../base/maybe-promise';
import type { Database } from '../connection/database';
import { AccessReader } from './access-reader';
import { Listener } from './listener';
import { PerformerCache } from './performer-cache';

export interface CacheStats {
  /** Loads answered from memory. */
  readonly hits: number;
  /** Loads that waited for the database, for whatever reason. */
  readonly misses: number;
  /** Entries held: one for each performer and tenant. */
  readonly size: number;
  /** The cache is used only while this is `'listening'`. */
  readonly listener: ListenerState;
  /** Why the listener is down. */
  readonly error: Error | undefined;
}

/** The visitor's place in the cache. No performer's key is empty. */
const VISITOR = '';

/** Where loads get a performer's access: from the cache when that is provably current, else from the database. */
export class AccessSource {
  readonly #reader = new AccessReader();
  readonly #cache: PerformerCache;
  readonly #listener: Listener | undefined;
  #hits = 0;
  #misses = 0;

  constructor(
    private readonly db: Database,
    size: number | false,
  ) {
    this.#cache = new PerformerCache(size || 1, db.idType === 'integer' ? Number : String);
    if (size === false) return;
    const listener = (this.#listener = new Listener(db, this.#cache));
    db.onWritten = () => {
      listener.expectChanges();
    };
  }

  /** A null key is the visitor's. */
  get(
    performerId: Key | null,
    tenant: string | null,
    transaction: Transaction | null,
  ): MaybePromise<Access | undefined> {
    const listener = transaction ? undefined : this.#listener;
    if (!listener) return this.#uncached(performerId, tenant, transaction);
    if (listener.isCurrent()) return this.#cached(performerId, tenant);
    return listener
      .becomeCurrent()
      .then((isCurrent) =>
        isCurrent ? this.#cached(performerId, tenant) : this.#uncached(performerId, tenant, null),
      );
  }

  stats(): CacheStats {
    const { state = 'off', error } = this.#listener ?? {};
    const hasLapsed = state === 'listening' && !this.#listener?.isCurrent(0);
    return {
      hits: this.#hits,
      misses: this.#misses,
      size: this.#cache.size,
      listener: hasLapsed ? 'unproven' : state,
      error,
    };
  }

  async close(): Promise<void> {
    this.#reader.clear();
    await this.#listener?.close();
  }

  #cached(performerId: Key | null, tenant: string | null): MaybePromise<Access | undefined> {
    const access = this.#cache.get(performerId ?? VISITOR, tenant);
    if (access) {
      this.#hits++;
      return access;
    }
    this.#misses++;
    return this.#cache.fill(performerId ?? VISITOR, tenant, () =>
      this.#reader.read(this.db.runner(null), performerId, tenant),
    );
  }

  #uncached(
    performerId: Key | null,
    tenant: string | null,
    transaction: Transaction | null,
  ): Promise<Access | undefined> {
    this.#misses++;
    return this.#reader.read(this.db.runner(transaction), performerId, tenant);
  }
}
