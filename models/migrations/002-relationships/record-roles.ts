import type { MigrationContext } from '../migration';

const FEW_MEMBERS = 4;

/**
 * What lists ask about roles on single records, now that groups hold them too. `members` are the keys of a
 * performer and their groups. The functions keep a list's SQL short, and are planned once for each connection.
 */
export function recordRoles({ s }: MigrationContext): string {
  const counts = `coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of)`;
  const planning = 'SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan';
  const roleOnRecord = 'g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL';
  const nextRole = (after: string): string => `(
    SELECT g.target FROM ${s}.grants g
    WHERE g.holder = member AND ${roleOnRecord} AND g.target > ${after} ORDER BY g.target LIMIT 1
  )`;
  const ids = 'g.on_id, g.on_integer, g.on_uuid';

  return `
    -- Roles that lead to one of the targets: at least all such that the members hold on records of a type.
    CREATE FUNCTION ${s}.roles_leading_to(
      targets text[], with_effect text, members text[], entity_type text, in_tenant text, as_of timestamptz
    ) RETURNS text[] LANGUAGE plpgsql STABLE PARALLEL SAFE ${planning} AS $fn$
    DECLARE
      roles text[];
      most CONSTANT integer := 2 * cardinality(members);
      grants_read integer;
    BEGIN
      -- For a member of many groups it is quicker to start from the targets, unless very many hold those.
      IF cardinality(members) > ${String(FEW_MEMBERS)} THEN
        WITH RECURSIVE above (holder, tenant, leads) AS (
          SELECT unnest(targets) COLLATE "C", NULL, true
          UNION
          SELECT next.* FROM above, LATERAL (
            SELECT g.holder, g.tenant,
              g.holder_role_id IS NOT NULL AND (g.role_id IS NOT NULL OR g.effect = with_effect) AND ${counts}
            FROM ${s}.grants g WHERE g.target = above.holder AND g.holder_performer_id IS NULL AND g.on_type IS NULL OFFSET 0
          ) next WHERE above.leads
        )
        SELECT count(*), array_agg(DISTINCT holder) FILTER (WHERE leads AND starts_with(holder, 'role:'))
        INTO grants_read, roles FROM (SELECT * FROM above LIMIT most) first;
        IF grants_read < most THEN
          RETURN coalesce(roles, '{}');
        END IF;
      END IF;

      roles := ARRAY(
        -- One index step for each member and distinct role, however many records it is held on.
        WITH RECURSIVE held (member, role) AS (
          SELECT member, ${nextRole("''")} FROM unnest(members) member
          UNION ALL
          SELECT member, ${nextRole('role')} FROM held WHERE role IS NOT NULL
        )
        SELECT DISTINCT role FROM held WHERE role IS NOT NULL
      );
      IF roles = '{}' THEN
        RETURN roles;
      END IF;
      RETURN ARRAY(
        WITH RECURSIVE reached (origin, role) AS (
          SELECT role, role COLLATE "C" FROM unnest(roles) role
          UNION
          SELECT origin, inherited.target FROM reached, LATERAL (
            SELECT g.target FROM ${s}.grants g
            WHERE g.holder = role AND g.on_id IS NULL AND g.target > 'role:' AND g.target < 'role;' AND ${counts} OFFSET 0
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
    CREATE FUNCTION ${s}.denied_records(
      targets text[], holders text[], members text[], entity_type text, in_tenant text, as_of timestamptz
    ) RETURNS TABLE (on_id text, on_integer bigint, on_uuid uuid) LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 ${planning} AS $fn$
    DECLARE
      denying text[] := ${s}.roles_leading_to(targets, 'deny', members, entity_type, in_tenant, as_of);
    BEGIN
      RETURN QUERY SELECT ${ids} FROM ${s}.grants g
        WHERE g.holder = ANY (holders) AND g.on_type = entity_type AND g.target = ANY (targets)
          AND g.effect = 'deny' AND g.on_id IS NOT NULL AND ${counts};
      IF denying <> '{}' THEN
        RETURN QUERY SELECT ${ids} FROM ${s}.grants g
          WHERE g.holder = ANY (members) AND ${roleOnRecord} AND g.target = ANY (denying) AND ${counts};
      END IF;
    END $fn$;
  `;
}
