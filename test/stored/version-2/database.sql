SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA terminator;

CREATE FUNCTION terminator.accept_performer(of_table integer, given_id text, performer integer) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      IF EXISTS (SELECT FROM "terminator".links WHERE user_id = given_id AND table_id = of_table AND performer_id = performer) THEN RETURN; END IF;
      IF NOT "terminator".is_trusted() THEN
        RAISE insufficient_privilege USING MESSAGE = 'This role may not choose the performer of a user. Leave it NULL.';
      END IF;
      PERFORM FROM "terminator".performers WHERE id = performer FOR KEY SHARE;
      IF NOT FOUND THEN RAISE foreign_key_violation USING MESSAGE = 'There is no performer ' || performer; END IF;
      PERFORM set_config('terminator.accepted', 'on', true);
    END $$;

CREATE FUNCTION terminator.all_keys(sample anyelement, query text) RETURNS SETOF anyelement
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    SET jit TO 'off'
    AS $$
    BEGIN
      RETURN QUERY EXECUTE query;
    END $$;

CREATE FUNCTION terminator.announce(changed jsonb) RETURNS void
    LANGUAGE plpgsql STRICT SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    DECLARE
      message text;
      is_news boolean := false;
    BEGIN
      IF jsonb_array_length(changed) > 10000 THEN
        PERFORM "terminator".log_change('* many ' || concat(pg_current_xact_id(), '@', extract(epoch FROM now())));
        is_news := true;
      ELSE
        -- A payload of 8,000 bytes would fail the write.
        FOR message IN
          SELECT jsonb_set(jsonb_agg(pair), '{0,2}', to_jsonb(concat(pg_current_xact_id(), '@', extract(epoch FROM now()))))::text FROM (
            SELECT pair, sum(octet_length(pair::text) + 2) OVER (ROWS UNBOUNDED PRECEDING) / 6000 AS batch
            FROM jsonb_array_elements(changed) pair
          ) sized GROUP BY batch
        LOOP
          IF octet_length(message) >= 7900 THEN
            message := concat('* ', encode(sha256(textsend(message)), 'hex'));
          END IF;
          is_news := "terminator".log_change(message) OR is_news;
        END LOOP;
      END IF;
      IF is_news THEN
        PERFORM "terminator".revise(array_agg(c ->> 0), array_agg(coalesce(c ->> 1, '')))
        FROM jsonb_array_elements(changed) c WHERE c ->> 0 NOT LIKE 'performer:%' HAVING count(*) > 0;
      END IF;
    END $$;

CREATE FUNCTION terminator.announce_everything() RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      IF "terminator".log_change('* ' || concat(pg_current_xact_id(), '@', extract(epoch FROM now()))) THEN
        PERFORM "terminator".revise('{catalogue}', '{""}');
      END IF;
    END $$;

CREATE FUNCTION terminator.announce_grants() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM "terminator".announce((SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT holder, tenant FROM added WHERE on_id IS NULL) changed));
        WHEN 'DELETE' THEN PERFORM "terminator".announce((SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT holder, tenant FROM removed WHERE on_id IS NULL) changed));
        WHEN 'UPDATE' THEN PERFORM "terminator".announce((SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT holder, tenant FROM added WHERE on_id IS NULL UNION SELECT DISTINCT holder, tenant FROM removed WHERE on_id IS NULL) changed));
        ELSE PERFORM "terminator".announce_everything();
      END CASE;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_links() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
      
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM added WHERE performer_id IS NOT NULL) found) changed
  ));
        WHEN 'DELETE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM removed WHERE performer_id IS NOT NULL) found) changed
  ));
        WHEN 'UPDATE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM added WHERE performer_id IS NOT NULL UNION ALL SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM removed WHERE performer_id IS NOT NULL) found) changed
  ));
        ELSE PERFORM "terminator".announce_everything();
      END CASE;
      RETURN NULL;
    END
    $$;

CREATE FUNCTION terminator.announce_lost_changes() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      IF EXISTS (SELECT FROM removed WHERE seen_at IS NULL OR seen_at >= now() - interval '600 s') THEN
        PERFORM "terminator".announce_everything();
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_lost_revisions() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      IF EXISTS (SELECT FROM removed WHERE holder = 'catalogue') THEN
        INSERT INTO "terminator".revisions (holder, tenant) VALUES ('catalogue', '');
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_names() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM FROM added LIMIT 1;
        WHEN 'DELETE' THEN PERFORM FROM removed LIMIT 1;
        WHEN 'UPDATE' THEN PERFORM FROM (SELECT id, identifier FROM added EXCEPT SELECT id, identifier FROM removed) renamed;
        ELSE PERFORM true;
      END CASE;
      IF FOUND THEN
        PERFORM "terminator".announce_everything();
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_names_changed() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      PERFORM "terminator".announce_everything();
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_performers() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN
        PERFORM "terminator".announce_everything();
      ELSE
        PERFORM "terminator".announce((SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT 'performer:' || id AS holder, NULL AS tenant FROM removed) changed));
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_row_of_grants() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
      
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT holder, tenant FROM (SELECT NEW.*) added WHERE on_id IS NULL) found) changed
  ));
        WHEN 'DELETE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT holder, tenant FROM (SELECT OLD.*) removed WHERE on_id IS NULL) found) changed
  ));
        WHEN 'UPDATE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT holder, tenant FROM (SELECT NEW.*) added WHERE on_id IS NULL UNION ALL SELECT holder, tenant FROM (SELECT OLD.*) removed WHERE on_id IS NULL) found) changed
  ));
        ELSE PERFORM "terminator".announce_everything();
      END CASE;
      RETURN NULL;
    END
    $$;

CREATE FUNCTION terminator.announce_row_of_links() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
      
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM (SELECT NEW.*) added WHERE performer_id IS NOT NULL) found) changed
  ));
        WHEN 'DELETE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM (SELECT OLD.*) removed WHERE performer_id IS NOT NULL) found) changed
  ));
        WHEN 'UPDATE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM (SELECT NEW.*) added WHERE performer_id IS NOT NULL UNION ALL SELECT 'performer:' || performer_id AS holder, NULL AS tenant FROM (SELECT OLD.*) removed WHERE performer_id IS NOT NULL) found) changed
  ));
        ELSE PERFORM "terminator".announce_everything();
      END CASE;
      RETURN NULL;
    END
    $$;

CREATE FUNCTION terminator.announce_row_of_names() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      IF (OLD.id, OLD.identifier) IS DISTINCT FROM (NEW.id, NEW.identifier) THEN
        PERFORM "terminator".announce_everything();
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.announce_row_of_performers() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
      
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || id AS holder, NULL AS tenant FROM (SELECT NEW.*) added) found) changed
  ));
        WHEN 'DELETE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || id AS holder, NULL AS tenant FROM (SELECT OLD.*) removed) found) changed
  ));
        WHEN 'UPDATE' THEN PERFORM "terminator".announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (SELECT 'performer:' || id AS holder, NULL AS tenant FROM (SELECT NEW.*) added UNION ALL SELECT 'performer:' || id AS holder, NULL AS tenant FROM (SELECT OLD.*) removed) found) changed
  ));
        ELSE PERFORM "terminator".announce_everything();
      END CASE;
      RETURN NULL;
    END
    $$;

CREATE FUNCTION terminator.app_table_1() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
    DECLARE
      names text[]; key text; copy text; deleted text; statement text;
      ids text[]; copies integer[]; flags boolean[];
      earlier record; later record; total bigint; has_moved boolean;
    BEGIN
      
    -- Written for E'int4', E'timestamptz'.
    IF TG_OP = 'UPDATE' THEN
      BEGIN
        IF NEW."id" IS NOT DISTINCT FROM OLD."id" AND NEW."deletedAt" IS NOT DISTINCT FROM OLD."deletedAt" THEN RETURN NEW; END IF;
      EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
        NULL;
      END;
    END IF;
      IF "terminator".is_retired(TG_RELID, E'public', E'users') THEN RETURN NEW; END IF;
      
    names := "terminator".key_columns(TG_RELID, E'847895', E'\u007b1\u007d', E'\u007bid\u007d');
    IF names IS NULL THEN
      RAISE WARNING 'The key of % is gone. Run "npx terminator doctor".', TG_TABLE_NAME;
      RETURN NEW;
    END IF;
    key := format(E'r.\u0025I\u003a\u003atext', VARIADIC names);
      copy := E'NULL';
      deleted := CASE WHEN "terminator".has_column(TG_RELID, E'deletedAt')
    THEN E'\u0028r.\u0022deletedAt\u0022 IS NOT NULL\u0029' ELSE E'false' END;

      IF TG_OP = 'INSERT' THEN
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, 'changed') INTO ids, copies, flags ;
        PERFORM "terminator".link_users(1, ids, copies, flags, false);
      ELSIF TG_OP = 'UPDATE' THEN
        
    statement := format('SELECT %s AS id, %s::integer AS copy, %s AS is_deleted, %s::text AS tenant FROM (SELECT ($1).*) r',
    key, copy, deleted, E'NULL');
    EXECUTE statement INTO earlier USING OLD;
    EXECUTE statement INTO later USING NEW;
    -- A row that moves to another partition fires no AFTER UPDATE.
    IF earlier.id <> later.id AND TG_WHEN = 'AFTER' THEN
      PERFORM "terminator".follow_user(1, earlier.id, later.id);
      
    END IF;
    IF earlier.tenant IS DISTINCT FROM later.tenant AND current_setting('session_replication_role') <> 'replica' THEN
      PERFORM "terminator".follow_tenant(E'users', later.id, later.tenant);
    END IF;
    IF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".follow_deletion(E'users', later.id, later.is_deleted);
    END IF;
    IF TG_WHEN = 'BEFORE' OR false THEN RETURN NEW; END IF;
    -- Only link() of the first version changes a copy ahead of its link.
    IF earlier.copy IS DISTINCT FROM later.copy AND current_setting('terminator.linking', true) = 'on'
      AND current_setting('terminator.copying', true) IS DISTINCT FROM 'on' THEN
      PERFORM "terminator".relink_user(1, later.id, later.copy, later.is_deleted);
    ELSIF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".mark_users(1, ARRAY[later.id], later.is_deleted);
    END IF;
      ELSIF TG_OP = 'DELETE' THEN
        
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, 'changed') INTO ids, copies, flags ;
        PERFORM "terminator".unlink_users(1, ids, copies);
        
      ELSIF TG_WHEN = 'BEFORE' THEN
        -- One partition is truncated.
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, TG_RELID::regclass) INTO ids, copies, flags ;
        PERFORM "terminator".unlink_users(1, ids, copies);
        
      ELSE
        PERFORM "terminator".unlink_users(1, ids, copies);
        
      END IF;
      RETURN NULL;
    END$_$;

CREATE FUNCTION terminator.app_table_2() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
    DECLARE
      names text[]; key text; copy text; deleted text; statement text;
      ids text[]; copies integer[]; flags boolean[];
      earlier record; later record; total bigint; has_moved boolean;
    BEGIN
      
    -- Written for E'int4', E'text'.
    IF TG_OP = 'UPDATE' THEN
      BEGIN
        IF NEW."id" IS NOT DISTINCT FROM OLD."id" AND NEW."org" IS NOT DISTINCT FROM OLD."org" THEN RETURN NEW; END IF;
      EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
        NULL;
      END;
    END IF;
      IF "terminator".is_retired(TG_RELID, E'public', E'teams') THEN RETURN NEW; END IF;
      
    names := "terminator".key_columns(TG_RELID, E'847906', E'\u007b1\u007d', E'\u007bid\u007d');
    IF names IS NULL THEN
      RAISE WARNING 'The key of % is gone. Run "npx terminator doctor".', TG_TABLE_NAME;
      RETURN NEW;
    END IF;
    key := format(E'r.\u0025I\u003a\u003atext', VARIADIC names);
      copy := E'NULL';
      deleted := E'false';

      IF TG_OP = 'INSERT' THEN
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, 'changed') INTO ids, copies, flags ;
        PERFORM "terminator".link_users(2, ids, copies, flags, false);
      ELSIF TG_OP = 'UPDATE' THEN
        
    statement := format('SELECT %s AS id, %s::integer AS copy, %s AS is_deleted, %s::text AS tenant FROM (SELECT ($1).*) r',
    key, copy, deleted, CASE WHEN "terminator".has_column(TG_RELID, E'org')
    THEN E'r.\u0022org\u0022' ELSE E'NULL' END);
    EXECUTE statement INTO earlier USING OLD;
    EXECUTE statement INTO later USING NEW;
    -- A row that moves to another partition fires no AFTER UPDATE.
    IF earlier.id <> later.id AND TG_WHEN = 'AFTER' THEN
      
      -- A first-version server puts its own trigger back, and following twice would lose the grants.
        IF current_setting('session_replication_role') <> 'replica' AND NOT EXISTS (
          SELECT FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = E'Terminator follow cbca07997b08d180' AND tgenabled <> 'D'
        ) THEN
          PERFORM "terminator".follow_record(E'teams', earlier.id, later.id);
        END IF;
    END IF;
    IF earlier.tenant IS DISTINCT FROM later.tenant AND current_setting('session_replication_role') <> 'replica' THEN
      PERFORM "terminator".follow_tenant(E'teams', later.id, later.tenant);
    END IF;
    IF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".follow_deletion(E'teams', later.id, later.is_deleted);
    END IF;
    IF TG_WHEN = 'BEFORE' OR true THEN RETURN NEW; END IF;
    -- Only link() of the first version changes a copy ahead of its link.
    IF earlier.copy IS DISTINCT FROM later.copy AND current_setting('terminator.linking', true) = 'on'
      AND current_setting('terminator.copying', true) IS DISTINCT FROM 'on' THEN
      PERFORM "terminator".relink_user(2, later.id, later.copy, later.is_deleted);
    ELSIF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".mark_users(2, ARRAY[later.id], later.is_deleted);
    END IF;
      ELSIF TG_OP = 'DELETE' THEN
        
        
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF;
    IF cardinality("terminator".referenced_records(E'teams', 1)) = 0 THEN RETURN NULL; END IF;
    SELECT count(*) INTO total FROM changed;
    ids := "terminator".referenced_records(E'teams', total);
    EXECUTE format('SELECT ARRAY(SELECT %s FROM changed r %s)', key,
      CASE WHEN cardinality(ids) < total THEN format('WHERE %s = ANY ($1)', key) END) INTO ids USING ids;
    PERFORM "terminator".forget_records(E'teams', ids);
      ELSIF TG_WHEN = 'BEFORE' THEN
        -- One partition is truncated.
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, TG_RELID::regclass) INTO ids, copies, flags ;
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF; PERFORM "terminator".forget_records(E'teams', ids);
      ELSE
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF; PERFORM "terminator".forget_records(E'teams', "terminator".referenced_records(E'teams', NULL));
      END IF;
      RETURN NULL;
    END$_$;

CREATE FUNCTION terminator.app_table_3() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
    DECLARE
      names text[]; key text; copy text; deleted text; statement text;
      ids text[]; copies integer[]; flags boolean[];
      earlier record; later record; total bigint; has_moved boolean;
    BEGIN
      
    -- Written for E'int4', E'text'.
    IF TG_OP = 'UPDATE' THEN
      BEGIN
        IF NEW."id" IS NOT DISTINCT FROM OLD."id" AND NEW."org" IS NOT DISTINCT FROM OLD."org" THEN RETURN NEW; END IF;
      EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
        NULL;
      END;
    END IF;
      IF "terminator".is_retired(TG_RELID, E'public', E'folders') THEN RETURN NEW; END IF;
      
    names := "terminator".key_columns(TG_RELID, E'847915', E'\u007b1\u007d', E'\u007bid\u007d');
    IF names IS NULL THEN
      RAISE WARNING 'The key of % is gone. Run "npx terminator doctor".', TG_TABLE_NAME;
      RETURN NEW;
    END IF;
    key := format(E'r.\u0025I\u003a\u003atext', VARIADIC names);
      copy := E'NULL';
      deleted := E'false';

      IF TG_OP = 'INSERT' THEN
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, 'changed') INTO ids, copies, flags ;
        PERFORM "terminator".link_users(3, ids, copies, flags, false);
      ELSIF TG_OP = 'UPDATE' THEN
        
    statement := format('SELECT %s AS id, %s::integer AS copy, %s AS is_deleted, %s::text AS tenant FROM (SELECT ($1).*) r',
    key, copy, deleted, CASE WHEN "terminator".has_column(TG_RELID, E'org')
    THEN E'r.\u0022org\u0022' ELSE E'NULL' END);
    EXECUTE statement INTO earlier USING OLD;
    EXECUTE statement INTO later USING NEW;
    -- A row that moves to another partition fires no AFTER UPDATE.
    IF earlier.id <> later.id AND TG_WHEN = 'AFTER' THEN
      
      -- A first-version server puts its own trigger back, and following twice would lose the grants.
        IF current_setting('session_replication_role') <> 'replica' AND NOT EXISTS (
          SELECT FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = E'Terminator follow cbca07997b08d180' AND tgenabled <> 'D'
        ) THEN
          PERFORM "terminator".follow_record(E'folders', earlier.id, later.id);
        END IF;
    END IF;
    IF earlier.tenant IS DISTINCT FROM later.tenant AND current_setting('session_replication_role') <> 'replica' THEN
      PERFORM "terminator".follow_tenant(E'folders', later.id, later.tenant);
    END IF;
    IF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".follow_deletion(E'folders', later.id, later.is_deleted);
    END IF;
    IF TG_WHEN = 'BEFORE' OR true THEN RETURN NEW; END IF;
    -- Only link() of the first version changes a copy ahead of its link.
    IF earlier.copy IS DISTINCT FROM later.copy AND current_setting('terminator.linking', true) = 'on'
      AND current_setting('terminator.copying', true) IS DISTINCT FROM 'on' THEN
      PERFORM "terminator".relink_user(3, later.id, later.copy, later.is_deleted);
    ELSIF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".mark_users(3, ARRAY[later.id], later.is_deleted);
    END IF;
      ELSIF TG_OP = 'DELETE' THEN
        
        
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF;
    IF cardinality("terminator".referenced_records(E'folders', 1)) = 0 THEN RETURN NULL; END IF;
    SELECT count(*) INTO total FROM changed;
    ids := "terminator".referenced_records(E'folders', total);
    EXECUTE format('SELECT ARRAY(SELECT %s FROM changed r %s)', key,
      CASE WHEN cardinality(ids) < total THEN format('WHERE %s = ANY ($1)', key) END) INTO ids USING ids;
    PERFORM "terminator".forget_records(E'folders', ids);
      ELSIF TG_WHEN = 'BEFORE' THEN
        -- One partition is truncated.
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, TG_RELID::regclass) INTO ids, copies, flags ;
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF; PERFORM "terminator".forget_records(E'folders', ids);
      ELSE
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF; PERFORM "terminator".forget_records(E'folders', "terminator".referenced_records(E'folders', NULL));
      END IF;
      RETURN NULL;
    END$_$;

