import type { Key } from '../../../models';
import { performerIsGone } from '../connection/session';
import type { Session } from '../connection/session';

export interface PerformerRow {
  readonly id: Key;
  readonly identifier: string | null;
  readonly createdAt: Date;
}

/** A performer's key as the API gives it, whatever the app has told `pg` to do with bigints. */
export function keySql({ idType }: Session, column: string): string {
  return idType === 'integer' ? column : `${column}::text`;
}

function columns(session: Session): string {
  return `${keySql(session, 'id')} AS id, identifier, created_at AS "createdAt"`;
}

export async function findPerformer(session: Session, identifier: string): Promise<PerformerRow | undefined> {
  const sql = `SELECT ${columns(session)} FROM ${session.s}.performers WHERE identifier = $1`;
  return (await session.rows<PerformerRow>(sql, [identifier]))[0];
}

/** Gives the existing performer if another has just taken the identifier. */
export async function createPerformer(session: Session, identifier: string | null): Promise<PerformerRow> {
  const [created] = await session.rows<PerformerRow>(
    `INSERT INTO ${session.s}.performers (identifier) VALUES ($1)
     ON CONFLICT (identifier) DO NOTHING RETURNING ${columns(session)}`,
    [identifier],
  );
  const performer = created ?? (identifier === null ? undefined : await findPerformer(session, identifier));
  if (!performer) throw performerIsGone();
  return performer;
}

/** Makes writes that replace a performer's grants take turns. */
export async function lockPerformer(session: Session, id: Key): Promise<void> {
  // A write, not just a lock, so that a transaction with an older snapshot fails rather than misses rows.
  const rows = await session.rows(
    `UPDATE ${session.s}.performers SET created_at = created_at WHERE id = $1 RETURNING true`,
    [id],
  );
  if (rows.length === 0) throw performerIsGone();
}

export async function deletePerformer(session: Session, id: Key): Promise<boolean> {
  return (
    (await session.rows(`DELETE FROM ${session.s}.performers WHERE id = $1 RETURNING true`, [id])).length > 0
  );
}
