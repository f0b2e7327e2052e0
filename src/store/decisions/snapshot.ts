import type { Key } from '../../../models';
import type { CatalogueRows } from '../../logic/access/catalogue';
import { NAME_KINDS, PLURALS } from '../../base/names';
import { addressOf, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import { BUNDLE_KINDS, keyOf } from '../../logic/access/kinds';
import type { UserKey } from '../../logic/records/attached';
import { withKeptPlan } from '../connection/kept-plan';
import { linksNotReady, linksSql, toLink } from './user-links';
import type { LinkRow } from './user-links';
import { grantRow } from './grant-rows';
import type { GrantRow } from './grant-rows';
import { countsIn, leadsTo, reach } from './meaning';
import { tableFactsSql } from './table-facts';
import type { TableFacts } from './table-facts';
import type { TableName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { schemaStateSql } from '../connection/schema-state';
import type { SchemaState } from '../connection/schema-state';
import { driverErrorOf } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** What a group, role or plan holds for all tenants, or for one. */
export interface Part {
  readonly holder: string;
  /** Empty for all tenants. */
  readonly tenant: string;
  /** Names these very contents: it changes whenever they do. */
  readonly revision: string;
  /** Left out when they were not asked for. */
  readonly grants?: GrantRow[] | null;
}

/** A user who is loaded by their key. */
export interface WantedUser {
  readonly key: UserKey;
  /** An instance shows its own soft deletion, so only a bare key depends on the triggers knowing of it. */
  readonly isInstance: boolean;
}

/** A performer's key, a user, or null for the visitor. */
export type Whom = Key | WantedUser | null;

const isUser = (whom: Whom): whom is WantedUser => typeof whom === 'object' && whom !== null;

export interface Snapshot {
  /** Only for a user. */
  readonly link?: LinkRow;
  readonly state: SchemaState;
  readonly exists: boolean;
  /** False once the reading transaction has written anything: it may see rows that are never committed. */
  readonly isCommitted: boolean;
  readonly own: GrantRow[];
  readonly parts: Part[];
  readonly catalogueRevision: string;
  readonly catalogue?: CatalogueRows | null;
  /** They come with the catalogue. */
  readonly tables?: TableFacts | null;
}

/** The revisions that the caller has at hand, and need not be sent. */
export interface Known {
  readonly catalogue: string;
  readonly parts: readonly string[];
  /** The tables whose column types are wanted, should the catalogue be sent. */
  readonly tables: readonly TableName[];
}

const BUILT_IN = { performer: [SIGNED_IN, PUBLIC].map(addressOf), visitor: [addressOf(PUBLIC)] };

/** The holder's key, and whether they exist. A user's are read from `link`. */
function selfSql({ schema }: SqlRunner, whom: Whom): { self: Sql; exists: Sql } {
  if (whom === null) return { self: sql`'visitor'::text`, exists: sql`TRUE` };
  if (isUser(whom)) {
    return {
      self: sql`(SELECT 'performer:' || "performerId" FROM link)`,
      exists: sql`EXISTS (SELECT FROM link WHERE "performerId" IS NOT NULL AND NOT "isDeleted")`,
    };
  }
  return {
    self: sql`${keyOf({ kind: 'performer', id: whom })}::text`,
    exists: sql`EXISTS (SELECT FROM ${schema}.performers WHERE id = ${whom})
      AND NOT EXISTS (SELECT FROM ${schema}.links WHERE performer_id = ${whom} AND is_deleted)`,
  };
}

function snapshotSql(runner: SqlRunner, whom: Whom, tenant: string | null, known?: Known): Sql {
  const { schema } = runner;
  const { self, exists } = selfSql(runner, whom);
  const link = isUser(whom) && linksSql(runner, [whom.key]);
  const revision = (holder: Sql, scope: Sql): Sql => sql`(
    SELECT concat_ws(' ', ${holder}, string_agg(token::text, ' ' ORDER BY token), ${scope})
    FROM ${schema}.revisions r WHERE r.holder = ${holder} AND r.tenant = ${scope}
  )`;
  const ofPart = sql`FROM ${schema}.grants g WHERE g.holder = bundle AND g.on_id IS NULL AND coalesce(g.tenant, '') = scope`;
  const names = NAME_KINDS.map((kind) => {
    const columns = sql.raw(`id::text, identifier${kind === 'ability' ? ', covers' : ''}`);
    return sql`${sql.raw(`'${kind}'`)}, ARRAY(SELECT json_build_array(${columns}) FROM ${schema}.${sql.raw(PLURALS[kind])})`;
  });
  const contents = known
    ? sql`, 'grants', CASE WHEN catalogue <> ${known.catalogue} OR revision <> ALL (${known.parts}::text[]) THEN
        (SELECT json_agg(${grantRow(schema)}) ${ofPart}) END`
    : sql.empty;
  const catalogue = known
    ? sql`, 'catalogue', CASE WHEN catalogue <> ${known.catalogue} THEN json_build_object(${sql.join(names)}) END,
      'tables', CASE WHEN catalogue <> ${known.catalogue} THEN ${tableFactsSql(schema, known.tables)} END`
    : sql.empty;
  // More than passesOn(): expired grants explain a refusal, and a role on a whole type is answered from memory.
  const follows = sql`g.on_id IS NULL AND ${countsIn(tenant)} AND ${leadsTo(BUNDLE_KINDS)}`;

  // Revisions can be compared within one origin only. Without one, nothing read before is used again.
  const origin = sql`coalesce(${schema}.origin(), gen_random_uuid()::text)`;

  // A built-in group is given as a membership like any other.
  // OFFSET 0 keeps each look-up a walk of one index, whatever the statistics say of the table.
  return sql`
    WITH ${link ? sql`link AS MATERIALIZED (${link}),` : sql.empty} built_in AS (
      SELECT 'group:' || id AS key, address FROM ${schema}.groups
      WHERE address = ANY (${BUILT_IN[whom === null ? 'visitor' : 'performer']}::text[])
    )
    SELECT json_build_object(
      'state', ${schemaStateSql(schema)},
      ${link ? sql`'link', (SELECT to_json(link) FROM link),` : sql.empty}
      'exists', ${exists},
      'isCommitted', pg_current_xact_id_if_assigned() IS NULL,
      'catalogueRevision', catalogue,
      'own', ARRAY(
        SELECT ${grantRow(schema)} FROM ${schema}.grants g
        WHERE g.holder = ${self} AND g.on_id IS NULL AND ${countsIn(tenant)} ORDER BY g.target, g.tenant, g.on_type, g.effect
      ) || ARRAY(SELECT json_build_array(key, 'allow', NULL, NULL, NULL, NULL, NULL, address) FROM built_in ORDER BY address),
      'parts', ARRAY(
        SELECT json_build_object('holder', bundle, 'tenant', scope, 'revision', revision ${contents})
        FROM unnest(ARRAY(
          ${reach(schema, sql`SELECT ${self} UNION ALL SELECT key FROM built_in`, follows)} WHERE holder <> ${self}
        )) bundle,
        unnest(${tenant === null ? [''] : ['', tenant]}::text[]) scope,
        LATERAL (
          SELECT ${revision(sql`bundle`, sql`scope`)} AS revision WHERE EXISTS (SELECT ${ofPart} OFFSET 0) OFFSET 0
        ) part
      )
      ${catalogue}
    )
    FROM (SELECT concat_ws(' ', ${origin}, ${revision(sql`'catalogue'`, sql`''`)}) AS catalogue OFFSET 0) current`;
}

/**
 * All that a performer can reach, read by one statement and so from one moment. Without `known`, roles
 * and plans come as revisions only; with it, contents come for every revision that it does not list.
 */
export async function readSnapshot(
  runner: SqlRunner,
  whom: Whom,
  tenant: string | null,
  known?: Known,
): Promise<Snapshot> {
  const query = withKeptPlan(runner.schema, snapshotSql(runner, whom, tenant, known));
  const { snapshot } = await runner
    .row<{ snapshot: Snapshot }>(sql`SELECT ${query} AS snapshot`)
    .catch(async (error: unknown) => {
      // A schema that this release cannot serve may fail the statement before its state comes back.
      if (!runner.transaction && /^(22|42)/.test(driverErrorOf(error).code ?? ''))
        await runner.requireServable();
      throw error;
    });
  runner.checkSchema(snapshot.state);
  if (isUser(whom) && snapshot.link && !toLink(whom.key, snapshot.link).knowsDeletion && !whom.isInstance)
    throw linksNotReady(whom.key.type);
  return snapshot;
}
