import type { MigrationContext } from '../migration';

/** A plan made for an empty table is kept for a full one, so each look-up must be a walk of one index. */
const PLANNING = 'SET jit = off SET enable_seqscan = off';

/** What the triggers on a table of users call. A usual sign-up only writes: a read would conflict under SERIALIZABLE. */
export function linking({ s, idType }: MigrationContext): string {
  const nextKey = idType === 'uuid' ? 'gen_random_uuid()' : `nextval('${s}.performers_id_seq')::${idType}`;
  const users = `of_table integer, ids text[], copies ${idType}[], deleted boolean[]`;
  const theLink = 'user_id = given_id AND table_id = of_table';

  return `
    -- Whether the role that fired a trigger could write our tables by itself. current_user is the trigger's owner.
    CREATE FUNCTION ${s}.is_trusted() RETURNS boolean LANGUAGE plpgsql STABLE AS $fn$
    BEGIN
      RETURN has_table_privilege(
        coalesce(nullif(current_setting('role'), 'none'), session_user), '${s}.performers'::regclass, 'UPDATE'
      );
    END $fn$;

    -- For a row that is inserted with a performerId of its own.
    CREATE FUNCTION ${s}.accept_performer(of_table integer, given_id text, performer ${idType}) RETURNS void
    LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      IF EXISTS (SELECT FROM ${s}.links WHERE ${theLink} AND performer_id = performer) THEN RETURN; END IF;
      IF NOT ${s}.is_trusted() THEN
        RAISE insufficient_privilege USING MESSAGE = 'This role may not choose the performer of a user. Leave it NULL.';
      END IF;
      PERFORM FROM ${s}.performers WHERE id = performer FOR KEY SHARE;
      IF NOT FOUND THEN RAISE foreign_key_violation USING MESSAGE = 'There is no performer ' || performer; END IF;
      PERFORM set_config('terminator.accepted', 'on', true);
    END $fn$;

    -- NULL for ids is every user. A replica's deletion is often half of a reload, so it only locks the user out.
    CREATE FUNCTION ${s}.unlink_users(of_table integer, ids text[], copies ${idType}[]) RETURNS void
    LANGUAGE plpgsql ${PLANNING} AS $fn$
    DECLARE
      gone ${idType}[];
    BEGIN
      ids := coalesce(ids, ARRAY(SELECT user_id FROM ${s}.links WHERE table_id = of_table));
      IF current_setting('session_replication_role') = 'replica' THEN
        UPDATE ${s}.links SET is_deleted = true WHERE user_id = ANY (ids) AND table_id = of_table;
        RETURN;
      END IF;
      WITH unlinked AS (DELETE FROM ${s}.links WHERE user_id = ANY (ids) AND table_id = of_table RETURNING performer_id)
      SELECT coalesce(array_agg(performer_id), '{}') INTO gone FROM unlinked;
      -- During an upgrade, a user may have a performer and no link yet.
      IF cardinality(gone) < cardinality(ids) THEN
        gone := gone || ARRAY(
          SELECT copy FROM unnest(copies) copy WHERE NOT EXISTS (SELECT FROM ${s}.links WHERE performer_id = copy OFFSET 0)
        );
      END IF;
      DELETE FROM ${s}.performers WHERE id = ANY (gone);
    END $fn$;

    CREATE FUNCTION ${s}.make_performers(needed integer) RETURNS ${idType}[] LANGUAGE plpgsql AS $fn$
    DECLARE
      made ${idType}[] := '{}';
    BEGIN
      -- An import may have taken keys that the sequence has yet to give.
      WHILE cardinality(made) < needed LOOP
        WITH added AS (
          INSERT INTO ${s}.performers SELECT FROM generate_series(cardinality(made) + 1, needed)
          ON CONFLICT DO NOTHING RETURNING id
        ) SELECT made || array_agg(id) INTO made FROM added;
      END LOOP;
      RETURN made;
    END $fn$;

    -- Gives a user a performer that exists already, or none. The audit log records it.
    CREATE FUNCTION ${s}.relink_user(of_table integer, given_id text, performer ${idType}, deleted boolean) RETURNS void
    LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      INSERT INTO ${s}.links (table_id, user_id) VALUES (of_table, given_id) ON CONFLICT DO NOTHING;
      UPDATE ${s}.links SET performer_id = performer, is_deleted = deleted WHERE ${theLink};
    END $fn$;

    -- may_have_moved: a row that moves between partitions is deleted and inserted, and keeps its link.
    CREATE FUNCTION ${s}.link_user(
      of_table integer, given_id text, performer ${idType}, deleted boolean, may_have_moved boolean
    ) RETURNS void LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      IF performer IS NULL THEN
        performer := (${s}.make_performers(1))[1];
      ELSE
        INSERT INTO ${s}.performers (id) VALUES (performer) ON CONFLICT DO NOTHING;
        -- The triggers of a first-version server make the performer before this runs.
        IF NOT FOUND AND NOT EXISTS (SELECT FROM ${s}.performers WHERE id = performer AND created_at = now()) THEN
          UPDATE ${s}.links SET is_deleted = deleted WHERE ${theLink} AND performer_id = performer;
          IF FOUND THEN RETURN; END IF;
          IF current_setting('terminator.accepted', true) IS DISTINCT FROM 'on' OR NOT ${s}.is_trusted() THEN
            -- A sequence is not rolled back, so this takes it past the keys that are in use.
            PERFORM ${s}.make_performers(1);
            RAISE serialization_failure USING MESSAGE = 'The key drawn for a new performer was in use. Try again.';
          END IF;
          PERFORM ${s}.unlink_users(of_table, ARRAY[given_id], NULL);
          PERFORM ${s}.relink_user(of_table, given_id, performer, deleted);
          RETURN;
        END IF;
      END IF;

      INSERT INTO ${s}.links VALUES (of_table, performer, deleted, given_id) ON CONFLICT (user_id, table_id) DO NOTHING;
      IF FOUND THEN RETURN; END IF;
      UPDATE ${s}.links SET is_deleted = deleted WHERE ${theLink} AND (may_have_moved OR performer_id = performer);
      IF FOUND THEN
        DELETE FROM ${s}.performers WHERE id = performer AND NOT EXISTS (SELECT FROM ${s}.links WHERE performer_id = performer);
      ELSE
        -- The link is that of an earlier user with this key, who was deleted while triggers were off.
        PERFORM ${s}.unlink_users(of_table, ARRAY[given_id], NULL);
        INSERT INTO ${s}.links VALUES (of_table, performer, deleted, given_id);
      END IF;
    END $fn$;

    CREATE FUNCTION ${s}.link_users(${users}, may_have_moved boolean) RETURNS void LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      -- Plain inserts are several times as fast, but catching their conflicts takes a subtransaction.
      IF cardinality(ids) >= 100 THEN
        BEGIN
          WITH added AS (
            INSERT INTO ${s}.links SELECT of_table, coalesce(copy, ${nextKey}), is_deleted, id
            FROM (SELECT unnest(ids) AS id, unnest(copies) AS copy, unnest(deleted) AS is_deleted) given
            RETURNING performer_id
          ) INSERT INTO ${s}.performers (id) SELECT * FROM added;
          RETURN;
        EXCEPTION WHEN unique_violation THEN
          NULL;
        END;
      END IF;
      PERFORM ${s}.link_user(of_table, id, copy, is_deleted, may_have_moved)
      FROM unnest(ids, copies, deleted) given (id, copy, is_deleted);
    END $fn$;

    CREATE FUNCTION ${s}.follow_user(of_table integer, given_id text, new_id text) RETURNS void
    LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      IF EXISTS (SELECT FROM ${s}.links WHERE user_id = new_id AND table_id = of_table) THEN
        PERFORM ${s}.unlink_users(of_table, ARRAY[new_id], NULL);
        DELETE FROM ${s}.links WHERE user_id = new_id AND table_id = of_table;
      END IF;
      UPDATE ${s}.links SET user_id = new_id WHERE ${theLink};
    END $fn$;

    CREATE FUNCTION ${s}.mark_users(of_table integer, ids text[], deleted boolean) RETURNS void
    LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      UPDATE ${s}.links SET is_deleted = deleted WHERE user_id = ANY (ids) AND table_id = of_table AND is_deleted <> deleted;
    END $fn$;

    -- For rows that migrate() has locked. One without a link keeps the performer that it names, if that is free.
    CREATE FUNCTION ${s}.repair_links(${users}, keeps_empty boolean) RETURNS void LANGUAGE plpgsql ${PLANNING} AS $fn$
    BEGIN
      WITH unlinked AS (
        SELECT id, is_deleted, keeps_empty AND copy IS NULL AS stays_empty, CASE
          WHEN copy IS NULL OR row_number() OVER (PARTITION BY copy) > 1 THEN NULL
          WHEN EXISTS (SELECT FROM ${s}.links WHERE performer_id = copy OFFSET 0) THEN NULL
          ELSE (SELECT p.id FROM ${s}.performers p WHERE p.id = copy FOR KEY SHARE)
        END AS performer, place
        FROM unnest(ids, copies, deleted) WITH ORDINALITY given (id, copy, is_deleted, place)
        WHERE NOT EXISTS (SELECT FROM ${s}.links WHERE user_id = given.id AND table_id = of_table OFFSET 0)
      ), waiting AS (
        SELECT array_agg(id ORDER BY place) AS ids, array_agg(is_deleted ORDER BY place) AS deleted, count(*)::integer AS needed
        FROM unlinked WHERE performer IS NULL AND NOT stays_empty
      )
      INSERT INTO ${s}.links
      SELECT of_table, performer, false, id FROM unlinked WHERE performer IS NOT NULL OR stays_empty
      UNION ALL
      SELECT of_table, performer, is_deleted, id
      FROM waiting w, unnest(${s}.make_performers(needed), w.deleted, w.ids) made (performer, is_deleted, id);

      -- As an update, so that caches hear of it.
      PERFORM ${s}.mark_users(of_table, array_agg(id), is_deleted)
      FROM unnest(ids, deleted) given (id, is_deleted) GROUP BY is_deleted;
    END $fn$;
  `;
}
