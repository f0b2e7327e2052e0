import type { Database } from './database';
import { connectOutsidePool } from './sequelize-internals';
import type { Connection } from './sequelize-internals';

interface Subscriber {
  changed(payload: string): void;
  lost(error: Error): void;
}

/** One connection that listens for changes. It never keeps the process alive. */
export class Subscription {
  #connection: Connection | undefined;
  #backend: unknown;
  #isEnded = false;

  constructor(
    private readonly db: Database,
    private readonly ownChannel: string,
    private readonly subscriber: Subscriber,
  ) {}

  /**
   * Resolves once a notification sent through the app's pool has arrived. One that this connection sent
   * itself would prove nothing: it comes back even through a pooler that drops everyone else's.
   */
  async open(timeout: number): Promise<void> {
    const connection = (this.#connection = await connectOutsidePool(this.db.sequelize, timeout));
    if (this.#isEnded) {
      this.destroy();
      return;
    }
    connection.connection?.stream.unref?.();
    for (const event of ['error', 'end'] as const) {
      connection.on(event, (error) => {
        this.subscriber.lost(error ?? new Error('The listening connection was closed.'));
      });
    }
    const heard = new Promise<void>((resolve) => {
      connection.on('notification', ({ channel, payload = '' }) => {
        if (channel === this.ownChannel) resolve();
        else if (channel === this.db.channel) this.subscriber.changed(payload);
      });
    });

    this.#backend = await this.#backendAfter('');
    await connection.query(`LISTEN ${this.db.channel}; LISTEN ${this.ownChannel}`);
    await this.db.runner(null).script(`NOTIFY ${this.ownChannel}`);
    await heard;
  }

  /**
   * The server sends pending notifications before it finishes an answer. After a write of this process
   * we go further and notify ourselves, because notifications are promised to arrive in commit order.
   */
  async ping(afterWrite: boolean): Promise<void> {
    const backend = await this.#backendAfter(afterWrite ? `, pg_notify('${this.ownChannel}', '')` : '');
    if (backend !== this.#backend)
      throw new Error('A pooler moved the listening connection to another session.');
  }

  async end(): Promise<void> {
    const ending = this.#connection?.end();
    // end() has written the goodbye. Waiting for the answer could last for ever on a dead network.
    this.destroy();
    await ending;
  }

  destroy(): void {
    this.#isEnded = true;
    this.#connection?.connection?.stream.destroy();
  }

  async #backendAfter(also: string): Promise<unknown> {
    return (await this.#connection?.query(`SELECT pg_backend_pid() AS pid${also}`))?.rows[0]?.pid;
  }
}
