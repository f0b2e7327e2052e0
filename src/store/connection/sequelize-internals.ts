// Everything that reaches past Sequelize's public API is in this file, under test.
import type { Model, ModelStatic, Sequelize, Transaction, WhereOptions } from 'sequelize';

/** The part of a `pg` client that the cache needs. */
export interface Connection {
  query(sql: string): Promise<{ rows: Record<string, unknown>[] }>;
  on(event: 'notification', listener: (message: { channel: string; payload?: string }) => void): unknown;
  on(event: 'error' | 'end', listener: (error?: Error) => void): unknown;
  removeAllListeners(event: string): unknown;
  end(): Promise<void>;
  /** The backend's process id as the other end gave it at the start. A pooler makes one up. */
  readonly processID?: number | null;
  readonly connection?: { readonly stream: { unref?(): void; destroy(): void } };
}

interface ConnectionConfig {
  replication?: false | { write: ConnectionConfig };
  dialectOptions?: object;
}

interface TransactionInternals {
  parent?: Transaction;
  finished?: string;
  sequelize?: Sequelize;
  _afterCommitHooks?: (() => void)[];
}

const internalsOf = (transaction: Transaction): TransactionInternals => transaction as TransactionInternals;

/** A connection to the primary, outside the pool, made with the app's TLS settings and connect hooks. */
export async function connectOutsidePool(
  sequelize: Sequelize,
  name: string,
  timeout: number,
): Promise<Connection> {
  const manager = sequelize.connectionManager as unknown as {
    config: ConnectionConfig;
    _connect(config: ConnectionConfig): Promise<Connection>;
  };
  const config = manager.config.replication ? manager.config.replication.write : manager.config;
  const connection = await manager._connect({
    ...config,
    dialectOptions: {
      ...config.dialectOptions,
      connectionTimeoutMillis: timeout,
      application_name: name,
    },
  });
  // Sequelize's own listener would hand the connection to a pool that does not know it.
  connection.removeAllListeners('error');
  connection.on('error', () => undefined);
  return connection;
}

/** Closes a connection without waiting for an answer, which could take for ever on a dead network. */
export function hangUp(connection: Connection): void {
  connection.end().catch(() => undefined);
  connection.connection?.stream.destroy();
}

/** Lends a connection of the pool that the app writes through. The app's log and query hooks see nothing of it. */
export async function withPooledConnection<T>(
  { connectionManager }: Sequelize,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = await connectionManager.getConnection({ type: 'write', useMaster: true });
  try {
    return await work(connection as Connection);
  } finally {
    // One that broke has left the pool by itself.
    if (!(connection as { _invalid?: boolean })._invalid) connectionManager.releaseConnection(connection);
  }
}

/** The transaction that CLS would give a query made now. */
export function ambientTransaction(sequelize: Sequelize): Transaction | null {
  const { _cls } = sequelize.Sequelize as { _cls?: { get(key: string): Transaction | null | undefined } };
  const transaction = _cls?.get('transaction');
  return transaction && !hasEnded(transaction) && belongsTo(transaction, sequelize) ? transaction : null;
}

export function belongsTo(transaction: Transaction, sequelize: Sequelize): boolean {
  return internalsOf(transaction).sequelize === sequelize;
}

export function rootOf(transaction: Transaction): Transaction {
  const { parent } = internalsOf(transaction);
  return parent ? rootOf(parent) : transaction;
}

/** A savepoint that has ended still belongs to its transaction, and must not be escaped from. */
export function hasEnded(transaction: Transaction): boolean {
  return internalsOf(rootOf(transaction)).finished !== undefined;
}

/** Runs before the app's own `afterCommit` hooks, which may load a performer. It proves no commit. */
export function whenEnded(transaction: Transaction, hook: () => void): void {
  const root = rootOf(transaction);
  const hooks = internalsOf(root)._afterCommitHooks;
  if (!hooks) root.afterCommit(hook);
  else if (!hooks.includes(hook)) hooks.unshift(hook);
}

export function defaultSchemaOf(sequelize: Sequelize): string | undefined {
  const { options } = sequelize as unknown as { options: { schema?: string; define?: { schema?: string } } };
  return options.define?.schema ?? options.schema;
}

export function scopeWhereOf(model: ModelStatic<Model>): WhereOptions | undefined {
  return (model as { _scope?: { where?: WhereOptions } })._scope?.where;
}

/** Makes a change to `getAttributes()` take effect. */
export function refreshAttributes(model: ModelStatic<Model>): void {
  (model as unknown as { refreshAttributes(): void }).refreshAttributes();
}

/** `isSoftDeleted()` throws for other models, and is always true where `deletedAt` has a default date. */
export function isSoftDeleted(subject: object): boolean {
  const model = subject.constructor as { _timestampAttributes?: { deletedAt?: string } } | undefined;
  const attribute = model?._timestampAttributes?.deletedAt;
  if (attribute === undefined) return false;
  const deletedAt = (subject as Model).getDataValue(attribute) as Date | null | undefined;
  if (!deletedAt) return false;
  const unset = (model as ModelStatic<Model>).getAttributes()[attribute]?.defaultValue as
    Date | string | undefined;
  return Number(deletedAt) !== Number(new Date(unset ?? NaN));
}
