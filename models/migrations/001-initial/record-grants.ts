import type { MigrationContext } from '../migration';

/**
 * Indexes and functions for grants on single records. The functions keep a list's SQL short, and
 * PostgreSQL plans them once for each connection.
 */
export function recordGrants({ s }: MigrationContext): string {
  const counts = `coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of)`;
  const planning = 'SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan';
  const roleOnRecord = `
    g.holder = performer AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL`;
  const firstRole = `SELECT g.target FROM ${s}.grants g WHERE ${roleOnRecord} ORDER BY g.target LIMIT 1`;
  const ids = 'g.on_id, g.on_integer, g.on_uuid';

  return `
    CREATE INDEX ON ${s}.grants (on_type, on_id) WHERE on_type IS NOT NULL;
    CREATE INDEX ON ${s}.grants (holder, on_type, on_integer) WHERE on_integer IS NOT NULL;
    CREATE INDEX ON ${s}.grants (holder, on_type, on_uuid) WHERE on_uuid IS NOT NULL;
    CREATE INDEX denials_on_records ON ${s}.grants (holder, on_type, target) WHERE effect = 'deny' AND on_id IS NOT NULL;
    CREATE INDEX roles_on_records ON ${s}.grants (holder, on_type, target) WHERE role_id IS NOT NULL AND on_id IS NOT NULL;

    -- Of the roles that a performer holds on records of a type, those that lead to one of the targets.
    CREATE FUNCTION ${s}.record_roles_leading_to(
      targets text[], with_effect text, performer text, entity_type text, in_tenant text, as_of timestamptz
    ) RETURNS text[] LANGUAGE plpgsql STABLE ${planning} AS $fn$
    DECLARE
      first_role text := (${firstRole});
    BEGIN
      IF first_role IS NULL THEN
        RETURN '{}';
      END IF;
      RETURN ARRAY(
        -- One index step for each distinct role, however many records it is held on.
        WITH RECURSIVE held (role) AS (
          SELECT first_role COLLATE "C"
          UNION ALL
          SELECT (SELECT g.target FROM ${s}.grants g WHERE ${roleOnRecord} AND g.target > role ORDER BY g.target LIMIT 1)
          FROM held WHERE role IS NOT NULL
        ), reached (origin, role) AS (
          SELECT role, role FROM held WHERE role IS NOT NULL
          UNION
          SELECT origin, inherited.target FROM reached, LATERAL (
            SELECT g.target FROM ${s}.grants g
            WHERE g.holder = role AND g.on_id IS NULL AND g.target > 'role' AND ${counts} OFFSET 0
          ) inherited
        )
        SELECT DISTINCT origin FROM reached WHERE role = ANY (targets) OR EXISTS (
          SELECT FROM ${s}.grants g
          WHERE g.holder = role AND g.on_id IS NULL AND g.on_type IS NULL
            AND g.target = ANY (targets) AND g.effect = with_effect AND ${counts} OFFSET 0
        )
      );
    END $fn$;

    -- The small ROWS makes NOT IN hash the result, however large it is, rather than rescan it for each row.
    CREATE FUNCTION ${s}.record_denials(
      targets text[], holders text[], performer text, entity_type text, in_tenant text, as_of timestamptz
    ) RETURNS TABLE (on_id text, on_integer bigint, on_uuid uuid) LANGUAGE plpgsql STABLE ROWS 10 ${planning} AS $fn$
    DECLARE
      denying text[];
    BEGIN
      RETURN QUERY SELECT ${ids} FROM ${s}.grants g
        WHERE g.holder = ANY (holders) AND g.on_type = entity_type AND g.target = ANY (targets)
          AND g.effect = 'deny' AND g.on_id IS NOT NULL AND ${counts};
      IF (${firstRole}) IS NOT NULL THEN
        denying := ${s}.record_roles_leading_to(targets, 'deny', performer, entity_type, in_tenant, as_of);
        RETURN QUERY SELECT ${ids} FROM ${s}.grants g WHERE ${roleOnRecord} AND g.target = ANY (denying) AND ${counts};
      END IF;
    END $fn$;
  `;
}