CREATE FUNCTION terminator.app_table_4() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
    DECLARE
      names text[]; key text; copy text; deleted text; statement text;
      ids text[]; copies integer[]; flags boolean[];
      earlier record; later record; total bigint; has_moved boolean;
    BEGIN
      
    -- Written for E'int4', E'text'.
    IF TG_OP = 'UPDATE' THEN
      BEGIN
        IF NEW."id" IS NOT DISTINCT FROM OLD."id" AND NEW."org" IS NOT DISTINCT FROM OLD."org" THEN RETURN NEW; END IF;
      EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
        NULL;
      END;
    END IF;
      IF "terminator".is_retired(TG_RELID, E'public', E'docs') THEN RETURN NEW; END IF;
      
    names := "terminator".key_columns(TG_RELID, E'847929', E'\u007b1\u007d', E'\u007bid\u007d');
    IF names IS NULL THEN
      RAISE WARNING 'The key of % is gone. Run "npx terminator doctor".', TG_TABLE_NAME;
      RETURN NEW;
    END IF;
    key := format(E'r.\u0025I\u003a\u003atext', VARIADIC names);
      copy := E'NULL';
      deleted := E'false';

      IF TG_OP = 'INSERT' THEN
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, 'changed') INTO ids, copies, flags ;
        PERFORM "terminator".link_users(4, ids, copies, flags, false);
      ELSIF TG_OP = 'UPDATE' THEN
        
    statement := format('SELECT %s AS id, %s::integer AS copy, %s AS is_deleted, %s::text AS tenant FROM (SELECT ($1).*) r',
    key, copy, deleted, CASE WHEN "terminator".has_column(TG_RELID, E'org')
    THEN E'r.\u0022org\u0022' ELSE E'NULL' END);
    EXECUTE statement INTO earlier USING OLD;
    EXECUTE statement INTO later USING NEW;
    -- A row that moves to another partition fires no AFTER UPDATE.
    IF earlier.id <> later.id AND TG_WHEN = 'AFTER' THEN
      
      -- A first-version server puts its own trigger back, and following twice would lose the grants.
        IF current_setting('session_replication_role') <> 'replica' AND NOT EXISTS (
          SELECT FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = E'Terminator follow cbca07997b08d180' AND tgenabled <> 'D'
        ) THEN
          PERFORM "terminator".follow_record(E'docs', earlier.id, later.id);
        END IF;
    END IF;
    IF earlier.tenant IS DISTINCT FROM later.tenant AND current_setting('session_replication_role') <> 'replica' THEN
      PERFORM "terminator".follow_tenant(E'docs', later.id, later.tenant);
    END IF;
    IF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".follow_deletion(E'docs', later.id, later.is_deleted);
    END IF;
    IF TG_WHEN = 'BEFORE' OR true THEN RETURN NEW; END IF;
    -- Only link() of the first version changes a copy ahead of its link.
    IF earlier.copy IS DISTINCT FROM later.copy AND current_setting('terminator.linking', true) = 'on'
      AND current_setting('terminator.copying', true) IS DISTINCT FROM 'on' THEN
      PERFORM "terminator".relink_user(4, later.id, later.copy, later.is_deleted);
    ELSIF earlier.is_deleted <> later.is_deleted THEN
      PERFORM "terminator".mark_users(4, ARRAY[later.id], later.is_deleted);
    END IF;
      ELSIF TG_OP = 'DELETE' THEN
        
        
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF;
    IF cardinality("terminator".referenced_records(E'docs', 1)) = 0 THEN RETURN NULL; END IF;
    SELECT count(*) INTO total FROM changed;
    ids := "terminator".referenced_records(E'docs', total);
    EXECUTE format('SELECT ARRAY(SELECT %s FROM changed r %s)', key,
      CASE WHEN cardinality(ids) < total THEN format('WHERE %s = ANY ($1)', key) END) INTO ids USING ids;
    PERFORM "terminator".forget_records(E'docs', ids);
      ELSIF TG_WHEN = 'BEFORE' THEN
        -- One partition is truncated.
        
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::integer), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, TG_RELID::regclass) INTO ids, copies, flags ;
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF; PERFORM "terminator".forget_records(E'docs', ids);
      ELSE
        
        IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF; PERFORM "terminator".forget_records(E'docs', "terminator".referenced_records(E'docs', NULL));
      END IF;
      RETURN NULL;
    END$_$;

CREATE FUNCTION terminator.audit_abilities() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'added', 'ability:' || n.identifier, NULL, to_jsonb(n) - 'id' FROM added n;
        WHEN 'DELETE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'ability:' || o.identifier, to_jsonb(o) - 'id', NULL FROM removed o;
        WHEN 'TRUNCATE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'ability:' || o.identifier, to_jsonb(o) - 'id', NULL FROM "terminator".abilities o;
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'ability:' || o.identifier, to_jsonb(o) - 'id', NULL FROM removed o WHERE NOT EXISTS (SELECT FROM added n WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'added', 'ability:' || n.identifier, NULL, to_jsonb(n) - 'id' FROM added n WHERE NOT EXISTS (SELECT FROM removed o WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'changed', 'ability:' || n.identifier, to_jsonb(o) - 'id', to_jsonb(n) - 'id' FROM added n JOIN removed o ON o.id = n.id WHERE to_jsonb(o) - 'id' IS DISTINCT FROM to_jsonb(n) - 'id';
      END CASE;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.audit_grants() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'added', 
      CASE WHEN n.holder_role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.holder_role_id), '#' || n.holder_role_id) COLLATE "C" WHEN n.holder_plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.holder_plan_id), '#' || n.holder_plan_id) COLLATE "C" WHEN n.holder_group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = n.holder_group_id), '#' || n.holder_group_id) COLLATE "C" ELSE n.holder END,
      CASE WHEN n.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = n.holder_performer_id)
      END,
      CASE WHEN n.ability_id IS NOT NULL THEN
          'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = n.ability_id), '#' || n.ability_id) COLLATE "C" WHEN n.role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.role_id), '#' || n.role_id) COLLATE "C" WHEN n.plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.plan_id), '#' || n.plan_id) COLLATE "C" WHEN n.group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = n.group_id), '#' || n.group_id) COLLATE "C" END,
      n.effect, n.on_type, n.on_id, n.tenant, NULL, 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END
    FROM added n WHERE true AND true;
        WHEN 'DELETE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 
      CASE WHEN o.holder_role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.holder_role_id), '#' || o.holder_role_id) COLLATE "C" WHEN o.holder_plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.holder_plan_id), '#' || o.holder_plan_id) COLLATE "C" WHEN o.holder_group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = o.holder_group_id), '#' || o.holder_group_id) COLLATE "C" ELSE o.holder END,
      CASE WHEN o.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = o.holder_performer_id)
      END,
      CASE WHEN o.ability_id IS NOT NULL THEN
          'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = o.ability_id), '#' || o.ability_id) COLLATE "C" WHEN o.role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.role_id), '#' || o.role_id) COLLATE "C" WHEN o.plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.plan_id), '#' || o.plan_id) COLLATE "C" WHEN o.group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = o.group_id), '#' || o.group_id) COLLATE "C" END,
      o.effect, o.on_type, o.on_id, o.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, NULL
    FROM removed o WHERE true AND true;
        WHEN 'TRUNCATE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 
      CASE WHEN o.holder_role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.holder_role_id), '#' || o.holder_role_id) COLLATE "C" WHEN o.holder_plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.holder_plan_id), '#' || o.holder_plan_id) COLLATE "C" WHEN o.holder_group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = o.holder_group_id), '#' || o.holder_group_id) COLLATE "C" ELSE o.holder END,
      CASE WHEN o.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = o.holder_performer_id)
      END,
      CASE WHEN o.ability_id IS NOT NULL THEN
          'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = o.ability_id), '#' || o.ability_id) COLLATE "C" WHEN o.role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.role_id), '#' || o.role_id) COLLATE "C" WHEN o.plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.plan_id), '#' || o.plan_id) COLLATE "C" WHEN o.group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = o.group_id), '#' || o.group_id) COLLATE "C" END,
      o.effect, o.on_type, o.on_id, o.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, NULL
    FROM "terminator".grants o WHERE true AND true;
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 
      CASE WHEN o.holder_role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.holder_role_id), '#' || o.holder_role_id) COLLATE "C" WHEN o.holder_plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.holder_plan_id), '#' || o.holder_plan_id) COLLATE "C" WHEN o.holder_group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = o.holder_group_id), '#' || o.holder_group_id) COLLATE "C" ELSE o.holder END,
      CASE WHEN o.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = o.holder_performer_id)
      END,
      CASE WHEN o.ability_id IS NOT NULL THEN
          'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = o.ability_id), '#' || o.ability_id) COLLATE "C" WHEN o.role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.role_id), '#' || o.role_id) COLLATE "C" WHEN o.plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.plan_id), '#' || o.plan_id) COLLATE "C" WHEN o.group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = o.group_id), '#' || o.group_id) COLLATE "C" END,
      o.effect, o.on_type, o.on_id, o.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, NULL
    FROM removed o WHERE true AND NOT EXISTS (SELECT FROM added n WHERE ROW(o.holder, o.target, o.effect, o.on_type, o.on_id, o.tenant)::text COLLATE "C" = ROW(n.holder, n.target, n.effect, n.on_type, n.on_id, n.tenant)::text COLLATE "C");
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'added', 
      CASE WHEN n.holder_role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.holder_role_id), '#' || n.holder_role_id) COLLATE "C" WHEN n.holder_plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.holder_plan_id), '#' || n.holder_plan_id) COLLATE "C" WHEN n.holder_group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = n.holder_group_id), '#' || n.holder_group_id) COLLATE "C" ELSE n.holder END,
      CASE WHEN n.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = n.holder_performer_id)
      END,
      CASE WHEN n.ability_id IS NOT NULL THEN
          'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = n.ability_id), '#' || n.ability_id) COLLATE "C" WHEN n.role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.role_id), '#' || n.role_id) COLLATE "C" WHEN n.plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.plan_id), '#' || n.plan_id) COLLATE "C" WHEN n.group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = n.group_id), '#' || n.group_id) COLLATE "C" END,
      n.effect, n.on_type, n.on_id, n.tenant, NULL, 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END
    FROM added n WHERE true AND NOT EXISTS (SELECT FROM removed o WHERE ROW(o.holder, o.target, o.effect, o.on_type, o.on_id, o.tenant)::text COLLATE "C" = ROW(n.holder, n.target, n.effect, n.on_type, n.on_id, n.tenant)::text COLLATE "C");
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'changed', 
      CASE WHEN n.holder_role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.holder_role_id), '#' || n.holder_role_id) COLLATE "C" WHEN n.holder_plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.holder_plan_id), '#' || n.holder_plan_id) COLLATE "C" WHEN n.holder_group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = n.holder_group_id), '#' || n.holder_group_id) COLLATE "C" ELSE n.holder END,
      CASE WHEN n.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = n.holder_performer_id)
      END,
      CASE WHEN n.ability_id IS NOT NULL THEN
          'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = n.ability_id), '#' || n.ability_id) COLLATE "C" WHEN n.role_id IS NOT NULL THEN
          'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.role_id), '#' || n.role_id) COLLATE "C" WHEN n.plan_id IS NOT NULL THEN
          'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.plan_id), '#' || n.plan_id) COLLATE "C" WHEN n.group_id IS NOT NULL THEN
          'group:' || coalesce((SELECT address FROM "terminator".groups WHERE id = n.group_id), '#' || n.group_id) COLLATE "C" END,
      n.effect, n.on_type, n.on_id, n.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END
    FROM added n JOIN removed o ON ROW(o.holder, o.target, o.effect, o.on_type, o.on_id, o.tenant)::text COLLATE "C" = ROW(n.holder, n.target, n.effect, n.on_type, n.on_id, n.tenant)::text COLLATE "C" WHERE true AND 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END IS DISTINCT FROM 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END;
      END CASE;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.audit_groups() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, tenant, before, after)
    SELECT moment, who, why, session_user, 'added', 'group:' || n.address, n.tenant, NULL, jsonb_build_object('identifier', n.identifier, 'name', n.name)
    FROM added n WHERE n.on_type IS NULL AND (n.tenant IS NOT NULL OR n.identifier NOT IN ('signedIn', 'public')) AND true;
        WHEN 'DELETE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 'group:' || o.address, o.tenant, jsonb_build_object('identifier', o.identifier, 'name', o.name), NULL
    FROM removed o WHERE o.on_type IS NULL AND (o.tenant IS NOT NULL OR o.identifier NOT IN ('signedIn', 'public')) AND true;
        WHEN 'TRUNCATE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 'group:' || o.address, o.tenant, jsonb_build_object('identifier', o.identifier, 'name', o.name), NULL
    FROM "terminator".groups o WHERE o.on_type IS NULL AND (o.tenant IS NOT NULL OR o.identifier NOT IN ('signedIn', 'public')) AND true;
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 'group:' || o.address, o.tenant, jsonb_build_object('identifier', o.identifier, 'name', o.name), NULL
    FROM removed o WHERE o.on_type IS NULL AND (o.tenant IS NOT NULL OR o.identifier NOT IN ('signedIn', 'public')) AND NOT EXISTS (SELECT FROM added n WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, tenant, before, after)
    SELECT moment, who, why, session_user, 'added', 'group:' || n.address, n.tenant, NULL, jsonb_build_object('identifier', n.identifier, 'name', n.name)
    FROM added n WHERE n.on_type IS NULL AND (n.tenant IS NOT NULL OR n.identifier NOT IN ('signedIn', 'public')) AND NOT EXISTS (SELECT FROM removed o WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, tenant, before, after)
    SELECT moment, who, why, session_user, 'changed', 'group:' || n.address, n.tenant, jsonb_build_object('identifier', o.identifier, 'name', o.name), jsonb_build_object('identifier', n.identifier, 'name', n.name)
    FROM added n JOIN removed o ON o.id = n.id WHERE n.on_type IS NULL AND (n.tenant IS NOT NULL OR n.identifier NOT IN ('signedIn', 'public')) AND jsonb_build_object('identifier', o.identifier, 'name', o.name) IS DISTINCT FROM jsonb_build_object('identifier', n.identifier, 'name', n.name);
      END CASE;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.audit_identities() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN
        PERFORM "terminator".audit_link('removed', performer_id, 'identity', issuer, subject) FROM "terminator".identities;
      ELSIF OLD IS DISTINCT FROM NEW THEN
        PERFORM "terminator".audit_link('removed', OLD.performer_id, 'identity', OLD.issuer, OLD.subject);
        PERFORM "terminator".audit_link('added', NEW.performer_id, 'identity', NEW.issuer, NEW.subject);
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.audit_link(what text, performer integer, kind text, scope text, name text) RETURNS void
    LANGUAGE plpgsql STRICT
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, on_type, on_id)
      VALUES (
        date_trunc('milliseconds', clock_timestamp()), nullif(current_setting('terminator.actor', true), ''),
        nullif(current_setting('terminator.reason', true), ''), session_user, what, 'performer:' || performer,
        (SELECT identifier FROM "terminator".performers WHERE id = performer), kind || ':' || scope || ':' || name, scope, name
      );
    END $$;

