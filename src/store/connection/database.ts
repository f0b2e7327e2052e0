import { Transaction } from 'sequelize';
import type { Sequelize } from 'sequelize';
import type { IdType } from '../../../models/migrations/migration';
import { checkText, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { queuesWrites } from './interception/writes';
import { digest, quoteName } from './quote';
import { inSavepoint } from './savepoints';
import { schemaStateSql } from './schema-state';
import type { SchemaState } from './schema-state';
import { ambientTransaction, belongsTo, whenEnded } from './sequelize-internals';
import { sql } from './sql';
import type { Sql } from './sql';
import { driverErrorOf, SqlRunner } from './sql-runner';
import type { SchemaSettings } from './sql-runner';

/** Taken by every call that touches the database. */
export interface ReadOptions {
  /** Left out, a CLS transaction is joined if there is one. `null` stays outside it. */
  readonly transaction?: Transaction | null | undefined;
}

/** Taken by every write. */
export interface WriteOptions extends ReadOptions {
  /** Who made the change, for the audit log. */
  readonly actor?: string | undefined;
  /** Why, for the audit log. */
  readonly reason?: string | undefined;
}

export const WRITE_OPTIONS = ['transaction', 'actor', 'reason'] as const;

/** The settings from which the audit log's triggers read who made a change, and why. */
const NOTE = [sql`'terminator.actor'`, sql`'terminator.reason'`];
const GET_NOTE = sql.join(NOTE.map((name) => sql`coalesce(current_setting(${name}, true), '')`));

function setNote(values: readonly (string | undefined)[]): Sql {
  return sql.join(NOTE.map((name, at) => sql`set_config(${name}, ${values[at]}, true)`));
}

const DEADLOCK = '40P01';
const ATTEMPTS = 4;

export class Database implements SchemaSettings {
  /** The schema's name, quoted for SQL. */
  readonly s: string;
  /** Where the schema's triggers announce changes. */
  readonly channel: string;
  /** Called when a write of this process may have been committed. */
  onWritten: () => void = () => undefined;

  constructor(
    readonly sequelize: Sequelize,
    readonly schema: string,
    readonly idType: IdType,
  ) {
    this.s = quoteName(schema);
    this.channel = `terminator_${digest(schema)}`;
  }

  transactionOf({ transaction }: ReadOptions): Transaction | null {
    if (transaction === undefined) return ambientTransaction(this.sequelize);
    if (transaction === null || belongsTo(transaction, this.sequelize)) return transaction;
    throw new InvalidArgumentError(
      `The transaction must come from the sequelize given to createTerminator(), but is ${show(transaction)}.`,
    );
  }

  runner(transaction: Transaction | null): SqlRunner {
    return new SqlRunner(this, transaction);
  }

  /** A runner for a call that only reads, on a schema that this release can serve. */
  async read(options: ReadOptions): Promise<SqlRunner> {
    const runner = this.runner(this.transactionOf(options));
    await runner.requireServable();
    return runner;
  }

  /** `atomically`, with the actor and reason set for the audit log. `work` may run again after a deadlock. */
  async write<T>(options: WriteOptions, work: (runner: SqlRunner) => Promise<T>): Promise<T> {
    const { actor, reason } = options;
    const note = [
      actor === undefined ? '' : checkText('The actor', actor),
      reason === undefined ? '' : checkText('The reason', reason, LIMITS.prose),
    ];

    return this.atomically(options, async (runner, isOwn) => {
      const state = sql`${schemaStateSql(runner.schema)} AS state`;
      if (isOwn) {
        const found = await runner.row<{ state: SchemaState }>(sql`SELECT ${state}, ${setNote(note)}`);
        runner.checkSchema(found.state);
        return work(runner);
      }
      // The app may have named an actor for its whole transaction, which stands wherever the call names none.
      const found = await runner.row<{ state: SchemaState; note: string[] }>(
        sql`SELECT ${state}, json_build_array(${GET_NOTE}) AS note`,
      );
      runner.checkSchema(found.state);
      if (!note.some(Boolean)) return work(runner);
      await runner.rows(sql`SELECT ${setNote(note.map((given, at) => given || found.note[at]))}`);
      const result = await work(runner);
      await runner.rows(sql`SELECT ${setNote(found.note)}`);
      return result;
    });
  }

  /** All of `work` or none of it: in a transaction of its own, or in a savepoint of the app's. */
  async atomically<T>(
    options: ReadOptions,
    work: (runner: SqlRunner, isOwn: boolean) => Promise<T>,
  ): Promise<T> {
    const transaction = this.transactionOf(options);
    if (transaction) return this.#inSavepoint(transaction, (runner) => work(runner, false));

    for (let attempt = 1; ; attempt++) {
      try {
        // Whatever the app's default: under a stricter level, identical grants made at once would fail.
        const isolationLevel = Transaction.ISOLATION_LEVELS.READ_COMMITTED;
        return await this.sequelize.transaction({ isolationLevel }, (own) => work(this.runner(own), true));
      } catch (error) {
        if (driverErrorOf(error).code !== DEADLOCK || attempt === ATTEMPTS) throw error;
      } finally {
        this.onWritten();
      }
    }
  }

  /** For changes that Sequelize itself makes, through a model. */
  wroteThroughModel(options: ReadOptions): void {
    const transaction = this.transactionOf(options);
    if (transaction) whenEnded(transaction, this.onWritten);
    else this.onWritten();
  }

  #inSavepoint<T>(transaction: Transaction, work: (runner: SqlRunner) => Promise<T>): Promise<T> {
    whenEnded(transaction, this.onWritten);
    const runner = this.runner(transaction);
    // `work` may write through models, as an app's `createUser` does.
    return inSavepoint(runner, transaction, () => work(runner), queuesWrites(this.sequelize));
  }
}
