import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../../base/errors';
import type { Database, WriteOptions } from '../connection/database';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { driverErrorOf } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** The app's queries queue behind a lock that is being waited for, so this is how long they may wait for us. */
const LOCK_TIMEOUT = '200ms';
const PATIENCE = 60_000;
const LOCK_NOT_AVAILABLE = '55P03';

export interface StepOptions extends WriteOptions {
  /** Told what is being done. */
  readonly progress?: (text: string) => void;
}

/** Until the transaction ends, nobody else does the same kind of work in this schema. */
export async function lockUntilCommit(runner: SqlRunner, work: string): Promise<void> {
  await runner.rows(sql`SELECT pg_advisory_xact_lock(hashtextextended(${`${runner.s} ${work}`}, 0))::text`);
}

/** Runs a migration as short transactions, each of which leaves a state from which another process can go on. */
export class Steps {
  /** For reading. */
  readonly runner: SqlRunner;

  readonly progress: (text: string) => void;

  private constructor(
    readonly db: Database,
    private readonly options: StepOptions,
  ) {
    this.runner = db.runner(db.transactionOf(options));
    this.progress = options.progress ?? (() => undefined);
  }

  /** In a caller's transaction there is one savepoint for all steps, and their locks are held until it ends. */
  static run<T>(db: Database, options: StepOptions, work: (steps: Steps) => Promise<T>): Promise<T> {
    const steps = new Steps(db, options);
    const { transaction } = steps.runner;
    if (!transaction) return work(steps);
    return db.atomically({ transaction }, async (runner) => {
      await lockUntilCommit(runner, 'migrate');
      return work(steps);
    });
  }

  /** `what` completes "Waiting to …". `work` runs again if it has had to wait for a lock. */
  async briefly<T>(what: string, work: (runner: SqlRunner) => Promise<T>): Promise<T> {
    if (this.runner.transaction) return work(this.runner);
    const deadline = Date.now() + PATIENCE;
    for (let pause = 100; ; pause = Math.min(pause * 2, 2000)) {
      try {
        return await this.db.atomically({ transaction: null }, async (runner) => {
          await runner.script(
            'SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SET LOCAL jit = off',
          );
          await lockUntilCommit(runner, 'migrate');
          const { actor = 'migrate', reason = '' } = this.options;
          await runner.script(sql`
            SET LOCAL lock_timeout = ${LOCK_TIMEOUT}; SET LOCAL terminator.actor = ${actor}; SET LOCAL terminator.reason = ${reason}`);
          return work(runner);
        });
      } catch (cause) {
        if (driverErrorOf(cause).code !== LOCK_NOT_AVAILABLE) throw cause;
        if (Date.now() > deadline) {
          throw new SetupError(
            'TABLE_BUSY',
            `Could not ${what}: other transactions held its locks for ${String(PATIENCE / 1000)} s. ` +
              'Find them in pg_stat_activity, and run this again when they have ended. It goes on where it stopped.',
            { cause },
          );
        }
      }
      this.progress(`Waiting to ${what}`);
      await sleep(pause);
    }
  }

  /** Before DDL. Autovacuum gives way only to a request that has waited a second, and this one holds up no query. */
  async displaceVacuum(runner: SqlRunner, tables: readonly Sql[]): Promise<void> {
    if (this.runner.transaction || tables.length === 0) return;
    await runner.script(sql`
      SET LOCAL lock_timeout = '3s';
      LOCK ${sql.join(tables)} IN SHARE UPDATE EXCLUSIVE MODE;
      SET LOCAL lock_timeout = ${LOCK_TIMEOUT}`);
  }
}
