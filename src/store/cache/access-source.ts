import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { ListenerState } from '../../base/diagnostics';
import type { MaybePromise } from '../../base/maybe-promise';
import type { Database } from '../connection/database';
import type { WantedUser } from '../decisions/snapshot';
import type { TableInquiry } from '../decisions/table-facts';
import { AccessReader } from './access-reader';
import { Cache } from './cache';
import type { UserAccess } from './cache';
import { Freshness } from './freshness';

export interface CacheStats {
  /** Loads answered from memory. */
  readonly hits: number;
  /** Loads that read the performer's grants from the database, for whatever reason. */
  readonly misses: number;
  /** Entries held: one for each performer and tenant. */
  readonly size: number;
  /** The cache is in use while this is `'listening'` or `'polling'`. */
  readonly listener: ListenerState;
  /** Why the cache is down, or why it polls though no pooler is in the way. */
  readonly error: Error | undefined;
}

/** The visitor's place in the cache. No performer's key is empty. */
const VISITOR = '';

/** Where loads get a performer's access: from the cache when that is provably current, else from the database. */
export class AccessSource {
  readonly #reader: AccessReader;
  readonly #cache: Cache;
  readonly #freshness: Freshness | undefined;
  #hits = 0;
  #misses = 0;

  constructor(
    private readonly db: Database,
    size: number | false,
    inquire: () => TableInquiry,
  ) {
    this.#reader = new AccessReader(inquire);
    this.#cache = new Cache(size || 1, db.idType === 'integer' ? Number : String);
    if (size === false) return;
    const freshness = (this.#freshness = new Freshness(db, this.#cache));
    db.onWritten = () => {
      freshness.expectChanges();
    };
  }

  /** A null key is the visitor's. */
  get(
    performerId: Key | null,
    tenant: string | null,
    transaction: Transaction | null,
  ): MaybePromise<Access | undefined> {
    return !transaction && this.#freshness?.isCurrent()
      ? this.#cached(performerId, tenant)
      : this.#afterProof(performerId, tenant, transaction);
  }

  /** The key of a user's performer, if memory can tell at once. */
  knownPerformerOf(user: WantedUser, transaction: Transaction | null): Key | undefined {
    return !transaction && this.#freshness?.isCurrent() ? this.#cache.users.get(user) : undefined;
  }

  /** A user's performer and access, which one statement reads together. Undefined for nobody who is live. */
  async getUser(
    user: WantedUser,
    tenant: string | null,
    transaction: Transaction | null,
  ): Promise<UserAccess | undefined> {
    const isCurrent = !transaction && (await this.#freshness?.becomeCurrent());
    const performerId = isCurrent ? this.#cache.users.get(user) : undefined;
    if (performerId !== undefined) {
      const access = await this.#cached(performerId, tenant);
      return access && { performerId, access };
    }
    this.#misses++;
    const read = async (): Promise<UserAccess | undefined> => {
      const reading = await this.#reader.read(this.db.runner(transaction), user, tenant);
      return reading?.linkedTo === undefined
        ? undefined
        : { performerId: reading.linkedTo, access: reading.access };
    };
    return isCurrent ? this.#cache.fillUser(user, tenant, read) : read();
  }

  stats(): CacheStats {
    return {
      hits: this.#hits,
      misses: this.#misses,
      size: this.#cache.size,
      listener: this.#freshness?.state ?? 'off',
      error: this.#freshness?.error,
    };
  }

  close(): Promise<void> {
    this.#reader.clear();
    this.#freshness?.close();
    return Promise.resolve();
  }

  // What needs a closure or a promise stands apart from the warm path, which would pay for it at every call.

  #cached(performerId: Key | null, tenant: string | null): MaybePromise<Access | undefined> {
    const access = this.#cache.performers.get(performerId ?? VISITOR, tenant);
    if (!access) return this.#fill(performerId, tenant);
    this.#hits++;
    return access;
  }

  #fill(performerId: Key | null, tenant: string | null): Promise<Access | undefined> {
    this.#misses++;
    return this.#cache.fillAccess(performerId ?? VISITOR, tenant, () =>
      this.#read(performerId, tenant, null),
    );
  }

  async #afterProof(
    performerId: Key | null,
    tenant: string | null,
    transaction: Transaction | null,
  ): Promise<Access | undefined> {
    if (!transaction && (await this.#freshness?.becomeCurrent())) return this.#cached(performerId, tenant);
    this.#misses++;
    return this.#read(performerId, tenant, transaction);
  }

  async #read(
    performerId: Key | null,
    tenant: string | null,
    transaction: Transaction | null,
  ): Promise<Access | undefined> {
    return (await this.#reader.read(this.db.runner(transaction), performerId, tenant))?.access;
  }
}
