import type { Key } from '../../../models';
import type { CatalogueRows } from '../../logic/access/catalogue';
import { NAME_KINDS, PLURALS } from '../../base/names';
import { GRANT_ROW, inTenant } from './grant-rows';
import type { GrantRow } from './grant-rows';
import { schemaStateSql } from '../connection/schema-state';
import type { SchemaState } from '../connection/schema-state';
import { driverErrorOf } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** What a role or plan holds for all tenants, or for one. */
export interface Part {
  readonly holder: string;
  /** Empty for all tenants. */
  readonly tenant: string;
  /** Names these very contents: it changes whenever they do. */
  readonly revision: string;
  /** Left out when they were not asked for. */
  readonly grants?: GrantRow[] | null;
}

export interface Snapshot {
  readonly exists: boolean;
  /** False once the reading transaction has written anything: it may see rows that are never committed. */
  readonly isCommitted: boolean;
  readonly own: GrantRow[];
  readonly parts: Part[];
  readonly catalogueRevision: string;
  readonly catalogue?: CatalogueRows | null;
}

/** The revisions that the caller has at hand, and need not be sent. */
export interface Known {
  readonly catalogue: string;
  readonly parts: readonly string[];
}

const statements = new Map<string, string>();

function snapshotSql(s: string, withContents: boolean): string {
  const revision = (holder: string, tenant: string): string => `(
    SELECT concat_ws(' ', ${holder}, string_agg(token::text, ' ' ORDER BY token), ${tenant})
    FROM ${s}.revisions r WHERE r.holder = ${holder} AND r.tenant = ${tenant}
  )`;
  const ofPart = `FROM ${s}.grants g WHERE g.holder = bundle AND g.on_id IS NULL AND coalesce(g.tenant, '') = scope`;
  const names = NAME_KINDS.map(
    (kind) => `'${kind}', ARRAY(SELECT json_build_array(id::text, identifier) FROM ${s}.${PLURALS[kind]})`,
  );
  const contents = `, 'grants', CASE WHEN catalogue <> $4 OR revision <> ALL ($5::text[]) THEN
    (SELECT json_agg(${GRANT_ROW}) ${ofPart}) END`;
  const catalogue = `, 'catalogue', CASE WHEN catalogue <> $4 THEN json_build_object(${names.join(', ')}) END`;

  // Revisions can be compared within one origin only. Without one, nothing read before is used again.
  const origin = `coalesce(${s}.origin(), gen_random_uuid()::text)`;

  // OFFSET 0 keeps each look-up a walk of one index, whatever the statistics say of the table.
  return `
    SELECT ${schemaStateSql(s)} AS state, json_build_object(
      'exists', EXISTS (SELECT FROM ${s}.performers WHERE id = $1) OR $2 = 'visitor',
      'isCommitted', pg_current_xact_id_if_assigned() IS NULL,
      'catalogueRevision', catalogue,
      'own', ARRAY(
        SELECT ${GRANT_ROW} FROM ${s}.grants g
        WHERE g.holder = $2 AND g.on_id IS NULL AND ${inTenant('$3')} ORDER BY g.target, g.tenant, g.on_type, g.effect
      ),
      'parts', ARRAY(
        SELECT json_build_object('holder', bundle, 'tenant', scope, 'revision', revision ${withContents ? contents : ''})
        FROM unnest(ARRAY(
          WITH RECURSIVE reached (holder) AS (
            SELECT $2::text COLLATE "C"
            UNION
            SELECT next.target FROM reached, LATERAL (
              SELECT g.target FROM ${s}.grants g
              WHERE g.holder = reached.holder AND g.on_id IS NULL AND ${inTenant('$3')} AND g.target > 'plan' OFFSET 0
            ) next
          )
          SELECT holder FROM reached WHERE holder <> $2
        )) bundle,
        unnest(CASE WHEN $3 = '' THEN ARRAY[''] ELSE ARRAY['', $3] END) scope,
        LATERAL (SELECT ${revision('bundle', 'scope')} AS revision WHERE EXISTS (SELECT ${ofPart} OFFSET 0) OFFSET 0) part
      )
      ${withContents ? catalogue : ''}
    ) AS snapshot
    FROM (SELECT concat_ws(' ', ${origin}, ${revision("'catalogue'", "''")}) AS catalogue OFFSET 0) current`;
}

/**
 * All that a performer can reach, read by one statement and so from one moment. Without `known`, roles
 * and plans come as revisions only; with it, contents come for every revision that it does not list.
 */
export async function readSnapshot(
  runner: SqlRunner,
  performerId: Key | null,
  tenant: string | null,
  known?: Known,
): Promise<Snapshot> {
  const name = `${runner.s} ${String(known !== undefined)}`;
  const sql = statements.get(name) ?? snapshotSql(runner.s, known !== undefined).replace(/\s+/g, ' ');
  statements.set(name, sql);

  const bind = [
    performerId,
    performerId === null ? 'visitor' : `performer:${String(performerId)}`,
    tenant ?? '',
  ];
  const { state, snapshot } = await runner
    .row<{ state: SchemaState; snapshot: Snapshot }>(
      sql,
      known ? [...bind, known.catalogue, known.parts] : bind,
    )
    .catch(async (error: unknown) => {
      // A schema that this release cannot serve may fail the statement before its state comes back.
      if (!runner.transaction && /^(22|42)/.test(driverErrorOf(error).code ?? ''))
        await runner.requireServable();
      throw error;
    });
  runner.checkSchema(state);
  return snapshot;
}
