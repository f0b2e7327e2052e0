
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

CREATE FUNCTION terminator.announce(changed jsonb) RETURNS void
    LANGUAGE plpgsql STRICT
    AS $$
    BEGIN
      PERFORM "terminator".revise(array_agg(c ->> 0), array_agg(coalesce(c ->> 1, '')))
      FROM jsonb_array_elements(changed) c WHERE c ->> 0 NOT LIKE 'performer:%' HAVING count(*) > 0;
      -- A payload of 8,000 bytes would fail the write.
      PERFORM pg_notify('terminator_aa802f654e3ae7aa', CASE WHEN octet_length(changed::text) < 7900 THEN changed::text ELSE '*' END);
    END $$;

CREATE FUNCTION terminator.announce_everything() RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      PERFORM "terminator".revise('{catalogue}', '{""}'), pg_notify('terminator_aa802f654e3ae7aa', '*');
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

CREATE FUNCTION terminator.attach_7dfb4cf67742cb06() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
      BEGIN
        CASE TG_WHEN || ' ' || TG_OP
          WHEN 'BEFORE INSERT' THEN
            IF NEW."performerId" IS NULL THEN
              LOOP
                NEW."performerId" := nextval(E'\u0022terminator\u0022.performers_id_seq');
                EXIT WHEN NOT EXISTS (SELECT FROM "terminator".performers WHERE id = NEW."performerId");
              END LOOP;
            ELSIF NOT EXISTS (SELECT FROM "terminator".performers WHERE id = NEW."performerId") THEN
              RAISE foreign_key_violation USING MESSAGE = 'There is no performer ' || NEW."performerId";
            END IF;
          WHEN 'AFTER INSERT' THEN
            INSERT INTO "terminator".performers (id) VALUES (NEW."performerId") ON CONFLICT DO NOTHING;
          WHEN 'BEFORE UPDATE' THEN
            IF NEW."performerId" IS DISTINCT FROM OLD."performerId" AND current_setting('terminator.linking', true) IS DISTINCT FROM 'on' THEN
              IF NEW."performerId" IS NOT NULL OR EXISTS (SELECT FROM "terminator".performers WHERE id = OLD."performerId") THEN NEW."performerId" := OLD."performerId"; END IF;
            END IF;
          WHEN 'AFTER DELETE' THEN
            DELETE FROM "terminator".performers WHERE id = ANY (ARRAY(SELECT removed."performerId" FROM removed));
          ELSE
            EXECUTE format('DELETE FROM %s WHERE id IN (SELECT %I FROM %s)',
              E'\u0022terminator\u0022.performers', E'performerId', TG_RELID::regclass);
        END CASE;
        RETURN NEW;
      END$$;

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
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.holder_role_id), '#' || n.holder_role_id) WHEN n.holder_plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.holder_plan_id), '#' || n.holder_plan_id) ELSE n.holder END,
      CASE WHEN n.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = n.holder_performer_id)
      END,
      CASE WHEN n.ability_id IS NOT NULL THEN
    'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = n.ability_id), '#' || n.ability_id) WHEN n.role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.role_id), '#' || n.role_id) WHEN n.plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.plan_id), '#' || n.plan_id) END,
      n.effect, n.on_type, n.on_id, n.tenant, NULL, 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END FROM added n;
        WHEN 'DELETE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 
      CASE WHEN o.holder_role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.holder_role_id), '#' || o.holder_role_id) WHEN o.holder_plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.holder_plan_id), '#' || o.holder_plan_id) ELSE o.holder END,
      CASE WHEN o.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = o.holder_performer_id)
      END,
      CASE WHEN o.ability_id IS NOT NULL THEN
    'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = o.ability_id), '#' || o.ability_id) WHEN o.role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.role_id), '#' || o.role_id) WHEN o.plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.plan_id), '#' || o.plan_id) END,
      o.effect, o.on_type, o.on_id, o.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, NULL FROM removed o;
        WHEN 'TRUNCATE' THEN 
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 
      CASE WHEN o.holder_role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.holder_role_id), '#' || o.holder_role_id) WHEN o.holder_plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.holder_plan_id), '#' || o.holder_plan_id) ELSE o.holder END,
      CASE WHEN o.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = o.holder_performer_id)
      END,
      CASE WHEN o.ability_id IS NOT NULL THEN
    'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = o.ability_id), '#' || o.ability_id) WHEN o.role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.role_id), '#' || o.role_id) WHEN o.plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.plan_id), '#' || o.plan_id) END,
      o.effect, o.on_type, o.on_id, o.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, NULL FROM "terminator".grants o;
        ELSE
          -- Every upsert comes here, mostly with nothing.
          IF NOT EXISTS (SELECT FROM added) THEN RETURN NULL; END IF;
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'removed', 
      CASE WHEN o.holder_role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.holder_role_id), '#' || o.holder_role_id) WHEN o.holder_plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.holder_plan_id), '#' || o.holder_plan_id) ELSE o.holder END,
      CASE WHEN o.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = o.holder_performer_id)
      END,
      CASE WHEN o.ability_id IS NOT NULL THEN
    'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = o.ability_id), '#' || o.ability_id) WHEN o.role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = o.role_id), '#' || o.role_id) WHEN o.plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = o.plan_id), '#' || o.plan_id) END,
      o.effect, o.on_type, o.on_id, o.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, NULL FROM removed o WHERE NOT EXISTS (SELECT FROM added n WHERE ROW(o.holder, o.target, o.effect, o.on_type, o.on_id, o.tenant)::text COLLATE "C" = ROW(n.holder, n.target, n.effect, n.on_type, n.on_id, n.tenant)::text COLLATE "C");
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'added', 
      CASE WHEN n.holder_role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.holder_role_id), '#' || n.holder_role_id) WHEN n.holder_plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.holder_plan_id), '#' || n.holder_plan_id) ELSE n.holder END,
      CASE WHEN n.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = n.holder_performer_id)
      END,
      CASE WHEN n.ability_id IS NOT NULL THEN
    'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = n.ability_id), '#' || n.ability_id) WHEN n.role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.role_id), '#' || n.role_id) WHEN n.plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.plan_id), '#' || n.plan_id) END,
      n.effect, n.on_type, n.on_id, n.tenant, NULL, 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END FROM added n WHERE NOT EXISTS (SELECT FROM removed o WHERE ROW(o.holder, o.target, o.effect, o.on_type, o.on_id, o.tenant)::text COLLATE "C" = ROW(n.holder, n.target, n.effect, n.on_type, n.on_id, n.tenant)::text COLLATE "C");
          
    INSERT INTO "terminator".audit_log (at, actor, reason, database_user, action, holder, performer_identifier, target, effect, on_type, on_id, tenant, before, after)
    SELECT moment, who, why, session_user, 'changed', 
      CASE WHEN n.holder_role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.holder_role_id), '#' || n.holder_role_id) WHEN n.holder_plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.holder_plan_id), '#' || n.holder_plan_id) ELSE n.holder END,
      CASE WHEN n.holder_performer_id IS NOT NULL THEN
        (SELECT identifier FROM "terminator".performers WHERE id = n.holder_performer_id)
      END,
      CASE WHEN n.ability_id IS NOT NULL THEN
    'ability:' || coalesce((SELECT identifier FROM "terminator".abilities WHERE id = n.ability_id), '#' || n.ability_id) WHEN n.role_id IS NOT NULL THEN
    'role:' || coalesce((SELECT identifier FROM "terminator".roles WHERE id = n.role_id), '#' || n.role_id) WHEN n.plan_id IS NOT NULL THEN
    'plan:' || coalesce((SELECT identifier FROM "terminator".plans WHERE id = n.plan_id), '#' || n.plan_id) END,
      n.effect, n.on_type, n.on_id, n.tenant, 
      CASE WHEN num_nonnulls(o.expires_at, o.limit_amount, o.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', o.expires_at, 'source', o.source,
        'limit_amount', o.limit_amount, 'limit_per', o.limit_per, 'limit_scope', o.limit_scope
      )) END, 
      CASE WHEN num_nonnulls(n.expires_at, n.limit_amount, n.source) > 0 THEN jsonb_strip_nulls(jsonb_build_object(
        'expires_at', n.expires_at, 'source', n.source,
        'limit_amount', n.limit_amount, 'limit_per', n.limit_per, 'limit_scope', n.limit_scope
      )) END FROM added n JOIN removed o ON ROW(o.holder, o.target, o.effect, o.on_type, o.on_id, o.tenant)::text COLLATE "C" = ROW(n.holder, n.target, n.effect, n.on_type, n.on_id, n.tenant)::text COLLATE "C" WHERE 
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

