import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Limit } from '../../logic/access/grant';
import { Database } from '../connection/database';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { driverErrorOf } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** Which counts a call is about: the performer's, and the tenant's if there is one. */
export interface Counters {
  readonly abilityId: string;
  readonly performerId: Key;
  readonly tenant: string | null;
}

export interface Reading {
  /** By the database's clock, in epoch milliseconds. */
  readonly at: number;
  readonly counts: Partial<Record<'performer' | 'tenant', Record<'day' | 'month' | 'all', number>>>;
  /** The id of the transaction or savepoint that took the amount. Absent if nothing was taken. */
  readonly takenIn?: string;
}

const CONFLICTS = ['40001', '40P01'];

/** Twins whose `onWritten` does nothing: counting changes no grant, so the cache need not hear of it. */
const quietTwins = new WeakMap<Database, Database>();

function quiet(db: Database): Database {
  const twin = quietTwins.get(db) ?? new Database(db.sequelize, db.schema, db.idType);
  quietTwins.set(db, twin);
  return twin;
}

/** Runs a single statement: bare if it can, and in a savepoint if it joins the app's transaction. */
export async function countAtomically<T>(
  db: Database,
  transaction: Transaction | null,
  statement: (runner: SqlRunner) => Promise<T>,
): Promise<T> {
  if (!transaction) {
    try {
      return await statement(db.runner(null));
    } catch (error) {
      // A deadlock, or a server whose default isolation is stricter than READ COMMITTED.
      if (!CONFLICTS.includes(driverErrorOf(error).code ?? '')) throw error;
    }
  }
  return quiet(db).atomically({ transaction }, statement);
}

async function call(
  runner: SqlRunner,
  name: 'read_usage' | 'consume' | 'release',
  { abilityId, performerId, tenant }: Counters,
  rest: Sql,
): Promise<Reading> {
  const reading = sql`${runner.schema}.${sql.raw(name)}(${abilityId}, ${performerId}, ${tenant}, ${rest})`;
  return (await runner.row<{ reading: Reading }>(sql`SELECT ${reading} AS reading`)).reading;
}

export function readCounts(runner: SqlRunner, counters: Counters): Promise<Reading> {
  return call(runner, 'read_usage', counters, sql`clock_timestamp()`);
}

/** Adds the amount if one of the limits has room for it, or if `limits` is null. */
export function addToCounts(
  runner: SqlRunner,
  counters: Counters,
  amount: number,
  limits: readonly Limit[] | null,
): Promise<Reading> {
  return call(runner, 'consume', counters, sql`${amount}, ${limits && JSON.stringify(limits)}`);
}

/** `consumedAt` is ISO 8601 text, or null for now. */
export function subtractFromCounts(
  runner: SqlRunner,
  counters: Counters,
  amount: number,
  consumedAt: string | null,
): Promise<Reading> {
  return call(runner, 'release', counters, sql`${amount}, ${consumedAt}`);
}

export async function wasCommitted(runner: SqlRunner, transactionId: string): Promise<boolean> {
  const statement = sql`SELECT pg_xact_status(${transactionId}::xid8) AS status`;
  return (await runner.row<{ status: string | null }>(statement)).status === 'committed';
}

export function isAbilityGone(error: unknown): boolean {
  return driverErrorOf(error).constraint === 'usage_ability_id_fkey';
}