CREATE FUNCTION terminator.audit_links() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      
    PERFORM "terminator".audit_link('removed', OLD.performer_id, 'user', coalesce(
      (SELECT type FROM "terminator".app_tables WHERE id = OLD.table_id), '#' || OLD.table_id
    ), OLD.user_id);
      
    PERFORM "terminator".audit_link('added', NEW.performer_id, 'user', coalesce(
      (SELECT type FROM "terminator".app_tables WHERE id = NEW.table_id), '#' || NEW.table_id
    ), NEW.user_id);
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.audit_plans() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'added', 'plan:' || n.identifier, NULL, to_jsonb(n) - 'id' FROM added n;
        WHEN 'DELETE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'plan:' || o.identifier, to_jsonb(o) - 'id', NULL FROM removed o;
        WHEN 'TRUNCATE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'plan:' || o.identifier, to_jsonb(o) - 'id', NULL FROM "terminator".plans o;
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'plan:' || o.identifier, to_jsonb(o) - 'id', NULL FROM removed o WHERE NOT EXISTS (SELECT FROM added n WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'added', 'plan:' || n.identifier, NULL, to_jsonb(n) - 'id' FROM added n WHERE NOT EXISTS (SELECT FROM removed o WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'changed', 'plan:' || n.identifier, to_jsonb(o) - 'id', to_jsonb(n) - 'id' FROM added n JOIN removed o ON o.id = n.id WHERE to_jsonb(o) - 'id' IS DISTINCT FROM to_jsonb(n) - 'id';
      END CASE;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.audit_roles() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
    DECLARE
      moment CONSTANT timestamptz := date_trunc('milliseconds', clock_timestamp());
      who CONSTANT text := nullif(current_setting('terminator.actor', true), '');
      why CONSTANT text := nullif(current_setting('terminator.reason', true), '');
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'added', 'role:' || n.identifier, NULL, to_jsonb(n) - 'id' FROM added n;
        WHEN 'DELETE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'role:' || o.identifier, to_jsonb(o) - 'id', NULL FROM removed o;
        WHEN 'TRUNCATE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'role:' || o.identifier, to_jsonb(o) - 'id', NULL FROM "terminator".roles o;
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'removed', 'role:' || o.identifier, to_jsonb(o) - 'id', NULL FROM removed o WHERE NOT EXISTS (SELECT FROM added n WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'added', 'role:' || n.identifier, NULL, to_jsonb(n) - 'id' FROM added n WHERE NOT EXISTS (SELECT FROM removed o WHERE o.id = n.id);
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, target, before, after)
    SELECT moment, who, why, session_user, 'changed', 'role:' || n.identifier, to_jsonb(o) - 'id', to_jsonb(n) - 'id' FROM added n JOIN removed o ON o.id = n.id WHERE to_jsonb(o) - 'id' IS DISTINCT FROM to_jsonb(n) - 'id';
      END CASE;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.await_other_half(topic integer, is_rare boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      IF is_rare THEN
        PERFORM pg_advisory_xact_lock('"terminator".migrations'::regclass::oid::integer, topic);
        UPDATE "terminator".migrations SET oldest_reader = oldest_reader WHERE version = 2;
      ELSE
        PERFORM pg_advisory_xact_lock_shared('"terminator".migrations'::regclass::oid::integer, topic);
        -- This fails in a transaction whose snapshot is too old to show the rare half.
        IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
          PERFORM FROM "terminator".migrations WHERE version = 2 FOR SHARE;
        END IF;
      END IF;
    END $$;

CREATE FUNCTION terminator.changes_since(earlier pg_snapshot, most integer) RETURNS json
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    BEGIN
      RETURN json_build_object(
        'server', "terminator".server(),
        'origin', "terminator".origin(),
        'isStandby', pg_is_in_recovery(),
        'snapshot', pg_current_snapshot()::text,
        'seconds', extract(epoch FROM statement_timestamp()),
        'payloads', ARRAY(
          SELECT payload FROM "terminator".changes
          WHERE xid >= pg_snapshot_xmax(earlier) AND xid < pg_snapshot_xmax(pg_current_snapshot())
          UNION ALL
          SELECT payload FROM "terminator".changes WHERE xid = ANY (ARRAY(SELECT pg_snapshot_xip(earlier)))
          LIMIT most
        )
      );
    END $$;

CREATE FUNCTION terminator.check_group_denials() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    DECLARE
      is_rare boolean := false;
    BEGIN
      IF NOT EXISTS (SELECT FROM added WHERE holder_performer_id IS NULL OR group_id IS NOT NULL)
        OR EXISTS (SELECT FROM "terminator".migrations WHERE oldest_reader >= 2)
      THEN
        RETURN NULL;
      END IF;

      IF EXISTS (
        SELECT FROM added WHERE holder_performer_id IS NULL AND (effect = 'deny' OR num_nonnulls(role_id, plan_id) = 1)
      ) THEN
        -- The second round finds a denial that was committed during the first one's wait.
        FOR round IN 1..2 LOOP
          is_rare := EXISTS (
    WITH RECURSIVE below (holder) AS (
      SELECT target FROM added WHERE num_nonnulls(holder_role_id, holder_plan_id) = 1 AND num_nonnulls(role_id, plan_id) = 1
      UNION
      SELECT next.target FROM below, LATERAL (
        SELECT g.target FROM "terminator".grants g
        WHERE g.holder = below.holder AND g.on_id IS NULL AND num_nonnulls(g.role_id, g.plan_id) = 1 OFFSET 0
      ) next
    ), above (holder) AS (
      SELECT holder FROM added WHERE num_nonnulls(holder_role_id, holder_plan_id) = 1 AND effect = 'deny'
      UNION
      SELECT holder FROM below
      WHERE EXISTS (SELECT FROM "terminator".grants g WHERE g.holder = below.holder AND g.effect = 'deny' OFFSET 0)
      UNION
      SELECT next.holder FROM above, LATERAL (
        SELECT g.holder FROM "terminator".grants g
        WHERE g.role_id = substring(above.holder FROM '^role:(.*)')::integer AND g.holder_performer_id IS NULL
        UNION ALL
        SELECT g.holder FROM "terminator".grants g
        WHERE g.plan_id = substring(above.holder FROM '^plan:(.*)')::integer AND g.holder_performer_id IS NULL
      ) next
    )
    SELECT FROM above
  );
          PERFORM "terminator".await_other_half(1, is_rare);
          EXIT WHEN is_rare OR NOT EXISTS (SELECT FROM added WHERE num_nonnulls(holder_role_id, holder_plan_id) = 1);
        END LOOP;
      END IF;

      IF pg_relation_size('"terminator".groups') > 0 AND (
        (is_rare AND current_setting('transaction_isolation') IN ('repeatable read', 'serializable'))
        OR EXISTS (
    WITH RECURSIVE below (holder) AS (
      SELECT target FROM added WHERE holder_performer_id IS NULL AND num_nonnulls(role_id, plan_id) = 1
      UNION
      SELECT next.target FROM below, LATERAL (
        SELECT g.target FROM "terminator".grants g
        WHERE g.holder = below.holder AND g.on_id IS NULL AND num_nonnulls(g.role_id, g.plan_id) = 1 OFFSET 0
      ) next
    ), above (holder) AS (
      SELECT holder FROM added WHERE holder_performer_id IS NULL AND effect = 'deny'
      UNION
      SELECT holder FROM below
      WHERE EXISTS (SELECT FROM "terminator".grants g WHERE g.holder = below.holder AND g.effect = 'deny' OFFSET 0)
      UNION
      SELECT next.holder FROM above, LATERAL (
        SELECT g.holder FROM "terminator".grants g
        WHERE g.role_id = substring(above.holder FROM '^role:(.*)')::integer AND g.holder_performer_id IS NULL
        UNION ALL
        SELECT g.holder FROM "terminator".grants g
        WHERE g.plan_id = substring(above.holder FROM '^plan:(.*)')::integer AND g.holder_performer_id IS NULL
      ) next
    )
    SELECT FROM above WHERE holder LIKE 'group:%'
  )
        -- It would also take a membership of the group with the key 7 for an ability named "group:7".
        OR EXISTS (
          SELECT FROM (SELECT DISTINCT target FROM added WHERE group_id IS NOT NULL) joined
          WHERE EXISTS (SELECT FROM "terminator".abilities WHERE identifier = joined.target COLLATE "default" OFFSET 0)
        )
      ) THEN
        PERFORM "terminator".require_reader(2);
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.check_inheritance() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    DECLARE
      deepest CONSTANT integer := 64;
      fault record;
      culprit text;
    BEGIN
      IF NOT EXISTS (SELECT FROM added g WHERE num_nonnulls(g.holder_role_id, g.holder_plan_id, g.role_id, g.plan_id) = 2) THEN
        RETURN NULL;
      END IF;

      -- Writers take turns. Writing a row, unlike locking one, also stops a transaction whose
      -- snapshot is too old to show the other half of a cycle.
      INSERT INTO "terminator".inheritance_lock VALUES (true) ON CONFLICT (only_row) DO UPDATE SET only_row = true;

      WITH RECURSIVE origins AS (
        SELECT DISTINCT holder FROM added g WHERE num_nonnulls(g.holder_role_id, g.holder_plan_id, g.role_id, g.plan_id) = 2
      ), below (origin, reached, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, next.target, depth + 1 FROM below, LATERAL (
          SELECT g.target FROM "terminator".grants g
          WHERE g.holder = reached AND g.on_id IS NULL AND g.target > 'plan:' AND g.target < 'role;'
            AND num_nonnulls(g.holder_role_id, g.holder_plan_id, g.role_id, g.plan_id) = 2 OFFSET 0
        ) next WHERE depth <= deepest
      ), above (origin, reached, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, next.holder, depth + 1 FROM above, LATERAL (
          SELECT g.holder FROM "terminator".grants g
          WHERE g.target = reached AND g.holder_performer_id IS NULL AND g.on_type IS NULL AND num_nonnulls(g.holder_role_id, g.holder_plan_id, g.role_id, g.plan_id) = 2 OFFSET 0
        ) next WHERE depth <= deepest
      )
      SELECT origin, bool_or(is_cycle) AS is_cycle INTO fault FROM (
        SELECT origin, max(depth) AS depth, bool_or(reached = origin AND depth > 0) AS is_cycle FROM below GROUP BY origin
        UNION ALL
        SELECT origin, max(depth), false FROM above GROUP BY origin
      ) halves
      GROUP BY origin HAVING bool_or(is_cycle) OR sum(depth) > deepest ORDER BY 2 DESC LIMIT 1;

      IF NOT FOUND THEN
        RETURN NULL;
      END IF;
      culprit := (SELECT coalesce((SELECT 'role "' || identifier || '"' FROM "terminator".roles WHERE id = g.holder_role_id), (SELECT 'plan "' || identifier || '"' FROM "terminator".plans WHERE id = g.holder_plan_id)) FROM added g WHERE g.holder = fault.origin LIMIT 1);
      IF fault.is_cycle THEN
        RAISE 'The % would inherit from itself. Revoke another link of that cycle first.', culprit USING ERRCODE = 'TA001';
      END IF;
      RAISE 'Inheritance through the % would be more than % levels deep. Flatten it.', culprit, deepest USING ERRCODE = 'TA002';
    END $$;

CREATE FUNCTION terminator.check_nesting() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    DECLARE
      deepest CONSTANT integer := 64;
      fault record;
      culprit text;
    BEGIN
      IF NOT EXISTS (SELECT FROM added g WHERE num_nonnulls(g.holder_group_id, g.group_id) = 2) THEN
        RETURN NULL;
      END IF;

      -- Writers take turns. Writing a row, unlike locking one, also stops a transaction whose
      -- snapshot is too old to show the other half of a cycle.
      INSERT INTO "terminator".nesting_lock VALUES (true) ON CONFLICT (only_row) DO UPDATE SET only_row = true;

      WITH RECURSIVE origins AS (
        SELECT DISTINCT holder FROM added g WHERE num_nonnulls(g.holder_group_id, g.group_id) = 2
      ), below (origin, reached, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, next.target, depth + 1 FROM below, LATERAL (
          SELECT g.target FROM "terminator".grants g
          WHERE g.holder = reached AND g.on_id IS NULL AND g.target > 'group:' AND g.target < 'group;'
            AND num_nonnulls(g.holder_group_id, g.group_id) = 2 OFFSET 0
        ) next WHERE depth <= deepest
      ), above (origin, reached, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, next.holder, depth + 1 FROM above, LATERAL (
          SELECT g.holder FROM "terminator".grants g
          WHERE g.target = reached AND g.holder_performer_id IS NULL AND g.on_type IS NULL AND num_nonnulls(g.holder_group_id, g.group_id) = 2 OFFSET 0
        ) next WHERE depth <= deepest
      )
      SELECT origin, bool_or(is_cycle) AS is_cycle INTO fault FROM (
        SELECT origin, max(depth) AS depth, bool_or(reached = origin AND depth > 0) AS is_cycle FROM below GROUP BY origin
        UNION ALL
        SELECT origin, max(depth), false FROM above GROUP BY origin
      ) halves
      GROUP BY origin HAVING bool_or(is_cycle) OR sum(depth) > deepest ORDER BY 2 DESC LIMIT 1;

      IF NOT FOUND THEN
        RETURN NULL;
      END IF;
      culprit := (SELECT (SELECT 'group "' || coalesce(identifier, on_type || ':' || on_id) || '"' FROM "terminator".groups WHERE id = g.holder_group_id) FROM added g WHERE g.holder = fault.origin LIMIT 1);
      IF fault.is_cycle THEN
        RAISE 'The % would be a member of itself. Revoke another link of that cycle first.', culprit USING ERRCODE = 'TA001';
      END IF;
      RAISE 'Nesting through the % would be more than % levels deep. Flatten it.', culprit, deepest USING ERRCODE = 'TA002';
    END $$;

CREATE FUNCTION terminator.check_parent_denials() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    AS $$
    DECLARE
      parent_types text[];
      is_missed boolean;
    BEGIN
      IF TG_TABLE_NAME = 'app_tables' THEN
        IF NOT EXISTS (SELECT FROM added WHERE parents <> '[]') THEN RETURN NULL; END IF;
      ELSIF NOT EXISTS (SELECT FROM added WHERE effect = 'deny' OR (role_id IS NOT NULL AND on_type IS NOT NULL)) THEN
        RETURN NULL;
      END IF;
      IF EXISTS (SELECT FROM "terminator".migrations WHERE oldest_reader >= 2) THEN RETURN NULL; END IF;
      PERFORM "terminator".await_other_half(2, TG_TABLE_NAME = 'app_tables');

      parent_types := ARRAY(SELECT parent ->> 'type' FROM "terminator".app_tables, jsonb_array_elements(parents) parent);
      IF parent_types = '{}' THEN RETURN NULL; END IF;
      IF TG_TABLE_NAME = 'app_tables' THEN
        is_missed := current_setting('transaction_isolation') IN ('repeatable read', 'serializable') OR EXISTS (SELECT FROM "terminator".grants WHERE on_type = ANY (parent_types) AND effect = 'deny') OR (EXISTS (SELECT FROM "terminator".grants WHERE holder_role_id IS NOT NULL AND effect = 'deny' AND on_type IS NULL) AND EXISTS (SELECT FROM "terminator".grants WHERE on_type = ANY (parent_types) AND role_id IS NOT NULL));
      ELSE
        -- A role's denial has had its turn in check_group_denials(), whose trigger comes first by its name.
        IF EXISTS (SELECT FROM added WHERE on_type = ANY (parent_types) AND role_id IS NOT NULL) THEN
          PERFORM "terminator".await_other_half(1, false);
        END IF;
        is_missed := EXISTS (SELECT FROM added WHERE on_type = ANY (parent_types) AND effect = 'deny') OR (EXISTS (SELECT FROM added WHERE on_type = ANY (parent_types) AND role_id IS NOT NULL) AND EXISTS (SELECT FROM "terminator".grants WHERE holder_role_id IS NOT NULL AND effect = 'deny' AND on_type IS NULL))
          OR (EXISTS (SELECT FROM added WHERE holder_role_id IS NOT NULL AND effect = 'deny' AND on_type IS NULL) AND (current_setting('transaction_isolation') IN ('repeatable read', 'serializable') OR EXISTS (SELECT FROM "terminator".grants WHERE on_type = ANY (parent_types) AND role_id IS NOT NULL)));
      END IF;
      IF is_missed THEN
        PERFORM "terminator".require_reader(2);
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.complete_grant() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    DECLARE
      at_end record;
    BEGIN
      NEW.holder := coalesce('performer:' || NEW.holder_performer_id::text, 'role:' || NEW.holder_role_id::text, 'plan:' || NEW.holder_plan_id::text, 'group:' || NEW.holder_group_id::text);
      NEW.target := coalesce('ability:' || NEW.ability_id::text, 'role:' || NEW.role_id::text, 'plan:' || NEW.plan_id::text, 'group:' || NEW.group_id::text);
      IF NEW.holder_group_id IS NOT NULL OR NEW.group_id IS NOT NULL THEN
        FOR at_end IN SELECT * FROM "terminator".groups_at_ends(NEW.holder_group_id, NEW.group_id) LOOP
          IF at_end.id = NEW.group_id THEN NEW.is_dormant := at_end.is_dormant; END IF;
          IF at_end.id = NEW.group_id AND (at_end.identifier IN ('signedIn', 'public') AND at_end.tenant IS NULL) THEN
            RAISE check_violation USING MESSAGE = 'A built-in group takes no members.';
          ELSIF at_end.tenant <> NEW.tenant THEN
            RAISE check_violation USING MESSAGE = 'One grant cannot mix a tenant''s group with another tenant.';
          ELSIF at_end.tenant IS NOT NULL AND NEW.tenant IS NULL THEN
            NEW.tenant := at_end.tenant;
            NEW.tenant_is_implied := true;
          END IF;
        END LOOP;
      END IF;
      RETURN NEW;
    END $$;

CREATE FUNCTION terminator.consume(ability integer, performer integer, tenant text, amount bigint, limits jsonb) RETURNS jsonb
    LANGUAGE plpgsql
    AS $$
    DECLARE
      moment timestamptz;
      today date;
      so_far jsonb;
      taken_in bigint;
      outermost bigint;
    BEGIN
      -- Locks the rows, the tenant's first: its members then queue there, and cannot deadlock over their own.
      INSERT INTO "terminator".usage AS u (ability_id, scope, owner, performer_id)
      SELECT ability, given.* FROM (VALUES ('tenant', tenant, NULL), ('performer', performer::text, performer))
        AS given (scope, owner, performer_id)
      WHERE given.owner IS NOT NULL ORDER BY given.scope DESC
      ON CONFLICT (owner, scope, ability_id) DO UPDATE SET in_all = u.in_all WHERE false;

      moment := clock_timestamp();
      today := (moment AT TIME ZONE 'UTC')::date;
      so_far := "terminator".read_usage(ability, performer, tenant, moment);
      IF limits IS NOT NULL AND NOT EXISTS (
        SELECT FROM jsonb_array_elements(limits) l
        WHERE (so_far -> 'counts' -> (l ->> 'scope') ->> coalesce(l ->> 'per', 'all'))::bigint + amount
          <= (l ->> 'amount')::bigint
      ) THEN
        RETURN so_far;
      END IF;

      WITH taken AS (
        UPDATE "terminator".usage u SET counted_on = greatest(u.counted_on, today), in_day = least(CASE WHEN u.counted_on >= today THEN u.in_day ELSE 0 END + amount, 9007199254740991),
          in_month = least(CASE WHEN u.counted_on >= date_trunc('month', today::timestamp) THEN u.in_month ELSE 0 END + amount, 9007199254740991), in_all = least(u.in_all + amount, 9007199254740991)
        WHERE u.ability_id = ability
    AND (u.scope = 'performer' AND u.owner = performer::text OR u.scope = 'tenant' AND u.owner = tenant) RETURNING u.xmin::text::bigint AS writer
      ) SELECT max(writer), pg_current_xact_id()::text::bigint INTO taken_in, outermost FROM taken;
      -- A savepoint can be rolled back in a transaction that commits. Only xmin has its id, in 32 bits of the 64.
      RETURN "terminator".read_usage(ability, performer, tenant, moment)
        || jsonb_build_object('takenIn', (outermost + ((taken_in - outermost) & 4294967295))::text);
    END $$;

CREATE FUNCTION terminator.denied_records(targets text[], holders text[], members text[], entity_type text, in_tenant text, as_of timestamp with time zone) RETURNS TABLE(on_id text, on_integer bigint, on_uuid uuid)
    LANGUAGE plpgsql STABLE ROWS 10 PARALLEL SAFE
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    DECLARE
      denying text[] := "terminator".roles_leading_to(targets, 'deny', members, entity_type, in_tenant, as_of);
    BEGIN
      RETURN QUERY SELECT g.on_id, g.on_integer, g.on_uuid FROM "terminator".grants g
        WHERE g.holder = ANY (holders) AND g.on_type = entity_type AND g.target = ANY (targets)
          AND g.effect = 'deny' AND g.on_id IS NOT NULL AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of);
      IF denying <> '{}' THEN
        RETURN QUERY SELECT g.on_id, g.on_integer, g.on_uuid FROM "terminator".grants g
          WHERE g.holder = ANY (members) AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL AND g.target = ANY (denying) AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of);
      END IF;
    END $$;

CREATE FUNCTION terminator.few_keys(sample anyelement, query_digest text, query text, arguments text, tables regclass[]) RETURNS anyarray
    LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED
    SET jit TO 'off'
    AS $_$
    DECLARE
      keys ALIAS FOR $0;
      if_few text := ' FROM (SELECT ARRAY(SELECT * FROM (' || query || ') found LIMIT 2001) AS keys OFFSET 0) found'
        || ' WHERE cardinality(keys) <= 2000';
    BEGIN
      IF query_digest IS NULL THEN
        EXECUTE 'SELECT keys' || if_few INTO keys;
      ELSE
        keys := "terminator".run_with_kept_plan('few_' || query_digest, 'SELECT to_json(keys::text)' || if_few, arguments, tables) #>> '{}';
      END IF;
      RETURN keys;
    EXCEPTION WHEN data_exception THEN
      -- A key that the sample's type cannot hold.
      RETURN NULL;
    END $_$;

CREATE FUNCTION terminator.follow_deletion(of_type text, record_id text, is_deleted boolean) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      UPDATE "terminator".groups SET is_dormant = is_deleted WHERE on_type = of_type AND on_id = record_id AND is_dormant <> is_deleted;
    END $$;

CREATE FUNCTION terminator.follow_group() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      IF NEW.tenant IS DISTINCT FROM OLD.tenant THEN
        DELETE FROM "terminator".grants g WHERE (g.holder_group_id = NEW.id OR g.group_id = NEW.id) AND g.tenant IS DISTINCT FROM NEW.tenant AND (
          NEW.tenant IS NULL OR (g.tenant IS NOT NULL AND NOT g.tenant_is_implied)
          OR EXISTS (SELECT FROM "terminator".groups WHERE id IN (g.holder_group_id, g.group_id) AND tenant <> NEW.tenant)
          OR EXISTS (
            SELECT FROM "terminator".grants twin
            WHERE twin.holder = g.holder AND twin.target = g.target AND twin.tenant = NEW.tenant
              AND (twin.effect, twin.on_type, twin.on_id) IS NOT DISTINCT FROM (g.effect, g.on_type, g.on_id)
          )
        );
        UPDATE "terminator".grants g SET tenant = NEW.tenant, tenant_is_implied = true
        WHERE (g.holder_group_id = NEW.id OR g.group_id = NEW.id) AND g.tenant IS DISTINCT FROM NEW.tenant;
      END IF;
      -- Caches know a group's address and state from its memberships, which this renews and announces.
      IF NEW.address <> OLD.address OR NEW.is_dormant <> OLD.is_dormant THEN
        UPDATE "terminator".grants SET group_id = group_id WHERE group_id = NEW.id;
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.follow_record(of_type text, old_id text, new_id text) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      PERFORM "terminator".forget_records(of_type, ARRAY[new_id]);
      UPDATE "terminator".grants SET on_id = new_id WHERE on_type = of_type AND on_id = old_id;
UPDATE "terminator".groups SET on_id = new_id WHERE on_type = of_type AND on_id = old_id;
    END $$;

CREATE FUNCTION terminator.follow_tenant(of_type text, record_id text, new_tenant text) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      UPDATE "terminator".groups SET tenant = nullif(new_tenant, '')
      WHERE on_type = of_type AND on_id = record_id AND tenant IS DISTINCT FROM nullif(new_tenant, '');
    END $$;

CREATE FUNCTION terminator.follow_user(of_table integer, given_id text, new_id text) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      IF EXISTS (SELECT FROM "terminator".links WHERE user_id = new_id AND table_id = of_table) THEN
        PERFORM "terminator".unlink_users(of_table, ARRAY[new_id], NULL);
        DELETE FROM "terminator".links WHERE user_id = new_id AND table_id = of_table;
      END IF;
      UPDATE "terminator".links SET user_id = new_id WHERE user_id = given_id AND table_id = of_table;
    END $$;

CREATE FUNCTION terminator.forget_records(of_type text, ids text[]) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      
          IF EXISTS (
    SELECT found.id FROM unnest(ids) given (id), LATERAL (
      SELECT r.id FROM "terminator".grants r WHERE r.on_type = of_type AND r.on_id = given.id OFFSET 0
    ) found) THEN
            DELETE FROM "terminator".grants WHERE id = ANY (ARRAY(
    SELECT found.id FROM unnest(ids) given (id), LATERAL (
      SELECT r.id FROM "terminator".grants r WHERE r.on_type = of_type AND r.on_id = given.id OFFSET 0
    ) found));
          END IF;

          IF EXISTS (
    SELECT found.id FROM unnest(ids) given (id), LATERAL (
      SELECT r.id FROM "terminator".groups r WHERE r.on_type = of_type AND r.on_id = given.id OFFSET 0
    ) found) THEN
            DELETE FROM "terminator".groups WHERE id = ANY (ARRAY(
    SELECT found.id FROM unnest(ids) given (id), LATERAL (
      SELECT r.id FROM "terminator".groups r WHERE r.on_type = of_type AND r.on_id = given.id OFFSET 0
    ) found));
          END IF;
    END $$;

CREATE FUNCTION terminator.group_address(identifier text, tenant text, on_type text, on_id text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (jsonb_build_array(identifier, CASE WHEN (on_type IS NULL) THEN tenant ELSE NULL::text END, on_type, on_id))::text;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE terminator.groups (
    id integer NOT NULL,
    identifier text,
    name text,
    tenant text,
    on_type text,
    on_id text,
    is_dormant boolean DEFAULT false NOT NULL,
    address text GENERATED ALWAYS AS (terminator.group_address(identifier, tenant, on_type, on_id)) STORED NOT NULL COLLATE pg_catalog."C",
    CONSTRAINT a_name_or_a_record CHECK (((num_nonnulls(identifier, on_id) = 1) AND ((on_type IS NULL) = (on_id IS NULL)))),
    CONSTRAINT groups_identifier_check CHECK (((char_length(identifier) >= 1) AND (char_length(identifier) <= 255))),
    CONSTRAINT groups_on_id_check CHECK ((on_id <> ''::text)),
    CONSTRAINT groups_on_type_check CHECK ((on_type <> ''::text)),
    CONSTRAINT groups_tenant_check CHECK ((tenant <> ''::text))
);

CREATE FUNCTION terminator.groups_at_ends(one integer, other integer) RETURNS SETOF terminator.groups
    LANGUAGE plpgsql STABLE
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      RETURN QUERY SELECT * FROM "terminator".groups WHERE id IN (one, other);
    END $$;

CREATE FUNCTION terminator.has_column(relation oid, name text) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
    BEGIN
      RETURN EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND NOT attisdropped AND attname = name::name);
    END $$;

CREATE FUNCTION terminator.is_among(key anyelement, few anyarray, few_are_current boolean, singly_until timestamp with time zone, looked_up_singly boolean, found_among_all boolean) RETURNS boolean
    LANGUAGE sql PARALLEL SAFE
    AS $$
      SELECT (few IS NULL OR cardinality(few) > 0 AND key = ANY (few)) AND CASE
        WHEN few IS NOT NULL AND few_are_current THEN TRUE
        WHEN few IS NULL AND clock_timestamp() < singly_until THEN looked_up_singly
        ELSE found_among_all
      END
    $$;

CREATE FUNCTION terminator.is_among_excluded(key anyelement, few anyarray, few_are_current boolean, found_among_all boolean) RETURNS boolean
    LANGUAGE sql STABLE
    AS $$
      SELECT CASE WHEN few IS NOT NULL AND few_are_current THEN key = ANY (few) ELSE found_among_all END
    $$;

CREATE FUNCTION terminator.is_retired(relation oid, in_schema name, by_name name) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
    DECLARE
      holder CONSTANT oid := (
        SELECT oid FROM pg_class WHERE relname = by_name AND relkind IN ('r', 'p')
          AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = in_schema)
      );
    BEGIN
      IF holder IS NULL OR holder = relation THEN RETURN false; END IF;
      RETURN holder NOT IN (SELECT relid::oid FROM pg_partition_ancestors(relation));
    END $$;

