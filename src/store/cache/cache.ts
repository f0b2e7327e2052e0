import { LRUCache } from 'lru-cache';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { WantedUser } from '../decisions/snapshot';
import { ChangeClock } from './change-clock';
import type { ChangeSink } from './freshness';
import { PerformerCache } from './performer-cache';
import { SharedReads } from './shared-reads';
import { UserCache } from './user-cache';

const PERFORMER = 'performer:';
const MOST_REMEMBERED = 20_000;
/** Milliseconds after which entries that nobody asks for let go of a role's former contents. */
const SWEEP_AFTER = 1000;

export interface UserAccess {
  readonly performerId: Key;
  readonly access: Access;
}

/** All that is kept between loads, and what announced changes do to it. */
export class Cache implements ChangeSink {
  readonly performers: PerformerCache;
  readonly users: UserCache;
  readonly #clock = new ChangeClock();
  readonly #accessReads = new SharedReads<Access | undefined>(this.#clock);
  readonly #userReads = new SharedReads<UserAccess | undefined>(this.#clock);
  /** A change comes as a notification and again from the log. The second must not drop what was read since. */
  readonly #applied = new LRUCache<string, true>({
    maxSize: 1_000_000,
    sizeCalculation: (_, payload) => payload.length + 50,
  });
  /** During a switchover a pool has connections to two servers, and only one's changes are followed. */
  #origin: string | undefined;
  #sweeping: NodeJS.Timeout | undefined;

  constructor(
    size: number,
    private readonly toKey: (id: string) => Key,
  ) {
    this.performers = new PerformerCache(size, this.#clock);
    this.users = new UserCache(size, this.#clock);
  }

  get size(): number {
    if (this.#sweeping) this.#sweep();
    return this.performers.size;
  }

  fillAccess(
    performerId: Key,
    tenant: string | null,
    read: () => Promise<Access | undefined>,
  ): Promise<Access | undefined> {
    return this.#accessReads.join(`${String(performerId)} ${tenant ?? ''}`, async (since) => {
      const access = await read();
      if (access && this.#isFollowed(access)) this.performers.keep(performerId, tenant, access, since);
      return access;
    });
  }

  /** That someone is nobody is never kept. */
  fillUser(
    user: WantedUser,
    tenant: string | null,
    read: () => Promise<UserAccess | undefined>,
  ): Promise<UserAccess | undefined> {
    const name = JSON.stringify([user.key.type, user.key.id, user.isInstance, tenant]);
    return this.#userReads.join(name, async (since) => {
      const found = await read();
      if (found && this.#isFollowed(found.access)) {
        this.users.keep(user, found.performerId, since);
        this.performers.keep(found.performerId, tenant, found.access, since);
      }
      return found;
    });
  }

  /** Takes an announcement from the schema's triggers. What it cannot read, it takes to mean everything. */
  changed(payload: string): void {
    if (this.#applied.has(payload)) return;
    // One without the stamp of its transaction, as from a NOTIFY by hand, may mean a new change each time.
    if (payload.includes('@')) this.#applied.set(payload, true);
    try {
      for (const [holder, tenant] of JSON.parse(payload) as [string, string | null][])
        this.#note(holder, tenant);
    } catch {
      this.restart(this.#origin);
    }
    if (this.#clock.remembered > MOST_REMEMBERED) {
      this.#sweep();
      this.users.sweep();
      this.#clock.forget();
    }
  }

  restart(origin?: string): void {
    this.#origin = origin;
    this.#clock.noteEverything();
    this.performers.clear();
    this.users.clear();
  }

  #isFollowed({ catalogue }: Access): boolean {
    return this.#origin !== undefined && catalogue.revision.startsWith(`${this.#origin} `);
  }

  #note(holder: string, tenant: string | null): void {
    if (holder.startsWith(PERFORMER)) {
      this.#clock.note(holder, null);
      this.performers.forget(this.toKey(holder.slice(PERFORMER.length)));
    } else {
      this.#clock.note(holder, tenant);
      this.#sweeping ??= setTimeout(this.#sweep.bind(this), SWEEP_AFTER).unref();
    }
  }

  #sweep(): void {
    clearTimeout(this.#sweeping);
    this.#sweeping = undefined;
    this.performers.sweep();
  }
}
