import type { MigrationContext } from '../migration';

/** What `await_other_half` is called about. */
export const TOPICS = { denialsOfRoles: '1', parents: '2' } as const;

/** The transaction does not see what was committed while it waited. */
export const HAS_OLD_SNAPSHOT =
  "current_setting('transaction_isolation') IN ('repeatable read', 'serializable')";

/** Call `require_reader(2)` when storing something that an older release would miss, and so allow too much. */
export function readers({ s }: MigrationContext): string {
  const lock = (name: string, key: string): string =>
    `PERFORM pg_advisory_${name}('${s.replaceAll("'", "''")}.migrations'::regclass::oid::integer, ${key})`;
  return `
    -- Such a thing can come in two halves, from two transactions that do not see each other. So the writer of the
    -- rare half (a role's denial, a new parent) waits for those of the common one, and they for it. Each looks afterwards.
    CREATE FUNCTION ${s}.await_other_half(topic integer, is_rare boolean) RETURNS void LANGUAGE plpgsql AS $fn$
    BEGIN
      IF is_rare THEN
        ${lock('xact_lock', 'topic')};
        UPDATE ${s}.migrations SET oldest_reader = oldest_reader WHERE version = 2;
      ELSE
        ${lock('xact_lock_shared', 'topic')};
        -- This fails in a transaction whose snapshot is too old to show the rare half.
        IF ${HAS_OLD_SNAPSHOT} THEN
          PERFORM FROM ${s}.migrations WHERE version = 2 FOR SHARE;
        END IF;
      END IF;
    END $fn$;

    CREATE FUNCTION ${s}.require_reader(needed integer) RETURNS void LANGUAGE plpgsql AS $fn$
    BEGIN
      UPDATE ${s}.migrations SET oldest_reader = needed WHERE version = needed AND oldest_reader < needed;
      -- An older server then drops its cache, and each of its loads finds that it cannot serve the schema.
      IF FOUND THEN
        PERFORM ${s}.announce_everything();
      END IF;
    END $fn$;
  `;
}
