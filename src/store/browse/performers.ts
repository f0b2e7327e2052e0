import type { Key } from '../../../models';
import type { NameKind } from '../../base/names';
import { containing } from './names';
import type { Slice } from './names';
import { unexpired } from '../decisions/grant-rows';
import { keySql } from '../connection/sql-runner';
import { SetupError } from '../../base/errors';
import type { SqlRunner } from '../connection/sql-runner';
import type { PerformerInfo } from '../decisions/who-can';

function columns(runner: SqlRunner): string {
  return `${keySql(runner, 'p.id')} AS "performerId", p.identifier`;
}

export function listPerformers(runner: SqlRunner, { offset, count }: Slice): Promise<PerformerInfo[]> {
  return runner.rows(
    `SELECT ${columns(runner)} FROM ${runner.s}.performers p ORDER BY p.id OFFSET $1 LIMIT $2`,
    [offset, count],
  );
}

/** Those of these keys that exist. */
export function findPerformers(runner: SqlRunner, ids: readonly Key[]): Promise<PerformerInfo[]> {
  return runner.rows(
    `SELECT ${columns(runner)} FROM ${runner.s}.performers p WHERE p.id = ANY ($1::${runner.idType}[]) ORDER BY p.id`,
    [ids],
  );
}

/** Those whose identifier holds the text, an exact match first. */
export function searchPerformers(runner: SqlRunner, text: string, count: number): Promise<PerformerInfo[]> {
  return runner.rows(
    `SELECT ${columns(runner)} FROM ${runner.s}.performers p WHERE p.identifier IS NOT NULL AND p.identifier ILIKE $1
     ORDER BY p.identifier <> $2, p.id LIMIT $3`,
    [containing(text), text, count],
  );
}

export interface HeldBundle {
  readonly performerId: Key;
  readonly kind: NameKind;
  readonly name: string;
  readonly tenant: string | null;
}

/** The first few unexpired roles and plans that each of these performers holds directly, and not on a record. */
export function bundlesOfPerformers(
  runner: SqlRunner,
  ids: readonly Key[],
  each: number,
): Promise<HeldBundle[]> {
  const { s } = runner;
  return runner.rows(
    `SELECT ${keySql(runner, 'wanted.id')} AS "performerId", held.* FROM unnest($1::${runner.idType}[]) wanted (id), LATERAL (
       SELECT split_part(g.target, ':', 1) AS kind, g.tenant, coalesce(
         (SELECT identifier FROM ${s}.roles WHERE id = g.role_id), (SELECT identifier FROM ${s}.plans WHERE id = g.plan_id)
       ) AS name
       FROM ${s}.grants g
       WHERE g.holder = 'performer:' || wanted.id AND g.on_id IS NULL AND g.on_type IS NULL AND g.target > 'plan' AND ${unexpired('$2')}
       ORDER BY g.tenant NULLS FIRST, kind DESC, name LIMIT $3
     ) held`,
    [ids, new Date().toISOString(), each],
  );
}

/** The first few tenants in which a performer has a grant of their own. */
export async function tenantsOfPerformer(runner: SqlRunner, id: Key, count: number): Promise<string[]> {
  const rows = await runner.rows<{ tenant: string }>(
    `SELECT DISTINCT tenant FROM ${runner.s}.grants WHERE holder_performer_id = $1 AND tenant IS NOT NULL ORDER BY 1 LIMIT $2`,
    [id, count],
  );
  return rows.map(({ tenant }) => tenant);
}

/** A key of the performer's own that every process can read, and that no page or export shows. */
export async function signingKeyOf(runner: SqlRunner, id: Key): Promise<string | undefined> {
  const { s } = runner;
  const [row] = await runner.rows<{ key: string | null }>(
    `SELECT (SELECT min(value::text) FROM ${s}.secret) || fingerprint AS key FROM ${s}.performers WHERE id = $1`,
    [id],
  );
  if (row?.key !== null) return row?.key;
  throw new SetupError(
    'SECRET_MISSING',
    `Restore the console's secret: INSERT INTO ${s}.secret VALUES (gen_random_uuid())`,
  );
}
