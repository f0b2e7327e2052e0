import type { Key } from '../../../models';
import { NAME_KINDS, PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { addressOf, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { holderColumn, idsAmong, passesOn, reach, reachBack } from '../decisions/meaning';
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
  /** Keys of definitions and groups, such as `role:7`, that some path of grants leads to. */
  readonly reaching?: readonly string[];
  readonly everyone?: boolean;
}

/** Groups by address. The built-in ones are always read, and so is every group that something read is a member of. */
export interface GroupChoice {
  readonly named?: readonly string[];
  /** All named groups that have no tenant. */
  readonly site?: boolean;
  /** These, with their direct members. */
  readonly withMembers?: readonly string[];
}

export interface PolicyScope {
  readonly performers: 'all' | PerformerChoice;
  readonly groups: 'all' | GroupChoice;
  /** Whose grants: `role:NAME`, `plan:NAME` or a group's address. Of the others, only links and denials are read. */
  readonly bundles: 'all' | readonly string[];
}

type DefinitionRow = [
  id: string,
  identifier: string,
  name: string | null,
  display: Record<string, unknown> | null,
  covers: string[] | null,
];

export interface PolicyRows {
  readonly definitions: Record<NameKind, DefinitionRow[]>;
  readonly groups: [id: string, address: string, name: string | null][];
  /** In order of key. */
  readonly performers: [id: string, identifier: string | null, fingerprint: string][];
  readonly identities: [performerId: string, issuer: string, subject: string][];
  readonly grants: [
    id: string,
    holder: string,
    source: string | null,
    tenantIsImplied: boolean,
    grant: GrantRow,
  ][];
}

const texts = (values: readonly string[]): Sql => sql`${values}::text[]`;

function groupIds({ schema }: SqlRunner, addresses: readonly string[]): Sql {
  return sql`SELECT id FROM ${schema}.groups JOIN unnest(${texts(addresses)}) given (wanted) ON address = wanted`;
}

const BUILT_IN = [SIGNED_IN, PUBLIC].map(addressOf);

function builtInKeys(runner: SqlRunner): Sql {
  return sql`SELECT 'group:' || id FROM (${groupIds(runner, BUILT_IN)}) built_in`;
}

function directMembers(
  runner: SqlRunner,
  kind: 'performer' | 'group',
  { withMembers = [] }: GroupChoice,
): Sql {
  const member = holderColumn(kind);
  return sql`SELECT ${member} FROM ${runner.schema}.grants
    WHERE group_id = ANY (ARRAY(${groupIds(runner, withMembers)})) AND ${member} IS NOT NULL`;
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

/** A query for `id`. It may use the performers called `chosen`. */
function chosenGroups(runner: SqlRunner, { performers, groups }: PolicyScope): Sql {
  const { schema, idType } = runner;
  if (groups === 'all') return sql`SELECT id FROM ${schema}.groups`;
  const reaching = texts(performers === 'all' ? [] : (performers.reaching ?? []));
  const start = sql`
    SELECT 'group:' || id FROM (
      ${groupIds(runner, [...BUILT_IN, ...(groups.named ?? [])])}
      UNION ${directMembers(runner, 'group', groups)}
      UNION SELECT group_id FROM ${schema}.grants WHERE holder_performer_id IN (SELECT id FROM chosen) AND group_id IS NOT NULL
      UNION SELECT holder_group_id FROM ${schema}.grants WHERE target = ANY (${reaching}) AND holder_group_id IS NOT NULL
      ${groups.site ? sql`UNION SELECT id FROM ${schema}.groups WHERE tenant IS NULL AND identifier IS NOT NULL` : sql.empty}
    ) named (id)
    UNION SELECT key FROM unnest(${reaching}) key WHERE key LIKE 'group:%'`;
  return sql`SELECT unnest(${idsAmong(sql`(${reach(schema, start, passesOn(['group']))}) found`, 'group', idType)}) AS id`;
}

function isOfChosenBundle(runner: SqlRunner, bundles: PolicyScope['bundles']): Sql {
  if (bundles === 'all') return sql`TRUE`;
  const named = (['role', 'plan'] as const).map(
    (kind) => sql`g.${holderColumn(kind)} IN (
      SELECT id FROM ${runner.schema}.${sql.raw(PLURALS[kind])} WHERE ${kind}::text || ':' || identifier = ANY (${texts(bundles)})
    )`,
  );
  return sql`((g.ability_id IS NULL AND g.on_id IS NULL) OR g.effect = 'deny' OR ${sql.join(named, ' OR ')}
    OR g.holder_group_id IN (${groupIds(runner, bundles)}))`;
}

/** Every definition, and the chosen performers, groups and grants, read by one statement and so from one moment. */
export function readPolicyRows(runner: SqlRunner, scope: PolicyScope): Promise<PolicyRows> {
  const { schema } = runner;
  const { performers, groups, bundles } = scope;
  const definitions = NAME_KINDS.map(
    (kind) => sql`${kind}::text, ARRAY(
      SELECT json_build_array(
        id::text, identifier, nullif(name, ''), ${kind === 'plan' ? sql`display` : sql`NULL`},
        ${kind === 'ability' ? sql`covers` : sql`NULL`}
      ) FROM ${schema}.${sql.raw(PLURALS[kind])}
    )`,
  );
  const isChosen =
    performers === 'all' || performers.everyone
      ? sql`TRUE`
      : sql`id IN ((${chosenPerformers(runner, performers)}) UNION ${directMembers(runner, 'performer', groups === 'all' ? {} : groups)})`;
  const grants = sql`SELECT json_build_array(g.id::text, g.holder, g.source, g.tenant_is_implied, ${sql.raw(GRANT_ROW)})
    FROM ${schema}.grants g`;
  const isOfBundle = isOfChosenBundle(runner, bundles);

  return runner.withoutJit().row<PolicyRows>(sql`
    WITH chosen AS (SELECT id, identifier, fingerprint FROM ${schema}.performers WHERE ${isChosen}),
      chosen_groups AS (${chosenGroups(runner, scope)})
    SELECT json_build_object(${sql.join(definitions)}) AS definitions,
      to_json(ARRAY(
        SELECT json_build_array(id::text, address, nullif(name, '')) FROM ${schema}.groups JOIN chosen_groups USING (id)
      )) AS groups,
      to_json(ARRAY(SELECT json_build_array(id::text, identifier, fingerprint) FROM chosen ORDER BY id)) AS performers,
      to_json(ARRAY(
        SELECT json_build_array(performer_id::text, issuer, subject) FROM ${schema}.identities
        WHERE performer_id IN (SELECT id FROM chosen) ORDER BY issuer COLLATE "C", subject COLLATE "C"
      )) AS identities,
      to_json(ARRAY(
        ${grants} WHERE g.holder_performer_id IN (SELECT id FROM chosen)
        UNION ALL ${grants} WHERE (g.holder_role_id IS NOT NULL OR g.holder_plan_id IS NOT NULL) AND ${isOfBundle}
        UNION ALL ${grants} WHERE g.holder_group_id IN (SELECT id FROM chosen_groups) AND ${isOfBundle}
      )) AS grants`);
}
