import { AsyncLocalStorage } from 'node:async_hooks';
import type { Transaction } from 'sequelize';
import { TerminatorError } from '../../base/errors';
import { rootOf } from './sequelize-internals';
import type { SqlRunner } from './sql-runner';

/** The writes that wait for one transaction, or for one savepoint in it. */
interface Queue {
  readonly root: Transaction;
  readonly outer: Queue | undefined;
  last: Promise<unknown>;
  state: 'open' | 'released' | 'undone';
}

const queues = new WeakMap<Transaction, Queue>();

/** The savepoint that the running code is inside of. It costs nothing until one is entered. */
const inside = new AsyncLocalStorage<Queue>();

function newQueue(root: Transaction, outer?: Queue): Queue {
  return { root, outer, last: Promise.resolve(), state: 'open' };
}

function queueOf(transaction: Transaction): Queue {
  const root = rootOf(transaction);
  for (let queue = inside.getStore(); queue; queue = queue.outer) {
    if (queue.root === root && queue.state !== 'released') return queue;
  }
  const queue = queues.get(root) ?? newQueue(root);
  queues.set(root, queue);
  return queue;
}

/** Writes on one connection take turns, or the rollback of one would undo another. */
export function runQueued<T>(transaction: Transaction, work: () => Promise<T>): Promise<T> {
  const queue = queueOf(transaction);
  const run = (): Promise<T> => {
    if (queue.state !== 'undone') return work();
    throw new TerminatorError('WRITE_UNDONE', 'This write is part of a larger one, which has failed.');
  };
  const turn = queue.last.then(run, run);
  queue.last = turn;
  return turn;
}

/** Runs `work` with a queue of its own. Once it has failed, whatever it left running may write no more. */
async function withInnerQueue<T>(transaction: Transaction, work: () => Promise<T>): Promise<T> {
  const queue = newQueue(rootOf(transaction), inside.getStore());
  try {
    const result = await inside.run(queue, work);
    queue.state = 'released';
    return result;
  } catch (error) {
    queue.state = 'undone';
    throw error;
  } finally {
    await queue.last.catch(() => undefined);
  }
}

/**
 * All of `work` or none of it, and the transaction stays usable. A nested Sequelize transaction would not do:
 * it fires `afterCommit` hooks before the real commit. With `hasInnerWrites`, writes that `work` makes in the
 * same transaction take their turns within this one, and do not wait for its end.
 */
export function inSavepoint<T>(
  runner: SqlRunner,
  transaction: Transaction,
  work: () => Promise<T>,
  hasInnerWrites: boolean,
): Promise<T> {
  return runQueued(transaction, async () => {
    await runner.script('SAVEPOINT terminator_write');
    try {
      const result = await (hasInnerWrites ? withInnerQueue(transaction, work) : work());
      await runner.script('RELEASE terminator_write');
      return result;
    } catch (error) {
      await runner.script('ROLLBACK TO terminator_write; RELEASE terminator_write').catch(() => undefined);
      throw error;
    }
  });
}
