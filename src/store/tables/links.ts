import type { Key } from '../../../models';
import { show } from '../../base/arguments';
import { SetupError } from '../../base/errors';
import type { UserKey } from '../../logic/records/attached';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql, performerIsGone } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { Catalogue, columnIn } from '../schema/catalogue';
import { listAppTables } from '../schema/registry';
import { isRowDeleted, keyOfRow } from '../schema/row-sql';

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

/** In the order given. */
export async function findLinks(runner: SqlRunner, keys: readonly UserKey[]): Promise<Link[]> {
  const rows = await runner.rows<LinkRow>(linksSql(runner, keys));
  return keys.map((key, at) => toLink(key, rows[at] as LinkRow));
}

/** Those of the keys that no performer has. */
export async function findGonePerformers(runner: SqlRunner, keys: readonly Key[]): Promise<Set<Key>> {
  const rows = await runner.rows<{ id: Key }>(sql`
    SELECT ${sql.raw(keySql(runner, 'given'))} AS id FROM unnest(${keys}::${sql.raw(runner.idType)}[]) given
    WHERE NOT EXISTS (SELECT FROM ${runner.schema}.performers WHERE id = given)`);
  return new Set(rows.map(({ id }) => id));
}

/** The user of each performer that has one, as a table's type and an id. */
export async function findUsersOf(
  runner: SqlRunner,
  performerIds: readonly Key[],
): Promise<Map<Key, { type: string; id: string }>> {
  const { schema } = runner;
  const rows = await runner.rows<{ performerId: Key; type: string; id: string }>(sql`
    SELECT ${sql.raw(keySql(runner, 'l.performer_id'))} AS "performerId", t.type, l.user_id AS id
    FROM ${schema}.links l JOIN ${schema}.app_tables t ON t.id = l.table_id
    WHERE l.performer_id = ANY (${performerIds}::${sql.raw(runner.idType)}[])`);
  return new Map(rows.map(({ performerId, type, id }) => [performerId, { type, id }]));
}

export async function findUserOf(
  runner: SqlRunner,
  performerId: Key,
): Promise<{ type: string; id: string } | undefined> {
  const [user] = (await findUsersOf(runner, [performerId])).values();
  return user;
}

/** False if there is no such user. `key` maps the columns of their model's key to their values. */
export async function linkUser(
  runner: SqlRunner,
  type: string,
  key: readonly (readonly [column: string, value: unknown])[],
  performerId: Key,
): Promise<boolean> {
  const { schema } = runner;
  const table = (await listAppTables(runner)).find((each) => each.type === type && each.isAttached);
  const relation = table && (await Catalogue.read(runner, [table])).at(table);
  if (!table || !relation) throw linksNotReady(type);
  const users = sql`${sql.identifier(table.schema, table.tableName)} r`;
  const isUser = sql.join(
    key.map(([column, value]) => sql`r.${sql.identifier(column)} = ${value}`),
    ' AND ',
  );

  // Neither can then be deleted before the link is there for its trigger to see.
  const [user] = await runner.rows<{ id: string; isDeleted: boolean }>(sql`
    SELECT ${sql.raw(keyOfRow(relation, table.keyColumns))} AS id, ${sql.raw(isRowDeleted(table))} AS "isDeleted"
    FROM ${users} WHERE ${isUser} FOR NO KEY UPDATE`);
  if (!user) return false;
  const found = await runner.rows(
    sql`SELECT true FROM ${schema}.performers WHERE id = ${performerId} FOR KEY SHARE`,
  );
  if (found.length === 0) throw performerIsGone();

  await runner.rows(
    sql`SELECT ${schema}.relink_user(${table.id}, ${user.id}, ${performerId}, ${user.isDeleted})::text`,
  );
  const copy = columnIn(relation, table.performerColumn);
  if (copy) {
    await runner.script(sql`SELECT ${schema}.set_copying(true)`);
    await runner.rows(sql`UPDATE ${users} SET ${sql.identifier(copy.name)} = ${performerId} WHERE ${isUser}`);
    await runner.script(sql`SELECT ${schema}.set_copying(false)`);
  }
  return true;
}
