import type { Key } from '../../../models';
import type { UserKey } from '../../logic/records/attached';
import { sql } from '../connection/sql';
import { keySql, performerIsGone } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { linksNotReady, linksSql, toLink } from '../decisions/user-links';
import type { Link, LinkRow } from '../decisions/user-links';
import { Catalogue, columnIn } from '../schema/catalogue';
import { listAppTables } from '../schema/registry';
import { isRowDeleted, keyOfRow } from '../schema/row-sql';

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
