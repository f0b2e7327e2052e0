import type { MigrationContext } from '../migration';

/** Records who a performer is: a change of its user, and its identities. A sign-up gives no access, and is left out. */
export function linkAudit({ s, idType }: MigrationContext): string {
  const asOwner = 'LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp';
  const ofUser = (row: string, action: string): string => `
    PERFORM ${s}.audit_link('${action}', ${row}.performer_id, 'user', coalesce(
      (SELECT type FROM ${s}.app_tables WHERE id = ${row}.table_id), '#' || ${row}.table_id
    ), ${row}.user_id);`;
  const ofIdentity = (row: string, action: string): string =>
    `PERFORM ${s}.audit_link('${action}', ${row}.performer_id, 'identity', ${row}.issuer, ${row}.subject);`;

  return `
    -- on_type and on_id hold a user's table and key, or an identity's issuer and subject.
    CREATE FUNCTION ${s}.audit_link(what text, performer ${idType}, kind text, scope text, name text) RETURNS void
    LANGUAGE plpgsql STRICT SET enable_seqscan = off AS $fn$
    BEGIN
      INSERT INTO ${s}.audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, on_type, on_id)
      VALUES (
        date_trunc('milliseconds', clock_timestamp()), nullif(current_setting('terminator.actor', true), ''),
        nullif(current_setting('terminator.reason', true), ''), session_user, what, 'performer:' || performer,
        (SELECT identifier FROM ${s}.performers WHERE id = performer), kind || ':' || scope || ':' || name, scope, name
      );
    END $fn$;

    CREATE FUNCTION ${s}.audit_links() RETURNS trigger ${asOwner} AS $fn$
    BEGIN
      ${ofUser('OLD', 'removed')}
      ${ofUser('NEW', 'added')}
      RETURN NULL;
    END $fn$;
    CREATE TRIGGER audit_update AFTER UPDATE OF performer_id ON ${s}.links
      FOR EACH ROW WHEN (OLD.performer_id IS DISTINCT FROM NEW.performer_id) EXECUTE FUNCTION ${s}.audit_links();

    CREATE FUNCTION ${s}.audit_identities() RETURNS trigger ${asOwner} AS $fn$
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN
        PERFORM ${s}.audit_link('removed', performer_id, 'identity', issuer, subject) FROM ${s}.identities;
      ELSIF OLD IS DISTINCT FROM NEW THEN
        ${ofIdentity('OLD', 'removed')}
        ${ofIdentity('NEW', 'added')}
      END IF;
      RETURN NULL;
    END $fn$;
    CREATE TRIGGER audit_row AFTER INSERT OR UPDATE OR DELETE ON ${s}.identities
      FOR EACH ROW EXECUTE FUNCTION ${s}.audit_identities();
    CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON ${s}.identities EXECUTE FUNCTION ${s}.audit_identities();
    REVOKE ALL ON FUNCTION ${s}.audit_links, ${s}.audit_identities FROM PUBLIC;
  `;
}
