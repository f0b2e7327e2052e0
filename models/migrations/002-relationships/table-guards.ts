import type { MigrationContext } from '../migration';

/**
 * Grants know a table by its name. These fail the statement that would look them up under a name that is not the
 * table's, or not one table's. They run inside that statement, so no process can act on what it learnt earlier.
 */
export function tableGuards({ s }: MigrationContext): string {
  // A function without a PARALLEL label would keep the whole of a list to one process.
  const byIndex =
    'LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET jit = off SET plan_cache_mode = force_generic_plan';
  return `
    -- Our triggers stay on a table that is renamed, and their function tells which one it is in the registry.
    -- to_regclass() fails for a schema that the role may not use, so it is given no schema.
    CREATE FUNCTION ${s}.require_current_name(of_type text, in_schema name, by_name name) RETURNS boolean ${byIndex} AS $fn$
    DECLARE
      found_table oid;
      earlier text;
    BEGIN
      IF in_schema IS NULL THEN
        found_table := to_regclass(quote_ident(by_name));
      ELSE
        SELECT oid INTO found_table FROM pg_class
        WHERE relname = by_name AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = in_schema);
      END IF;
      IF EXISTS (SELECT FROM ${s}.app_tables WHERE type = of_type AND relation = found_table) THEN RETURN true; END IF;

      SELECT a.type INTO earlier FROM pg_trigger t
      JOIN pg_proc p ON p.oid = t.tgfoid
        AND p.pronamespace = (SELECT typnamespace FROM pg_type WHERE oid = pg_typeof(NULL::${s}.app_tables))
      JOIN ${s}.app_tables a ON p.proname = 'app_table_' || a.id
      WHERE t.tgrelid = found_table AND t.tgparentid = 0 AND starts_with(t.tgname, 'Terminator delete') AND a.type <> of_type
      LIMIT 1;
      IF NOT FOUND THEN RETURN true; END IF;
      RAISE EXCEPTION USING ERRCODE = 'TA010', MESSAGE = format(
        'The grants and denials of the table %s are still under its earlier name, %s. Call await terminator.migrate(), or run "npx terminator setup".',
        of_type, earlier);
    END $fn$;

    -- For an app in which each query chooses its search path.
    CREATE FUNCTION ${s}.require_one_table(by_name name) RETURNS boolean ${byIndex} AS $fn$
    BEGIN
      IF NOT EXISTS (SELECT FROM pg_class WHERE relname = by_name AND relkind IN ('r', 'p', 'v', 'm', 'f') OFFSET 1) THEN
        RETURN true;
      END IF;
      RAISE EXCEPTION USING ERRCODE = 'TA011', MESSAGE = format(
        'Several schemas have a table %s, and with searchPath an id does not tell whose row is meant. Use Model.schema(name), '
        'and attach or track each schema. Revoke the grants and denials on its records that have no tenant.', by_name);
    END $fn$;

    -- There, a grant's tenant is all that ties it to one schema.
    CREATE FUNCTION ${s}.require_clear_grants(of_type text, by_name name, holders text[]) RETURNS boolean ${byIndex} AS $fn$
    BEGIN
      IF EXISTS (
        SELECT FROM ${s}.grants WHERE holder = ANY (holders) AND on_type = of_type AND on_id IS NOT NULL AND tenant IS NULL
      ) THEN
        RETURN ${s}.require_one_table(by_name);
      END IF;
      RETURN true;
    END $fn$;
  `;
}
