import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { ListenerState } from '../../base/diagnostics';
import type { MaybePromise } from '../../base/maybe-promise';
import type { Database } from '../connection/database';
import type { SqlRunner } from '../connection/sql-runner';
import { AccessReader } from './access-reader';
import { Cache } from './cache';
import type { UserLink } from './cache';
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

type LinkReader = (runner: SqlRunner) => Promise<UserLink | undefined>;

/** The visitor's place in the cache. No performer's key is empty. */
const VISITOR = '';

/** Where loads get a performer's access: from the cache when that is provably current, else from the database. */
export class AccessSource {
  readonly #reader = new AccessReader();
  readonly #cache: Cache;
  readonly #freshness: Freshness | undefined;
  #hits = 0;
  #misses = 0;

  constructor(
    private readonly db: Database,
    size: number | false,
  ) {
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

  /** The key of a user's performer. `user` is any text that names one user. That someone is nobody is never cached. */
  performerOf(
    user: string,
    transaction: Transaction | null,
    read: LinkReader,
  ): MaybePromise<Key | undefined> {
    return !transaction && this.#freshness?.isCurrent()
      ? this.#cachedUser(user, read)
      : this.#userAfterProof(user, transaction, read);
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
      this.#reader.read(this.db.runner(null), performerId, tenant),
    );
  }

  async #afterProof(
    performerId: Key | null,
    tenant: string | null,
    transaction: Transaction | null,
  ): Promise<Access | undefined> {
    if (!transaction && (await this.#freshness?.becomeCurrent())) return this.#cached(performerId, tenant);
    this.#misses++;
    return this.#reader.read(this.db.runner(transaction), performerId, tenant);
  }

  #cachedUser(user: string, read: LinkReader): MaybePromise<Key | undefined> {
    return this.#cache.users.get(user) ?? this.#fillUser(user, read);
  }

  #fillUser(user: string, read: LinkReader): Promise<Key | undefined> {
    return this.#cache.fillUser(user, () => read(this.db.runner(null)));
  }

  async #userAfterProof(
    user: string,
    transaction: Transaction | null,
    read: LinkReader,
  ): Promise<Key | undefined> {
    if (!transaction && (await this.#freshness?.becomeCurrent())) return this.#cachedUser(user, read);
    return (await read(this.db.runner(transaction)))?.performerId;
  }
}
