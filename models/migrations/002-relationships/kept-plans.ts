import type { MigrationContext } from '../migration';

/** The most plans that one connection keeps. */
const KEPT = 100;

/**
 * A check through parents or `related` takes longer to plan than to run. This keeps its plan for the life of
 * the connection. It prepares and runs in one call, so a pooler may hand out any connection in between.
 */
export function keptPlans({ s }: MigrationContext): string {
  return `
    CREATE FUNCTION ${s}.run_with_kept_plan(query_digest text, query text, arguments text) RETURNS json
    LANGUAGE plpgsql SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $fn$
    DECLARE
      plan_name text := 'terminator_plan_' || query_digest;
      run text := format('EXECUTE %I %s', plan_name, arguments);
      dropped text;
      result json;
    BEGIN
      BEGIN
        EXECUTE run INTO result;
        RETURN result;
      EXCEPTION WHEN invalid_sql_statement_name OR data_exception OR syntax_error_or_access_rule_violation THEN
        -- There is no plan yet, or a column's type has changed since. Any other cause comes up again below.
        FOR dropped IN
          SELECT name FROM (
            SELECT name, count(*) OVER () AS kept FROM pg_prepared_statements WHERE starts_with(name, 'terminator_plan_')
          ) plans WHERE name = plan_name OR kept >= ${String(KEPT)}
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
