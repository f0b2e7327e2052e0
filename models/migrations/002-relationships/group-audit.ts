import type { MigrationContext } from '../migration';

const NAMES = {
  ability: ['abilities', 'identifier'],
  role: ['roles', 'identifier'],
  plan: ['plans', 'identifier'],
  group: ['groups', 'address'],
} as const;

/** The SQL that turns the row called `row` into an entry. */
interface Recorder {
  readonly columns: string;
  readonly names: (row: string) => string;
  /** What can change about it, as JSON. */
  readonly values: (row: string) => string;
  /** Equal for the old and the new version of one thing. */
  readonly identity: (row: string) => string;
  /** Whether it is recorded at all. */
  readonly counts: (row: string) => string;
}

function grantRecorder(s: string): Recorder {
  // Only a statement that deletes a definition and its grants side by side leaves no name to find.
  const nameIn = (prefix: string, kinds: readonly (keyof typeof NAMES)[]): string =>
    kinds
      .map((kind) => {
        const [[table, name], key] = [NAMES[kind], `${prefix}${kind}_id`];
        return `WHEN ${key} IS NOT NULL THEN
          '${kind}:' || coalesce((SELECT ${name} FROM ${s}.${table} WHERE id = ${key}), '#' || ${key}) COLLATE "C"`;
      })
      .join(' ');
  return {
    columns: 'holder, performer_identifier, target, effect, on_type, on_id, tenant',
    names: (g) => `
      CASE ${nameIn(`${g}.holder_`, ['role', 'plan', 'group'])} ELSE ${g}.holder END,
      CASE WHEN ${g}.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM ${s}.performers WHERE id = ${g}.holder_performer_id)
      END,
      CASE ${nameIn(`${g}.`, ['ability', 'role', 'plan', 'group'])} END,
      ${g}.effect, ${g}.on_type, ${g}.on_id, ${g}.tenant`,
    values: (g) => `
      CASE WHEN num_nonnulls(${g}.expires_at, ${g}.limit_amount, ${g}.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', ${g}.expires_at, 'source', ${g}.source,
        'limit_amount', ${g}.limit_amount, 'limit_per', ${g}.limit_per, 'limit_scope', ${g}.limit_scope
      )) END`,
    identity: (g) =>
      `ROW(${g}.holder, ${g}.target, ${g}.effect, ${g}.on_type, ${g}.on_id, ${g}.tenant)::text COLLATE "C"`,
    counts: () => 'true',
  };
}

/** Nobody makes a built-in group or that of a record, so only their grants are recorded. */
const GROUP_RECORDER: Recorder = {
  columns: 'target, tenant',
  names: (d) => `'group:' || ${d}.address, ${d}.tenant`,
  values: (d) => `jsonb_build_object('identifier', ${d}.identifier, 'name', ${d}.name)`,
  identity: (d) => `${d}.id`,
  counts: (d) =>
    `${d}.on_type IS NULL AND (${d}.tenant IS NOT NULL OR ${d}.identifier NOT IN ('signedIn', 'public'))`,
};

function recording(s: string, table: string, { columns, names, values, identity, counts }: Recorder): string {
  const record = (
    action: string,
    row: string,
    before: string,
    after: string,
    from: string,
    when = 'true',
  ) => `
    INSERT INTO ${s}.audit_log (at, actor, reason, database_user, action, ${columns}, before, after)
    SELECT moment, who, why, session_user, '${action}', ${names(row)}, ${before}, ${after}
    FROM ${from} WHERE ${counts(row)} AND ${when};`;
  const added = (when?: string): string => record('added', 'n', 'NULL', values('n'), 'added n', when);
  const removed = (from: string, when?: string): string =>
    record('removed', 'o', values('o'), 'NULL', `${from} o`, when);
  const same = `${identity('o')} = ${identity('n')}`;

  return `
    -- A plan made for one row is kept for a million, so the settings rule out those that would not scale.
    CREATE OR REPLACE FUNCTION ${s}.audit_${table}() RETURNS trigger LANGUAGE plpgsql
    SET jit = off SET enable_seqscan = off SET enable_nestloop = off AS $fn$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN ${added()}
        WHEN 'DELETE' THEN ${removed('removed')}
        WHEN 'TRUNCATE' THEN ${removed(`${s}.${table}`)}
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          ${removed('removed', `NOT EXISTS (SELECT FROM added n WHERE ${same})`)}
          ${added(`NOT EXISTS (SELECT FROM removed o WHERE ${same})`)}
          ${record('changed', 'n', values('o'), values('n'), `added n JOIN removed o ON ${same}`, `${values('o')} IS DISTINCT FROM ${values('n')}`)}
      END CASE;
      RETURN NULL;
    END $fn$;`;
}

/** Teaches the audit log groups, which it writes as `group:ADDRESS`. */
export function groupAudit({ s }: MigrationContext): string {
  const trigger = (when: string, event: string, transitions = ''): string => `
    CREATE TRIGGER audit_${event} ${when} ${event} ON ${s}.groups ${transitions}
      FOR EACH STATEMENT EXECUTE FUNCTION ${s}.audit_groups();`;
  return `
    ${recording(s, 'grants', grantRecorder(s))}
    ${recording(s, 'groups', GROUP_RECORDER)}
    ${trigger('AFTER', 'insert', 'REFERENCING NEW TABLE AS added')}
    ${trigger('AFTER', 'update', 'REFERENCING OLD TABLE AS removed NEW TABLE AS added')}
    ${trigger('AFTER', 'delete', 'REFERENCING OLD TABLE AS removed')}
    ${trigger('BEFORE', 'truncate')}
  `;
}
