import type { MigrationContext } from '../migration';

/** Call `require_reader(2)` when storing something that an older release would miss, and so allow too much. */
export function readers({ s }: MigrationContext): string {
  return `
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
