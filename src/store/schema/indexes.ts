import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { driverErrorOf } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import type { Steps } from './steps';

export interface Index {
  readonly schema: string;
  readonly tableName: string;
  readonly name: string;
  /** What follows the table's name in CREATE INDEX. */
  readonly definition: Sql;
  readonly isUnique?: boolean;
}

interface IndexState {
  /** Null if there is no such index. False after a build that was cut off. */
  isValid: boolean | null;
  isBeingBuilt: boolean;
  /** Built in some milliseconds; or partitioned, for which PostgreSQL has no other way. */
  buildsAtOnce: boolean;
}

/** A deadlock, or a name that is taken: another process is building the same index. */
const RIVAL = ['40P01', '42P07', '23505'];
const ATTEMPTS = 10;

function readState(runner: SqlRunner, { schema, tableName, name }: Index): Promise<IndexState> {
  return runner.row<IndexState>(sql`
    SELECT (SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass(${sql.identifier(schema, name).inlined()})
        AND indrelid = t.oid) AS "isValid",
      EXISTS (SELECT FROM pg_stat_progress_create_index WHERE relid = t.oid AND datname = current_database()) AS "isBeingBuilt",
      pg_relation_size(t.oid) < 1000000 AS "buildsAtOnce"
    FROM pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace WHERE n.nspname = ${schema} AND t.relname = ${tableName}`);
}

/** Builds the index unless it is there. Outside a caller's transaction, writes to a large table go on meanwhile. */
export async function ensureIndex(steps: Steps, index: Index): Promise<void> {
  const { schema, tableName, name, definition, isUnique } = index;
  const table = sql.identifier(schema, tableName);
  const build = async (runner: SqlRunner, { isValid }: IndexState, how: Sql): Promise<void> => {
    if (isValid) return;
    if (isValid === false)
      await runner.script(sql`DROP INDEX ${how} IF EXISTS ${sql.identifier(schema, name)}`);
    const kind = sql.raw(isUnique ? 'UNIQUE INDEX' : 'INDEX');
    await runner.script(sql`CREATE ${kind} ${how} ${sql.identifier(name)} ON ${table} ${definition}`);
  };

  for (let failures = 0; ;) {
    const state = await readState(steps.runner, index);
    if (state.isValid) return;
    steps.progress(`Indexing ${tableName}`);
    if (state.buildsAtOnce || steps.runner.transaction) {
      return steps.briefly(`index ${tableName}`, async (runner) => {
        await steps.displaceVacuum(runner, [table]);
        await build(runner, await readState(runner, index), sql.empty);
      });
    }
    try {
      if (!state.isBeingBuilt) {
        await build(steps.runner, state, sql`CONCURRENTLY`);
        return;
      }
    } catch (error) {
      if (!RIVAL.includes(driverErrorOf(error).code ?? '') || ++failures === ATTEMPTS) throw error;
    }
    await sleep(200 + Math.random() * 800);
  }
}
