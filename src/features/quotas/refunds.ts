import type { Transaction } from 'sequelize';
import type { Database } from '../../store/connection/database';
import { hasEnded, rootOf, whenEnded } from '../../store/connection/sequelize-internals';
import { countAtomically, subtractFromCounts, wasCommitted } from '../../store/tables/usage';
import type { Counters } from '../../store/tables/usage';

/** What one `consume` did. */
export interface Receipt {
  readonly counters: Counters;
  readonly amount: number;
  readonly at: number;
  /** The app's transaction, if it joined one. */
  readonly transaction: Transaction | null;
  /** The database's id of the transaction, or of the savepoint in it. */
  readonly takenIn: string;
}

const underWay = new WeakMap<Database, Map<string, Promise<void>>>();

function keyOf({ abilityId, performerId }: Counters): string {
  return `${abilityId} ${String(performerId)}`;
}

/** A response does not wait for its refund, so a client's prompt retry does. */
export function refundsUnderWay(db: Database, counters: Counters): Promise<void> | undefined {
  return underWay.get(db)?.get(keyOf(counters));
}

export function warnOfLostRefund(error: unknown): void {
  process.emitWarning(`The quota of a failed request could not be given back: ${String(error)}`, {
    code: 'TERMINATOR_REFUND_FAILED',
  });
}

/** Undoes a `consume` in the background: at once, or when the transaction that it joined has committed. */
export function refund(db: Database, { counters, amount, at, transaction, takenIn }: Receipt): void {
  let isDue = true;
  const undo = async (): Promise<void> => {
    // A rollback has given the amount back already, and so has a COMMIT that failed.
    if ((transaction && !(await wasCommitted(db.runner(null), takenIn))) || !isDue) return;
    isDue = false;
    await countAtomically(db, null, (runner) =>
      subtractFromCounts(runner, counters, amount, new Date(at).toISOString()),
    );
  };
  const start = (): void => {
    const refunds = underWay.get(db) ?? new Map<string, Promise<void>>();
    const key = keyOf(counters);
    const done = Promise.all([refunds.get(key), undo().catch(warnOfLostRefund)]).then(() => {
      if (refunds.get(key) === done) refunds.delete(key);
    });
    underWay.set(db, refunds.set(key, done));
  };

  if (transaction && !hasEnded(transaction)) {
    whenEnded(transaction, start);
    return;
  }
  // Sequelize calls a transaction finished while its COMMIT is still on the way, so it is tried afterwards too.
  if (transaction) rootOf(transaction).afterCommit(start);
  start();
}