CREATE FUNCTION terminator.is_trusted() RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
    BEGIN
      RETURN has_table_privilege(
        coalesce(nullif(current_setting('role'), 'none'), session_user), '"terminator".performers'::regclass, 'UPDATE'
      );
    END $$;

CREATE FUNCTION terminator.is_type_referenced(of_type text) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
    BEGIN
      RETURN EXISTS (SELECT FROM "terminator".grants WHERE on_type = of_type) OR EXISTS (SELECT FROM "terminator".groups WHERE on_type = of_type)
        OR EXISTS (SELECT FROM "terminator".abilities WHERE of_type = ANY (covers));
    END $$;

CREATE FUNCTION terminator.keep_membership() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      RAISE WARNING 'An import by terminator-authz 0.1 prunes no memberships. Upgrade the package.';
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.key_columns(relation oid, registered oid, numbers smallint[], names text[]) RETURNS text[]
    LANGUAGE plpgsql STABLE
    AS $$
    DECLARE
      found text[];
    BEGIN
      IF relation <> registered THEN
        relation := coalesce(pg_partition_root(relation), relation);
      END IF;
      IF relation = registered THEN
        found := ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = relation AND NOT attisdropped AND attnum = ANY (numbers) ORDER BY array_position(numbers, attnum));
      ELSIF (SELECT bool_and("terminator".has_column(relation, name)) FROM unnest(names) name) THEN
        found := names;
      ELSE
        found := ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = relation AND NOT attisdropped AND attnum = ANY (
          (SELECT conkey FROM pg_constraint WHERE conrelid = relation AND contype = 'p')::smallint[]
        ));
      END IF;
      RETURN CASE WHEN cardinality(found) = cardinality(names) THEN found END;
    END $$;

CREATE FUNCTION terminator.link_user(of_table integer, given_id text, performer integer, deleted boolean, may_have_moved boolean) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      IF performer IS NULL THEN
        performer := ("terminator".make_performers(1))[1];
      ELSE
        INSERT INTO "terminator".performers (id) VALUES (performer) ON CONFLICT DO NOTHING;
        -- The triggers of a first-version server make the performer before this runs.
        IF NOT FOUND AND NOT EXISTS (SELECT FROM "terminator".performers WHERE id = performer AND created_at = now()) THEN
          UPDATE "terminator".links SET is_deleted = deleted WHERE user_id = given_id AND table_id = of_table AND performer_id = performer;
          IF FOUND THEN RETURN; END IF;
          IF current_setting('terminator.accepted', true) IS DISTINCT FROM 'on' OR NOT "terminator".is_trusted() THEN
            -- A sequence is not rolled back, so this takes it past the keys that are in use.
            PERFORM "terminator".make_performers(1);
            RAISE serialization_failure USING MESSAGE = 'The key drawn for a new performer was in use. Try again.';
          END IF;
          PERFORM "terminator".unlink_users(of_table, ARRAY[given_id], NULL);
          PERFORM "terminator".relink_user(of_table, given_id, performer, deleted);
          RETURN;
        END IF;
      END IF;

      INSERT INTO "terminator".links VALUES (of_table, performer, deleted, given_id) ON CONFLICT (user_id, table_id) DO NOTHING;
      IF FOUND THEN RETURN; END IF;
      UPDATE "terminator".links SET is_deleted = deleted WHERE user_id = given_id AND table_id = of_table AND (may_have_moved OR performer_id = performer);
      IF FOUND THEN
        DELETE FROM "terminator".performers WHERE id = performer AND NOT EXISTS (SELECT FROM "terminator".links WHERE performer_id = performer);
      ELSE
        -- The link is that of an earlier user with this key, who was deleted while triggers were off.
        PERFORM "terminator".unlink_users(of_table, ARRAY[given_id], NULL);
        INSERT INTO "terminator".links VALUES (of_table, performer, deleted, given_id);
      END IF;
    END $$;

CREATE FUNCTION terminator.link_users(of_table integer, ids text[], copies integer[], deleted boolean[], may_have_moved boolean) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      -- Plain inserts are several times as fast, but catching their conflicts takes a subtransaction.
      IF cardinality(ids) >= 100 THEN
        BEGIN
          WITH added AS (
            INSERT INTO "terminator".links SELECT of_table, coalesce(copy, nextval('"terminator".performers_id_seq')::integer), is_deleted, id
            FROM (SELECT unnest(ids) AS id, unnest(copies) AS copy, unnest(deleted) AS is_deleted) given
            RETURNING performer_id
          ) INSERT INTO "terminator".performers (id) SELECT * FROM added;
          RETURN;
        EXCEPTION WHEN unique_violation THEN
          NULL;
        END;
      END IF;
      PERFORM "terminator".link_user(of_table, id, copy, is_deleted, may_have_moved)
      FROM unnest(ids, copies, deleted) given (id, copy, is_deleted);
    END $$;

CREATE FUNCTION terminator.log_change(message text) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
    BEGIN
      INSERT INTO "terminator".changes (digest, payload) VALUES (sha256(textsend(message)), message) ON CONFLICT DO NOTHING;
      IF NOT FOUND THEN
        RETURN false;
      END IF;
      PERFORM pg_notify('terminator_aa802f654e3ae7aa', message);
      IF pg_current_xact_id()::text::numeric % 61 = 0
        AND current_setting('terminator.tidied', true) IS DISTINCT FROM 'terminator_aa802f654e3ae7aa' THEN
        PERFORM set_config('terminator.tidied', 'terminator_aa802f654e3ae7aa', true), "terminator".tidy_changes();
      END IF;
      RETURN true;
    END $$;

