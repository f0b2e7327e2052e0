import type { MigrationContext } from '../migration';

const TRANSITIONS = {
  insert: 'REFERENCING NEW TABLE AS added',
  update: 'REFERENCING OLD TABLE AS removed NEW TABLE AS added',
  delete: 'REFERENCING OLD TABLE AS removed',
  truncate: '',
};

/**
 * What keeps caches true. Each change is announced as JSON, `[[holder, tenant], …]`, or as `*` for
 * everything. A change to a role or plan, or to the catalogue of names, also gives it a new revision,
 * by which a load can tell whether contents that it already holds belong to its own snapshot.
 */
export function changes({ s, channel }: MigrationContext): string {
  const triggers = (table: string, fn: string, events = Object.entries(TRANSITIONS)): string =>
    events
      .map(
        ([event, transitions]) => `
          CREATE TRIGGER announce_${event} AFTER ${event} ON ${s}.${table} ${transitions}
            FOR EACH STATEMENT EXECUTE FUNCTION ${s}.${fn}();
          ALTER TABLE ${s}.${table} ENABLE ALWAYS TRIGGER announce_${event};`,
      )
      .join('');
  // Grants on single records are read when they are asked about, so no cache holds them.
  const holdersIn = (table: string): string =>
    `SELECT DISTINCT holder, tenant FROM ${table} WHERE on_id IS NULL`;
  const announce = (rows: string): string =>
    `PERFORM ${s}.announce((SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (${rows}) changed))`;

  return `
    -- A revision is the set of tokens that a snapshot sees. Writers add rows and never wait for each other.
    CREATE TABLE ${s}.revisions (
      holder text COLLATE "C" NOT NULL,
      tenant text NOT NULL,
      token uuid NOT NULL DEFAULT gen_random_uuid(),
      PRIMARY KEY (holder, tenant, token)
    );

    CREATE FUNCTION ${s}.revise(holders text[], tenants text[]) RETURNS void LANGUAGE plpgsql AS $fn$
    BEGIN
      BEGIN
        DELETE FROM ${s}.revisions WHERE ctid = ANY (ARRAY(
          SELECT r.ctid FROM unnest(holders, tenants) AS changed (holder, tenant)
          JOIN ${s}.revisions r USING (holder, tenant) FOR UPDATE OF r SKIP LOCKED
        ));
      EXCEPTION WHEN serialization_failure THEN
        NULL; -- Another writer has tidied already.
      END;
      INSERT INTO ${s}.revisions (holder, tenant) SELECT * FROM unnest(holders, tenants);
    END $fn$;

    CREATE FUNCTION ${s}.announce_everything() RETURNS void LANGUAGE plpgsql AS $fn$
    BEGIN
      PERFORM ${s}.revise('{catalogue}', '{""}'), pg_notify('${channel}', '*');
    END $fn$;

    CREATE FUNCTION ${s}.announce(changed jsonb) RETURNS void LANGUAGE plpgsql STRICT AS $fn$
    BEGIN
      PERFORM ${s}.revise(array_agg(c ->> 0), array_agg(coalesce(c ->> 1, '')))
      FROM jsonb_array_elements(changed) c WHERE c ->> 0 NOT LIKE 'performer:%' HAVING count(*) > 0;
      -- A payload of 8,000 bytes would fail the write.
      PERFORM pg_notify('${channel}', CASE WHEN octet_length(changed::text) < 7900 THEN changed::text ELSE '*' END);
    END $fn$;

    CREATE FUNCTION ${s}.announce_grants() RETURNS trigger LANGUAGE plpgsql AS $fn$
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN ${announce(holdersIn('added'))};
        WHEN 'DELETE' THEN ${announce(holdersIn('removed'))};
        WHEN 'UPDATE' THEN ${announce(`${holdersIn('added')} UNION ${holdersIn('removed')}`)};
        ELSE PERFORM ${s}.announce_everything();
      END CASE;
      RETURN NULL;
    END $fn$;

    CREATE FUNCTION ${s}.announce_performers() RETURNS trigger LANGUAGE plpgsql AS $fn$
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN
        PERFORM ${s}.announce_everything();
      ELSE
        ${announce(`SELECT 'performer:' || id AS holder, NULL AS tenant FROM removed`)};
      END IF;
      RETURN NULL;
    END $fn$;

    CREATE FUNCTION ${s}.announce_names() RETURNS trigger LANGUAGE plpgsql AS $fn$
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM FROM added LIMIT 1;
        WHEN 'DELETE' THEN PERFORM FROM removed LIMIT 1;
        WHEN 'UPDATE' THEN PERFORM FROM (SELECT id, identifier FROM added EXCEPT SELECT id, identifier FROM removed) renamed;
        ELSE PERFORM true;
      END CASE;
      IF FOUND THEN
        PERFORM ${s}.announce_everything();
      END IF;
      RETURN NULL;
    END $fn$;

    ${triggers('grants', 'announce_grants')}
    ${triggers(
      'performers',
      'announce_performers',
      Object.entries(TRANSITIONS).filter(([event]) => event !== 'insert'),
    )}
    ${['abilities', 'roles', 'plans'].map((table) => triggers(table, 'announce_names')).join('')}
  `;
}
