import { announcing } from '../announcing';
import type { MigrationContext } from '../migration';

const AS_OWNER =
  'SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off';

/** Which user has which performer. Triggers on the app's tables keep it, through the functions of `linking`. */
export function links(context: MigrationContext): string {
  const { s, idType } = context;
  const holders = (rows: string): string =>
    `SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM ${rows} WHERE performer_id IS NOT NULL`;

  return `
    -- No foreign keys: checking one reads an index page, over which unrelated SERIALIZABLE sign-ups conflict.
    CREATE TABLE ${s}.links (
      table_id integer NOT NULL,
      -- NULL once the performer is deleted. The row stays, so that migrate() does not give the user another.
      performer_id ${idType} UNIQUE,
      -- Soft-deleted, or deleted while triggers were off.
      is_deleted boolean NOT NULL DEFAULT false,
      user_id text COLLATE "C" NOT NULL,
      PRIMARY KEY (user_id, table_id)
    );
    ${announcing(context, 'links', holders, ['update', 'delete'])}

    -- While this is on, a performerId column may be written. The first version knows only the first setting.
    CREATE FUNCTION ${s}.set_copying(is_on boolean) RETURNS void LANGUAGE plpgsql AS $fn$
    BEGIN
      PERFORM set_config(name, CASE WHEN is_on THEN 'on' ELSE '' END, true)
      FROM unnest('{terminator.linking, terminator.copying}'::text[]) name;
    END $fn$;

    CREATE FUNCTION ${s}.release_links() RETURNS trigger LANGUAGE plpgsql ${AS_OWNER} AS $fn$
    DECLARE
      gone ${idType}[];
      tables integer[];
      copy record;
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM ${s}.links;
      ELSE
        gone := ARRAY(SELECT id FROM removed);
        WITH released AS (UPDATE ${s}.links SET performer_id = NULL WHERE performer_id = ANY (gone) RETURNING table_id)
        SELECT array_agg(DISTINCT table_id) INTO tables FROM released;
        IF tables IS NULL THEN RETURN NULL; END IF;
      END IF;

      FOR copy IN
        SELECT c.oid::regclass AS relation, a.attname FROM ${s}.app_tables t
        JOIN pg_namespace n ON n.nspname = t.schema_name
        JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = t.table_name AND c.relkind IN ('r', 'p')
        JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = t.performer_column
        WHERE tables IS NULL OR t.id = ANY (tables)
      LOOP
        PERFORM ${s}.set_copying(true);
        EXECUTE format('UPDATE %s SET %I = NULL WHERE %2$I %s', copy.relation, copy.attname,
          CASE WHEN gone IS NULL THEN 'IS NOT NULL' ELSE '= ANY ($1)' END) USING gone;
        PERFORM ${s}.set_copying(false);
      END LOOP;
      RETURN NULL;
    END $fn$;
    REVOKE ALL ON FUNCTION ${s}.release_links FROM PUBLIC;
    CREATE TRIGGER release_links AFTER DELETE ON ${s}.performers REFERENCING OLD TABLE AS removed
      FOR EACH STATEMENT EXECUTE FUNCTION ${s}.release_links();
    CREATE TRIGGER release_all_links AFTER TRUNCATE ON ${s}.performers EXECUTE FUNCTION ${s}.release_links();
  `;
}
