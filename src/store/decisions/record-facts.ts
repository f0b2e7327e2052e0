import type { EntityKey } from '../../logic/access/grant';
import type { TenantTable } from '../../logic/records/tracking';
import { GRANT_ROW, inTenant } from './grant-rows';
import type { GrantRow } from './grant-rows';
import type { MatchBatch, MatchRows } from './match-answers';
import { quoteName, quoteTable } from '../connection/quote';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

export interface FactsWanted {
  readonly holders: readonly string[];
  readonly tenant: string | null;
  readonly entities: readonly EntityKey[];
  /** The keys of the abilities and patterns in question. */
  readonly abilities: readonly string[];
  /** Records whose tenants are wanted. */
  readonly tenantsOf: readonly (readonly [TenantTable, readonly string[]])[];
  readonly matches?: MatchBatch;
}

export interface Facts {
  /** Grants on single records, with the id that was asked about: null for a whole type. */
  readonly onRecords: [holder: string, askedId: string | null, grant: GrantRow][];
  /** What the roles among them hold, of the abilities in question. */
  readonly ofRoles: [holder: string, grant: GrantRow][];
  /** For each table in `tenantsOf`, the records that exist. */
  readonly tenants: [id: string, tenant: string | null][][];
  readonly matches: MatchRows;
}

/** One statement for any number of checks. */
export function readFacts(runner: SqlRunner, wanted: FactsWanted): Promise<Facts> {
  const matches = wanted.matches?.sql ?? sql`NULL`;
  if (wanted.entities.length === 0 && wanted.tenantsOf.length === 0) {
    return runner.row<Facts>(sql`
      SELECT '[]'::json AS "onRecords", '[]'::json AS "ofRoles", '[]'::json AS tenants, ${matches} AS matches`);
  }
  const { s } = runner;
  const records = wanted.entities.filter(({ id }) => id !== null);
  const types = wanted.entities.filter(({ id }) => id === null).map(({ type }) => type);
  const bind: unknown[] = [
    wanted.holders,
    wanted.tenant ?? '',
    wanted.abilities,
    records.map(({ type }) => type),
    records.map(({ id }) => id),
  ];
  const bound = (value: unknown): string => `$${String(bind.push(value))}`;
  const columns = `g.holder, g.target, ${GRANT_ROW} AS held`;

  // For a whole type, the longest-lived grant of each kind stands for those on all other records.
  const onAnyRecord = (kind: string): string => `
    UNION ALL (
      SELECT DISTINCT ON (g.holder, g.on_type, g.target) NULL, ${columns} FROM ${s}.grants g
      WHERE g.holder = ANY ($1::text[]) AND g.on_type = ANY (${bound(types)}::text[]) AND g.on_id IS NOT NULL
        AND ${inTenant('$2')} AND ${kind}
      ORDER BY g.holder, g.on_type, g.target, g.expires_at DESC NULLS FIRST
    )`;
  const wholeTypes =
    types.length === 0 ? [] : [`g.effect = 'deny' AND g.target = ANY ($3::text[])`, 'g.role_id IS NOT NULL'];
  const tenants = wanted.tenantsOf.map(
    ([table, ids]) => `to_json(ARRAY(
      SELECT json_build_array(${quoteName(table.key.field)}::text, ${quoteName(table.tenant.field)}::text)
      FROM ${quoteTable(table)} WHERE ${quoteName(table.key.field)} = ANY (${bound(ids)})
    ))`,
  );
  const ofRole = `FROM ${s}.grants g WHERE g.holder = role AND g.on_id IS NULL AND ${inTenant('$2')}`;

  return runner.row<Facts>(
    `WITH RECURSIVE found AS (
       SELECT asked.id, g.* FROM unnest($4::text[], $5::text[]) asked (type, id), LATERAL (
         SELECT ${columns} FROM ${s}.grants g
         WHERE g.holder = ANY ($1::text[]) AND g.on_id = asked.id AND g.on_type = asked.type AND ${inTenant('$2')}
           AND (g.target = ANY ($3::text[]) OR g.role_id IS NOT NULL) OFFSET 0
       ) g
       ${wholeTypes.map(onAnyRecord).join('')}
     ), roles (role) AS (
       SELECT unnest(ARRAY(SELECT DISTINCT target FROM found WHERE target > 'role'))
       UNION
       SELECT next.target FROM roles, LATERAL (SELECT g.target ${ofRole} AND g.target > 'role' OFFSET 0) next
     )
     SELECT to_json(ARRAY(SELECT json_build_array(holder, id, held) FROM found)) AS "onRecords",
       to_json(ARRAY(
         SELECT json_build_array(role, held) FROM unnest(ARRAY(SELECT role FROM roles)) role, LATERAL (
           SELECT ${GRANT_ROW} AS held ${ofRole} AND g.target > 'role'
           UNION ALL
           SELECT ${GRANT_ROW} ${ofRole} AND g.target = ANY ($3::text[]) OFFSET 0
         ) contents
       )) AS "ofRoles",
       to_json(ARRAY[${tenants.join(', ')}]::json[]) AS tenants, ${matches.inlined()} AS matches`,
    bind,
  );
}
