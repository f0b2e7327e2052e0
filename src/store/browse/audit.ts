import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import type { AuditSelection } from '../tables/audit-log';
import { containing } from './names';

/** Past this many actors, reading the log costs no more than listing them. */
const MOST_ACTORS = 200;

/** Selects the entries whose actor holds the text, in any letter case. */
export async function selectActors(runner: SqlRunner, text: string): Promise<AuditSelection> {
  const next = (after: Sql): Sql => sql`
    SELECT hashtext(actor), actor FROM ${runner.schema}.audit_log
    WHERE actor IS NOT NULL AND ${after} ORDER BY hashtext(actor) LIMIT 1`;
  // Steps through the index from one actor to the next, however many entries each has.
  const actors = await runner.rows<{ actor: string; isMatch: boolean }>(sql`
    WITH RECURSIVE actors (hash, actor) AS (
      (${next(sql`true`)})
      UNION ALL
      SELECT found.* FROM actors, LATERAL (${next(sql`hashtext(actor) > actors.hash`)}) found
    )
    SELECT actor, actor ILIKE ${containing(text)} AS "isMatch" FROM actors LIMIT ${MOST_ACTORS + 1}`);
  if (actors.length > MOST_ACTORS) return { actorLike: containing(text) };
  return {
    actors: [...new Set([text, ...actors.filter(({ isMatch }) => isMatch).map(({ actor }) => actor)])],
  };
}

/** Whatever is logged from now on has a greater id. */
export async function newestEntryId(runner: SqlRunner): Promise<string> {
  const { id } = await runner.row<{ id: string }>(
    sql`SELECT coalesce(max(id), 0)::text AS id FROM ${runner.schema}.audit_log`,
  );
  return id;
}
