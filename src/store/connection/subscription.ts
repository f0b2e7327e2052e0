import type { Database } from './database';
import { connectOutsidePool, hangUp } from './sequelize-internals';
import type { Connection } from './sequelize-internals';

/** Who asks at each step of the search for a pooler. Irregular, so that no order of handing out sessions fits it. */
const TURNS = [0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 1, 0, 1, 0, 0, 1];

interface Subscriber {
  changed(payload: string): void;
  lost(error: Error): void;
}

async function valueOf(connection: Connection, expression: string): Promise<string> {
  return String((await connection.query(`SELECT ${expression} AS value`)).rows[0]?.value);
}

const backendOf = (connection: Connection): Promise<string> => valueOf(connection, 'pg_backend_pid()');

/** One connection that listens for changes. It never keeps the process alive. */
export class Subscription {
  readonly #connections = new Set<Connection>();
  #listening: { readonly connection: Connection; readonly backend: string } | undefined;
  #isEnded = false;

  constructor(
    private readonly db: Database,
    private readonly subscriber: Subscriber,
  ) {}

  /**
   * Listens to the server that the pool is on. False behind a pooler in transaction mode, where a `LISTEN`
   * would stay on a session that others get next.
   */
  async open(server: string, timeout: number): Promise<boolean> {
    const connection = await this.#connect(timeout);
    const backend = await backendOf(connection);
    const isDirect = backend === String(connection.processID);
    if (!isDirect && !(await this.#keepsSession(connection, backend, timeout))) return false;
    if ((await valueOf(connection, `${this.db.s}.server()`)) !== server)
      throw new Error('A new connection reaches another server than the pool is on.');

    connection.on('notification', ({ channel, payload = '' }) => {
      if (channel === this.db.channel) this.subscriber.changed(payload);
    });
    await connection.query(`LISTEN ${this.db.channel}`);
    for (const event of ['error', 'end'] as const) {
      connection.on(event, (error) => {
        this.subscriber.lost(error ?? new Error('The listening connection was closed.'));
      });
    }
    this.#listening = { connection, backend };
    return true;
  }

  async ping(): Promise<void> {
    if (this.#listening && (await backendOf(this.#listening.connection)) !== this.#listening.backend)
      throw new Error('A pooler moved the listening connection to another session.');
  }

  end(): void {
    this.#isEnded = true;
    for (const connection of this.#connections) hangUp(connection);
    this.#connections.clear();
  }

  async #connect(timeout: number): Promise<Connection> {
    const connection = await connectOutsidePool(this.db.sequelize, 'terminator-listener', timeout);
    connection.connection?.stream.unref?.();
    this.#connections.add(connection);
    if (this.#isEnded) this.end();
    return connection;
  }

  /** Two clients take turns. Only if each has a session of its own do they never share one, nor change theirs. */
  async #keepsSession(connection: Connection, backend: string, timeout: number): Promise<boolean> {
    const other = await this.#connect(timeout);
    try {
      const otherBackend = await backendOf(other);
      if (otherBackend === backend) return false;
      for (const turn of TURNS) {
        if ((await backendOf(turn ? other : connection)) !== (turn ? otherBackend : backend)) return false;
      }
      return true;
    } finally {
      this.#connections.delete(other);
      hangUp(other);
    }
  }
}
