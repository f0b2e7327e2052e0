import type { Key } from '../../../models';
import { NAME_KINDS, PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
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
}

type Bind = (values: readonly unknown[], type?: string) => string;

function chosenPerformers({ s, idType }: SqlRunner, choice: PerformerChoice, bind: Bind): string {
  const { keys = [], identifiers = [], identities = [], reaching = [] } = choice;
  const [issuers, subjects] = [identities.map((each) => each.issuer), identities.map((each) => each.subject)];
  const named = `
    SELECT unnest(${bind(keys, idType)})
    UNION SELECT id FROM ${s}.performers JOIN unnest(${bind(identifiers)}) given (identifier) USING (identifier)
    UNION SELECT performer_id FROM ${s}.identities
      JOIN unnest(${bind(issuers)}, ${bind(subjects)}) given (issuer, subject) USING (issuer, subject)`;
  if (reaching.length === 0) return named;
  return `${named} UNION (
    WITH RECURSIVE links AS MATERIALIZED (
      SELECT holder, target FROM ${s}.grants
      WHERE holder_performer_id IS NULL AND (ability_id IS NULL OR target = ANY (${bind(reaching)}))
    ), above (target) AS (
      SELECT unnest(${bind(reaching)}) COLLATE "C" UNION SELECT holder FROM links JOIN above USING (target)
    )
    SELECT holder_performer_id FROM ${s}.grants JOIN above USING (target)
  )`;
}

function chosenBundles({ s }: SqlRunner, bundles: readonly string[], bind: Bind): string {
  const named = (['role', 'plan'] as const).map(
    (kind) => `g.holder_${kind}_id IN (
      SELECT id FROM ${s}.${PLURALS[kind]} WHERE '${kind}:' || identifier = ANY (${bind(bundles)})
    )`,
  );
  return `g.ability_id IS NULL OR g.effect = 'deny' OR ${named.join(' OR ')}`;
}

/** Every definition, and the chosen performers and grants, read by one statement and so from one moment. */
export async function readPolicyRows(
  runner: SqlRunner,
  { performers, bundles }: PolicyScope,
): Promise<PolicyRows> {
  const { s } = runner;
  const values: unknown[] = [];
  const bind: Bind = (list, type = 'text') => `$${values.push(list)}::${type}[]`;
  const definitions = NAME_KINDS.map(
    (kind) => `'${kind}', ARRAY(
      SELECT json_build_array(id::text, identifier, nullif(name, ''), ${kind === 'plan' ? 'display' : 'NULL'})
      FROM ${s}.${PLURALS[kind]}
    )`,
  );
  const grants = `SELECT json_build_array(g.id::text, g.holder, g.source, ${GRANT_ROW}) FROM ${s}.grants g`;

  return runner.row<PolicyRows>(
    `WITH chosen AS (
       SELECT id, identifier, fingerprint FROM ${s}.performers
       ${performers === 'all' ? '' : `WHERE id IN (${chosenPerformers(runner, performers, bind)})`}
     )
     SELECT json_build_object(${definitions.join(', ')}) AS definitions,
       to_json(ARRAY(SELECT json_build_array(id::text, identifier, fingerprint) FROM chosen ORDER BY id)) AS performers,
       to_json(ARRAY(
         SELECT json_build_array(performer_id::text, issuer, subject) FROM ${s}.identities
         WHERE performer_id IN (SELECT id FROM chosen) ORDER BY issuer COLLATE "C", subject COLLATE "C"
       )) AS identities,
       to_json(ARRAY(
         ${grants} WHERE g.holder_performer_id IN (SELECT id FROM chosen) AND g.group_id IS NULL
         UNION ALL
         ${grants} WHERE (g.holder_role_id IS NOT NULL OR g.holder_plan_id IS NOT NULL)
           ${bundles === 'all' ? '' : `AND (${chosenBundles(runner, bundles, bind)})`}
       )) AS grants`,
    values,
  );
}
