import type { EntityKey } from '../../logic/access/grant';
import type { TenantTable, Tracking } from '../../logic/records/tracking';
import { withKeptPlan } from '../connection/kept-plan';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from './grant-rows';
import type { GrantRow } from './grant-rows';
import type { MatchBatch, MatchRows } from './match-answers';
import { countsIn, leadsTo } from './meaning';
import { RELATIVE_ROWS, relativesSql } from './relatives';
import type { RelativeRow } from './relatives';
import type { RowTestResults, RowTests } from './row-tests';
import { namesAreClear } from './table-guards';

export interface FactsWanted {
  readonly holders: readonly string[];
  readonly tenant: string | null;
  /** Records and whole types. The ancestors of the records are found here. */
  readonly entities: readonly EntityKey[];
  readonly tracking: Tracking;
  /** The keys of the abilities and patterns in question. */
  readonly abilities: readonly string[];
  /** Records whose tenants are wanted. */
  readonly tenantsOf: readonly (readonly [TenantTable, readonly string[]])[];
  readonly matches: MatchBatch;
  readonly tests: RowTests;
}

export interface Facts {
  /** All grants on those records and their ancestors, with the id that was asked about: null for a whole type. */
  readonly onRecords?: [holder: string, askedId: string | null, grant: GrantRow][];
  /** What the roles among them hold: all of it, or of a large role the abilities in question. */
  readonly ofRoles?: [holder: string, grant: GrantRow][];
  readonly hasLargeRole?: boolean;
  readonly relatives?: RelativeRow[];
  /** For each table in `tenantsOf`, the records that exist. */
  readonly tenants: [id: string, tenant: string | null][][];
  readonly tests: RowTestResults[];
  readonly matches: MatchRows;
}

/** Up to this many grants, a role is read whole, which answers the next ability without another statement. */
const SMALL_ROLE = sql`200`;

const HELD = sql.raw(GRANT_ROW);

const jsonList = (values: readonly Sql[]): Sql => sql`to_json(ARRAY[${sql.join(values)}]::json[])`;

/** The tables and the columns that tell of the grants on some entities. */
function grantFacts(schema: Sql, wanted: FactsWanted): { tables: Sql; columns: Sql } {
  const { entities, tracking } = wanted;
  const records = entities.filter(({ id }) => id !== null);
  const types = entities.filter(({ id }) => id === null).map(({ type }) => type);
  const relatives = relativesSql(tracking, records);
  const counts = countsIn(wanted.tenant);
  const isHeld = sql`g.holder = ANY (${wanted.holders}::text[]) AND ${counts}`;
  const isAsked = sql`g.target = ANY (${wanted.abilities}::text[])`;
  const columns = sql`g.holder, g.target, g.role_id IS NOT NULL AS is_role, ${HELD} AS held`;

  // For a whole type, the longest-lived grant of each kind stands for those on all other records.
  const onAnyRecord = (kind: Sql): Sql => sql`
    UNION ALL (
      SELECT DISTINCT ON (g.holder, g.on_type, g.target) NULL, ${columns} FROM ${schema}.grants g
      WHERE ${isHeld} AND g.on_type = ANY (${types}::text[]) AND g.on_id IS NOT NULL AND ${kind}
      ORDER BY g.holder, g.on_type, g.target, g.expires_at DESC NULLS FIRST
    )`;
  const wholeTypes =
    types.length === 0 ? [] : [sql`g.effect = 'deny' AND ${isAsked}`, sql`g.role_id IS NOT NULL`];
  const ofRole = sql`FROM ${schema}.grants g WHERE g.holder = role AND g.on_id IS NULL AND ${counts}`;
  const isOfRole = leadsTo(['role']);

  return {
    tables: sql`WITH RECURSIVE ${relatives ? sql`${relatives},` : sql.empty} found AS (
      SELECT asked.id, g.* FROM (
        SELECT * FROM unnest(${records.map(({ type }) => type)}::text[], ${records.map(({ id }) => id)}::text[])
        ${relatives ? sql`UNION SELECT type, id FROM relatives` : sql.empty}
      ) asked (type, id), LATERAL (
        SELECT ${columns} FROM ${schema}.grants g WHERE ${isHeld} AND g.on_id = asked.id AND g.on_type = asked.type OFFSET 0
      ) g
      ${sql.join(wholeTypes.map(onAnyRecord), '')}
    ), roles (role) AS (
      SELECT unnest(ARRAY(SELECT DISTINCT target FROM found WHERE is_role))
      UNION
      SELECT next.target FROM roles, LATERAL (SELECT g.target ${ofRole} AND ${isOfRole} OFFSET 0) next
    ), sized AS MATERIALIZED (
      SELECT role, EXISTS (SELECT ${ofRole} OFFSET ${SMALL_ROLE}) AS is_large FROM unnest(ARRAY(SELECT role FROM roles)) role
    )`,
    columns: sql`
      'onRecords', ARRAY(SELECT json_build_array(holder, id, held) FROM found),
      'ofRoles', ARRAY(
        SELECT json_build_array(role, held) FROM sized, LATERAL (
          SELECT ${HELD} AS held ${ofRole} AND NOT is_large
          UNION ALL SELECT ${HELD} ${ofRole} AND is_large AND ${isOfRole}
          UNION ALL SELECT ${HELD} ${ofRole} AND is_large AND ${isAsked} OFFSET 0
        ) contents
      ),
      'hasLargeRole', EXISTS (SELECT FROM sized WHERE is_large),
      ${relatives ? sql`'relatives', ${RELATIVE_ROWS},` : sql.empty}`,
  };
}

function tenantsSql([table, ids]: FactsWanted['tenantsOf'][number]): Sql {
  const key = sql.identifier(table.key.field);
  return sql`to_json(ARRAY(
    SELECT json_build_array(${key}::text, ${sql.identifier(table.tenant.field)}::text)
    FROM ${sql.table(table)} WHERE ${key} = ANY (${ids})
  ))`;
}

function guardSql(runner: SqlRunner, { entities, tracking, holders }: FactsWanted): Sql {
  const asked = [...new Set(entities.map(({ type }) => type))];
  const types = new Set(asked.flatMap((type) => [type, ...tracking.tablesAbove(type).map((it) => it.type)]));
  return namesAreClear(
    runner.schema,
    [...types].map((type) => ({ type, holders: runner.isOnSearchPath(type) ? holders : undefined })),
  );
}

/** One statement for any number of checks. */
export async function readFacts(runner: SqlRunner, wanted: FactsWanted): Promise<Facts> {
  const { schema } = runner;
  const grants = wanted.entities.length > 0 ? grantFacts(schema, wanted) : undefined;
  const tests = wanted.tests.selects();
  const query = sql`${grants?.tables ?? sql.empty} SELECT json_build_object(${grants?.columns ?? sql.empty}
    'isClear', ${guardSql(runner, wanted)}, 'tenants', ${jsonList(wanted.tenantsOf.map(tenantsSql))}, 'tests', ${jsonList(tests)})`;
  const { facts, matches } = await runner.row<{ facts: Omit<Facts, 'matches'>; matches: MatchRows }>(
    sql`SELECT ${withKeptPlan(schema, query)} AS facts, ${wanted.matches.sql} AS matches`,
  );
  return { ...facts, matches };
}
