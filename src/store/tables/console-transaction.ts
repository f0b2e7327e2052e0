import type { Transaction } from 'sequelize';
import type { Database } from '../connection/database';
import { lockUntilCommit } from '../schema/migrate';

/**
 * Makes several of the library's writes one: all of them, or none if `work` throws. Consoles of one tenant, or of all, take turns,
 * so that two admins who revoke each other at the same moment cannot both believe that they stay.
 */
export function inOneTransaction<T>(
  db: Database,
  tenant: string | undefined,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  const inTurn = async (transaction: Transaction): Promise<T> => {
    await lockUntilCommit(db.runner(transaction), tenant === undefined ? 'console' : `console ${tenant}`);
    return work(transaction);
  };
  // `atomically` will not do under CLS, where each write inside it would wait for its own caller's turn to end.
  const ambient = db.transactionOf({});
  if (ambient) return db.sequelize.transaction({ transaction: ambient }, inTurn);
  return db.atomically({ transaction: null }, ({ transaction }) => inTurn(transaction as Transaction));
}
