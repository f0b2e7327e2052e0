import type { Key } from '../../../models';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql, performerIsGone } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

export interface PerformerRow {
  readonly id: Key;
  readonly identifier: string | null;
  readonly createdAt: Date;
}

function columns(runner: SqlRunner): Sql {
  return sql`${sql.raw(keySql(runner, 'id'))} AS id, identifier, created_at AS "createdAt"`;
}

export async function findPerformer(
  runner: SqlRunner,
  identifier: string,
): Promise<PerformerRow | undefined> {
  const query = sql`SELECT ${columns(runner)} FROM ${runner.schema}.performers WHERE identifier = ${identifier}`;
  return (await runner.rows<PerformerRow>(query))[0];
}

/** Gives the existing performer if another has just taken the identifier. */
export async function createPerformer(runner: SqlRunner, identifier: string | null): Promise<PerformerRow> {
  const [created] = await runner.rows<PerformerRow>(
    sql`INSERT INTO ${runner.schema}.performers (identifier) VALUES (${identifier})
     ON CONFLICT (identifier) DO NOTHING RETURNING ${columns(runner)}`,
  );
  const performer = created ?? (identifier === null ? undefined : await findPerformer(runner, identifier));
  if (!performer) throw performerIsGone();
  return performer;
}

/** Makes writes that replace a performer's grants take turns. */
export async function lockPerformer(runner: SqlRunner, id: Key): Promise<void> {
  // A write, not just a lock, so that a transaction with an older snapshot fails rather than misses rows.
  const rows = await runner.rows(
    sql`UPDATE ${runner.schema}.performers SET created_at = created_at WHERE id = ${id} RETURNING true`,
  );
  if (rows.length === 0) throw performerIsGone();
}

export async function deletePerformer(runner: SqlRunner, id: Key): Promise<boolean> {
  return (
    (await runner.rows(sql`DELETE FROM ${runner.schema}.performers WHERE id = ${id} RETURNING true`)).length >
    0
  );
}
