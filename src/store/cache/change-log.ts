import type { Database } from '../connection/database';
import { askPrimary } from '../connection/primary';
import { sql } from '../connection/sql';

/** Past this, it is cheaper to start again than to catch up. */
export const MOST_PAYLOADS = 2000;

/** One reading of the log of changes. */
export interface LogReading {
  /** Names one run of one database. */
  readonly server: string;
  /** Two readings can be compared only if this is the same. Null while changes may go unannounced. */
  readonly origin: string | null;
  readonly isStandby: boolean;
  /** Which transactions had committed. */
  readonly snapshot: string;
  /** The database's clock. */
  readonly seconds: number;
  readonly payloads: readonly string[];
  /** This process's clock. Every change committed before it is in this reading or an earlier one. */
  readonly askedAt: number;
}

// Whatever the app's default: a serializable reader can make a writer fail.
const READ_COMMITTED = sql`SET TRANSACTION ISOLATION LEVEL READ COMMITTED`;

/** One round trip, which leaves nothing behind on the session. */
export function readLog(db: Database, since: LogReading | undefined): Promise<LogReading> {
  const statements = sql`${READ_COMMITTED}; SET LOCAL lock_timeout = '2s';
    SELECT ${sql.identifier(db.schema)}.changes_since(${since?.snapshot ?? null}, ${MOST_PAYLOADS})::text AS log`;

  return askPrimary(db.sequelize, async (connection) => {
    const askedAt = Date.now();
    // For several statements, pg gives a result for each.
    const results = [await connection.query(statements.inlined())].flat();
    return { ...(JSON.parse(String(results.at(-1)?.rows[0]?.log)) as LogReading), askedAt };
  });
}

/** Writers tidy the log too, but only those that run under `READ COMMITTED`. */
export function tidyLog(db: Database): Promise<void> {
  return db.runner(null).script(sql`${READ_COMMITTED}; SELECT ${sql.identifier(db.schema)}.tidy_changes()`);
}
