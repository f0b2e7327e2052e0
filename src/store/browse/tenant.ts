// What one tenant's admins may see. Every statement here names the tenant.
import type { Key } from '../../../models';
import { BUNDLE_KINDS } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { isLive, passesOn } from '../decisions/meaning';
import { grantInfoColumns, toGrantInfo } from '../tables/grant-lists';
import type { GrantInfo, GrantInfoRow } from '../tables/grant-lists';
import { containing, sliceSql } from './names';
import type { Slice } from './names';

/** Holders and targets are keys, such as `group:7`. */
export type TenantGrants =
  | { readonly holder: string }
  | { readonly target: string }
  | { readonly ids: readonly string[] }
  /** The unexpired roles, plans and groups that these hold themselves, and not on a record. */
  | { readonly bundlesOf: readonly string[] };

function selected(which: TenantGrants): Sql {
  if ('holder' in which) return sql`g.holder = ${which.holder}`;
  if ('target' in which) return sql`g.target = ${which.target} AND g.on_type IS NULL`;
  if ('ids' in which) return sql`g.id = ANY (${which.ids})`;
  return sql`g.holder = ANY (${which.bundlesOf}::text[]) AND ${passesOn(BUNDLE_KINDS)} AND ${isLive(Date.now())}`;
}

/** Those without `on` come first. */
export async function listTenantGrants(
  runner: SqlRunner,
  tenant: string,
  which: TenantGrants,
  slice: Slice,
): Promise<GrantInfo[]> {
  const order = sql`ORDER BY g.on_type NULLS FIRST, g.id`;
  const rows = await runner.rows<GrantInfoRow>(sql`
    SELECT ${grantInfoColumns(runner)} FROM (
      SELECT * FROM ${runner.schema}.grants g WHERE g.tenant = ${tenant} AND ${selected(which)} ${order} ${sliceSql(slice)}
    ) g ${order}`);
  return rows.map(toGrantInfo);
}

export interface OwnGroup {
  readonly id: Key;
  readonly name: string;
  readonly members: number;
}

export function listOwnGroups(
  runner: SqlRunner,
  tenant: string,
  search: string,
  slice: Slice,
): Promise<OwnGroup[]> {
  const { schema } = runner;
  return runner.rows(sql`
    SELECT own.id::text, identifier AS name, (
      SELECT count(*)::integer FROM ${schema}.grants g WHERE g.group_id = own.id AND ${isLive(Date.now())}
    ) AS members
    FROM (
      SELECT id, identifier FROM ${schema}.groups WHERE tenant = ${tenant} AND identifier ILIKE ${containing(search)}
      ORDER BY identifier ${sliceSql(slice)}
    ) own ORDER BY identifier`);
}

/** The keys of the plans that are granted in the tenant, to anyone. */
export async function plansInTenant(runner: SqlRunner, tenant: string): Promise<string[]> {
  const rows = await runner.rows<{ target: string }>(sql`
    SELECT DISTINCT g.target FROM ${runner.schema}.grants g
    WHERE g.tenant = ${tenant} AND g.plan_id IS NOT NULL AND ${isLive(Date.now())}`);
  return rows.map(({ target }) => target);
}
