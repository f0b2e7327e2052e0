import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import type { Relation } from './catalogue';
import type { AppTable } from './registry';
import { isRowDeleted, keyOfRow } from './row-sql';

const tableSql = ({ schema, tableName }: Relation): Sql => sql.identifier(schema, tableName);
const keySql = (relation: Relation, columns: readonly string[]): Sql =>
  sql.raw(`(${keyOfRow(relation, columns)}) COLLATE "C"`);

function referenced({ schema }: SqlRunner, type: string): Sql {
  return sql`(SELECT DISTINCT unnest(${schema}.referenced_records(${type}, NULL)) COLLATE "C" AS id) referenced`;
}

function orphans(runner: SqlRunner, { type, keyColumns }: AppTable, relation: Relation): Sql {
  return sql`SELECT id FROM ${referenced(runner, type)}
    WHERE NOT EXISTS (SELECT FROM ${tableSql(relation)} r WHERE ${keySql(relation, keyColumns)} = referenced.id)`;
}

/** What there is to lose, or to hand to the wrong row. */
export interface Stake {
  /** Grants on single records. */
  readonly hasRecords: boolean;
  /** Those, or anything else that names the table. */
  readonly hasType: boolean;
  readonly hasLinks: boolean;
}

export function readStake(runner: SqlRunner, { id, type }: AppTable): Promise<Stake> {
  const { schema } = runner;
  return runner.row<Stake>(sql`
    SELECT cardinality(${schema}.referenced_records(${type}, 1)) > 0 AS "hasRecords",
      ${schema}.is_type_referenced(${type}) AS "hasType", EXISTS (SELECT FROM ${schema}.links WHERE table_id = ${id}) AS "hasLinks"`);
}

export async function isEmpty(runner: SqlRunner, relation: Relation): Promise<boolean> {
  if (relation.pages === 0 || relation.hidesRows) return relation.pages === 0;
  return (await runner.rows(sql`SELECT true FROM ${tableSql(relation)} LIMIT 1`)).length === 0;
}

/** The records that have grants, and do not exist. */
export async function countOrphans(runner: SqlRunner, table: AppTable, relation: Relation): Promise<number> {
  const query = sql`SELECT count(*)::integer AS count FROM (${orphans(runner, table, relation)}) orphans`;
  return (await runner.withoutJit().row<{ count: number }>(query)).count;
}

export async function forgetOrphans(runner: SqlRunner, table: AppTable, relation: Relation): Promise<void> {
  await runner.rows(
    sql`SELECT ${runner.schema}.forget_records(${table.type}, ARRAY(${orphans(runner, table, relation)}))::text`,
  );
}

/** As TRUNCATE would: the grants on its records, and its users' performers. Grants on the whole type stay. */
export async function forgetRows(runner: SqlRunner, { id, type, isTracked }: AppTable): Promise<void> {
  const { schema } = runner;
  await runner.rows(sql`SELECT ${schema}.unlink_users(${id}, NULL, NULL)::text`);
  if (isTracked) await forgetRecords(runner, type);
}

export async function forgetRecords(runner: SqlRunner, type: string): Promise<void> {
  const { schema } = runner;
  await runner.rows(
    sql`SELECT ${schema}.forget_records(${type}, ${schema}.referenced_records(${type}, NULL))::text`,
  );
}

export async function lockOutUsers(runner: SqlRunner, { id }: AppTable): Promise<void> {
  await runner.rows(
    sql`UPDATE ${runner.schema}.links SET is_deleted = true WHERE table_id = ${id} AND NOT is_deleted`,
  );
}

/** Their performers stay. */
export async function removeLinks(runner: SqlRunner, { id }: AppTable): Promise<void> {
  await runner.rows(sql`DELETE FROM ${runner.schema}.links WHERE table_id = ${id}`);
}

export async function renameType(runner: SqlRunner, from: string, to: string): Promise<void> {
  const { schema } = runner;
  // What has been granted under the new name already is the later word.
  await runner.rows(sql`
    DELETE FROM ${schema}.grants earlier USING ${schema}.grants later
    WHERE earlier.on_type = ${from} AND later.on_type = ${to}
      AND (earlier.holder, earlier.target, earlier.effect, coalesce(earlier.on_id, ''), coalesce(earlier.tenant, ''))
        = (later.holder, later.target, later.effect, coalesce(later.on_id, ''), coalesce(later.tenant, ''))`);
  await runner.rows(sql`SELECT ${schema}.rename_type(${from}, ${to})::text`);
  await runner.rows(sql`
    UPDATE ${schema}.app_tables SET parents = (
      SELECT jsonb_agg(CASE WHEN parent ->> 'type' = ${from} THEN parent || jsonb_build_object('type', ${to}::text) ELSE parent END)
      FROM jsonb_array_elements(parents) parent
    ) WHERE parents @> jsonb_build_array(jsonb_build_object('type', ${from}::text))`);
}

