import type { MigrationContext } from '../migration';

/** Refuses cycles and overlong chains in the database, so that raw SQL cannot write one either. */
export function inheritance({ s }: MigrationContext): string {
  const trigger = (event: string): string => `
    CREATE TRIGGER check_inheritance_on_${event} AFTER ${event} ON ${s}.grants
      REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION ${s}.check_inheritance();`;

  return `
    CREATE TABLE ${s}.inheritance_lock (only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row));

    CREATE FUNCTION ${s}.check_inheritance() RETURNS trigger LANGUAGE plpgsql SET jit = off AS $fn$
    DECLARE
      deepest CONSTANT integer := 64;
      fault record;
    BEGIN
      IF NOT EXISTS (SELECT FROM added WHERE holder_performer_id IS NULL AND ability_id IS NULL) THEN
        RETURN NULL;
      END IF;

      -- Writers take turns. Writing a row, unlike locking one, also stops a transaction whose
      -- snapshot is too old to show the other half of a cycle.
      INSERT INTO ${s}.inheritance_lock VALUES (true) ON CONFLICT (only_row) DO UPDATE SET only_row = true;

      WITH RECURSIVE origins AS (
        SELECT DISTINCT holder, holder_role_id AS role_id, holder_plan_id AS plan_id
        FROM added WHERE holder_performer_id IS NULL AND ability_id IS NULL
      ), below (origin, bundle, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, g.target, depth + 1 FROM below
        JOIN ${s}.grants g ON g.holder = bundle AND g.on_id IS NULL AND g.target > 'plan'
        WHERE depth <= deepest
      ), above (origin, role_id, plan_id, depth) AS (
        SELECT holder, role_id, plan_id, 0 FROM origins
        UNION
        SELECT origin, g.holder_role_id, g.holder_plan_id, depth + 1 FROM above a
        JOIN ${s}.grants g ON (g.role_id = a.role_id OR g.plan_id = a.plan_id) AND g.holder_performer_id IS NULL
        WHERE depth <= deepest
      )
      SELECT b.is_cycle, coalesce('role "' || r.identifier, 'plan "' || p.identifier) || '"' AS bundle
      INTO fault
      FROM origins o
      JOIN (
        SELECT origin, max(depth) AS depth, bool_or(bundle = origin AND depth > 0) AS is_cycle
        FROM below GROUP BY origin
      ) b ON b.origin = o.holder
      JOIN (SELECT origin, max(depth) AS depth FROM above GROUP BY origin) a ON a.origin = o.holder
      LEFT JOIN ${s}.roles r ON r.id = o.role_id
      LEFT JOIN ${s}.plans p ON p.id = o.plan_id
      WHERE b.is_cycle OR a.depth + b.depth > deepest
      ORDER BY b.is_cycle DESC LIMIT 1;

      IF NOT FOUND THEN
        RETURN NULL;
      ELSIF fault.is_cycle THEN
        RAISE 'The % would inherit from itself. Revoke another link of that cycle first.', fault.bundle
          USING ERRCODE = 'TA001';
      END IF;
      RAISE 'Inheritance through the % would be more than % levels deep. Flatten it.', fault.bundle, deepest
        USING ERRCODE = 'TA002';
    END $fn$;
    ${trigger('insert')}
    ${trigger('update')}
  `;
}
