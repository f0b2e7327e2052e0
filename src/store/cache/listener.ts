import { randomUUID } from 'node:crypto';
import { publishListenerState } from '../../base/diagnostics';
import type { ListenerState } from '../../base/diagnostics';
import type { Database } from '../connection/database';
import { Subscription } from '../connection/subscription';

// Milliseconds.
const HEARTBEAT = 250;
/** How long one heartbeat vouches for the cache: the promised second, less a margin. */
const LEASE = 900;
const GIVE_UP = 2000;
const WAIT_FOR_START = 500;
const WAIT_FOR_HEARTBEAT = 100;
const FIRST_RETRY = 100;
const LAST_RETRY = 5000;

export interface ChangeSink {
  changed(payload: string): void;
  clear(): void;
}

/** Resolves true when `work` does, or false once the time is up. */
function within(milliseconds: number, work: Promise<unknown>, keepAlive: boolean): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, false);
    if (!keepAlive) timer.unref();
    work
      .then(() => {
        resolve(true);
      }, reject)
      .finally(() => {
        clearTimeout(timer);
      });
  });
}

/** Hears of changes, and keeps proving that it does: without proof, the cache must not be used. */
export class Listener {
  state: ListenerState = 'idle';
  /** Why the listener last went down. Cleared when it recovers. */
  error: Error | undefined;

  #subscription: Subscription | undefined;
  #timer: NodeJS.Timeout | undefined;
  #retry = FIRST_RETRY;
  /** Every change committed before this time has been heard. */
  #provenAt = -Infinity;
  #writes = 0;
  #writesHeard = 0;
  #lastHeartbeat: Promise<void> = Promise.resolve();
  #unsentHeartbeat: Promise<void> | undefined;
  #starting: Promise<unknown> | undefined;
  #catchingUp: Promise<unknown> | undefined;

  constructor(
    private readonly db: Database,
    private readonly sink: ChangeSink,
  ) {}

  /** This process may just have committed a change: nothing is current until that has been heard. */
  expectChanges(): void {
    this.#writes++;
    this.#catchingUp = undefined;
  }

  isCurrent(writes = this.#writes): boolean {
    // The wall clock, as a monotonic one stands still while a machine sleeps. A step back ends the lease.
    const age = Date.now() - this.#provenAt;
    return age >= 0 && age < LEASE && this.#writesHeard >= writes;
  }

  /** Waits briefly for proof, and says whether it came. */
  async becomeCurrent(): Promise<boolean> {
    const writes = this.#writes;
    if (this.state === 'idle') this.#starting = within(WAIT_FOR_START, this.#connect(), true);
    if (this.state === 'connecting') await this.#starting;
    if (this.state === 'listening' && !this.isCurrent(writes)) {
      await (this.#catchingUp ??= within(WAIT_FOR_HEARTBEAT, this.#heartbeat(), true));
    }
    return this.isCurrent(writes);
  }

  async close(): Promise<void> {
    const ending = this.#subscription?.end();
    this.#stop('closed');
    await ending;
  }

  async #connect(): Promise<void> {
    if (this.state === 'idle') this.#enter('connecting');
    const subscription = new Subscription(this.db, `terminator_${randomUUID().replaceAll('-', '')}`, {
      changed: (payload) => {
        this.sink.changed(payload);
      },
      lost: (error) => {
        this.#fail(subscription, error);
      },
    });
    this.#subscription = subscription;

    const silence =
      'No notification arrived. The database may be unreachable, or behind a pooler in transaction mode.';
    if (!(await this.#attempt(subscription, () => subscription.open(GIVE_UP), silence))) return;
    this.sink.clear();
    this.#retry = FIRST_RETRY;
    this.error = undefined;
    this.#enter('listening');
    this.#timer = setInterval(() => void this.#heartbeat(), HEARTBEAT).unref();
  }

  /** One at a time. Callers share a heartbeat only until it is sent, as it proves nothing about later. */
  #heartbeat(): Promise<void> {
    this.#unsentHeartbeat ??= this.#lastHeartbeat = this.#lastHeartbeat.then(async () => {
      this.#unsentHeartbeat = undefined;
      const subscription = this.#subscription;
      if (!subscription || this.state !== 'listening') return;
      const ping = (): Promise<void> => subscription.ping(this.#writesHeard < this.#writes);
      await this.#attempt(subscription, ping, 'The listening connection stopped answering.');
    });
    return this.#unsentHeartbeat;
  }

  /** Renews the lease if `proof` succeeds in time, and goes down if not. */
  async #attempt(subscription: Subscription, proof: () => Promise<void>, silence: string): Promise<boolean> {
    const sentAt = Date.now();
    const writes = this.#writes;
    try {
      if (!(await within(GIVE_UP, proof(), false))) throw new Error(silence);
    } catch (error) {
      this.#fail(subscription, error as Error);
    }
    if (this.#subscription !== subscription) return false;
    this.#provenAt = sentAt;
    this.#writesHeard = writes;
    this.#catchingUp = undefined;
    return true;
  }

  #fail(subscription: Subscription, error: Error): void {
    if (this.#subscription !== subscription) return;
    subscription.destroy();
    this.error = error;
    this.#stop('down');
    // Jitter keeps many servers from returning at the same moment.
    this.#timer = setTimeout(() => void this.#connect(), this.#retry * (0.5 + Math.random() / 2)).unref();
    this.#retry = Math.min(this.#retry * 2, LAST_RETRY);
  }

  #stop(state: 'down' | 'closed'): void {
    clearInterval(this.#timer);
    this.#subscription = undefined;
    this.#provenAt = -Infinity;
    this.sink.clear();
    this.#enter(state);
  }

  #enter(state: ListenerState): void {
    if (state === this.state) return;
    this.state = state;
    publishListenerState({ schema: this.db.schema, state, error: this.error });
  }
}
