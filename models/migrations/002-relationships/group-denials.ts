import type { MigrationContext } from '../migration';
import { HAS_OLD_SNAPSHOT, TOPICS } from './readers';

/** The first version knows no groups. Once one leads to a denial, that version must stop serving the schema. */
export function groupDenials({ s, idType }: MigrationContext): string {
  const trigger = (event: string): string => `
    CREATE TRIGGER check_denials_on_${event} AFTER ${event} ON ${s}.grants
      REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION ${s}.check_group_denials();`;
  const isOfBundle = 'num_nonnulls(holder_role_id, holder_plan_id) = 1';
  /** Whether a query finds a row in `above`: what denies at or below the new grants that are `chosen`, and all that leads to it. */
  const aroundDenials = (chosen: string, query: string): string => `EXISTS (
    WITH RECURSIVE below (holder) AS (
      SELECT target FROM added WHERE ${chosen} AND num_nonnulls(role_id, plan_id) = 1
      UNION
      SELECT next.target FROM below, LATERAL (
        SELECT g.target FROM ${s}.grants g
        WHERE g.holder = below.holder AND g.on_id IS NULL AND num_nonnulls(g.role_id, g.plan_id) = 1 OFFSET 0
      ) next
    ), above (holder) AS (
      SELECT holder FROM added WHERE ${chosen} AND effect = 'deny'
      UNION
      SELECT holder FROM below
      WHERE EXISTS (SELECT FROM ${s}.grants g WHERE g.holder = below.holder AND g.effect = 'deny' OFFSET 0)
      UNION
      SELECT next.holder FROM above, LATERAL (
        SELECT g.holder FROM ${s}.grants g
        WHERE g.role_id = substring(above.holder FROM '^role:(.*)')::${idType} AND g.holder_performer_id IS NULL
        UNION ALL
        SELECT g.holder FROM ${s}.grants g
        WHERE g.plan_id = substring(above.holder FROM '^plan:(.*)')::${idType} AND g.holder_performer_id IS NULL
      ) next
    )
    ${query}
  )`;
  const bundleComesToDeny = aroundDenials(isOfBundle, 'SELECT FROM above');
  // Unlike its rows, a table's size is seen from any snapshot.
  const mayHaveGroups = `pg_relation_size('${s.replaceAll("'", "''")}.groups') > 0`;

  return `
    CREATE FUNCTION ${s}.check_group_denials() RETURNS trigger LANGUAGE plpgsql
    SET jit = off SET enable_seqscan = off AS $fn$
    DECLARE
      is_rare boolean := false;
    BEGIN
      IF NOT EXISTS (SELECT FROM added WHERE holder_performer_id IS NULL OR group_id IS NOT NULL)
        OR EXISTS (SELECT FROM ${s}.migrations WHERE oldest_reader >= 2)
      THEN
        RETURN NULL;
      END IF;

      IF EXISTS (
        SELECT FROM added WHERE holder_performer_id IS NULL AND (effect = 'deny' OR num_nonnulls(role_id, plan_id) = 1)
      ) THEN
        -- The second round finds a denial that was committed during the first one's wait.
        FOR round IN 1..2 LOOP
          is_rare := ${bundleComesToDeny};
          PERFORM ${s}.await_other_half(${TOPICS.denialsOfRoles}, is_rare);
          EXIT WHEN is_rare OR NOT EXISTS (SELECT FROM added WHERE ${isOfBundle});
        END LOOP;
      END IF;

      IF ${mayHaveGroups} AND (
        (is_rare AND ${HAS_OLD_SNAPSHOT})
        OR ${aroundDenials('holder_performer_id IS NULL', "SELECT FROM above WHERE holder LIKE 'group:%'")}
        -- It would also take a membership of the group with the key 7 for an ability named "group:7".
        OR EXISTS (
          SELECT FROM (SELECT DISTINCT target FROM added WHERE group_id IS NOT NULL) joined
          WHERE EXISTS (SELECT FROM ${s}.abilities WHERE identifier = joined.target COLLATE "default" OFFSET 0)
        )
      ) THEN
        PERFORM ${s}.require_reader(2);
      END IF;
      RETURN NULL;
    END $fn$;
    ${trigger('insert')}
    ${trigger('update')}
  `;
}