CREATE FUNCTION terminator.make_performers(needed integer) RETURNS integer[]
    LANGUAGE plpgsql
    AS $$
    DECLARE
      made integer[] := '{}';
    BEGIN
      -- An import may have taken keys that the sequence has yet to give.
      WHILE cardinality(made) < needed LOOP
        WITH added AS (
          INSERT INTO "terminator".performers SELECT FROM generate_series(cardinality(made) + 1, needed)
          ON CONFLICT DO NOTHING RETURNING id
        ) SELECT made || array_agg(id) INTO made FROM added;
      END LOOP;
      RETURN made;
    END $$;

CREATE FUNCTION terminator.mark_users(of_table integer, ids text[], deleted boolean) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      UPDATE "terminator".links SET is_deleted = deleted WHERE user_id = ANY (ids) AND table_id = of_table AND is_deleted <> deleted;
    END $$;

CREATE FUNCTION terminator.moment() RETURNS text
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED
    AS $$
    BEGIN
      RETURN CASE WHEN NOT pg_is_in_recovery() THEN pg_current_snapshot()::text || ' ' || statement_timestamp() END;
    END $$;

CREATE FUNCTION terminator.moment_of_planning() RETURNS text
    LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED
    AS $$
    BEGIN
      RETURN "terminator".moment();
    END $$;

CREATE FUNCTION terminator.origin() RETURNS text
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    BEGIN
      RETURN (
        SELECT concat("terminator".server(), '-', sum(hashtextextended(
          concat_ws(' ', t.oid, t.xmin, CASE WHEN c.relname IN ('changes', 'revisions') THEN c.relfilenode END), 0
        )))
        FROM pg_depend d
        JOIN pg_class c ON c.oid = d.objid
        JOIN pg_trigger t ON t.tgrelid = c.oid AND starts_with(t.tgname, 'announce_')
        WHERE d.refclassid = 'pg_namespace'::regclass AND d.classid = 'pg_class'::regclass
          AND d.refobjid = (SELECT typnamespace FROM pg_type WHERE oid = pg_typeof(NULL::"terminator".changes))
        -- Five triggers on each table, less one as a new performer outdates nothing.
        HAVING count(*) FILTER (
            WHERE c.relname = ANY ('{grants,performers,abilities,roles,plans}')
              AND t.tgname = ANY ('{announce_insert,announce_update,announce_delete,announce_truncate,announce_row}')
          ) >= 24
          AND bool_and(t.tgenabled IN ('A', 'R'))
      );
    END $$;

CREATE FUNCTION terminator.read_usage(ability integer, performer integer, tenant text, moment timestamp with time zone) RETURNS jsonb
    LANGUAGE plpgsql STABLE
    AS $$
    DECLARE
      today CONSTANT date := (moment AT TIME ZONE 'UTC')::date;
    BEGIN
      RETURN jsonb_build_object('at', floor(extract(epoch FROM moment) * 1000), 'counts', coalesce((
        SELECT jsonb_object_agg(u.scope, jsonb_build_object('day', CASE WHEN u.counted_on >= today THEN u.in_day ELSE 0 END, 'month', CASE WHEN u.counted_on >= date_trunc('month', today::timestamp) THEN u.in_month ELSE 0 END, 'all', u.in_all))
        FROM "terminator".usage u WHERE u.ability_id = ability
    AND (u.scope = 'performer' AND u.owner = performer::text OR u.scope = 'tenant' AND u.owner = tenant)
      ), '{}'));
    END $$;

CREATE FUNCTION terminator.record_denials(targets text[], holders text[], performer text, entity_type text, in_tenant text, as_of timestamp with time zone) RETURNS TABLE(on_id text, on_integer bigint, on_uuid uuid)
    LANGUAGE plpgsql STABLE ROWS 10
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    DECLARE
      denying text[];
    BEGIN
      RETURN QUERY SELECT g.on_id, g.on_integer, g.on_uuid FROM "terminator".grants g
        WHERE g.holder = ANY (holders) AND g.on_type = entity_type AND g.target = ANY (targets)
          AND g.effect = 'deny' AND g.on_id IS NOT NULL AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of);
      IF (SELECT g.target FROM "terminator".grants g WHERE 
    g.holder = performer AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL ORDER BY g.target LIMIT 1) IS NOT NULL THEN
        denying := "terminator".record_roles_leading_to(targets, 'deny', performer, entity_type, in_tenant, as_of);
        RETURN QUERY SELECT g.on_id, g.on_integer, g.on_uuid FROM "terminator".grants g WHERE 
    g.holder = performer AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL AND g.target = ANY (denying) AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of);
      END IF;
    END $$;

CREATE FUNCTION terminator.record_roles_leading_to(targets text[], with_effect text, performer text, entity_type text, in_tenant text, as_of timestamp with time zone) RETURNS text[]
    LANGUAGE plpgsql STABLE
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    DECLARE
      first_role text := (SELECT g.target FROM "terminator".grants g WHERE 
    g.holder = performer AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL ORDER BY g.target LIMIT 1);
    BEGIN
      IF first_role IS NULL THEN
        RETURN '{}';
      END IF;
      RETURN ARRAY(
        -- One index step for each distinct role, however many records it is held on.
        WITH RECURSIVE held (role) AS (
          SELECT first_role COLLATE "C"
          UNION ALL
          SELECT (SELECT g.target FROM "terminator".grants g WHERE 
    g.holder = performer AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL AND g.target > role ORDER BY g.target LIMIT 1)
          FROM held WHERE role IS NOT NULL
        ), reached (origin, role) AS (
          SELECT role, role FROM held WHERE role IS NOT NULL
          UNION
          SELECT origin, inherited.target FROM reached, LATERAL (
            SELECT g.target FROM "terminator".grants g
            WHERE g.holder = role AND g.on_id IS NULL AND g.target > 'role' AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of) OFFSET 0
          ) inherited
        )
        SELECT DISTINCT origin FROM reached WHERE role = ANY (targets) OR EXISTS (
          SELECT FROM "terminator".grants g
          WHERE g.holder = role AND g.on_id IS NULL AND g.on_type IS NULL
            AND g.target = ANY (targets) AND g.effect = with_effect AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of) OFFSET 0
        )
      );
    END $$;

CREATE FUNCTION terminator.referenced_records(of_type text, most bigint) RETURNS text[]
    LANGUAGE plpgsql STABLE
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      RETURN ARRAY(
        SELECT on_id::text COLLATE "C" FROM "terminator".grants WHERE on_type = of_type AND on_id IS NOT NULL UNION ALL SELECT on_id::text COLLATE "C" FROM "terminator".groups WHERE on_type = of_type AND on_id IS NOT NULL
        LIMIT most
      );
    END $$;

CREATE FUNCTION terminator.release(ability integer, performer integer, tenant text, amount bigint, consumed_at timestamp with time zone) RETURNS jsonb
    LANGUAGE plpgsql
    AS $$
    DECLARE
      consumed_on CONSTANT date := (least(consumed_at, clock_timestamp()) AT TIME ZONE 'UTC')::date;
    BEGIN
      PERFORM FROM "terminator".usage u WHERE u.ability_id = ability
    AND (u.scope = 'performer' AND u.owner = performer::text OR u.scope = 'tenant' AND u.owner = tenant) ORDER BY u.scope DESC FOR NO KEY UPDATE;
      UPDATE "terminator".usage u SET (in_day, in_month, in_all) = (
        SELECT of_day, of_month, greatest(u.in_all - amount, of_month)
        FROM (
          SELECT CASE WHEN u.counted_on <= consumed_on THEN greatest(u.in_day - amount, 0) ELSE u.in_day END
        ) d (of_day), LATERAL (
          SELECT CASE WHEN date_trunc('month', u.counted_on::timestamp) <= consumed_on THEN greatest(u.in_month - amount, of_day)
            ELSE u.in_month END
        ) m (of_month)
      ) WHERE u.ability_id = ability
    AND (u.scope = 'performer' AND u.owner = performer::text OR u.scope = 'tenant' AND u.owner = tenant);
      RETURN "terminator".read_usage(ability, performer, tenant, clock_timestamp());
    END $$;

CREATE FUNCTION terminator.release_abilities() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      DELETE FROM "terminator".grants WHERE ability_id = OLD.id;
      RETURN OLD;
    END $$;

CREATE FUNCTION terminator.release_groups() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      IF EXISTS (SELECT FROM "terminator".grants g WHERE (g.holder_group_id = OLD.id OR g.group_id = OLD.id)) THEN
        DELETE FROM "terminator".grants g WHERE (g.holder_group_id = OLD.id OR g.group_id = OLD.id);
      END IF;
      DELETE FROM "terminator".revisions WHERE holder = 'group:' || OLD.id;
      RETURN OLD;
    END $$;

CREATE FUNCTION terminator.release_links() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $_$
    DECLARE
      gone integer[];
      tables integer[];
      copy record;
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM "terminator".links;
      ELSE
        gone := ARRAY(SELECT id FROM removed);
        WITH released AS (UPDATE "terminator".links SET performer_id = NULL WHERE performer_id = ANY (gone) RETURNING table_id)
        SELECT array_agg(DISTINCT table_id) INTO tables FROM released;
        IF tables IS NULL THEN RETURN NULL; END IF;
      END IF;

      FOR copy IN
        SELECT c.oid::regclass AS relation, a.attname FROM "terminator".app_tables t
        JOIN pg_namespace n ON n.nspname = t.schema_name
        JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = t.table_name AND c.relkind IN ('r', 'p')
        JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = t.performer_column
        WHERE tables IS NULL OR t.id = ANY (tables)
      LOOP
        PERFORM "terminator".set_copying(true);
        EXECUTE format('UPDATE %s SET %I = NULL WHERE %2$I %s', copy.relation, copy.attname,
          CASE WHEN gone IS NULL THEN 'IS NOT NULL' ELSE '= ANY ($1)' END) USING gone;
        PERFORM "terminator".set_copying(false);
      END LOOP;
      RETURN NULL;
    END $_$;

CREATE FUNCTION terminator.release_performers() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      DELETE FROM "terminator".grants WHERE holder_performer_id = OLD.id;
      RETURN OLD;
    END $$;

CREATE FUNCTION terminator.release_plans() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      
    DELETE FROM "terminator".grants WHERE holder_plan_id = OLD.id OR plan_id = OLD.id;
    DELETE FROM "terminator".revisions WHERE holder = 'plan:' || OLD.id;
      RETURN OLD;
    END $$;

CREATE FUNCTION terminator.release_roles() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      
    DELETE FROM "terminator".grants WHERE holder_role_id = OLD.id OR role_id = OLD.id;
    DELETE FROM "terminator".revisions WHERE holder = 'role:' || OLD.id;
      RETURN OLD;
    END $$;

CREATE FUNCTION terminator.relink_user(of_table integer, given_id text, performer integer, deleted boolean) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      INSERT INTO "terminator".links (table_id, user_id) VALUES (of_table, given_id) ON CONFLICT DO NOTHING;
      UPDATE "terminator".links SET performer_id = performer, is_deleted = deleted WHERE user_id = given_id AND table_id = of_table;
    END $$;

CREATE FUNCTION terminator.rename_type(old_type text, new_type text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      UPDATE "terminator".grants SET on_type = new_type WHERE on_type = old_type;
UPDATE "terminator".groups SET on_type = new_type WHERE on_type = old_type;
      UPDATE "terminator".abilities SET covers = array_replace(covers, old_type, new_type) WHERE old_type = ANY (covers);
    END $$;

CREATE FUNCTION terminator.renew_catalogue() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      PERFORM "terminator".announce_everything();
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.repair_links(of_table integer, ids text[], copies integer[], deleted boolean[], keeps_empty boolean) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    BEGIN
      WITH unlinked AS (
        SELECT id, is_deleted, keeps_empty AND copy IS NULL AS stays_empty, CASE
          WHEN copy IS NULL OR row_number() OVER (PARTITION BY copy) > 1 THEN NULL
          WHEN EXISTS (SELECT FROM "terminator".links WHERE performer_id = copy OFFSET 0) THEN NULL
          ELSE (SELECT p.id FROM "terminator".performers p WHERE p.id = copy FOR KEY SHARE)
        END AS performer, place
        FROM unnest(ids, copies, deleted) WITH ORDINALITY given (id, copy, is_deleted, place)
        WHERE NOT EXISTS (SELECT FROM "terminator".links WHERE user_id = given.id AND table_id = of_table OFFSET 0)
      ), waiting AS (
        SELECT array_agg(id ORDER BY place) AS ids, array_agg(is_deleted ORDER BY place) AS deleted, count(*)::integer AS needed
        FROM unlinked WHERE performer IS NULL AND NOT stays_empty
      )
      INSERT INTO "terminator".links
      SELECT of_table, performer, false, id FROM unlinked WHERE performer IS NOT NULL OR stays_empty
      UNION ALL
      SELECT of_table, performer, is_deleted, id
      FROM waiting w, unnest("terminator".make_performers(needed), w.deleted, w.ids) made (performer, is_deleted, id);

      -- As an update, so that caches hear of it.
      PERFORM "terminator".mark_users(of_table, array_agg(id), is_deleted)
      FROM unnest(ids, deleted) given (id, is_deleted) GROUP BY is_deleted;
    END $$;

CREATE FUNCTION terminator.require_clear_grants(of_type text, by_name name, holders text[]) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    BEGIN
      IF EXISTS (
        SELECT FROM "terminator".grants WHERE holder = ANY (holders) AND on_type = of_type AND on_id IS NOT NULL AND tenant IS NULL
      ) THEN
        RETURN "terminator".require_one_table(by_name);
      END IF;
      RETURN true;
    END $$;

CREATE FUNCTION terminator.require_current_name(of_type text, in_schema name, by_name name) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    DECLARE
      found_table oid;
      earlier text;
    BEGIN
      IF in_schema IS NULL THEN
        found_table := to_regclass(quote_ident(by_name));
      ELSE
        SELECT oid INTO found_table FROM pg_class
        WHERE relname = by_name AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = in_schema);
      END IF;
      IF EXISTS (SELECT FROM "terminator".app_tables WHERE type = of_type AND relation = found_table) THEN RETURN true; END IF;

      SELECT a.type INTO earlier FROM pg_trigger t
      JOIN pg_proc p ON p.oid = t.tgfoid
        AND p.pronamespace = (SELECT typnamespace FROM pg_type WHERE oid = pg_typeof(NULL::"terminator".app_tables))
      JOIN "terminator".app_tables a ON p.proname = 'app_table_' || a.id
      WHERE t.tgrelid = found_table AND t.tgparentid = 0 AND starts_with(t.tgname, 'Terminator delete') AND a.type <> of_type
      LIMIT 1;
      IF NOT FOUND THEN RETURN true; END IF;
      RAISE EXCEPTION USING ERRCODE = 'TA010', MESSAGE = format(
        'The grants and denials of the table %s are still under its earlier name, %s. Call await terminator.migrate(), or run "npx terminator setup".',
        of_type, earlier);
    END $$;

CREATE FUNCTION terminator.require_one_table(by_name name) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL RESTRICTED
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    BEGIN
      IF NOT EXISTS (SELECT FROM pg_class WHERE relname = by_name AND relkind IN ('r', 'p', 'v', 'm', 'f') OFFSET 1) THEN
        RETURN true;
      END IF;
      RAISE EXCEPTION USING ERRCODE = 'TA011', MESSAGE = format(
        'Several schemas have a table %s, and with searchPath an id does not tell whose row is meant. Use Model.schema(name), '
        'and attach or track each schema. Revoke the grants and denials on its records that have no tenant.', by_name);
    END $$;

CREATE FUNCTION terminator.require_reader(needed integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      UPDATE "terminator".migrations SET oldest_reader = needed WHERE version = needed AND oldest_reader < needed;
      -- An older server then drops its cache, and each of its loads finds that it cannot serve the schema.
      IF FOUND THEN
        PERFORM "terminator".announce_everything();
      END IF;
    END $$;

CREATE FUNCTION terminator.revise(holders text[], tenants text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      BEGIN
        DELETE FROM "terminator".revisions WHERE ctid = ANY (ARRAY(
          SELECT r.ctid FROM unnest(holders, tenants) AS changed (holder, tenant)
          JOIN "terminator".revisions r USING (holder, tenant) FOR UPDATE OF r SKIP LOCKED
        ));
      EXCEPTION WHEN serialization_failure THEN
        NULL; -- Another writer has tidied already.
      END;
      INSERT INTO "terminator".revisions (holder, tenant) SELECT * FROM unnest(holders, tenants);
    END $$;

CREATE FUNCTION terminator.roles_leading_to(targets text[], with_effect text, members text[], entity_type text, in_tenant text, as_of timestamp with time zone) RETURNS text[]
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    DECLARE
      roles text[];
      most CONSTANT integer := 2 * cardinality(members);
      grants_read integer;
    BEGIN
      -- For a member of many groups it is quicker to start from the targets, unless very many hold those.
      IF cardinality(members) > 4 THEN
        WITH RECURSIVE above (holder, tenant, leads) AS (
          SELECT unnest(targets) COLLATE "C", NULL, true
          UNION
          SELECT next.* FROM above, LATERAL (
            SELECT g.holder, g.tenant,
              g.holder_role_id IS NOT NULL AND (g.role_id IS NOT NULL OR g.effect = with_effect) AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of)
            FROM "terminator".grants g WHERE g.target = above.holder AND g.holder_performer_id IS NULL AND g.on_type IS NULL OFFSET 0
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
          SELECT member, (
    SELECT g.target FROM "terminator".grants g
    WHERE g.holder = member AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL AND g.target > '' ORDER BY g.target LIMIT 1
  ) FROM unnest(members) member
          UNION ALL
          SELECT member, (
    SELECT g.target FROM "terminator".grants g
    WHERE g.holder = member AND g.on_type = entity_type AND g.role_id IS NOT NULL AND g.on_id IS NOT NULL AND g.target > role ORDER BY g.target LIMIT 1
  ) FROM held WHERE role IS NOT NULL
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
            SELECT g.target FROM "terminator".grants g
            WHERE g.holder = role AND g.on_id IS NULL AND g.target > 'role:' AND g.target < 'role;' AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of) OFFSET 0
          ) inherited
        )
        SELECT DISTINCT origin FROM reached WHERE role = ANY (targets) OR EXISTS (
          SELECT FROM "terminator".grants g
          WHERE g.holder = role AND g.on_id IS NULL AND g.on_type IS NULL
            AND g.target = ANY (targets) AND g.effect = with_effect AND coalesce(g.tenant, '') IN ('', in_tenant) AND (g.expires_at IS NULL OR g.expires_at > as_of) OFFSET 0
        )
      );
    END $$;

