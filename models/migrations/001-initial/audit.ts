import type { MigrationContext } from '../migration';

const DEFINITIONS = { ability: 'abilities', role: 'roles', plan: 'plans' };

/** The SQL that turns a row of one table into an entry. */
interface Recorder {
  readonly columns: string;
  /** Says which thing the row called `row` is. */
  readonly names: (row: string) => string;
  /** What can change about it, as JSON. */
  readonly values: (row: string) => string;
  /** Equal for the old and the new version of one thing. */
  readonly identity: (row: string) => string;
}

function nameOf(s: string, kind: keyof typeof DEFINITIONS, key: string): string {
  // Only a statement that deletes a definition and its grants side by side leaves no name to find.
  return `WHEN ${key} IS NOT NULL THEN
    '${kind}:' || coalesce((SELECT identifier FROM ${s}.${DEFINITIONS[kind]} WHERE id = ${key}), '#' || ${key})`;
}

function grantRecorder(s: string): Recorder {
  return {
    columns: 'holder, performer_identifier, target, effect, on_type, on_id, tenant',
    names: (g) => `
      CASE ${nameOf(s, 'role', `${g}.holder_role_id`)} ${nameOf(s, 'plan', `${g}.holder_plan_id`)} ELSE ${g}.holder END,
      CASE WHEN ${g}.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM ${s}.performers WHERE id = ${g}.holder_performer_id)
      END,
      CASE ${nameOf(s, 'ability', `${g}.ability_id`)} ${nameOf(s, 'role', `${g}.role_id`)} ${nameOf(s, 'plan', `${g}.plan_id`)} END,
      ${g}.effect, ${g}.on_type, ${g}.on_id, ${g}.tenant`,
    values: (g) => `
      CASE WHEN num_nonnulls(${g}.expires_at, ${g}.limit_amount, ${g}.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', ${g}.expires_at, 'source', ${g}.source,
        'limit_amount', ${g}.limit_amount, 'limit_per', ${g}.limit_per, 'limit_scope', ${g}.limit_scope
      )) END`,
    // An UPDATE that moves a grant is recorded as a removal and an addition, so that both ends find it.
    identity: (g) =>
      `ROW(${g}.holder, ${g}.target, ${g}.effect, ${g}.on_type, ${g}.on_id, ${g}.tenant)::text COLLATE "C"`,
  };
}

function definitionRecorder(kind: string): Recorder {
  return {
    columns: 'target',
    names: (d) => `'${kind}:' || ${d}.identifier`,
    values: (d) => `to_jsonb(${d}) - 'id'`,
    identity: (d) => `${d}.id`,
  };
}

function recordChanges(s: string, table: string, { columns, names, values, identity }: Recorder): string {
  const record = (action: string, row: string, before: string, after: string, from: string): string => `
    INSERT INTO ${s}.audit_log (at, actor, reason, database_user, action, ${columns}, before, after)
    SELECT moment, who, why, session_user, '${action}', ${names(row)}, ${before}, ${after} FROM ${from};`;
  const added = (from: string): string => record('added', 'n', 'NULL', values('n'), from);
  const removed = (from: string): string => record('removed', 'o', values('o'), 'NULL', from);
  const same = `${identity('o')} = ${identity('n')}`;
  const trigger = (when: string, event: string, transitions = ''): string => `
    CREATE TRIGGER audit_${event} ${when} ${event} ON ${s}.${table} ${transitions}
      FOR EACH STATEMENT EXECUTE FUNCTION ${s}.audit_${table}();`;

  return `
    -- A plan made for one row is kept for a million, so the settings rule out those that would not scale.
    CREATE FUNCTION ${s}.audit_${table}() RETURNS trigger LANGUAGE plpgsql
    SET jit = off SET enable_seqscan = off SET enable_nestloop = off AS $fn$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN ${added('added n')}
        WHEN 'DELETE' THEN ${removed('removed o')}
        WHEN 'TRUNCATE' THEN ${removed(`${s}.${table} o`)}
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          ${removed(`removed o WHERE NOT EXISTS (SELECT FROM added n WHERE ${same})`)}
          ${added(`added n WHERE NOT EXISTS (SELECT FROM removed o WHERE ${same})`)}
          ${record('changed', 'n', values('o'), values('n'), `added n JOIN removed o ON ${same} WHERE ${values('o')} IS DISTINCT FROM ${values('n')}`)}
      END CASE;
      RETURN NULL;
    END $fn$;
    ${trigger('AFTER', 'insert', 'REFERENCING NEW TABLE AS added')}
    ${trigger('AFTER', 'update', 'REFERENCING OLD TABLE AS removed NEW TABLE AS added')}
    ${trigger('AFTER', 'delete', 'REFERENCING OLD TABLE AS removed')}
    ${trigger('BEFORE', 'truncate')}`;
}

/** A foreign key's cascade would remove the grants after the row, when its name can no longer be read. */
function removeGrantsFirst(s: string, table: string, statements: string, when = 'true'): string {
  return `
    CREATE FUNCTION ${s}.release_${table}() RETURNS trigger LANGUAGE plpgsql SET jit = off SET enable_seqscan = off AS $fn$
    BEGIN
      ${statements}
      RETURN OLD;
    END $fn$;
    CREATE TRIGGER remove_grants_first BEFORE DELETE ON ${s}.${table}
      FOR EACH ROW WHEN (${when}) EXECUTE FUNCTION ${s}.release_${table}();`;
}

/** The audit log. Triggers write it, so no way of changing a grant or a definition can pass it by. */
export function audit({ s }: MigrationContext): string {
  const releaseBundle = (kind: string): string => `
    DELETE FROM ${s}.grants WHERE holder_${kind}_id = OLD.id OR ${kind}_id = OLD.id;
    DELETE FROM ${s}.revisions WHERE holder = '${kind}:' || OLD.id;`;

  return `
    -- No foreign keys: an entry outlives what it names.
    CREATE TABLE ${s}.audit_log (
      id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
      at timestamptz NOT NULL,
      actor text,
      reason text,
      database_user text NOT NULL,
      action text NOT NULL,
      -- 'performer:KEY', 'role:NAME' or 'plan:NAME'. NULL where the entry is about the target's definition.
      holder text COLLATE "C",
      performer_identifier text,
      -- 'ability:NAME', 'role:NAME' or 'plan:NAME'.
      target text COLLATE "C" NOT NULL,
      effect text,
      on_type text,
      on_id text,
      tenant text,
      before jsonb,
      after jsonb
    );

    -- Hashes keep these small and quick to write, however long the names are.
    ${['holder', 'performer_identifier', 'target', 'actor']
      .map((name) => `CREATE INDEX ON ${s}.audit_log (hashtext(${name}), id) WHERE ${name} IS NOT NULL;`)
      .join('\n')}
    CREATE INDEX ON ${s}.audit_log USING brin (at);

    ${recordChanges(s, 'grants', grantRecorder(s))}
    ${Object.entries(DEFINITIONS)
      .map(([kind, table]) => recordChanges(s, table, definitionRecorder(kind)))
      .join('\n')}

    ${removeGrantsFirst(s, 'abilities', `DELETE FROM ${s}.grants WHERE ability_id = OLD.id;`)}
    ${removeGrantsFirst(s, 'roles', releaseBundle('role'))}
    ${removeGrantsFirst(s, 'plans', releaseBundle('plan'))}
    ${removeGrantsFirst(
      s,
      'performers',
      `DELETE FROM ${s}.grants WHERE holder_performer_id = OLD.id;`,
      'OLD.identifier IS NOT NULL',
    )}
  `;
}
