import type { AttachedModel } from '../../../logic/records/attached';
import type { Users } from '../../../logic/rules/who-can/audience';
import { sql } from '../../connection/sql';
import type { Sql } from '../../connection/sql';
import { tableIdSql } from '../../schema/registry';
import { isUserOf, meSource } from '../condition-sql';
import { FilterWriter } from '../filter-writer';
import { originsSql, pathSql } from './paths';
import { allPerformers } from './performer-set';
import type { PerformerSet, Window } from './performer-set';

/** Up to this many windows' worth of users are fetched and sorted. Of more, the first are sought in order of key. */
const FEW = 10;

/** The performers who are users of this model. */
export function usersOfSet(schema: Sql, { type }: AttachedModel, window: Window): PerformerSet {
  return {
    tables: [],
    has: (id) => sql`EXISTS (
      SELECT FROM ${schema}.links l WHERE l.performer_id = ${id} AND l.table_id = ${tableIdSql(schema, type)} OFFSET 0
    )`,
    first: () => allPerformers(schema, window),
  };
}

/** The conditions run backwards: the users whose own columns make them true. */
export function usersSet(schema: Sql, { path, origins }: Users, window: Window): PerformerSet {
  const { users } = path;
  const { from: table, row: user } = meSource(users);
  const writer = new FilterWriter(schema);
  const origin = originsSql(writer, path.model, origins);
  const { from, where } = pathSql(writer, path, origin.row);
  const matching = sql`FROM ${sql.join([origin.from, ...from, table])}
    WHERE ${sql.join(where, ' AND ')}`;
  const has = (id: Sql): Sql =>
    sql`EXISTS (SELECT ${matching} AND ${isUserOf(users, user, id, schema)} OFFSET 0)`;

  const performerOfUser = users.key
    ? sql`(SELECT l.performer_id FROM ${schema}.links l
        WHERE l.table_id = ${tableIdSql(schema, users.type)} AND l.user_id = ${user(users.key.field)}::text COLLATE "C")`
    : user(users.performerColumn ?? '');
  const few = window.size * FEW;
  const inOrder = sql`SELECT ARRAY(
    SELECT id FROM (${allPerformers(schema, { ...window, size: few })}) early WHERE ${has(sql`early.id`)} ORDER BY id LIMIT ${window.size}
  ) AS ids WHERE EXISTS (SELECT ${matching} OFFSET ${few}) OFFSET 0`;
  return {
    tables: [],
    has,
    first: () => sql`SELECT id FROM unnest(COALESCE(
      (SELECT ids FROM (${inOrder}) dense WHERE cardinality(ids) = ${window.size}),
      ARRAY(SELECT ${performerOfUser} ${matching})
    )) id WHERE ${window.isLater(sql`id`)}`,
  };
}
