import type { Key } from '../../../models';
import { SetupError } from '../../base/errors';
import { BUNDLE_KINDS, splitKey } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { countsIn, isLive, passesOn, reachBack, targetColumn } from '../decisions/meaning';
import { endSql, keysSql, toEnd } from './ends';
import type { StoredEnd, TargetEnd } from './ends';
import { builtInKeysSql } from './groups';
import { containing, sliceSql } from './names';
import type { Slice } from './names';

export interface PerformerRow {
  readonly performerId: Key;
  readonly identifier: string | null;
}

function readPerformers(runner: SqlRunner, selection: Sql): Promise<PerformerRow[]> {
  return runner.rows(sql`
    SELECT ${sql.raw(keySql(runner, 'p.id'))} AS "performerId", p.identifier FROM ${runner.schema}.performers p ${selection}`);
}

/** A performer must pass every part that is given. */
export interface PerformerFilter {
  /** The keys of roles, plans and groups that they hold, by any unexpired path that counts in the tenant, or in any. */
  readonly holding?: readonly string[];
  /** They have a grant in this tenant, or one of their groups has. */
  readonly tenant?: string | null;
  readonly among?: readonly Key[] | undefined;
}

/** The groups, roles and plans that lead to what `start` selects. Read first, so that the planner knows how common they are. */
async function leadingTo(
  runner: SqlRunner,
  start: Sql,
  counts: Sql,
): Promise<{ test: Sql; isEveryone: boolean }> {
  const { schema } = runner;
  const { keys, isEveryone } = await runner.row<{ keys: string[]; isEveryone: boolean }>(sql`
    SELECT to_json(keys) AS keys, keys && ${builtInKeysSql(runner)} AS "isEveryone"
    FROM (SELECT ARRAY(${reachBack(schema, start, sql`${passesOn()} AND ${counts}`)}) AS keys OFFSET 0) found`);
  const ends = keys.map(splitKey);
  const tests = BUNDLE_KINDS.flatMap((kind) => {
    const ids = ends.filter((end) => end.kind === kind).map(({ id }) => id);
    return ids.length > 0 ? sql`g.${targetColumn(kind)} = ANY (${keysSql(runner, ids)})` : [];
  });
  return { test: sql`(g.on_type IS NULL AND (${sql.join([sql`false`, ...tests], ' OR ')}))`, isEveryone };
}

export async function listPerformers(
  runner: SqlRunner,
  filter: PerformerFilter,
  slice: Slice,
): Promise<PerformerRow[]> {
  const { schema } = runner;
  const { holding = [], tenant = null, among } = filter;
  const counts = sql`g.effect = 'allow' AND ${isLive(Date.now())} AND ${tenant === null ? sql`true` : countsIn(tenant)}`;
  const holdersOf = (grant: Sql): Sql =>
    sql`SELECT g.holder_performer_id FROM ${schema}.grants g WHERE ${grant} AND ${counts}`;
  const conditions = [among ? sql`p.id = ANY (${keysSql(runner, among)})` : sql`true`];
  for (const key of holding) {
    const { test, isEveryone } = await leadingTo(runner, sql`SELECT ${key}::text`, counts);
    if (!isEveryone) conditions.push(sql`p.id IN (${holdersOf(test)})`);
  }
  if (tenant !== null) {
    const groups = sql`SELECT g.holder FROM ${schema}.grants g WHERE g.holder_group_id IS NOT NULL AND g.tenant = ${tenant} AND ${counts}`;
    // What a built-in group holds makes nobody a member of a tenant.
    const { test } = await leadingTo(runner, groups, counts);
    conditions.push(
      sql`p.id = ANY (ARRAY(${holdersOf(sql`g.tenant = ${tenant}`)} UNION ${holdersOf(test)}))`,
    );
  }
  return readPerformers(runner, sql`WHERE ${sql.join(conditions, ' AND ')} ORDER BY p.id ${sliceSql(slice)}`);
}

/** Those of these keys that exist. */
export function findPerformers(runner: SqlRunner, ids: readonly Key[]): Promise<PerformerRow[]> {
  return readPerformers(runner, sql`WHERE p.id = ANY (${keysSql(runner, ids)}) ORDER BY p.id`);
}

export function findByIdentifier(runner: SqlRunner, identifiers: readonly string[]): Promise<PerformerRow[]> {
  return readPerformers(runner, sql`WHERE p.identifier = ANY (${identifiers}::text[])`);
}

/** Those whose identifier holds the text, an exact match first. */
export function searchPerformers(runner: SqlRunner, text: string, count: number): Promise<PerformerRow[]> {
  return readPerformers(
    runner,
    sql`WHERE p.identifier IS NOT NULL AND p.identifier ILIKE ${containing(text)}
      ORDER BY p.identifier <> ${text}, p.id LIMIT ${count}`,
  );
}

/** Those of these performers whose user is soft-deleted, and who therefore cannot act. */
export async function deletedAmong(runner: SqlRunner, ids: readonly Key[]): Promise<Set<Key>> {
  const rows = await runner.rows<{ id: Key }>(sql`
    SELECT ${sql.raw(keySql(runner, 'performer_id'))} AS id FROM ${runner.schema}.links
    WHERE performer_id = ANY (${keysSql(runner, ids)}) AND is_deleted`);
  return new Set(rows.map(({ id }) => id));
}

export interface HeldBundle<Target = TargetEnd> {
  readonly performerId: Key;
  readonly target: Target;
  readonly tenant: string | null;
}

/** The first few unexpired roles, plans and groups that each of these performers holds directly, and not on a record. */
export async function bundlesOfPerformers(
  runner: SqlRunner,
  ids: readonly Key[],
  each: number,
): Promise<HeldBundle[]> {
  const rows = await runner.rows<HeldBundle<StoredEnd>>(sql`
    SELECT ${sql.raw(keySql(runner, 'wanted.id'))} AS "performerId", ${endSql(runner, sql`held.target`)} AS target, held.tenant
    FROM unnest(${keysSql(runner, ids)}) wanted (id), LATERAL (
      SELECT g.target, g.tenant FROM ${runner.schema}.grants g
      WHERE g.holder = 'performer:' || wanted.id AND ${passesOn()} AND ${isLive(Date.now())}
      ORDER BY g.tenant NULLS FIRST, g.role_id, g.plan_id, g.group_id LIMIT ${each}
    ) held`);
  return rows.map((row) => ({ ...row, target: toEnd(runner, row.target) as TargetEnd }));
}

/** The first few tenants in which a performer, or one of these groups of theirs, has a grant. */
export async function tenantsOfHolders(
  runner: SqlRunner,
  holders: readonly string[],
  count: number,
): Promise<string[]> {
  const rows = await runner.rows<{ tenant: string }>(sql`
    SELECT DISTINCT tenant FROM ${runner.schema}.grants WHERE holder = ANY (${holders}::text[]) AND tenant IS NOT NULL
    ORDER BY 1 LIMIT ${count}`);
  return rows.map(({ tenant }) => tenant);
}

/** A key of the performer's own that every process can read, and that no page or export shows. */
export async function signingKeyOf(runner: SqlRunner, id: Key): Promise<string | undefined> {
  const { schema } = runner;
  const [row] = await runner.rows<{ key: string | null }>(sql`
    SELECT (SELECT min(value::text) FROM ${schema}.secret) || fingerprint AS key FROM ${schema}.performers WHERE id = ${id}`);
  if (row?.key !== null) return row?.key;
  throw new SetupError(
    'SECRET_MISSING',
    `Restore the console's secret: INSERT INTO ${schema.inlined()}.secret VALUES (gen_random_uuid())`,
  );
}