/** Rewrites the stored ids, which are values of the columns `from`, as those of the table's new key. */
export async function changeKey(
  runner: SqlRunner,
  table: AppTable,
  relation: Relation,
  from: readonly string[],
): Promise<void> {
  const { schema } = runner;
  const { id, type } = table;
  const pairs = sql`(
    SELECT ${keySql(relation, from)} AS earlier, ${keySql(relation, table.keyColumns)} AS later FROM ${tableSql(relation)} r
  ) pair`;
  // By way of a prefix, as one row's new id may be another's old one. Ids of no row must not pass for new ones.
  const prefix = 'terminator: moving to ';
  await runner.script(sql`
    LOCK ${tableSql(relation)} IN SHARE ROW EXCLUSIVE MODE;
    UPDATE ${schema}.links SET user_id = ${prefix} || later FROM ${pairs}
      WHERE table_id = ${id} AND user_id = earlier AND later IS NOT NULL;
    SELECT ${schema}.unlink_users(${id}, ARRAY(
      SELECT user_id FROM ${schema}.links WHERE table_id = ${id} AND NOT starts_with(user_id, ${prefix})
    ), NULL);
    UPDATE ${schema}.links SET user_id = substr(user_id, ${prefix.length + 1}::integer) WHERE table_id = ${id}`);
  if (!table.isTracked) return;
  await runner.script(sql`
    SELECT count(${schema}.follow_record(${type}, earlier, ${prefix} || later))
      FROM ${referenced(runner, type)} JOIN ${pairs} ON earlier = id AND later IS NOT NULL;
    SELECT ${schema}.forget_records(${type}, ARRAY(SELECT id FROM ${referenced(runner, type)} WHERE NOT starts_with(id, ${prefix})));
    SELECT count(${schema}.follow_record(${type}, id, substr(id, ${prefix.length + 1}::integer))) FROM ${referenced(runner, type)}`);
}

/** The groups of records whose copy of the record's tenant is out of date, with the tenant that they should have. */
function strayGroups(
  { schema }: SqlRunner,
  { type, keyColumns, tenantColumn }: AppTable,
  relation: Relation,
): Sql {
  const tenant = sql`nullif(r.${sql.identifier(tenantColumn ?? '')}::text, '') COLLATE "default"`;
  return sql`SELECT g.on_id AS id, ${tenant} AS tenant FROM ${schema}.groups g
    JOIN ${tableSql(relation)} r ON ${keySql(relation, keyColumns)} = g.on_id
    WHERE g.on_type = ${type} AND g.tenant IS DISTINCT FROM ${tenant}`;
}

/** The groups that are dormant though their record is not soft-deleted, or the other way round. */
function outOfStep({ schema }: SqlRunner, table: AppTable, relation: Relation): Sql {
  const isDeleted = sql.raw(isRowDeleted(table));
  return sql`SELECT g.on_id AS id, ${isDeleted} AS is_deleted FROM ${schema}.groups g
    JOIN ${tableSql(relation)} r ON ${keySql(relation, table.keyColumns)} = g.on_id
    WHERE g.on_type = ${table.type} AND g.is_dormant <> ${isDeleted}`;
}

export async function countGroupsOutOfStep(
  runner: SqlRunner,
  table: AppTable,
  relation: Relation,
): Promise<number> {
  const { count } = await runner.withoutJit().row<{ count: number }>(sql`
    SELECT CASE WHEN EXISTS (SELECT FROM ${runner.schema}.groups WHERE on_type = ${table.type})
      THEN (SELECT count(*)::integer FROM (${outOfStep(runner, table, relation)}) found) ELSE 0 END AS count`);
  return count;
}

export async function bringGroupsInStep(
  runner: SqlRunner,
  table: AppTable,
  relation: Relation,
): Promise<void> {
  await runner.rows(sql`
    SELECT count(${runner.schema}.follow_deletion(${table.type}, id, is_deleted)) FROM (${outOfStep(runner, table, relation)} FOR SHARE OF r) found`);
}

export async function countStrayGroups(
  runner: SqlRunner,
  table: AppTable,
  relation: Relation,
): Promise<number> {
  const { count } = await runner.withoutJit().row<{ count: number }>(sql`
    SELECT CASE WHEN EXISTS (SELECT FROM ${runner.schema}.groups WHERE on_type = ${table.type})
      THEN (SELECT count(*)::integer FROM (${strayGroups(runner, table, relation)}) stray) ELSE 0 END AS count`);
  return count;
}

export async function moveStrayGroups(runner: SqlRunner, table: AppTable, relation: Relation): Promise<void> {
  await runner.rows(sql`
    SELECT count(${runner.schema}.follow_tenant(${table.type}, id, tenant)) FROM (${strayGroups(runner, table, relation)} FOR SHARE OF r) stray`);
}
