import type { Key } from '../../../models';
import { keySql, performerIsGone } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

export interface PerformerRow {
  readonly id: Key;
  readonly identifier: string | null;
  readonly createdAt: Date;
}

function columns(runner: SqlRunner): string {
  return `${keySql(runner, 'id')} AS id, identifier, created_at AS "createdAt"`;
}

export async function findPerformer(
  runner: SqlRunner,
  identifier: string,
): Promise<PerformerRow | undefined> {
  const sql = `SELECT ${columns(runner)} FROM ${runner.s}.performers WHERE identifier = $1`;
  return (await runner.rows<PerformerRow>(sql, [identifier]))[0];
}

/** Gives the existing performer if another has just taken the identifier. */
export async function createPerformer(runner: SqlRunner, identifier: string | null): Promise<PerformerRow> {
  const [created] = await runner.rows<PerformerRow>(
    `INSERT INTO ${runner.s}.performers (identifier) VALUES ($1)
     ON CONFLICT (identifier) DO NOTHING RETURNING ${columns(runner)}`,
    [identifier],
  );
  const performer = created ?? (identifier === null ? undefined : await findPerformer(runner, identifier));
  if (!performer) throw performerIsGone();
  return performer;
}

/** Makes writes that replace a performer's grants take turns. */
export async function lockPerformer(runner: SqlRunner, id: Key): Promise<void> {
  // A write, not just a lock, so that a transaction with an older snapshot fails rather than misses rows.
  const rows = await runner.rows(
    `UPDATE ${runner.s}.performers SET created_at = created_at WHERE id = $1 RETURNING true`,
    [id],
  );
  if (rows.length === 0) throw performerIsGone();
}

export async function deletePerformer(runner: SqlRunner, id: Key): Promise<boolean> {
  return (
    (await runner.rows(`DELETE FROM ${runner.s}.performers WHERE id = $1 RETURNING true`, [id])).length > 0
  );
}
