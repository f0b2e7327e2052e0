import type { MigrationContext } from '../migration';

/** The most keys that a list's plan is given as constants. */
const FEW = 2000;

/**
 * No one form of "this key is among those" is fast both for someone with 10 grants and for someone with
 * 100,000. These functions let PostgreSQL pick the form while it plans a list. They run with the caller's rights.
 */
export function lists({ s }: MigrationContext): string {
  return `
    -- The results of a query as an array of the sample's type, or NULL if they are many. It reads tables, and
    -- is IMMUTABLE only so that the planner calls it. Its result can narrow a list, and never widens one.
    CREATE FUNCTION ${s}.few_keys(sample anyelement, query text) RETURNS anyarray
    LANGUAGE plpgsql IMMUTABLE SET jit = off AS $fn$
    DECLARE
      keys ALIAS FOR $0;
    BEGIN
      EXECUTE 'SELECT ARRAY(SELECT * FROM (' || query || ') found LIMIT ${String(FEW + 1)})' INTO keys;
      RETURN CASE WHEN cardinality(keys) <= ${String(FEW)} THEN keys END;
    EXCEPTION WHEN data_exception THEN
      -- A key that the sample's type cannot hold.
      RETURN NULL;
    END $fn$;

    -- The planner puts this body in the call's place. The last two arguments give one answer in two ways.
    -- Few keys drive an index. Of many, each row is looked up singly, which soon fills a page; a statement
    -- that is still going at the given time reads them all once instead.
    CREATE FUNCTION ${s}.is_among(
      key anyelement, few anyarray, singly_until timestamptz, looked_up_singly boolean, found_among_all boolean
    ) RETURNS boolean LANGUAGE sql VOLATILE AS $fn$
      SELECT (few IS NULL OR key = ANY (few)) AND CASE
        WHEN few IS NULL AND clock_timestamp() < singly_until THEN looked_up_singly ELSE found_among_all
      END
    $fn$;
  `;
}
