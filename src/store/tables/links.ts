import type { Key } from '../../../models';
import { show } from '../../base/arguments';
import { SetupError } from '../../base/errors';
import type { UserKey } from '../../logic/records/attached';
import { sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

export interface Link {
  /** Null if there is no such user, or their performer has been deleted. */
  readonly performerId: Key | null;
  readonly isDeleted: boolean;
  /** False if the model is paranoid, and the triggers have not been told. */
  readonly knowsDeletion: boolean;
}

interface Row {
  keyColumns: string[] | null;
  deletedColumn: string | null;
  performerId: Key | null;
  isDeleted: boolean | null;
}

/** An id of one column, looked up among those of another, would find somebody else. */
function toLink({ users }: UserKey, { keyColumns, deletedColumn, performerId, isDeleted }: Row): Link {
  if (keyColumns?.join() !== users.keyColumns.join()) throw linksNotReady(users.type);
  const knowsDeletion = !users.deleted || users.deleted.column === deletedColumn;
  return { performerId, isDeleted: isDeleted === true, knowsDeletion };
}

export function linksNotReady(type: string): SetupError {
  return new SetupError(
    'SCHEMA_NOT_MIGRATED',
    `The users in ${show(type)} are not linked as their model describes them. Call await terminator.migrate() after attach().`,
  );
}

/** In the order given. */
export async function findLinks(runner: SqlRunner, keys: readonly UserKey[]): Promise<Link[]> {
  const { schema } = runner;
  const rows = await runner.rows<Row>(sql`
    SELECT to_json(t.key_columns) AS "keyColumns", t.deleted_column AS "deletedColumn",
      ${sql.raw(keySql(runner, 'l.performer_id'))} AS "performerId", l.is_deleted AS "isDeleted"
    FROM unnest(${keys.map(({ type }) => type)}::text[], ${keys.map(({ id }) => id)}::text[])
      WITH ORDINALITY AS given (type, id, place)
    LEFT JOIN ${schema}.app_tables t ON t.type = given.type AND t.is_attached
    LEFT JOIN LATERAL (SELECT * FROM ${schema}.links WHERE table_id = t.id AND user_id = given.id OFFSET 0) l ON true
    ORDER BY place`);
  return keys.map((key, at) => toLink(key, rows[at] as Row));
}

/** Those of the keys that no performer has. */
export async function findGonePerformers(runner: SqlRunner, keys: readonly Key[]): Promise<Set<Key>> {
  const rows = await runner.rows<{ id: Key }>(sql`
    SELECT ${sql.raw(keySql(runner, 'given'))} AS id FROM unnest(${keys}::${sql.raw(runner.idType)}[]) given
    WHERE NOT EXISTS (SELECT FROM ${runner.schema}.performers WHERE id = given)`);
  return new Set(rows.map(({ id }) => id));
}
