import { within } from '../../base/deadline';
import type { Database } from '../connection/database';
import { Subscription } from '../connection/subscription';
import { LEASE } from './lease';

// Milliseconds.
const HEARTBEAT = 250;
const GIVE_UP = 2000;

interface ListenerOwner {
  changed(payload: string): void;
  lost(error: Error): void;
}

/** Hears of changes as they are committed. That makes them count sooner; it proves nothing. */
export class Listener {
  readonly #subscription: Subscription;
  #timer: NodeJS.Timeout | undefined;
  #pingedAt = Infinity;
  #isEnded = false;

  constructor(
    db: Database,
    private readonly owner: ListenerOwner,
  ) {
    this.#subscription = new Subscription(db, owner);
  }

  get isOverdue(): boolean {
    return Date.now() - this.#pingedAt >= LEASE - HEARTBEAT;
  }

  /** False behind a pooler that keeps no session. Unless it gives true, it leaves no connection open. */
  async start(server: string): Promise<boolean> {
    let isListening = false;
    try {
      const opening = this.#subscription.open(server, GIVE_UP);
      isListening = await within(GIVE_UP, 'The listening connection could not be opened in time.', opening);
      return isListening;
    } finally {
      if (isListening) this.#beatLater();
      else this.end();
    }
  }

  end(): void {
    this.#isEnded = true;
    clearTimeout(this.#timer);
    this.#subscription.end();
  }

  #beatLater(): void {
    this.#pingedAt = Infinity;
    if (!this.#isEnded) this.#timer = setTimeout(() => void this.#beat(), HEARTBEAT).unref();
  }

  async #beat(): Promise<void> {
    this.#pingedAt = Date.now();
    try {
      await within(GIVE_UP, 'The listening connection stopped answering.', this.#subscription.ping());
      this.#beatLater();
    } catch (error) {
      this.owner.lost(error as Error);
    }
  }
}
