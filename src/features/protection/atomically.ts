import type { Transaction } from 'sequelize';
import type { Database } from '../../store/connection/database';
import type { Options } from '../../store/connection/interception/internals';
import { inSavepoint } from '../../store/connection/savepoints';

/** All of a write or none: in a savepoint of the caller's transaction, or else in a transaction of its own. */
export function atomically<T>(
  db: Database,
  options: Options,
  hasInnerWrites: boolean,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  const given = db.transactionOf(options);
  if (given) return inSavepoint(db.runner(given), given, () => work(given), hasInnerWrites);
  // At the database's own isolation level, as the bare statement would have been.
  return db.sequelize.transaction({ isolationLevel: undefined }, work);
}