CREATE FUNCTION terminator.run_with_kept_plan(query_digest text, query text, arguments text, tables regclass[]) RETURNS json
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    DECLARE
      plan_name text := 'terminator_plan_' || query_digest;
      run text;
      dropped text;
      result json;
    BEGIN
      IF cardinality(tables) > 0 THEN
        plan_name := plan_name || '_' || (
          SELECT sum(hashtextextended(concat_ws(' ', attrelid, attname, atttypid), 0))
          FROM pg_attribute WHERE attrelid = ANY (tables::oid[]) AND attnum > 0
        );
      END IF;
      run := format('EXECUTE %I %s', plan_name, arguments);
      BEGIN
        EXECUTE run INTO result;
        RETURN result;
      EXCEPTION WHEN invalid_sql_statement_name OR data_exception OR syntax_error_or_access_rule_violation THEN
        -- There is no plan yet, or it no longer fits the schema. Any other cause comes up again below.
        FOR dropped IN
          SELECT name FROM (
            SELECT name, count(*) OVER () AS kept, sum(octet_length(statement)) OVER () AS bytes
            FROM pg_prepared_statements WHERE starts_with(name, 'terminator_plan_')
          ) plans WHERE name = plan_name OR kept >= 100 OR bytes >= 500000
        LOOP
          EXECUTE format('DEALLOCATE %I', dropped);
        END LOOP;
      END;
      EXECUTE format('PREPARE %I AS %s', plan_name, query);
      EXECUTE run INTO result;
      RETURN result;
    END $$;

CREATE FUNCTION terminator.server() RETURNS text
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    BEGIN
      RETURN concat_ws('-',
        extract(epoch FROM pg_postmaster_start_time()),
        extract(epoch FROM pg_stat_get_bgwriter_stat_reset_time()),
        (SELECT oid FROM pg_database WHERE datname = current_database()));
    END $$;

CREATE FUNCTION terminator.set_copying(is_on boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      PERFORM set_config(name, CASE WHEN is_on THEN 'on' ELSE '' END, true)
      FROM unnest('{terminator.linking, terminator.copying}'::text[]) name;
    END $$;

CREATE FUNCTION terminator.survive_truncation() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    DECLARE
      setting CONSTANT text := 'terminator.rows_of_' || TG_RELID;
      kept text;
    BEGIN
      IF TG_WHEN = 'BEFORE' THEN
        EXECUTE format('SELECT coalesce(json_agg(t), ''[]'') FROM %s t', TG_RELID::regclass) INTO kept;
        PERFORM set_config(setting, kept, true);
      ELSE
        EXECUTE format('INSERT INTO %s SELECT * FROM json_populate_recordset(NULL::%s, %L)',
          TG_RELID::regclass, TG_RELID::regclass, current_setting(setting));
      END IF;
      RETURN NULL;
    END $$;

CREATE FUNCTION terminator.tidy_changes() RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
    BEGIN
      IF current_setting('transaction_isolation') <> 'read committed' THEN
        RETURN;
      END IF;
      DELETE FROM "terminator".changes WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM "terminator".changes WHERE seen_at < now() - interval '600 s'
        LIMIT 10000 FOR UPDATE SKIP LOCKED
      ));
      UPDATE "terminator".changes SET seen_at = clock_timestamp() WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM "terminator".changes WHERE seen_at IS NULL AND xid IS DISTINCT FROM pg_current_xact_id_if_assigned()
        LIMIT 10000 FOR UPDATE SKIP LOCKED
      ));
    END $$;

CREATE FUNCTION terminator.unlink_users(of_table integer, ids text[], copies integer[]) RETURNS void
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
    DECLARE
      gone integer[];
    BEGIN
      ids := coalesce(ids, ARRAY(SELECT user_id FROM "terminator".links WHERE table_id = of_table));
      IF current_setting('session_replication_role') = 'replica' THEN
        UPDATE "terminator".links SET is_deleted = true WHERE user_id = ANY (ids) AND table_id = of_table;
        RETURN;
      END IF;
      WITH unlinked AS (DELETE FROM "terminator".links WHERE user_id = ANY (ids) AND table_id = of_table RETURNING performer_id)
      SELECT coalesce(array_agg(performer_id), '{}') INTO gone FROM unlinked;
      -- During an upgrade, a user may have a performer and no link yet.
      IF cardinality(gone) < cardinality(ids) THEN
        gone := gone || ARRAY(
          SELECT copy FROM unnest(copies) copy WHERE NOT EXISTS (SELECT FROM "terminator".links WHERE performer_id = copy OFFSET 0)
        );
      END IF;
      DELETE FROM "terminator".performers WHERE id = ANY (gone);
    END $$;

CREATE TABLE public.docs (
    id integer NOT NULL,
    org text,
    "folderId" integer
);

CREATE SEQUENCE public.docs_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.docs_id_seq OWNED BY public.docs.id;

CREATE TABLE public.folders (
    id integer NOT NULL,
    org text,
    "parentId" integer
);

CREATE SEQUENCE public.folders_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.folders_id_seq OWNED BY public.folders.id;

CREATE TABLE public.teams (
    id integer NOT NULL,
    org text
);

CREATE SEQUENCE public.teams_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.teams_id_seq OWNED BY public.teams.id;

CREATE TABLE public.users (
    id integer NOT NULL,
    email text,
    "createdAt" timestamp with time zone NOT NULL,
    "updatedAt" timestamp with time zone NOT NULL,
    "deletedAt" timestamp with time zone
);

CREATE SEQUENCE public.users_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id;

CREATE TABLE terminator.abilities (
    id integer NOT NULL,
    identifier text NOT NULL,
    name text,
    covers text[],
    CONSTRAINT abilities_covers_check CHECK ((cardinality(covers) > 0)),
    CONSTRAINT abilities_identifier_check CHECK (((char_length(identifier) >= 1) AND (char_length(identifier) <= 255)))
);

ALTER TABLE terminator.abilities ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME terminator.abilities_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE terminator.app_tables (
    id integer NOT NULL,
    type text NOT NULL,
    schema_name text NOT NULL,
    table_name text NOT NULL,
    relation oid NOT NULL,
    key_columns text[] NOT NULL,
    key_numbers smallint[] NOT NULL,
    key_type text NOT NULL,
    is_tracked boolean NOT NULL,
    tenant_column text,
    parents jsonb DEFAULT '[]'::jsonb NOT NULL,
    is_attached boolean NOT NULL,
    performer_column text,
    deleted_column text,
    deleted_default text,
    is_upgrading boolean DEFAULT false NOT NULL,
    is_described boolean DEFAULT true NOT NULL
);

CREATE TABLE terminator.audit_log (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    actor text,
    reason text,
    database_user text NOT NULL,
    action text NOT NULL,
    holder text COLLATE pg_catalog."C",
    performer_identifier text,
    target text NOT NULL COLLATE pg_catalog."C",
    effect text,
    on_type text,
    on_id text,
    tenant text,
    before jsonb,
    after jsonb
);

ALTER TABLE terminator.audit_log ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME terminator.audit_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE terminator.changes (
    xid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    digest bytea NOT NULL,
    payload text NOT NULL,
    seen_at timestamp with time zone
);

