import type { MigrationContext } from '../migration';

/** The first version knows no groups. Once one leads to a denial, that version must stop serving the schema. */
export function groupDenials({ s, idType }: MigrationContext): string {
  const trigger = (event: string): string => `
    CREATE TRIGGER check_readers_on_${event} AFTER ${event} ON ${s}.grants
      REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION ${s}.check_group_denials();`;

  return `
    CREATE FUNCTION ${s}.check_group_denials() RETURNS trigger LANGUAGE plpgsql
    SET jit = off SET enable_seqscan = off AS $fn$
    BEGIN
      IF NOT EXISTS (SELECT FROM added WHERE holder_performer_id IS NULL OR group_id IS NOT NULL)
        OR NOT EXISTS (SELECT FROM ${s}.groups)
        OR EXISTS (SELECT FROM ${s}.migrations WHERE oldest_reader >= 2)
      THEN
        RETURN NULL;
      END IF;

      -- Down from the new grants to the roles and plans that deny, and from those up to a group.
      IF EXISTS (
        WITH RECURSIVE below (holder) AS (
          SELECT target FROM added WHERE holder_performer_id IS NULL AND num_nonnulls(role_id, plan_id) = 1
          UNION
          SELECT next.target FROM below, LATERAL (
            SELECT g.target FROM ${s}.grants g
            WHERE g.holder = below.holder AND g.on_id IS NULL AND num_nonnulls(g.role_id, g.plan_id) = 1 OFFSET 0
          ) next
        ), above (holder) AS (
          SELECT holder FROM added WHERE holder_performer_id IS NULL AND effect = 'deny'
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
        SELECT FROM above WHERE holder LIKE 'group:%'
      -- It would also take a membership of the group with the key 7 for an ability named "group:7".
      ) OR EXISTS (
        SELECT FROM (SELECT DISTINCT target FROM added WHERE group_id IS NOT NULL) joined
        WHERE EXISTS (SELECT FROM ${s}.abilities WHERE identifier = joined.target COLLATE "default" OFFSET 0)
      ) THEN
        PERFORM ${s}.require_reader(2);
      END IF;
      RETURN NULL;
    END $fn$;
    ${trigger('insert')}
    ${trigger('update')}
  `;
}
