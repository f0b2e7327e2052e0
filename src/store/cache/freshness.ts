import { publishListenerState } from '../../base/diagnostics';
import type { ListenerState } from '../../base/diagnostics';
import type { Database } from '../connection/database';
import { Lease } from './lease';
import { Listener } from './listener';

// Milliseconds.
const WAIT_FOR_START = 500;
const FIRST_RETRY = 100;
const LAST_RETRY = 5000;

export interface ChangeSink {
  changed(payload: string): void;
  /** Drops everything. From now on, only what was read from this origin may be kept: with none, nothing. */
  restart(origin?: string): void;
}

/** Says whether the cache may be used. It holds the lease, adds a listener where one can be had, and recovers both. */
export class Freshness {
  /** Why the cache is off, or why it has no listener. Cleared when it recovers. */
  error: Error | undefined;

  #state: ListenerState = 'idle';
  #lease: Lease | undefined;
  /** The lease, once the state says that the cache is in use. */
  #inUse: Lease | undefined;
  #listener: Listener | undefined;
  #starting: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #retry = FIRST_RETRY;

  constructor(
    private readonly db: Database,
    private readonly sink: ChangeSink,
  ) {}

  get state(): ListenerState {
    const isLate = this.#inUse?.isOverdue === true || this.#listener?.isOverdue === true;
    return isLate ? 'unproven' : this.#state;
  }

  expectChanges(): void {
    this.#lease?.expectChanges();
  }

  isCurrent(): boolean {
    return this.#inUse !== undefined && this.#inUse.isCurrent();
  }

  /** Waits for proof, and says whether it came. */
  async becomeCurrent(): Promise<boolean> {
    if (this.#state === 'idle') this.#starting = this.#startWhileLoadsWait();
    if (this.#state === 'connecting') await this.#starting;
    return (await this.#inUse?.becomeCurrent()) ?? false;
  }

  close(): void {
    this.#stop('closed');
  }

  #startWhileLoadsWait(): Promise<void> {
    this.#enter('connecting');
    return new Promise((resolve) => {
      // The one timer that keeps the process alive, as the listener's socket does not.
      const timer = setTimeout(resolve, WAIT_FOR_START);
      void this.#start().then(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  async #start(): Promise<void> {
    if (this.#state === 'closed') return;
    const lease: Lease = new Lease(this.db, {
      changed: this.sink.changed.bind(this.sink),
      restart: this.sink.restart.bind(this.sink),
      lost: (error) => {
        if (this.#lease === lease) this.#fail(error);
      },
    });
    this.#lease = lease;
    await lease.renew();
    await this.#listen(lease);
  }

  async #listen(lease: Lease): Promise<void> {
    if (this.#lease !== lease || lease.server === undefined) return;
    const listener: Listener = new Listener(this.db, {
      changed: this.sink.changed.bind(this.sink),
      lost: (error) => {
        if (this.#listener === listener) this.#fail(error);
      },
    });
    this.#listener = listener;
    const outcome = await listener.start(lease.server).catch((error: unknown) => error as Error);
    if (this.#listener !== listener) return;

    if (outcome !== true) this.#listener = undefined;
    this.error = typeof outcome === 'boolean' ? undefined : outcome;
    if (this.error) this.#later(() => this.#listen(lease));
    else this.#retry = FIRST_RETRY;
    this.#inUse = lease;
    this.#enter(outcome === true ? 'listening' : 'polling');
  }

  #fail(error: Error): void {
    this.error = error;
    this.#stop('down');
    this.#later(() => this.#start());
  }

  #later(attempt: () => Promise<void>): void {
    // Jitter keeps many servers from returning at the same moment.
    this.#timer = setTimeout(() => void attempt(), this.#retry * (0.5 + Math.random() / 2)).unref();
    this.#retry = Math.min(this.#retry * 2, LAST_RETRY);
  }

  #stop(state: 'down' | 'closed'): void {
    const listener = this.#listener;
    clearTimeout(this.#timer);
    this.#lease?.end();
    this.#lease = this.#inUse = this.#listener = undefined;
    listener?.end();
    this.sink.restart();
    this.#enter(state);
  }

  #enter(state: ListenerState): void {
    if (state === this.#state) return;
    this.#state = state;
    publishListenerState({ schema: this.db.schema, state, error: this.error });
  }
}
