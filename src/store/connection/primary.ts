import type { Sequelize } from 'sequelize';
import { within } from '../../base/deadline';
import { connectOutsidePool, hangUp, withPooledConnection } from './sequelize-internals';
import type { Connection } from './sequelize-internals';

// Milliseconds.
const WAIT_FOR_POOL = 250;
const GIVE_UP = 10_000;

const SILENCE = 'The database did not answer.';

/**
 * Asks the database that the app writes to, through the app's pool. If the pool is slow, a connection made
 * as the pool would make its next one asks too, and the first answer counts. Otherwise transactions that
 * hold the whole pool while they wait for the answer would wait for ever.
 */
export async function askPrimary<T>(
  sequelize: Sequelize,
  ask: (connection: Connection) => Promise<T>,
): Promise<T> {
  const race: { isOver: boolean; spare?: Connection; timer?: NodeJS.Timeout } = { isOver: false };

  const throughPool = async (connection: Connection): Promise<T> => {
    if (race.isOver) throw new Error('The question has been answered.');
    // The pool drops a connection whose socket is gone.
    const timer = setTimeout(() => connection.connection?.stream.destroy(), GIVE_UP).unref();
    try {
      return await ask(connection);
    } finally {
      clearTimeout(timer);
    }
  };
  const besidePool = async (): Promise<T> => {
    race.spare = await connectOutsidePool(sequelize, 'terminator-spare', GIVE_UP);
    if (race.isOver) hangUp(race.spare);
    return ask(race.spare);
  };

  const first = new Promise<T>((resolve, reject) => {
    withPooledConnection(sequelize, throughPool).then(resolve, reject);
    // A server that has no connection to spare may yet answer through the pool.
    race.timer = setTimeout(() => void besidePool().then(resolve, () => undefined), WAIT_FOR_POOL).unref();
  });
  try {
    return await within(GIVE_UP, SILENCE, first);
  } finally {
    race.isOver = true;
    clearTimeout(race.timer);
    if (race.spare) hangUp(race.spare);
  }
}