CREATE FUNCTION terminator.check_inheritance() RETURNS trigger
    LANGUAGE plpgsql
    SET jit TO 'off'
    AS $$
    DECLARE
      deepest CONSTANT integer := 64;
      fault record;
    BEGIN
      IF NOT EXISTS (SELECT FROM added WHERE holder_performer_id IS NULL AND ability_id IS NULL) THEN
        RETURN NULL;
      END IF;

      -- Writers take turns. Writing a row, unlike locking one, also stops a transaction whose
      -- snapshot is too old to show the other half of a cycle.
      INSERT INTO "terminator".inheritance_lock VALUES (true) ON CONFLICT (only_row) DO UPDATE SET only_row = true;

      WITH RECURSIVE origins AS (
        SELECT DISTINCT holder, holder_role_id AS role_id, holder_plan_id AS plan_id
        FROM added WHERE holder_performer_id IS NULL AND ability_id IS NULL
      ), below (origin, bundle, depth) AS (
        SELECT holder, holder, 0 FROM origins
        UNION
        SELECT origin, g.target, depth + 1 FROM below
        JOIN "terminator".grants g ON g.holder = bundle AND g.on_id IS NULL AND g.target > 'plan'
        WHERE depth <= deepest
      ), above (origin, role_id, plan_id, depth) AS (
        SELECT holder, role_id, plan_id, 0 FROM origins
        UNION
        SELECT origin, g.holder_role_id, g.holder_plan_id, depth + 1 FROM above a
        JOIN "terminator".grants g ON (g.role_id = a.role_id OR g.plan_id = a.plan_id) AND g.holder_performer_id IS NULL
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
      LEFT JOIN "terminator".roles r ON r.id = o.role_id
      LEFT JOIN "terminator".plans p ON p.id = o.plan_id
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

CREATE FUNCTION terminator.track_a44f1b9751711635() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
      BEGIN
        CASE TG_OP
          WHEN 'DELETE' THEN
            DELETE FROM "terminator".grants WHERE on_type = E'posts' AND on_id = ANY (ARRAY(SELECT removed."id"::text FROM removed));
          WHEN 'UPDATE' THEN
            IF NEW."id" = OLD."id" THEN RETURN NULL; END IF;
            DELETE FROM "terminator".grants WHERE on_type = E'posts' AND on_id = NEW."id"::text;
            UPDATE "terminator".grants SET on_id = NEW."id"::text WHERE on_type = E'posts' AND on_id = OLD."id"::text;
          ELSE
            DELETE FROM "terminator".grants WHERE on_type = E'posts' AND on_id IS NOT NULL;
        END CASE;
        RETURN NULL;
      END$$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.posts (
    id integer NOT NULL,
    title text NOT NULL,
    body text NOT NULL,
    status text DEFAULT 'draft'::text NOT NULL,
    audience text DEFAULT 'everyone'::text NOT NULL,
    "createdAt" timestamp with time zone NOT NULL,
    "updatedAt" timestamp with time zone NOT NULL,
    "authorId" integer NOT NULL
);

CREATE SEQUENCE public.posts_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.posts_id_seq OWNED BY public.posts.id;

CREATE TABLE public.session (
    sid character varying NOT NULL,
    sess json NOT NULL,
    expire timestamp(6) without time zone NOT NULL
);

CREATE TABLE public.settings (
    name text NOT NULL,
    value text NOT NULL
);

CREATE TABLE public.users (
    id integer NOT NULL,
    username text NOT NULL,
    "passwordHash" text NOT NULL,
    "createdAt" timestamp with time zone NOT NULL,
    "updatedAt" timestamp with time zone NOT NULL,
    "performerId" integer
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
    holder text GENERATED ALWAYS AS (COALESCE(('performer:'::text || (holder_performer_id)::text), ('role:'::text || (holder_role_id)::text), ('plan:'::text || (holder_plan_id)::text))) STORED COLLATE pg_catalog."C",
    target text GENERATED ALWAYS AS (COALESCE(('ability:'::text || (ability_id)::text), ('role:'::text || (role_id)::text), ('plan:'::text || (plan_id)::text))) STORED COLLATE pg_catalog."C",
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
    CONSTRAINT a_limit_is_whole_and_on_a_plain_ability CHECK (((num_nonnulls(limit_amount, limit_per, limit_scope) = 0) OR ((num_nonnulls(limit_amount, limit_scope, ability_id) = 3) AND (effect = 'allow'::text) AND (on_type IS NULL)))),
    CONSTRAINT a_record_has_a_type CHECK (((on_id IS NULL) OR (on_type IS NOT NULL))),
    CONSTRAINT grants_effect_check CHECK ((effect = ANY (ARRAY['allow'::text, 'deny'::text]))),
    CONSTRAINT grants_limit_amount_check CHECK (((limit_amount >= 0) AND (limit_amount <= '9007199254740991'::bigint))),
    CONSTRAINT grants_limit_per_check CHECK ((limit_per = ANY (ARRAY['day'::text, 'month'::text]))),
    CONSTRAINT grants_limit_scope_check CHECK ((limit_scope = ANY (ARRAY['performer'::text, 'tenant'::text]))),
    CONSTRAINT grants_on_id_check CHECK ((on_id <> ''::text)),
    CONSTRAINT grants_on_type_check CHECK ((on_type <> ''::text)),
    CONSTRAINT grants_tenant_check CHECK ((tenant <> ''::text)),
    CONSTRAINT on_needs_an_ability_or_a_performers_role CHECK (((on_type IS NULL) OR (ability_id IS NOT NULL) OR (num_nonnulls(holder_performer_id, role_id) = 2))),
    CONSTRAINT one_holder CHECK ((num_nonnulls(holder_performer_id, holder_role_id, holder_plan_id) = 1)),
    CONSTRAINT one_target CHECK ((num_nonnulls(ability_id, role_id, plan_id) = 1)),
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

CREATE TABLE terminator.identities (
    issuer text NOT NULL,
    subject text NOT NULL,
    performer_id integer NOT NULL
);

CREATE TABLE terminator.inheritance_lock (
    only_row boolean DEFAULT true NOT NULL,
    CONSTRAINT inheritance_lock_only_row_check CHECK (only_row)
);

CREATE TABLE terminator.migrations (
    version integer NOT NULL,
    name text NOT NULL,
    oldest_reader integer NOT NULL,
    id_type text NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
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

ALTER TABLE ONLY public.posts ALTER COLUMN id SET DEFAULT nextval('public.posts_id_seq'::regclass);

ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);

INSERT INTO public.posts VALUES (1, 'Welcome to the example blog', 'Every page here is guarded by terminator-authz. Log in with each demo account and watch the list change.

The reader is offered the Delete button too, so that you can see a refusal.', 'published', 'everyone', '2026-12-21 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 1);
INSERT INTO public.posts VALUES (2, 'A draft to share', 'Only editors see this draft. Log in as its author or the admin, share it with the reader until a date, and it joins their list until then.', 'draft', 'everyone', '2026-12-20 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 2);
INSERT INTO public.posts VALUES (3, 'What a plan unlocks', 'This post is for subscribers. A plan is granted like a role, and when it is revoked or expires this page closes again.', 'published', 'subscribers', '2026-12-19 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 2);
INSERT INTO public.posts VALUES (4, 'One policy for the page and the list', 'The policy that guards this page also becomes the WHERE clause of the list, so every page of it is full and its total is true.', 'published', 'everyone', '2026-12-18 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 2);
INSERT INTO public.posts VALUES (5, 'Rules for single fields', 'An author edits the title and text of a draft. An editor also sets its status, and only an admin chooses its audience. Sign up to try it as an author.', 'published', 'everyone', '2026-12-17 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 1);
INSERT INTO public.posts VALUES (6, 'Roles that inherit', 'An admin is an editor, and an editor is an author. Give authors a new ability and all three have it on their next request.', 'published', 'everyone', '2026-12-16 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 1);
INSERT INTO public.posts VALUES (7, 'Rules that are plain functions', 'You may delete your own published post during its first day. That rule is an ordinary function of the post.', 'published', 'everyone', '2026-12-15 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 2);
INSERT INTO public.posts VALUES (8, 'Grants that end by themselves', 'A share is a grant on one post with an expiry date. No job has to run to end it.', 'published', 'everyone', '2026-12-14 19:08:41.693+00', '2026-12-23 19:08:41.693+00', 2);
INSERT INTO public.posts VALUES (9, 'Old', 'Text', 'draft', 'everyone', '2026-12-23 19:08:43.456+00', '2026-12-23 19:08:43.456+00', 5);

INSERT INTO public.settings VALUES ('seeded', '2026-12-23T19:08:37.975Z');
INSERT INTO public.settings VALUES ('free-plan', '2026-12-23T19:08:41.725Z');

INSERT INTO public.users VALUES (1, 'admin', 'scrypt$32768$8$3$bdUdA2kmTm1yucVySmW89w$TwTzkKvIEebH3wVMV69byVrMl3jBGq7wkO-zCuYEHTI', '2026-12-23 19:08:38.991+00', '2026-12-23 19:08:38.991+00', 1);
INSERT INTO public.users VALUES (2, 'editor', 'scrypt$32768$8$3$KdTaDie0kLO3VtYurL9EgA$z41_rcT51a6jIicGCCujgS0PQ5LII1RxGTWD4OQ8Jvw', '2026-12-23 19:08:39.911+00', '2026-12-23 19:08:39.911+00', 2);
INSERT INTO public.users VALUES (3, 'subscriber', 'scrypt$32768$8$3$BZdYqSQo7RYj6e_6cZSkvg$0_muKVhPIojffRfjpsAHvNPqHn7cZ7oEQga44hXVNdE', '2026-12-23 19:08:40.737+00', '2026-12-23 19:08:40.737+00', 3);
INSERT INTO public.users VALUES (4, 'reader', 'scrypt$32768$8$3$Kwfmho12wn8r9X9nyRVEpQ$o28BBpH7yrL9PErhmqLn4_vtQ55ZyfzIancJWr80llI', '2026-12-23 19:08:41.617+00', '2026-12-23 19:08:41.617+00', 4);
INSERT INTO public.users VALUES (5, 'ada', 'scrypt$32768$8$3$HBWXA9EwWGQEGZzA7c5EdA$L_o0aFqlfs4R9yY_EwweYTwjVR1IJnzfTKhXql9_1rg', '2026-12-23 19:08:43.3+00', '2026-12-23 19:08:43.3+00', 5);

INSERT INTO terminator.abilities VALUES (1, 'posts.create', 'Write posts');
INSERT INTO terminator.abilities VALUES (2, 'posts.edit', 'Edit a post');
INSERT INTO terminator.abilities VALUES (3, 'posts.premium', 'Posts for subscribers');
INSERT INTO terminator.abilities VALUES (4, 'posts.publish', 'Publish posts');
INSERT INTO terminator.abilities VALUES (5, 'posts.read', 'Read a post');
INSERT INTO terminator.abilities VALUES (6, 'quota.posts', 'New posts');

INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (1, '2026-12-23 19:08:37.912+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:posts.create', NULL, NULL, NULL, NULL, NULL, '{"name": "Write posts", "identifier": "posts.create"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (2, '2026-12-23 19:08:37.912+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:posts.edit', NULL, NULL, NULL, NULL, NULL, '{"name": "Edit a post", "identifier": "posts.edit"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (3, '2026-12-23 19:08:37.912+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:posts.premium', NULL, NULL, NULL, NULL, NULL, '{"name": "Posts for subscribers", "identifier": "posts.premium"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (4, '2026-12-23 19:08:37.912+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:posts.publish', NULL, NULL, NULL, NULL, NULL, '{"name": "Publish posts", "identifier": "posts.publish"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (5, '2026-12-23 19:08:37.912+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:posts.read', NULL, NULL, NULL, NULL, NULL, '{"name": "Read a post", "identifier": "posts.read"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (6, '2026-12-23 19:08:37.912+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'ability:quota.posts', NULL, NULL, NULL, NULL, NULL, '{"name": "New posts", "identifier": "quota.posts"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (7, '2026-12-23 19:08:37.917+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'role:admin', NULL, NULL, NULL, NULL, NULL, '{"name": "Site administrator", "identifier": "admin"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (8, '2026-12-23 19:08:37.917+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'role:author', NULL, NULL, NULL, NULL, NULL, '{"name": "Author", "identifier": "author"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (9, '2026-12-23 19:08:37.917+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'role:editor', NULL, NULL, NULL, NULL, NULL, '{"name": "Editor", "identifier": "editor"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (10, '2026-12-23 19:08:37.928+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'plan:free', NULL, NULL, NULL, NULL, NULL, '{"name": "Free", "display": {"price": 0, "period": "a month", "currency": "USD", "description": "For the odd post"}, "identifier": "free"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (11, '2026-12-23 19:08:37.928+00', NULL, NULL, 'postgres', 'added', NULL, NULL, 'plan:premium', NULL, NULL, NULL, NULL, NULL, '{"name": "Premium", "display": {"price": 5, "period": "a month", "currency": "USD", "description": "Read and write freely"}, "identifier": "premium"}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (12, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'role:admin', NULL, 'role:editor', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (13, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'role:author', NULL, 'ability:posts.create', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (14, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'ability:posts.publish', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (15, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'ability:quota.posts', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (16, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'role:author', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (17, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'plan:free', NULL, 'ability:quota.posts', 'allow', NULL, NULL, NULL, NULL, '{"limit_per": "month", "limit_scope": "performer", "limit_amount": 3}');
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (18, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'plan:premium', NULL, 'ability:posts.premium', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (19, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'plan:premium', NULL, 'ability:quota.posts', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (20, '2026-12-23 19:08:37.958+00', NULL, NULL, 'postgres', 'added', 'plan:premium', NULL, 'plan:free', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (21, '2026-12-23 19:08:41.644+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'ability:posts.edit', 'allow', 'posts', NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (22, '2026-12-23 19:08:41.644+00', NULL, NULL, 'postgres', 'added', 'role:editor', NULL, 'ability:posts.read', 'allow', 'posts', NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (23, '2026-12-23 19:08:41.66+00', NULL, NULL, 'postgres', 'added', 'performer:1', NULL, 'role:admin', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (24, '2026-12-23 19:08:41.678+00', NULL, NULL, 'postgres', 'added', 'performer:2', NULL, 'role:editor', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (25, '2026-12-23 19:08:41.684+00', NULL, NULL, 'postgres', 'added', 'performer:3', NULL, 'plan:premium', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (26, '2026-12-23 19:08:41.742+00', NULL, NULL, 'postgres', 'added', 'performer:1', NULL, 'plan:free', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (27, '2026-12-23 19:08:41.752+00', NULL, NULL, 'postgres', 'added', 'performer:2', NULL, 'plan:free', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (28, '2026-12-23 19:08:41.764+00', NULL, NULL, 'postgres', 'added', 'performer:3', NULL, 'plan:free', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (29, '2026-12-23 19:08:41.776+00', NULL, NULL, 'postgres', 'added', 'performer:4', NULL, 'plan:free', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (30, '2026-12-23 19:08:43.313+00', NULL, NULL, 'postgres', 'added', 'performer:5', NULL, 'role:author', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (31, '2026-12-23 19:08:43.313+00', NULL, NULL, 'postgres', 'added', 'performer:5', NULL, 'plan:free', 'allow', NULL, NULL, NULL, NULL, NULL);
INSERT INTO terminator.audit_log OVERRIDING SYSTEM VALUE VALUES (32, '2026-12-23 19:08:43.632+00', 'ada', NULL, 'postgres', 'added', 'performer:4', NULL, 'ability:posts.read', 'allow', 'posts', '9', NULL, NULL, '{"expires_at": "2099-12-31T23:59:59.999+00:00"}');

INSERT INTO terminator.grants VALUES (1, NULL, 1, NULL, NULL, 3, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (2, NULL, 2, NULL, 1, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (3, NULL, 3, NULL, 4, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (4, NULL, 3, NULL, 6, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (5, NULL, 3, NULL, NULL, 2, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (6, NULL, NULL, 1, 6, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, 3, 'month', 'performer', NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (7, NULL, NULL, 2, 3, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (8, NULL, NULL, 2, 6, NULL, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (9, NULL, NULL, 2, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (10, NULL, 3, NULL, 2, NULL, NULL, 'allow', 'posts', NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (11, NULL, 3, NULL, 5, NULL, NULL, 'allow', 'posts', NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (12, 1, NULL, NULL, NULL, 1, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (13, 2, NULL, NULL, NULL, 3, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (14, 3, NULL, NULL, NULL, NULL, 2, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (15, 1, NULL, NULL, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (16, 2, NULL, NULL, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (17, 3, NULL, NULL, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (18, 4, NULL, NULL, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (19, 5, NULL, NULL, NULL, 2, NULL, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (20, 5, NULL, NULL, NULL, NULL, 1, 'allow', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);
INSERT INTO terminator.grants VALUES (21, 4, NULL, NULL, 5, NULL, NULL, 'allow', 'posts', '9', NULL, '2099-12-31 23:59:59.999+00', NULL, NULL, NULL, NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT);

INSERT INTO terminator.inheritance_lock VALUES (true);

INSERT INTO terminator.migrations VALUES (1, 'initial', 1, 'integer', '2026-12-23 19:08:37.760576+00');

INSERT INTO terminator.performers VALUES (1, NULL, '294dee42-d70f-418a-b714-68836e13c614', '2026-12-23 19:08:37.974882+00');
INSERT INTO terminator.performers VALUES (2, NULL, '7d6b55e1-b4b2-40d7-a041-4239afb6592d', '2026-12-23 19:08:37.974882+00');
INSERT INTO terminator.performers VALUES (3, NULL, 'defb36e0-d35a-4166-967d-d397a12a24c6', '2026-12-23 19:08:37.974882+00');
INSERT INTO terminator.performers VALUES (4, NULL, 'f7eb2aac-9310-4111-aafd-60a0e94e913b', '2026-12-23 19:08:37.974882+00');
INSERT INTO terminator.performers VALUES (5, NULL, '435548c4-b82b-4493-b612-129dcd68d3d9', '2026-12-23 19:08:43.299186+00');

INSERT INTO terminator.plans VALUES (1, 'free', 'Free', '{"price": 0, "period": "a month", "currency": "USD", "description": "For the odd post"}');
INSERT INTO terminator.plans VALUES (2, 'premium', 'Premium', '{"price": 5, "period": "a month", "currency": "USD", "description": "Read and write freely"}');

INSERT INTO terminator.revisions VALUES ('catalogue', '', '882c6c89-5380-42e8-baec-70c003c46a06');
INSERT INTO terminator.revisions VALUES ('plan:2', '', '4f1bceaa-179a-435b-a253-d9910bd27631');
INSERT INTO terminator.revisions VALUES ('role:2', '', '727abf5e-7085-4078-9953-2a598a731cc0');
INSERT INTO terminator.revisions VALUES ('plan:1', '', '9c9d0fb8-717a-4051-b918-30019055d4e6');
INSERT INTO terminator.revisions VALUES ('role:1', '', '7f5478d4-5fb9-4a5e-b433-5078119a2ba3');
INSERT INTO terminator.revisions VALUES ('role:3', '', 'a4dfcef0-f6bf-4d7a-ae5d-c74ccbd52b71');

INSERT INTO terminator.roles VALUES (1, 'admin', 'Site administrator');
INSERT INTO terminator.roles VALUES (2, 'author', 'Author');
INSERT INTO terminator.roles VALUES (3, 'editor', 'Editor');

INSERT INTO terminator.secret VALUES ('d7bb6020-6e5c-435a-808d-4de039cbaba0');

INSERT INTO terminator.usage VALUES (6, 'performer', '5', 5, '2026-12-23', 1, 1, 1);

SELECT pg_catalog.setval('public.posts_id_seq', 9, true);

SELECT pg_catalog.setval('public.users_id_seq', 5, true);

SELECT pg_catalog.setval('terminator.abilities_id_seq', 6, true);

SELECT pg_catalog.setval('terminator.audit_log_id_seq', 32, true);

SELECT pg_catalog.setval('terminator.grants_id_seq', 21, true);

SELECT pg_catalog.setval('terminator.performers_id_seq', 5, true);

SELECT pg_catalog.setval('terminator.plans_id_seq', 2, true);

SELECT pg_catalog.setval('terminator.roles_id_seq', 3, true);

ALTER TABLE ONLY public.posts
    ADD CONSTRAINT posts_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.session
    ADD CONSTRAINT session_pkey PRIMARY KEY (sid);

ALTER TABLE ONLY public.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT "users_performerId_key" UNIQUE ("performerId");

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_username_key UNIQUE (username);

ALTER TABLE ONLY terminator.abilities
    ADD CONSTRAINT abilities_identifier_key UNIQUE (identifier);

ALTER TABLE ONLY terminator.abilities
    ADD CONSTRAINT abilities_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.audit_log
    ADD CONSTRAINT audit_log_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.identities
    ADD CONSTRAINT identities_pkey PRIMARY KEY (issuer, subject);

ALTER TABLE ONLY terminator.inheritance_lock
    ADD CONSTRAINT inheritance_lock_pkey PRIMARY KEY (only_row);

ALTER TABLE ONLY terminator.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);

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

ALTER TABLE ONLY terminator.roles
    ADD CONSTRAINT roles_identifier_key UNIQUE (identifier);

ALTER TABLE ONLY terminator.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (id);

ALTER TABLE ONLY terminator.secret
    ADD CONSTRAINT secret_pkey PRIMARY KEY (value);

ALTER TABLE ONLY terminator.usage
    ADD CONSTRAINT usage_pkey PRIMARY KEY (owner, scope, ability_id);

CREATE INDEX "IDX_session_expire" ON public.session USING btree (expire);

CREATE INDEX audit_log_at_idx ON terminator.audit_log USING brin (at);

CREATE INDEX audit_log_hashtext_id_idx ON terminator.audit_log USING btree (hashtext(holder), id) WHERE (holder IS NOT NULL);

CREATE INDEX audit_log_hashtext_id_idx1 ON terminator.audit_log USING btree (hashtext(performer_identifier), id) WHERE (performer_identifier IS NOT NULL);

CREATE INDEX audit_log_hashtext_id_idx2 ON terminator.audit_log USING btree (hashtext(target), id) WHERE (target IS NOT NULL);

CREATE INDEX audit_log_hashtext_id_idx3 ON terminator.audit_log USING btree (hashtext(actor), id) WHERE (actor IS NOT NULL);

CREATE INDEX denials_on_records ON terminator.grants USING btree (holder, on_type, target) WHERE ((effect = 'deny'::text) AND (on_id IS NOT NULL));

CREATE INDEX grants_ability_id_idx ON terminator.grants USING btree (ability_id) WHERE (ability_id IS NOT NULL);

CREATE INDEX grants_expires_at_idx ON terminator.grants USING btree (expires_at) WHERE (expires_at IS NOT NULL);

CREATE INDEX grants_holder_on_type_on_integer_idx ON terminator.grants USING btree (holder, on_type, on_integer) WHERE (on_integer IS NOT NULL);

CREATE INDEX grants_holder_on_type_on_uuid_idx ON terminator.grants USING btree (holder, on_type, on_uuid) WHERE (on_uuid IS NOT NULL);

CREATE INDEX grants_holder_performer_id_idx ON terminator.grants USING btree (holder_performer_id) WHERE (holder_performer_id IS NOT NULL);

CREATE INDEX grants_holder_plan_id_idx ON terminator.grants USING btree (holder_plan_id) WHERE (holder_plan_id IS NOT NULL);

CREATE INDEX grants_holder_role_id_idx ON terminator.grants USING btree (holder_role_id) WHERE (holder_role_id IS NOT NULL);

CREATE INDEX grants_on_type_on_id_idx ON terminator.grants USING btree (on_type, on_id) WHERE (on_type IS NOT NULL);

CREATE UNIQUE INDEX grants_once ON terminator.grants USING btree (holder, on_id, COALESCE(tenant, ''::text), target, on_type, effect) NULLS NOT DISTINCT;

CREATE INDEX grants_plan_id_holder_performer_id_idx ON terminator.grants USING btree (plan_id, holder_performer_id) WHERE (plan_id IS NOT NULL);

CREATE INDEX grants_role_id_holder_performer_id_idx ON terminator.grants USING btree (role_id, holder_performer_id) WHERE (role_id IS NOT NULL);

CREATE INDEX identities_performer_id_idx ON terminator.identities USING btree (performer_id);

CREATE INDEX roles_on_records ON terminator.grants USING btree (holder, on_type, target) WHERE ((role_id IS NOT NULL) AND (on_id IS NOT NULL));

CREATE INDEX usage_ability_id_idx ON terminator.usage USING btree (ability_id);

CREATE INDEX usage_performer_id_idx ON terminator.usage USING btree (performer_id) WHERE (performer_id IS NOT NULL);

CREATE TRIGGER "Create terminator performer cbca07997b08d180" AFTER INSERT ON public.users FOR EACH ROW EXECUTE FUNCTION terminator.attach_7dfb4cf67742cb06();

CREATE TRIGGER "Terminator follow cbca07997b08d180" AFTER UPDATE ON public.posts FOR EACH ROW EXECUTE FUNCTION terminator.track_a44f1b9751711635();

CREATE TRIGGER "Terminator forget all cbca07997b08d180" AFTER TRUNCATE ON public.posts FOR EACH STATEMENT EXECUTE FUNCTION terminator.track_a44f1b9751711635();

CREATE TRIGGER "Terminator forget cbca07997b08d180" AFTER DELETE ON public.posts REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.track_a44f1b9751711635();

CREATE TRIGGER "Terminator link cbca07997b08d180" BEFORE INSERT OR UPDATE ON public.users FOR EACH ROW EXECUTE FUNCTION terminator.attach_7dfb4cf67742cb06();

CREATE TRIGGER "Terminator unlink all cbca07997b08d180" BEFORE TRUNCATE ON public.users FOR EACH STATEMENT EXECUTE FUNCTION terminator.attach_7dfb4cf67742cb06();

CREATE TRIGGER "Terminator unlink cbca07997b08d180" AFTER DELETE ON public.users REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.attach_7dfb4cf67742cb06();

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.abilities REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.grants REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.performers REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_performers();

ALTER TABLE terminator.performers ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.plans REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_delete AFTER DELETE ON terminator.roles REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_delete;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.abilities REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.plans REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_insert AFTER INSERT ON terminator.roles REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_insert;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.abilities FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.abilities ENABLE ALWAYS TRIGGER announce_truncate;

CREATE TRIGGER announce_truncate AFTER TRUNCATE ON terminator.grants FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_grants();

ALTER TABLE terminator.grants ENABLE ALWAYS TRIGGER announce_truncate;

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

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.performers REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_performers();

ALTER TABLE terminator.performers ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.plans REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.plans ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER announce_update AFTER UPDATE ON terminator.roles REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.announce_names();

ALTER TABLE terminator.roles ENABLE ALWAYS TRIGGER announce_update;

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.abilities REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.grants REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.plans REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_delete AFTER DELETE ON terminator.roles REFERENCING OLD TABLE AS removed FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.abilities REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.plans REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_insert AFTER INSERT ON terminator.roles REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.abilities FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.grants FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.plans FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_truncate BEFORE TRUNCATE ON terminator.roles FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.abilities REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_abilities();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.grants REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_grants();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.plans REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_plans();

CREATE TRIGGER audit_update AFTER UPDATE ON terminator.roles REFERENCING OLD TABLE AS removed NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.audit_roles();

CREATE TRIGGER check_inheritance_on_insert AFTER INSERT ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_inheritance();

CREATE TRIGGER check_inheritance_on_update AFTER UPDATE ON terminator.grants REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION terminator.check_inheritance();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.abilities FOR EACH ROW WHEN (true) EXECUTE FUNCTION terminator.release_abilities();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.performers FOR EACH ROW WHEN ((old.identifier IS NOT NULL)) EXECUTE FUNCTION terminator.release_performers();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.plans FOR EACH ROW WHEN (true) EXECUTE FUNCTION terminator.release_plans();

CREATE TRIGGER remove_grants_first BEFORE DELETE ON terminator.roles FOR EACH ROW WHEN (true) EXECUTE FUNCTION terminator.release_roles();

ALTER TABLE ONLY public.posts
    ADD CONSTRAINT "posts_authorId_fkey" FOREIGN KEY ("authorId") REFERENCES public.users(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public.users
    ADD CONSTRAINT "users_performerId_fkey" FOREIGN KEY ("performerId") REFERENCES terminator.performers(id) ON DELETE SET NULL;

ALTER TABLE ONLY terminator.grants
    ADD CONSTRAINT grants_ability_id_fkey FOREIGN KEY (ability_id) REFERENCES terminator.abilities(id) ON DELETE CASCADE;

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

