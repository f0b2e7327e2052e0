import type { MigrationContext } from '../migration';

/** The most keys that a list's plan is given as constants. */
const FEW = 2000;

/**
 * No one form of "this key is among those" is fast both for someone with 10 grants and for someone with
 * 100,000. These functions let PostgreSQL pick the form while it plans a list. They run with the caller's rights.
 *
 * Two of them read the database and are IMMUTABLE all the same, so that the planner calls them. What they saw
 * lets a row in only if nothing was committed between planning and running; otherwise the keys are read again.
 *
 * The PARALLEL labels let a large count use several workers. `few_keys` has run before they start. What `all_keys`
 * reads is also in the look-up beside it, where PostgreSQL sees whether it is safe; `is_among_excluded` has no such
 * look-up, and so no label.
 */
export function lists({ s }: MigrationContext): string {
  return `
    -- Equal at two times only if both see the same rows. A replica's snapshot does not show all its commits.
    CREATE FUNCTION ${s}.moment() RETURNS text LANGUAGE plpgsql STABLE PARALLEL RESTRICTED AS $fn$
    BEGIN
      RETURN CASE WHEN NOT pg_is_in_recovery() THEN pg_current_snapshot()::text || ' ' || statement_timestamp() END;
    END $fn$;

    CREATE FUNCTION ${s}.moment_of_planning() RETURNS text LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED AS $fn$
    BEGIN
      RETURN ${s}.moment();
    END $fn$;

    -- The results of a query as an array of the sample's type, or NULL if they are many. With a digest, the
    -- query keeps its plan.
    CREATE FUNCTION ${s}.few_keys(sample anyelement, query_digest text, query text, arguments text, tables regclass[])
    RETURNS anyarray LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED SET jit = off AS $fn$
    DECLARE
      keys ALIAS FOR $0;
      if_few text := ' FROM (SELECT ARRAY(SELECT * FROM (' || query || ') found LIMIT ${String(FEW + 1)}) AS keys OFFSET 0) found'
        || ' WHERE cardinality(keys) <= ${String(FEW)}';
    BEGIN
      IF query_digest IS NULL THEN
        EXECUTE 'SELECT keys' || if_few INTO keys;
      ELSE
        keys := ${s}.run_with_kept_plan('few_' || query_digest, 'SELECT to_json(keys::text)' || if_few, arguments, tables) #>> '{}';
      END IF;
      RETURN keys;
    EXCEPTION WHEN data_exception THEN
      -- A key that the sample's type cannot hold.
      RETURN NULL;
    END $fn$;

    -- The query is planned only if its results are needed. The small ROWS makes IN hash them, however many they are.
    CREATE FUNCTION ${s}.all_keys(sample anyelement, query text) RETURNS SETOF anyelement
    LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 SET jit = off AS $fn$
    BEGIN
      RETURN QUERY EXECUTE query;
    END $fn$;

    -- The planner puts this body in the call's place. The last two arguments give one answer in two ways.
    -- Few keys drive an index. Of many, each row is looked up singly, which soon fills a page; a statement
    -- that is still going at the given time reads them all once instead.
    CREATE FUNCTION ${s}.is_among(
      key anyelement, few anyarray, few_are_current boolean, singly_until timestamptz,
      looked_up_singly boolean, found_among_all boolean
    ) RETURNS boolean LANGUAGE sql VOLATILE PARALLEL SAFE AS $fn$
      SELECT (few IS NULL OR cardinality(few) > 0 AND key = ANY (few)) AND CASE
        WHEN few IS NOT NULL AND few_are_current THEN TRUE
        WHEN few IS NULL AND clock_timestamp() < singly_until THEN looked_up_singly
        ELSE found_among_all
      END
    $fn$;

    -- The same for keys that keep a row out, of which not even a new one may be missed.
    CREATE FUNCTION ${s}.is_among_excluded(key anyelement, few anyarray, few_are_current boolean, found_among_all boolean)
    RETURNS boolean LANGUAGE sql STABLE AS $fn$
      SELECT CASE WHEN few IS NOT NULL AND few_are_current THEN key = ANY (few) ELSE found_among_all END
    $fn$;
  `;
}
