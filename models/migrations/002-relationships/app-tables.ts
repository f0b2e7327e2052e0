import type { MigrationContext } from '../migration';

/** The registry: what each attached or tracked table was when it was last compared with the catalogue. */
export function appTables({ s }: MigrationContext): string {
  const survivesTruncation = (table: string): string => `
    CREATE TRIGGER set_aside BEFORE TRUNCATE ON ${s}.${table} EXECUTE FUNCTION ${s}.survive_truncation();
    CREATE TRIGGER put_back AFTER TRUNCATE ON ${s}.${table} EXECUTE FUNCTION ${s}.survive_truncation();
    ALTER TABLE ${s}.${table} ENABLE ALWAYS TRIGGER set_aside, ENABLE ALWAYS TRIGGER put_back;`;

  return `
    CREATE TABLE ${s}.app_tables (
      id integer PRIMARY KEY,
      -- What grants store as on_type.
      type text NOT NULL UNIQUE,
      schema_name text NOT NULL,
      table_name text NOT NULL,
      -- Not regclass, whose dump cannot be restored without the table. After a restore, our triggers tell which it is.
      relation oid NOT NULL,
      -- One column, except for users with a composite key.
      key_columns text[] NOT NULL,
      key_numbers smallint[] NOT NULL,
      key_type text NOT NULL,

      is_tracked boolean NOT NULL,
      tenant_column text,
      -- [{ association, column, type, targetColumn }, …]
      parents jsonb NOT NULL DEFAULT '[]',

      is_attached boolean NOT NULL,
      performer_column text,
      -- A user is soft-deleted where this column is neither NULL nor deleted_default.
      deleted_column text,
      deleted_default text,
      -- True while links are made from a column that the first version kept.
      is_upgrading boolean NOT NULL DEFAULT false,
      -- False while only the first version's triggers have told of it: no soft deletion, tenant or parents.
      is_described boolean NOT NULL DEFAULT true
    );

    -- Every process reads these along with the catalogue of names.
    CREATE FUNCTION ${s}.renew_catalogue() RETURNS trigger LANGUAGE plpgsql AS $fn$
    BEGIN
      PERFORM ${s}.announce_everything();
      RETURN NULL;
    END $fn$;
    CREATE TRIGGER renew_on_insert AFTER INSERT ON ${s}.app_tables
      FOR EACH ROW WHEN (NEW.is_tracked) EXECUTE FUNCTION ${s}.renew_catalogue();
    CREATE TRIGGER renew_on_change AFTER UPDATE OF parents OR DELETE ON ${s}.app_tables
      FOR EACH ROW WHEN (OLD.is_tracked) EXECUTE FUNCTION ${s}.renew_catalogue();

    -- A test cleaner truncates every table that it finds. These describe the schema, and are not data.
    CREATE FUNCTION ${s}.survive_truncation() RETURNS trigger LANGUAGE plpgsql AS $fn$
    DECLARE
      setting CONSTANT text := 'terminator.rows_of_' || TG_RELID;
      kept text;
    BEGIN
      IF TG_WHEN = 'BEFORE' THEN
        EXECUTE format('SELECT coalesce(json_agg(t), ''[]'') FROM %s t', TG_RELID::regclass) INTO kept;
        PERFORM set_config(setting, kept, true);
      ELSE
        EXECUTE format('INSERT INTO %s SELECT * FROM json_populate_recordset(NULL::%s, %L)',
          TG_RELID::regclass, TG_RELID::regclass, current_setting(setting));
      END IF;
      RETURN NULL;
    END $fn$;
    ${['migrations', 'secret', 'app_tables'].map(survivesTruncation).join('')}
  `;
}
