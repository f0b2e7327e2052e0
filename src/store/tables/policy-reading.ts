import type { Key } from '../../../models';
import { NAME_KINDS, PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { addressOf, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { passesOn, reach, reachBack } from '../decisions/meaning';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import type { SqlRunner } from '../connection/sql-runner';

export interface Identity {
  readonly issuer: string;
  readonly subject: string;
}

/** A performer who meets any of these is read, with all their grants. */
export interface PerformerChoice {
  readonly keys?: readonly Key[];
  readonly identifiers?: readonly string[];
  readonly identities?: readonly Identity[];
  /** Keys of definitions, such as `role:7`, that some path of grants leads to. */
  readonly reaching?: readonly string[];
}

export interface PolicyScope {
  readonly performers: 'all' | PerformerChoice;
  /** Whose grants, written `role:NAME`. Inheritance and denials are read for every role and plan. */
  readonly bundles: 'all' | readonly string[];
  /** Also the groups that those performers are in. */
  readonly withGroups?: boolean;
}

export interface PolicyRows {
  readonly definitions: Record<
    NameKind,
    [id: string, identifier: string, name: string | null, display: Record<string, unknown> | null][]
  >;
  /** In order of key. */
  readonly performers: [id: string, identifier: string | null, fingerprint: string][];
  readonly identities: [performerId: string, issuer: string, subject: string][];
  readonly grants: [id: string, holder: string, source: string | null, grant: GrantRow][];
  readonly ofGroups: PolicyRows['grants'];
  readonly builtIn: string[];
}

const texts = (values: readonly string[]): Sql => sql`${values}::text[]`;

function builtInKeys({ schema }: SqlRunner): Sql {
  return sql`SELECT 'group:' || id FROM ${schema}.groups WHERE address = ANY (${texts([SIGNED_IN, PUBLIC].map(addressOf))})`;
}

function chosenPerformers(runner: SqlRunner, choice: PerformerChoice): Sql {
  const { schema, idType } = runner;
  const { keys = [], identifiers = [], identities = [], reaching = [] } = choice;
  const [issuers, subjects] = [identities.map((each) => each.issuer), identities.map((each) => each.subject)];
  const named = sql`
    SELECT unnest(${keys}::${sql.raw(idType)}[])
    UNION SELECT id FROM ${schema}.performers JOIN unnest(${texts(identifiers)}) given (identifier) USING (identifier)
    UNION SELECT performer_id FROM ${schema}.identities
      JOIN unnest(${texts(issuers)}, ${texts(subjects)}) given (issuer, subject) USING (issuer, subject)`;
  if (reaching.length === 0) return named;

  // A walk follows no grant with an `on`. Such a grant is of an ability that is named, or of a role and held by a group.
  const back = (start: Sql): Sql => sql`SELECT unnest(ARRAY(${reachBack(schema, start, passesOn())}))`;
  const withHolders = (targets: Sql): Sql => sql`
    SELECT target FROM ${targets} UNION
    SELECT g.holder FROM ${schema}.grants g JOIN ${targets} USING (target) WHERE g.holder_performer_id IS NULL`;
  return sql`${named} UNION (
    WITH given (target) AS (SELECT unnest(${texts(reaching)}) COLLATE "C"),
      bundles (target) AS (${back(withHolders(sql`given`))}),
      above (target) AS (${back(withHolders(sql`bundles`))})
    SELECT holder_performer_id FROM ${schema}.grants JOIN above USING (target)
    UNION SELECT id FROM ${schema}.performers WHERE EXISTS (SELECT FROM above WHERE target IN (${builtInKeys(runner)}))
  )`;
}

function chosenBundles({ schema }: SqlRunner, bundles: readonly string[]): Sql {
  const named = (['role', 'plan'] as const).map(
    (kind) => sql`g.${sql.raw(`holder_${kind}_id`)} IN (
      SELECT id FROM ${schema}.${sql.raw(PLURALS[kind])} WHERE ${kind}::text || ':' || identifier = ANY (${texts(bundles)})
    )`,
  );
  return sql`g.ability_id IS NULL OR g.effect = 'deny' OR ${sql.join(named, ' OR ')}`;
}

/** Every definition, and the chosen performers and grants, read by one statement and so from one moment. */
export function readPolicyRows(
  runner: SqlRunner,
  { performers, bundles, withGroups }: PolicyScope,
): Promise<PolicyRows> {
  const { schema } = runner;
  const definitions = NAME_KINDS.map(
    (kind) => sql`${kind}::text, ARRAY(
      SELECT json_build_array(id::text, identifier, nullif(name, ''), ${kind === 'plan' ? sql`display` : sql`NULL`})
      FROM ${schema}.${sql.raw(PLURALS[kind])}
    )`,
  );
  const grants = sql`SELECT json_build_array(g.id::text, g.holder, g.source, ${sql.raw(GRANT_ROW)}) FROM ${schema}.grants g`;
  const isOfChosen = sql`g.holder_performer_id IN (SELECT id FROM chosen)`;
  const joined = sql`SELECT g.target FROM ${schema}.grants g WHERE ${isOfChosen} AND g.group_id IS NOT NULL UNION ${builtInKeys(runner)}`;
  const ofGroups = sql`to_json(ARRAY(
    ${grants} WHERE ${isOfChosen} AND g.group_id IS NOT NULL
    UNION ALL ${grants} WHERE g.holder = ANY (ARRAY(${reach(schema, joined, passesOn(['group']))}))
  ))`;

  return runner.row<PolicyRows>(sql`
    WITH chosen AS (
      SELECT id, identifier, fingerprint FROM ${schema}.performers
      ${performers === 'all' ? sql.empty : sql`WHERE id IN (${chosenPerformers(runner, performers)})`}
    )
    SELECT json_build_object(${sql.join(definitions)}) AS definitions,
      to_json(ARRAY(SELECT json_build_array(id::text, identifier, fingerprint) FROM chosen ORDER BY id)) AS performers,
      to_json(ARRAY(
        SELECT json_build_array(performer_id::text, issuer, subject) FROM ${schema}.identities
        WHERE performer_id IN (SELECT id FROM chosen) ORDER BY issuer COLLATE "C", subject COLLATE "C"
      )) AS identities,
      to_json(ARRAY(
        ${grants} WHERE ${isOfChosen} AND g.group_id IS NULL
        UNION ALL
        ${grants} WHERE (g.holder_role_id IS NOT NULL OR g.holder_plan_id IS NOT NULL)
          ${bundles === 'all' ? sql.empty : sql`AND (${chosenBundles(runner, bundles)})`}
      )) AS grants,
      ${withGroups ? ofGroups : sql`'[]'::json`} AS "ofGroups",
      to_json(ARRAY(${builtInKeys(runner)})) AS "builtIn"`);
}
