import type { MigrationContext } from '../migration';

/** The most plans that one connection keeps, and the most bytes of SQL that they may have between them. */
const [KEPT, KEPT_BYTES] = [100, 500_000];

/**
 * A check through parents or `related` takes longer to plan than to run. This keeps its plan for the life of
 * the connection. It prepares and runs in one call, so a pooler may hand out any connection in between.
 *
 * PostgreSQL plans anew after a change to a table, but keeps the types that it first gave the parameters: a column
 * changed from date to timestamptz would still be compared with a date. So the types are part of the plan's name.
 */
export function keptPlans({ s }: MigrationContext): string {
  return `
    CREATE FUNCTION ${s}.run_with_kept_plan(query_digest text, query text, arguments text, tables regclass[]) RETURNS json
    LANGUAGE plpgsql SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $fn$
    DECLARE
      plan_name text := 'terminator_plan_' || query_digest;
      run text;
      dropped text;
      result json;
    BEGIN
      IF cardinality(tables) > 0 THEN
        plan_name := plan_name || '_' || (
          SELECT sum(hashtextextended(concat_ws(' ', attrelid, attname, atttypid), 0))
          FROM pg_attribute WHERE attrelid = ANY (tables::oid[]) AND attnum > 0
        );
      END IF;
      run := format('EXECUTE %I %s', plan_name, arguments);
      BEGIN
        EXECUTE run INTO result;
        RETURN result;
      EXCEPTION WHEN invalid_sql_statement_name OR data_exception OR syntax_error_or_access_rule_violation THEN
        -- There is no plan yet, or it no longer fits the schema. Any other cause comes up again below.
        FOR dropped IN
          SELECT name FROM (
            SELECT name, count(*) OVER () AS kept, sum(octet_length(statement)) OVER () AS bytes
            FROM pg_prepared_statements WHERE starts_with(name, 'terminator_plan_')
          ) plans WHERE name = plan_name OR kept >= ${String(KEPT)} OR bytes >= ${String(KEPT_BYTES)}
        LOOP
          EXECUTE format('DEALLOCATE %I', dropped);
        END LOOP;
      END;
      EXECUTE format('PREPARE %I AS %s', plan_name, query);
      EXECUTE run INTO result;
      RETURN result;
    END $fn$;
  `;
}
