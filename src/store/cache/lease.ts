import { KEPT_SECONDS } from '../../../models/migrations/002-relationships/change-log';
import type { Database } from '../connection/database';
import { MOST_PAYLOADS, readLog, tidyLog } from './change-log';
import type { LogReading } from './change-log';

// Milliseconds.
/** How long one reading of the log vouches for the cache: the promised second, less a margin. */
export const LEASE = 900;
/** A load that finds the last reading older than this starts the next, and does not wait for it. */
const RENEW = 250;

export interface LeaseHolder {
  changed(payload: string): void;
  /** Nothing that is cached can be vouched for. From now on only what is read from this origin can. */
  restart(origin: string): void;
  lost(error: Error): void;
}

function originOf({ origin, isStandby, server }: LogReading, expected: string): string {
  if (server !== expected)
    throw new Error('The pool has moved to another server, or the server has restarted.');
  if (isStandby) throw new Error('The pool is on a standby, which cannot say what has changed.');
  if (origin === null) {
    throw new Error(
      'A trigger that announces changes is missing, disabled or lowered. Unless a restore is under way, run "npx terminator doctor --fix".',
    );
  }
  return origin;
}

/**
 * The right to use the cache, which lasts only while the log of changes keeps being read. Loads drive the
 * reading and no timer does, so an idle process sends nothing and can exit.
 */
export class Lease {
  /** Every change committed before this time has been passed on. */
  #provenAt = -Infinity;
  #last: LogReading | undefined;
  #writes = 0;
  #writesSeen = 0;
  #renewal:
    { readonly done: Promise<void>; readonly finish: () => void; readonly startedAt: number } | undefined;
  #tidiedAt: number | undefined;
  #isEnded = false;

  constructor(
    private readonly db: Database,
    private readonly holder: LeaseHolder,
  ) {}

  /** Undefined until the first reading. */
  get server(): string | undefined {
    return this.#last?.server;
  }

  get isOverdue(): boolean {
    return this.#renewal !== undefined && Date.now() - this.#renewal.startedAt >= LEASE;
  }

  /** This process may just have committed a change: nothing is current until the log has been read again. */
  expectChanges(): void {
    this.#writes++;
  }

  isCurrent(): boolean {
    // The wall clock, as a monotonic one stands still while a machine sleeps. A step back ends the lease.
    const age = Date.now() - this.#provenAt;
    if (age >= RENEW) void this.renew();
    return age >= 0 && age < LEASE && this.#writesSeen === this.#writes;
  }

  /** Waits for a reading that is recent enough for a load that begins now, however long it takes to come. */
  async becomeCurrent(): Promise<boolean> {
    const [startedAt, writes] = [Date.now(), this.#writes];
    const isProven = (): boolean =>
      this.#provenAt > startedAt - LEASE && this.#provenAt <= Date.now() && this.#writesSeen >= writes;
    // The one under way may have been asked for too early. The next cannot have been.
    for (let round = 0; round < 2 && !isProven(); round++) await this.renew();
    return isProven();
  }

  /** Reads the log, or joins the reading that is under way. It never rejects: a failure ends the lease. */
  renew(): Promise<void> {
    if (this.#isEnded) return Promise.resolve();
    if (!this.#renewal) {
      let finish = (): void => undefined;
      const done = new Promise<void>((resolve) => (finish = resolve));
      this.#renewal = { done, finish, startedAt: Date.now() };
      void this.#read();
    }
    return this.#renewal.done;
  }

  end(): void {
    this.#isEnded = true;
    this.#provenAt = -Infinity;
    this.#renewal?.finish();
  }

  async #read(): Promise<void> {
    const writes = this.#writes;
    try {
      const reading = await readLog(this.db, this.#last);
      if (this.#isEnded) return;
      this.#passOn(reading);
      this.#last = reading;
      this.#provenAt = reading.askedAt;
      this.#writesSeen = writes;
      this.#tidyAt(reading.seconds);
    } catch (error) {
      this.end();
      this.holder.lost(error as Error);
    } finally {
      this.#renewal?.finish();
      this.#renewal = undefined;
    }
  }

  #passOn(reading: LogReading): void {
    const last = this.#last;
    const origin = originOf(reading, last?.server ?? reading.server);
    const isWhole =
      origin === last?.origin &&
      Math.abs(reading.seconds - last.seconds) < KEPT_SECONDS * 0.9 &&
      reading.payloads.length < MOST_PAYLOADS;
    if (isWhole) for (const payload of reading.payloads) this.holder.changed(payload);
    else this.holder.restart(origin);
  }

  #tidyAt(seconds: number): void {
    if (seconds - (this.#tidiedAt ??= seconds) < KEPT_SECONDS / 2) return;
    this.#tidiedAt = seconds;
    // A process that may only read leaves it to the others.
    tidyLog(this.db).catch(() => undefined);
  }
}