CREATE TABLE terminator.grants (
    id bigint NOT NULL,
    holder_performer_id integer,
    holder_role_id integer,
    holder_plan_id integer,
    ability_id integer,
    role_id integer,
    plan_id integer,
    effect text DEFAULT 'allow'::text NOT NULL,
    on_type text,
    on_id text,
    tenant text,
    expires_at timestamp(3) with time zone,
    limit_amount bigint,
    limit_per text,
    limit_scope text,
    source text,
    holder text COLLATE pg_catalog."C",
    target text COLLATE pg_catalog."C",
    on_integer bigint GENERATED ALWAYS AS (
CASE
    WHEN (on_id ~ '^(0|-?[1-9][0-9]{0,18})$'::text) THEN
    CASE
        WHEN (((on_id)::numeric >= ('-9223372036854775808'::bigint)::numeric) AND ((on_id)::numeric <= ('9223372036854775807'::bigint)::numeric)) THEN (on_id)::bigint
        ELSE NULL::bigint
    END
    ELSE NULL::bigint
END) STORED,
    on_uuid uuid GENERATED ALWAYS AS (
CASE
    WHEN (on_id ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'::text) THEN (on_id)::uuid
    ELSE NULL::uuid
END) STORED,
    holder_group_id integer,
    group_id integer,
    tenant_is_implied boolean DEFAULT false NOT NULL,
    is_dormant boolean DEFAULT false NOT NULL,
    CONSTRAINT a_limit_is_whole_and_on_a_plain_ability CHECK (((num_nonnulls(limit_amount, limit_per, limit_scope) = 0) OR ((num_nonnulls(limit_amount, limit_scope, ability_id) = 3) AND (effect = 'allow'::text) AND (on_type IS NULL)))),
    CONSTRAINT a_record_has_a_type CHECK (((on_id IS NULL) OR (on_type IS NOT NULL))),
    CONSTRAINT grants_effect_check CHECK ((effect = ANY (ARRAY['allow'::text, 'deny'::text]))),
    CONSTRAINT grants_limit_amount_check CHECK (((limit_amount >= 0) AND (limit_amount <= '9007199254740991'::bigint))),
    CONSTRAINT grants_limit_per_check CHECK ((limit_per = ANY (ARRAY['day'::text, 'month'::text]))),
    CONSTRAINT grants_limit_scope_check CHECK ((limit_scope = ANY (ARRAY['performer'::text, 'tenant'::text]))),
    CONSTRAINT grants_on_id_check CHECK ((on_id <> ''::text)),
    CONSTRAINT grants_on_type_check CHECK ((on_type <> ''::text)),
    CONSTRAINT grants_tenant_check CHECK ((tenant <> ''::text)),
    CONSTRAINT only_abilities_are_denied CHECK (((effect = 'allow'::text) OR (ability_id IS NOT NULL))),
    CONSTRAINT plans_hold_no_roles CHECK (((holder_plan_id IS NULL) OR (role_id IS NULL)))
);

ALTER TABLE terminator.grants ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME terminator.grants_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

ALTER TABLE terminator.groups ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME terminator.groups_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE terminator.identities (
    issuer text NOT NULL,
    subject text NOT NULL,
    performer_id integer NOT NULL
);

CREATE TABLE terminator.inheritance_lock (
    only_row boolean DEFAULT true NOT NULL,
    CONSTRAINT inheritance_lock_only_row_check CHECK (only_row)
);

CREATE TABLE terminator.links (
    table_id integer NOT NULL,
    performer_id integer,
    is_deleted boolean DEFAULT false NOT NULL,
    user_id text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE terminator.migrations (
    version integer NOT NULL,
    name text NOT NULL,
    oldest_reader integer NOT NULL,
    id_type text NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE terminator.nesting_lock (
    only_row boolean DEFAULT true NOT NULL,
    CONSTRAINT nesting_lock_only_row_check CHECK (only_row)
);

CREATE TABLE terminator.performers (
    id integer NOT NULL,
    identifier text,
    fingerprint uuid DEFAULT gen_random_uuid() NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT performers_identifier_check CHECK (((char_length(identifier) >= 1) AND (char_length(identifier) <= 255)))
);

ALTER TABLE terminator.performers ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME terminator.performers_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE terminator.plans (
    id integer NOT NULL,
    identifier text NOT NULL,
    name text,
    display jsonb,
    CONSTRAINT plans_identifier_check CHECK (((char_length(identifier) >= 1) AND (char_length(identifier) <= 255)))
);

ALTER TABLE terminator.plans ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME terminator.plans_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE terminator.revisions (
    holder text NOT NULL COLLATE pg_catalog."C",
    tenant text NOT NULL,
    token uuid DEFAULT gen_random_uuid() NOT NULL
);

CREATE TABLE terminator.roles (
    id integer NOT NULL,
    identifier text NOT NULL,
    name text,
    CONSTRAINT roles_identifier_check CHECK (((char_length(identifier) >= 1) AND (char_length(identifier) <= 255)))
);

ALTER TABLE terminator.roles ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME terminator.roles_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE terminator.secret (
    value uuid NOT NULL
);

CREATE TABLE terminator.usage (
    ability_id integer NOT NULL,
    scope text NOT NULL,
    owner text NOT NULL COLLATE pg_catalog."C",
    performer_id integer,
    counted_on date DEFAULT '-infinity'::date NOT NULL,
    in_day bigint DEFAULT 0 NOT NULL,
    in_month bigint DEFAULT 0 NOT NULL,
    in_all bigint DEFAULT 0 NOT NULL,
    CONSTRAINT a_performer_owns_their_count CHECK ((NOT ((performer_id)::text IS DISTINCT FROM
CASE
    WHEN (scope = 'performer'::text) THEN owner
    ELSE NULL::text
END))),
    CONSTRAINT counts_are_not_negative CHECK ((LEAST(in_day, in_month, in_all) >= 0)),
    CONSTRAINT usage_scope_check CHECK ((scope = ANY (ARRAY['performer'::text, 'tenant'::text])))
)
WITH (fillfactor='80');

ALTER TABLE ONLY public.docs ALTER COLUMN id SET DEFAULT nextval('public.docs_id_seq'::regclass);

ALTER TABLE ONLY public.folders ALTER COLUMN id SET DEFAULT nextval('public.folders_id_seq'::regclass);

ALTER TABLE ONLY public.teams ALTER COLUMN id SET DEFAULT nextval('public.teams_id_seq'::regclass);

ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);

INSERT INTO public.docs VALUES
	(1, 'acme', 1),
	(2, 'acme', 2),
	(3, 'globex', NULL);

INSERT INTO public.folders VALUES
	(1, 'acme', NULL),
	(2, 'acme', 1);

INSERT INTO public.teams VALUES
	(1, 'acme');

INSERT INTO public.users VALUES
	(1, 'ada@example.com', '2026-12-23 19:51:01.221+00', '2026-12-23 19:51:01.221+00', NULL),
	(2, 'bob@example.com', '2026-12-23 19:51:01.234+00', '2026-12-23 19:51:01.234+00', NULL),
	(3, 'cy@example.com', '2026-12-23 19:51:01.248+00', '2026-12-23 19:51:01.248+00', NULL),
	(4, 'dee@example.com', '2026-12-23 19:51:01.253+00', '2026-12-23 19:51:01.579+00', '2026-12-23 19:51:01.579+00');

INSERT INTO terminator.abilities VALUES
	(1, 'api.call', NULL, NULL),
	(2, 'docs.edit', NULL, NULL),
	(3, 'docs.read', NULL, '{docs}');

INSERT INTO terminator.app_tables VALUES
	(1, 'users', 'public', 'users', 847895, '{id}', '{1}', 'int4', false, NULL, '[]', true, NULL, 'deletedAt', NULL, false, true),
	(2, 'teams', 'public', 'teams', 847906, '{id}', '{1}', 'int4', true, 'org', '[]', false, NULL, NULL, NULL, false, true),
	(3, 'folders', 'public', 'folders', 847915, '{id}', '{1}', 'int4', true, 'org', '[{"type": "folders", "column": "parentId", "association": "parent", "targetColumn": "id"}]', false, NULL, NULL, NULL, false, true),
	(4, 'docs', 'public', 'docs', 847929, '{id}', '{1}', 'int4', true, 'org', '[{"type": "folders", "column": "folderId", "association": "folder", "targetColumn": "id"}]', false, NULL, NULL, NULL, false, true);

INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES
	(1, '2026-12-23 19:51:01.149+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:api.call', NULL, NULL, NULL, NULL, NULL, '{"name": null, "covers": null, "identifier": "api.call"}'),
	(2, '2026-12-23 19:51:01.149+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:docs.edit', NULL, NULL, NULL, NULL, NULL, '{"name": null, "covers": null, "identifier": "docs.edit"}'),
	(3, '2026-12-23 19:51:01.149+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:docs.read', NULL, NULL, NULL, NULL, NULL, '{"name": null, "covers": ["docs"], "identifier": "docs.read"}'),
	(4, '2026-12-23 19:51:01.158+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'role:editor', NULL, NULL, NULL, NULL, NULL, '{"name": null, "identifier": "editor"}'),
	(5, '2026-12-23 19:51:01.167+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'plan:gold', NULL, NULL, NULL, NULL, NULL, '{"name": null, "display": null, "identifier": "gold"}'),
	(6, '2026-12-23 19:51:01.183+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'group:["interns", null, null, null]', NULL, NULL, NULL, NULL, NULL, '{"name": null, "identifier": "interns"}'),
	(7, '2026-12-23 19:51:01.183+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'group:["staff", null, null, null]', NULL, NULL, NULL, NULL, NULL, '{"name": null, "identifier": "staff"}'),
	(8, '2026-12-23 19:51:01.211+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'ability:docs.edit', 'allow', NULL, NULL, NULL, NULL, NULL),
	(9, '2026-12-23 19:51:01.211+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'ability:docs.read', 'allow', NULL, NULL, NULL, NULL, NULL),
	(10, '2026-12-23 19:51:01.211+00', NULL, NULL, 'postgres', 'added', 'plan:gold', NULL, 'ability:api.call', 'allow', NULL, NULL, NULL, NULL, '{"limit_scope": "performer", "limit_amount": 5}'),
	(11, '2026-12-23 19:51:01.311+00', 'setup', 'First member', 'postgres', 'added', 'performer:1', NULL, 'group:[null, null, "teams", "1"]', 'allow', NULL, NULL, 'acme', NULL, NULL),
	(12, '2026-12-23 19:51:01.33+00', NULL, NULL, 'postgres', 'added', 'group:[null, null, "teams", "1"]', NULL, 'role:editor', 'allow', 'folders', '1', 'acme', NULL, NULL),
	(13, '2026-12-23 19:51:01.354+00', NULL, NULL, 'postgres', 'added', 'performer:2', NULL, 'group:["interns", null, null, null]', 'allow', NULL, NULL, NULL, NULL, '{"expires_at": "2999-01-01T00:00:00+00:00"}'),
	(14, '2026-12-23 19:51:01.354+00', NULL, NULL, 'postgres', 'added', 'performer:4', NULL, 'group:["interns", null, null, null]', 'allow', NULL, NULL, NULL, NULL, '{"expires_at": "2999-01-01T00:00:00+00:00"}'),
	(15, '2026-12-23 19:51:01.374+00', NULL, NULL, 'postgres', 'added', 'group:["interns", null, null, null]', NULL, 'group:["staff", null, null, null]', 'allow', NULL, NULL, NULL, NULL, NULL),
	(16, '2026-12-23 19:51:01.4+00', NULL, NULL, 'postgres', 'added', 'group:["staff", null, null, null]', NULL, 'ability:docs.read', 'allow', NULL, NULL, NULL, NULL, NULL),
	(17, '2026-12-23 19:51:01.4+00', NULL, NULL, 'postgres', 'added', 'group:["staff", null, null, null]', NULL, 'plan:gold', 'allow', NULL, NULL, NULL, NULL, NULL),
	(18, '2026-12-23 19:51:01.423+00', NULL, NULL, 'postgres', 'added', 'group:["interns", null, null, null]', NULL, 'ability:docs.read', 'deny', 'folders', '2', NULL, NULL, NULL),
	(19, '2026-12-23 19:51:01.434+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'group:["Reviewers", "acme", null, null]', NULL, NULL, NULL, 'acme', NULL, '{"name": null, "identifier": "Reviewers"}'),
	(20, '2026-12-23 19:51:01.446+00', NULL, NULL, 'postgres', 'added', 'group:["Reviewers", "acme", null, null]', NULL, 'ability:docs.edit', 'allow', 'folders', '2', 'acme', NULL, NULL),
	(21, '2026-12-23 19:51:01.531+00', 'performer #1', NULL, 'postgres', 'added', 'performer:3', NULL, 'ability:docs.read', 'allow', 'docs', '1', 'acme', NULL, NULL),
	(22, '2026-12-23 19:51:01.544+00', NULL, NULL, 'postgres', 'added', 'performer:3', NULL, 'group:["Reviewers", "acme", null, null]', 'allow', NULL, NULL, 'acme', NULL, NULL),
	(23, '2026-12-23 19:51:01.557+00', NULL, NULL, 'postgres', 'added', 'group:["public", null, null, null]', NULL, 'ability:docs.read', 'allow', 'docs', '3', NULL, NULL, NULL);

INSERT INTO terminator.changes VALUES
	('192530', '\x8a0e0190b1d626f09bb21f359cc7986993eed838bc3a57e175a1fd7469b6a56a', '* 192530@1798055460.772638', NULL),
	('192535', '\x29e4e5d0c86b31eb06277c762eaace9aa0f9da19a0aa6b2d43c2323c43fa8e72', '* 192535@1798055461.015914', NULL),
	('192537', '\xe3f75eed4c251f6b08831b56b8671dd017e63d89bd777bb8a6bcea191900e355', '* 192537@1798055461.036861', NULL),
	('192539', '\xa400d5866de00396c726bfc52a3da774157152200ecc5cc9dedd49dc6a65fc6e', '* 192539@1798055461.060055', NULL),
	('192541', '\x345e1e81a4d08c2646387d3205b9d9c54a045171a336d8e4880d3e25cadfa3c2', '* 192541@1798055461.138881', NULL),
	('192541', '\xeb488b67263cee7615c5168935f0039658fb2ab7ca761d9a7757bb8808170f76', '[["plan:1", null, "192541@1798055461.138881"], ["role:1", null]]', NULL),
	('192553', '\x5b9e481d206742995a00d811b5b6549259ed71ce42ccc81a7ad9ff37a9392ce9', '[["performer:1", "acme", "192553@1798055461.280480"]]', NULL),
	('192555', '\x1327d8d556e6830eec875bfc7287938de72bdd422318f562801d4441dbe6f601', '[["performer:2", null, "192555@1798055461.344907"], ["performer:4", null]]', NULL),
	('192556', '\xcf2b185a45335f7f5a385773dfdebcd5a11872612f96a1c112db245c8cdce877', '[["group:1", null, "192556@1798055461.364285"]]', NULL),
	('192557', '\xb2fdfb8945a550a757bab634fc575d82e116bc9e5f0746a93eb34bf47c5584ac', '[["group:2", null, "192557@1798055461.384525"]]', NULL),
	('192558', '\x5d85cee56f5a2b4130e5136b0c99b72b90b165b2021622c801732a0565b79c4b', '* 192558@1798055461.410578', NULL),
	('192563', '\x98c68dd2e55bca340e00d4436f6937c2e9744d4c4bea968dc8fb460e45d8bace', '[["performer:3", "acme", "192563@1798055461.534446"]]', NULL),
	('192564', '\xde09e80558bf668c1067e83ffd5eaa43ff18cd4b8db42ce7787690381e9439df', '* 192564@1798055461.545945', NULL),
	('192567', '\x5b46f38fc6189d949bea0521a454ac8793bc0d5cca815a6159498f5e8becfada', '[["performer:4", null, "192567@1798055461.583373"]]', NULL);

INSERT INTO terminator.grants VALUES
	(1, NULL, 1, NULL, 2, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'role:1', 'ability:2', DEFAULT, DEFAULT, NULL, NULL, false, false),
	(2, NULL, 1, NULL, 3, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'role:1', 'ability:3', DEFAULT, DEFAULT, NULL, NULL, false, false),
	(3, NULL, NULL, 1, 1, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, 5, NULL, 'performer', NULL, 'plan:1', 'ability:1', DEFAULT, DEFAULT, NULL, NULL, false, false),
	(4, 1, NULL, NULL, NULL, NULL, NULL, 'allow', NULL, NULL, 'acme', NULL, NULL, NULL, NULL, NULL, 'performer:1', 'group:3', DEFAULT, DEFAULT, NULL, 3, true, false),
	(5, NULL, NULL, NULL, NULL, 1, NULL, 'allow', 'folders', '1', 'acme', NULL, NULL, NULL, NULL, NULL, 'group:3', 'role:1', DEFAULT, DEFAULT, 3, NULL, true, false),
	(6, 2, NULL, NULL, NULL, NULL, NULL, 'allow', NULL, NULL, NULL, '2999-01-01 00:00:00+00', NULL, NULL, NULL, NULL, 'performer:2', 'group:1', DEFAULT, DEFAULT, NULL, 1, false, false),
	(7, 4, NULL, NULL, NULL, NULL, NULL, 'allow', NULL, NULL, NULL, '2999-01-01 00:00:00+00', NULL, NULL, NULL, NULL, 'performer:4', 'group:1', DEFAULT, DEFAULT, NULL, 1, false, false),
	(8, NULL, NULL, NULL, NULL, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'group:1', 'group:2', DEFAULT, DEFAULT, 1, 2, false, false),
	(9, NULL, NULL, NULL, 3, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'group:2', 'ability:3', DEFAULT, DEFAULT, 2, NULL, false, false),
	(10, NULL, NULL, NULL, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'group:2', 'plan:1', DEFAULT, DEFAULT, 2, NULL, false, false),
	(11, NULL, NULL, NULL, 3, NULL, NULL, 'deny', 'folders', '2', NULL, NULL, NULL, NULL, NULL, NULL, 'group:1', 'ability:3', DEFAULT, DEFAULT, 1, NULL, false, false),
	(12, NULL, NULL, NULL, 2, NULL, NULL, 'allow', 'folders', '2', 'acme', NULL, NULL, NULL, NULL, NULL, 'group:4', 'ability:2', DEFAULT, DEFAULT, 4, NULL, true, false),
	(13, 3, NULL, NULL, 3, NULL, NULL, 'allow', 'docs', '1', 'acme', NULL, NULL, NULL, NULL, NULL, 'performer:3', 'ability:3', DEFAULT, DEFAULT, NULL, NULL, false, false),
	(14, 3, NULL, NULL, NULL, NULL, NULL, 'allow', NULL, NULL, 'acme', NULL, NULL, NULL, NULL, NULL, 'performer:3', 'group:4', DEFAULT, DEFAULT, NULL, 4, true, false),
	(15, NULL, NULL, NULL, 3, NULL, NULL, 'allow', 'docs', '3', NULL, NULL, NULL, NULL, NULL, NULL, 'group:5', 'ability:3', DEFAULT, DEFAULT, 5, NULL, false, false);

INSERT INTO terminator.groups VALUES
	(1, 'interns', NULL, NULL, NULL, NULL, false, DEFAULT),
	(2, 'staff', NULL, NULL, NULL, NULL, false, DEFAULT),
	(3, NULL, NULL, 'acme', 'teams', '1', false, DEFAULT),
	(4, 'Reviewers', NULL, 'acme', NULL, NULL, false, DEFAULT),
	(5, 'public', NULL, NULL, NULL, NULL, false, DEFAULT);

INSERT INTO terminator.links VALUES
	(1, 1, false, '1'),
	(1, 2, false, '2'),
	(1, 3, false, '3'),
	(1, 4, true, '4');

INSERT INTO terminator.migrations VALUES
	(1, 'initial', 1, 'integer', '2026-12-23 19:51:00.772638+00'),
	(2, 'relationships', 2, 'integer', '2026-12-23 19:51:00.772638+00');

INSERT INTO terminator.nesting_lock VALUES
	(true);

INSERT INTO terminator.performers VALUES
	(1, NULL, 'cb5f20ed-6cec-4b1f-bdf7-0acebd7c7af2', '2026-12-23 19:51:01.227916+00'),
	(2, NULL, '6feabb6d-87f0-49f0-ab63-830815b29d61', '2026-12-23 19:51:01.24236+00'),
	(3, NULL, '862c9ca2-ccf9-4520-ab2b-ffcb1cd2f089', '2026-12-23 19:51:01.249755+00'),
	(4, NULL, '0e96ada9-82e6-47c7-8c60-23e4747282c1', '2026-12-23 19:51:01.25656+00');

INSERT INTO terminator.plans VALUES
	(1, 'gold', NULL, NULL);

INSERT INTO terminator.revisions VALUES
	('plan:1', '', '725c5712-19f5-4e94-8b4a-95ed59e4fef4'),
	('role:1', '', 'ac4af527-1375-4ada-9005-928de1d45f4d'),
	('group:1', '', '15d8a92f-5da5-475d-a621-a5be1e2bffea'),
	('group:2', '', '4fc50840-a40f-42d3-bab1-f890ba525eb2'),
	('catalogue', '', 'cfe96496-433c-4c63-a1e9-9a8b7e0a2d21');

INSERT INTO terminator.roles VALUES
	(1, 'editor', NULL);

INSERT INTO terminator.secret VALUES
	('eb58b895-ab5d-4f4c-9bb6-16e104338116');

INSERT INTO terminator.usage VALUES
	(1, 'performer', '2', 2, '2026-12-23', 2, 2, 2);

SELECT pg_catalog.setval('public.docs_id_seq', 3, true);

SELECT pg_catalog.setval('public.folders_id_seq', 2, true);

SELECT pg_catalog.setval('public.teams_id_seq', 1, true);

SELECT pg_catalog.setval('public.users_id_seq', 4, true);

SELECT pg_catalog.setval('terminator.abilities_id_seq', 3, true);

SELECT pg_catalog.setval('terminator.audit_log_id_seq', 23, true);

SELECT pg_catalog.setval('terminator.grants_id_seq', 15, true);

SELECT pg_catalog.setval('terminator.groups_id_seq', 5, true);

SELECT pg_catalog.setval('terminator.performers_id_seq', 4, true);

SELECT pg_catalog.setval('terminator.plans_id_seq', 1, true);

SELECT pg_catalog.setval('terminator.roles_id_seq', 1, true);

ALTER TABLE ONLY public.docs
    ADD CONSTRAINT docs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.folders
    ADD CONSTRAINT folders_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.teams
    ADD CONSTRAINT teams_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_email_key UNIQUE (email);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.abilities
    ADD CONSTRAINT abilities_identifier_key UNIQUE (identifier);

ALTER TABLE ONLY terminator.abilities
    ADD CONSTRAINT abilities_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.app_tables
    ADD CONSTRAINT app_tables_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.app_tables
    ADD CONSTRAINT app_tables_type_key UNIQUE (type);

ALTER TABLE ONLY terminator.audit_log
    ADD CONSTRAINT audit_log_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (xid, digest);

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.groups
    ADD CONSTRAINT groups_address_key UNIQUE (address);

ALTER TABLE ONLY terminator.groups
    ADD CONSTRAINT groups_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.identities
    ADD CONSTRAINT identities_pkey PRIMARY KEY (issuer, subject);

ALTER TABLE ONLY terminator.inheritance_lock
    ADD CONSTRAINT inheritance_lock_pkey PRIMARY KEY (only_row);

ALTER TABLE terminator.grants
    ADD CONSTRAINT keys_name_the_ends CHECK (((NOT (holder IS DISTINCT FROM COALESCE(('performer:'::text || (holder_performer_id)::text), ('role:'::text || (holder_role_id)::text), ('plan:'::text || (holder_plan_id)::text), ('group:'::text || (holder_group_id)::text)))) AND (NOT (target IS DISTINCT FROM COALESCE(('ability:'::text || (ability_id)::text), ('role:'::text || (role_id)::text), ('plan:'::text || (plan_id)::text), ('group:'::text || (group_id)::text)))))) NOT VALID;

ALTER TABLE ONLY terminator.links
    ADD CONSTRAINT links_performer_id_key UNIQUE (performer_id);

ALTER TABLE ONLY terminator.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (user_id, table_id);

ALTER TABLE ONLY terminator.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);

ALTER TABLE ONLY terminator.nesting_lock
    ADD CONSTRAINT nesting_lock_pkey PRIMARY KEY (only_row);

ALTER TABLE terminator.grants
    ADD CONSTRAINT on_needs_an_ability_or_a_performers_role CHECK (((on_type IS NULL) OR (ability_id IS NOT NULL) OR (num_nonnulls(holder_performer_id, holder_group_id, role_id) = 2))) NOT VALID;

ALTER TABLE terminator.grants
    ADD CONSTRAINT one_holder CHECK ((num_nonnulls(holder_performer_id, holder_group_id, holder_role_id, holder_plan_id) = 1)) NOT VALID;

ALTER TABLE terminator.grants
    ADD CONSTRAINT one_target CHECK ((num_nonnulls(ability_id, role_id, plan_id, group_id) = 1)) NOT VALID;

ALTER TABLE ONLY terminator.performers
    ADD CONSTRAINT performers_identifier_key UNIQUE (identifier);

ALTER TABLE ONLY terminator.performers
    ADD CONSTRAINT performers_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.plans
    ADD CONSTRAINT plans_identifier_key UNIQUE (identifier);

ALTER TABLE ONLY terminator.plans
    ADD CONSTRAINT plans_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (holder, tenant, token);

ALTER TABLE terminator.grants
    ADD CONSTRAINT roles_and_plans_hold_no_groups CHECK (((group_id IS NULL) OR (num_nonnulls(holder_role_id, holder_plan_id) = 0))) NOT VALID;

ALTER TABLE ONLY terminator.roles
    ADD CONSTRAINT roles_identifier_key UNIQUE (identifier);

ALTER TABLE ONLY terminator.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.secret
    ADD CONSTRAINT secret_pkey PRIMARY KEY (value);

ALTER TABLE ONLY terminator.usage
    ADD CONSTRAINT usage_pkey PRIMARY KEY (owner, scope, ability_id);

CREATE INDEX audit_log_at_idx ON terminator.audit_log USING brin (at);

CREATE INDEX audit_log_hashtext_id_idx ON terminator.audit_log USING btree (hashtext(holder), id) WHERE (holder IS NOT NULL);

CREATE INDEX audit_log_hashtext_id_idx1 ON terminator.audit_log USING btree (hashtext(performer_identifier), id) WHERE (performer_identifier IS NOT NULL);

CREATE INDEX audit_log_hashtext_id_idx2 ON terminator.audit_log USING btree (hashtext(target), id) WHERE (target IS NOT NULL);

CREATE INDEX audit_log_hashtext_id_idx3 ON terminator.audit_log USING btree (hashtext(actor), id) WHERE (actor IS NOT NULL);

CREATE INDEX audit_log_of_tenants ON terminator.audit_log USING btree (hashtext(tenant), id) WHERE (tenant IS NOT NULL);

CREATE INDEX changes_seen_at_idx ON terminator.changes USING btree (seen_at);

CREATE INDEX denials_of_roles ON terminator.grants USING btree (holder_role_id) WHERE ((holder_role_id IS NOT NULL) AND (effect = 'deny'::text));

CREATE INDEX denials_on_records ON terminator.grants USING btree (holder, on_type, target) WHERE ((effect = 'deny'::text) AND (on_id IS NOT NULL));

CREATE INDEX grants_ability_id_idx ON terminator.grants USING btree (ability_id) WHERE (ability_id IS NOT NULL);

CREATE INDEX grants_expires_at_idx ON terminator.grants USING btree (expires_at) WHERE (expires_at IS NOT NULL);

CREATE INDEX grants_holder_on_type_on_integer_idx ON terminator.grants USING btree (holder, on_type, on_integer) WHERE (on_integer IS NOT NULL);

CREATE INDEX grants_holder_on_type_on_uuid_idx ON terminator.grants USING btree (holder, on_type, on_uuid) WHERE (on_uuid IS NOT NULL);

CREATE INDEX grants_holder_performer_id_idx ON terminator.grants USING btree (holder_performer_id) WHERE (holder_performer_id IS NOT NULL);

CREATE INDEX grants_holder_plan_id_idx ON terminator.grants USING btree (holder_plan_id) WHERE (holder_plan_id IS NOT NULL);

CREATE INDEX grants_holder_role_id_idx ON terminator.grants USING btree (holder_role_id) WHERE (holder_role_id IS NOT NULL);

CREATE INDEX grants_in_tenants ON terminator.grants USING btree (tenant, holder_performer_id) WHERE (tenant IS NOT NULL);

CREATE INDEX grants_of_groups ON terminator.grants USING btree (holder_group_id) WHERE (holder_group_id IS NOT NULL);

CREATE INDEX grants_on_type_on_id_idx ON terminator.grants USING btree (on_type, on_id) WHERE (on_type IS NOT NULL);

CREATE UNIQUE INDEX grants_once ON terminator.grants USING btree (holder, on_id, COALESCE(tenant, ''::text), target, on_type, effect) NULLS NOT DISTINCT;

CREATE INDEX grants_passed_on ON terminator.grants USING btree (target, holder_performer_id) WHERE (on_type IS NULL);

CREATE INDEX grants_plan_id_holder_performer_id_idx ON terminator.grants USING btree (plan_id, holder_performer_id) WHERE (plan_id IS NOT NULL);

CREATE INDEX grants_role_id_holder_performer_id_idx ON terminator.grants USING btree (role_id, holder_performer_id) WHERE (role_id IS NOT NULL);

CREATE INDEX groups_on_type_on_id_idx ON terminator.groups USING btree (on_type, on_id) WHERE (on_type IS NOT NULL);

CREATE UNIQUE INDEX groups_tenant_id_is_dormant_idx ON terminator.groups USING btree (tenant, id, is_dormant);

CREATE INDEX identities_performer_id_idx ON terminator.identities USING btree (performer_id);

CREATE INDEX members_of_groups ON terminator.grants USING btree (group_id, holder_performer_id) WHERE (group_id IS NOT NULL);

CREATE INDEX roles_on_records ON terminator.grants USING btree (holder, on_type, target) WHERE ((role_id IS NOT NULL) AND (on_id IS NOT NULL));

CREATE INDEX usage_ability_id_idx ON terminator.usage USING btree (ability_id);

CREATE INDEX usage_performer_id_idx ON terminator.usage USING btree (performer_id) WHERE (performer_id IS NOT NULL);

CREATE TRIGGER "Terminator delete cbca07997b08d180" AFTER DELETE ON public.docs REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_4();

CREATE TRIGGER "Terminator delete cbca07997b08d180" AFTER DELETE ON public.folders REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_3();

CREATE TRIGGER "Terminator delete cbca07997b08d180" AFTER DELETE ON public.teams REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_2();

CREATE TRIGGER "Terminator delete cbca07997b08d180" AFTER DELETE ON public.users REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_1();

ALTER TABLE public.users ENABLE ALWAYS TRIGGER "Terminator delete cbca07997b08d180";

CREATE TRIGGER "Terminator insert cbca07997b08d180" AFTER INSERT ON public.users REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_1();

CREATE TRIGGER "Terminator truncate cbca07997b08d180" AFTER TRUNCATE ON public.docs FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_4();

CREATE TRIGGER "Terminator truncate cbca07997b08d180" AFTER TRUNCATE ON public.folders FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_3();

CREATE TRIGGER "Terminator truncate cbca07997b08d180" AFTER TRUNCATE ON public.teams FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_2();

CREATE TRIGGER "Terminator truncate cbca07997b08d180" AFTER TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION terminator.app_table_1();

ALTER TABLE public.users ENABLE ALWAYS TRIGGER "Terminator truncate cbca07997b08d180";

CREATE TRIGGER "Terminator update cbca07997b08d180" AFTER UPDATE ON public.docs FOR EACH ROW EXECUTE FUNCTION terminator.app_table_4();

CREATE TRIGGER "Terminator update cbca07997b08d180" AFTER UPDATE ON public.folders FOR EACH ROW EXECUTE FUNCTION terminator.app_table_3();

CREATE TRIGGER "Terminator update cbca07997b08d180" AFTER UPDATE ON public.teams FOR EACH ROW EXECUTE FUNCTION terminator.app_table_2();

CREATE TRIGGER "Terminator update cbca07997b08d180" AFTER UPDATE ON public.users FOR EACH ROW EXECUTE FUNCTION terminator.app_table_1();

ALTER TABLE public.users ENABLE ALWAYS TRIGGER "Terminator update cbca07997b08d180";

CREATE TRIGGER announce_covers AFTER UPDATE ON terminator.abilities FOR EACH ROW WHEN ((old.covers IS DISTINCT FROM new.covers)) EXECUTE FUNCTION terminator.announce_names_changed();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_covers;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.abilities REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.changes REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_lost_changes();

ALTER TABLE terminator.changes ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.grants REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.groups FOR EACH ROW WHEN (((old.identifier = ANY (ARRAY['signedIn'::text, 'public'::text])) AND (old.tenant IS NULL))) EXECUTE FUNCTION terminator.announce_names_changed();

ALTER TABLE terminator.groups ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.links REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_links();

ALTER TABLE terminator.links ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.performers REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_performers();

ALTER TABLE terminator.performers ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.plans REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.revisions REFERENCING OLD TABLE AS removed FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION terminator.announce_lost_revisions();

ALTER TABLE terminator.revisions ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.roles REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.abilities REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.groups FOR EACH ROW WHEN (((new.identifier = ANY (ARRAY['signedIn'::text, 'public'::text])) AND (new.tenant IS NULL))) EXECUTE FUNCTION terminator.announce_names_changed();

ALTER TABLE terminator.groups ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.plans REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.roles REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_row AFTER INSERT OR DELETE OR UPDATE ON terminator.abilities FOR EACH ROW EXECUTE FUNCTION terminator.announce_row_of_names();

ALTER TABLE terminator.abilities ENABLE REPLICA TRIGGER announce_row;

CREATE TRIGGER announce_row AFTER INSERT OR DELETE OR UPDATE ON terminator.grants FOR EACH ROW EXECUTE FUNCTION terminator.announce_row_of_grants();

ALTER TABLE terminator.grants ENABLE REPLICA TRIGGER announce_row;

CREATE TRIGGER announce_row AFTER DELETE OR UPDATE ON terminator.links FOR EACH ROW EXECUTE FUNCTION terminator.announce_row_of_links();

ALTER TABLE terminator.links ENABLE REPLICA TRIGGER announce_row;

CREATE TRIGGER announce_row AFTER DELETE OR UPDATE ON terminator.performers FOR EACH ROW EXECUTE FUNCTION terminator.announce_row_of_performers();

ALTER TABLE terminator.performers ENABLE REPLICA TRIGGER announce_row;

CREATE TRIGGER announce_row AFTER INSERT OR DELETE OR UPDATE ON terminator.plans FOR EACH ROW EXECUTE FUNCTION terminator.announce_row_of_names();

ALTER TABLE terminator.plans ENABLE REPLICA TRIGGER announce_row;

CREATE TRIGGER announce_row AFTER INSERT OR DELETE OR UPDATE ON terminator.roles FOR EACH ROW EXECUTE FUNCTION terminator.announce_row_of_names();

ALTER TABLE terminator.roles ENABLE REPLICA TRIGGER announce_row;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.abilities FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.grants FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.links FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_links();

ALTER TABLE terminator.links ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.performers FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_performers();

ALTER TABLE terminator.performers ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.plans FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.roles FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.abilities REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.grants REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.groups FOR EACH ROW WHEN (((old.address <> new.address) AND (((old.identifier = ANY (ARRAY['signedIn'::text, 'public'::text])) AND (old.tenant IS NULL)) OR ((new.identifier = ANY (ARRAY['signedIn'::text, 'public'::text])) AND (new.tenant IS NULL))))) EXECUTE FUNCTION terminator.announce_names_changed();

ALTER TABLE terminator.groups ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.links REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_links();

ALTER TABLE terminator.links ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.performers REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_performers();

ALTER TABLE terminator.performers ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.plans REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.roles REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.abilities REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.grants REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.groups REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_groups();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.plans REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.roles REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.abilities REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.groups REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_groups();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.plans REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.roles REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER audit_row AFTER INSERT OR DELETE OR UPDATE ON terminator.identities FOR EACH ROW EXECUTE FUNCTION terminator.audit_identities();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.abilities FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.grants FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.groups FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_groups();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.identities FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_identities();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.plans FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.roles FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.abilities REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.grants REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.groups REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_groups();

CREATE TRIGGER audit_update AFTER UPDATE OF performer_id ON terminator.links FOR EACH ROW WHEN ((old.performer_id IS DISTINCT FROM new.performer_id)) EXECUTE FUNCTION terminator.audit_links();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.plans REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.roles REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER check_denials_on_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_group_denials();

CREATE TRIGGER check_denials_on_update AFTER UPDATE ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_group_denials();

CREATE TRIGGER check_inheritance_on_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_inheritance();

CREATE TRIGGER check_inheritance_on_update AFTER UPDATE ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_inheritance();

CREATE TRIGGER check_nesting_on_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_nesting();

CREATE TRIGGER check_nesting_on_update AFTER UPDATE ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_nesting();

CREATE TRIGGER check_parents_on_insert AFTER INSERT ON terminator.app_tables REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_parent_denials();

CREATE TRIGGER check_parents_on_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_parent_denials();

CREATE TRIGGER check_parents_on_update AFTER UPDATE ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_parent_denials();

CREATE TRIGGER complete BEFORE INSERT OR UPDATE ON terminator.grants FOR EACH ROW EXECUTE FUNCTION terminator.complete_grant();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER complete;

CREATE TRIGGER follow AFTER UPDATE ON terminator.groups FOR EACH ROW EXECUTE FUNCTION terminator.follow_group();

CREATE TRIGGER keep_membership BEFORE DELETE ON terminator.grants FOR EACH ROW WHEN (((old.group_id IS NOT NULL) AND (strpos(current_query(), 'DELETE FROM "terminator".grants WHERE id = ANY ($1::bigint[])'::text) > 0))) EXECUTE FUNCTION terminator.keep_membership();

CREATE TRIGGER put_back AFTER TRUNCATE ON terminator.app_tables FOR EACH STATEMENT EXECUTE FUNCTION terminator.survive_truncation();

ALTER TABLE terminator.app_tables ENABLE ALWAYS TRIGGER put_back;

CREATE TRIGGER put_back AFTER TRUNCATE ON terminator.migrations FOR EACH STATEMENT EXECUTE FUNCTION terminator.survive_truncation();

ALTER TABLE terminator.migrations ENABLE ALWAYS TRIGGER put_back;

CREATE TRIGGER put_back AFTER TRUNCATE ON terminator.secret FOR EACH STATEMENT EXECUTE FUNCTION terminator.survive_truncation();

ALTER TABLE terminator.secret ENABLE ALWAYS TRIGGER put_back;

CREATE TRIGGER release_all_links AFTER TRUNCATE ON terminator.performers FOR EACH STATEMENT EXECUTE FUNCTION terminator.release_links();

CREATE TRIGGER release_links AFTER DELETE ON terminator.performers REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.release_links();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.abilities FOR EACH ROW WHEN (true) EXECUTE FUNCTION terminator.release_abilities();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.groups FOR EACH ROW EXECUTE FUNCTION terminator.release_groups();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.performers FOR EACH ROW WHEN ((old.identifier IS NOT NULL)) EXECUTE FUNCTION terminator.release_performers();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.plans FOR EACH ROW WHEN (true) EXECUTE FUNCTION terminator.release_plans();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.roles FOR EACH ROW WHEN (true) EXECUTE FUNCTION terminator.release_roles();

CREATE TRIGGER renew_on_change AFTER DELETE OR UPDATE OF parents ON terminator.app_tables FOR EACH ROW WHEN (old.is_tracked) EXECUTE FUNCTION terminator.renew_catalogue();

CREATE TRIGGER renew_on_insert AFTER INSERT ON terminator.app_tables FOR EACH ROW WHEN (new.is_tracked) EXECUTE FUNCTION terminator.renew_catalogue();

CREATE TRIGGER set_aside BEFORE TRUNCATE ON terminator.app_tables FOR EACH STATEMENT EXECUTE FUNCTION terminator.survive_truncation();

ALTER TABLE terminator.app_tables ENABLE ALWAYS TRIGGER set_aside;

CREATE TRIGGER set_aside BEFORE TRUNCATE ON terminator.migrations FOR EACH STATEMENT EXECUTE FUNCTION terminator.survive_truncation();

ALTER TABLE terminator.migrations ENABLE ALWAYS TRIGGER set_aside;

CREATE TRIGGER set_aside BEFORE TRUNCATE ON terminator.secret FOR EACH STATEMENT EXECUTE FUNCTION terminator.survive_truncation();

ALTER TABLE terminator.secret ENABLE ALWAYS TRIGGER set_aside;

ALTER TABLE ONLY public.docs
    ADD CONSTRAINT "docs_folderId_fkey" FOREIGN KEY ("folderId") REFERENCES public.folders(id) ON UPDATE CASCADE ON DELETE SET NULL;

ALTER TABLE ONLY public.folders
    ADD CONSTRAINT "folders_parentId_fkey" FOREIGN KEY ("parentId") REFERENCES public.folders(id) ON UPDATE CASCADE ON DELETE SET NULL;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_ability_id_fkey FOREIGN KEY (ability_id) REFERENCES terminator.abilities(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_group_id_fkey FOREIGN KEY (group_id) REFERENCES terminator.groups(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_holder_group_id_fkey FOREIGN KEY (holder_group_id) REFERENCES terminator.groups(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_holder_performer_id_fkey FOREIGN KEY (holder_performer_id) REFERENCES terminator.performers(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_holder_plan_id_fkey FOREIGN KEY (holder_plan_id) REFERENCES terminator.plans(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_holder_role_id_fkey FOREIGN KEY (holder_role_id) REFERENCES terminator.roles(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_plan_id_fkey FOREIGN KEY (plan_id) REFERENCES terminator.plans(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_role_id_fkey FOREIGN KEY (role_id) REFERENCES terminator.roles(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.identities
    ADD CONSTRAINT identities_performer_id_fkey FOREIGN KEY (performer_id) REFERENCES terminator.performers(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.usage
    ADD CONSTRAINT usage_ability_id_fkey FOREIGN KEY (ability_id) REFERENCES terminator.abilities(id) ON DELETE CASCADE;

ALTER TABLE ONLY terminator.usage
    ADD CONSTRAINT usage_performer_id_fkey FOREIGN KEY (performer_id) REFERENCES terminator.performers(id) ON DELETE CASCADE;

REVOKE ALL ON FUNCTION terminator.app_table_1() FROM PUBLIC;

REVOKE ALL ON FUNCTION terminator.app_table_2() FROM PUBLIC;

REVOKE ALL ON FUNCTION terminator.app_table_3() FROM PUBLIC;

REVOKE ALL ON FUNCTION terminator.app_table_4() FROM PUBLIC;

REVOKE ALL ON FUNCTION terminator.audit_identities() FROM PUBLIC;

REVOKE ALL ON FUNCTION terminator.audit_links() FROM PUBLIC;

REVOKE ALL ON FUNCTION terminator.release_links() FROM PUBLIC;
