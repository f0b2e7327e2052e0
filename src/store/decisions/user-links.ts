import type { Key } from '../../../models';
import { show } from '../../base/arguments';
import { SetupError } from '../../base/errors';
import type { UserKey } from '../../logic/records/attached';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

export interface Link {
  /** Null if there is no such user, or their performer has been deleted. */
  readonly performerId: Key | null;
  readonly isDeleted: boolean;
  /** False if the model is paranoid, and the triggers have not been told. */
  readonly knowsDeletion: boolean;
}

export interface LinkRow {
  keyColumns: string[] | null;
  deletedColumn: string | null;
  performerId: Key | null;
  isDeleted: boolean | null;
}

/** An id of one column, looked up among those of another, would find somebody else. */
export function toLink(
  { users }: UserKey,
  { keyColumns, deletedColumn, performerId, isDeleted }: LinkRow,
): Link {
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

/** Selects a `LinkRow` for each key, in the order given. */
export function linksSql(runner: SqlRunner, keys: readonly UserKey[]): Sql {
  const { schema } = runner;
  return sql`
    SELECT to_json(t.key_columns) AS "keyColumns", t.deleted_column AS "deletedColumn",
      ${sql.raw(keySql(runner, 'l.performer_id'))} AS "performerId", l.is_deleted AS "isDeleted"
    FROM unnest(${keys.map(({ type }) => type)}::text[], ${keys.map(({ id }) => id)}::text[])
      WITH ORDINALITY AS given (type, id, place)
    LEFT JOIN ${schema}.app_tables t ON t.type = given.type AND t.is_attached
    LEFT JOIN LATERAL (SELECT * FROM ${schema}.links WHERE table_id = t.id AND user_id = given.id OFFSET 0) l ON true
    ORDER BY place`;
}
