import { announcingOnSubscribers } from '../announcing';
import type { MigrationContext } from '../migration';

/** How long a change stays in the log after its commit, at least. */
export const KEPT_SECONDS = 600;

/** A statement that changes more holders is announced as a change to everything. */
const MOST_HOLDERS = 10_000;

const AS_OWNER = `LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp`;
const BY_INDEX = 'SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan';

const NAMES = ['abilities', 'roles', 'plans'];

/**
 * Each announcement is also a row, so that a cache can ask what it has missed over any connection.
 * Writers only add rows, under keys of their own, so none waits for another or conflicts with it.
 */
function writing({ s, channel }: MigrationContext): string {
  // Makes a payload unique, so that a cache that gets it both ways acts on it once. The first release ignores it.
  const stamp = `concat(pg_current_xact_id(), '@', extract(epoch FROM now()))`;

  return `
    CREATE TABLE ${s}.changes (
      xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
      digest bytea NOT NULL,
      payload text NOT NULL,
      -- When another transaction first saw the row. Its own may have begun long before it committed.
      seen_at timestamptz,
      PRIMARY KEY (xid, digest)
    );
    CREATE INDEX ON ${s}.changes (seen_at);

    -- At a stricter level, reading the log would make unrelated writers conflict.
    CREATE FUNCTION ${s}.tidy_changes() RETURNS void ${AS_OWNER} ${BY_INDEX} AS $fn$
    BEGIN
      IF current_setting('transaction_isolation') <> 'read committed' THEN
        RETURN;
      END IF;
      DELETE FROM ${s}.changes WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM ${s}.changes WHERE seen_at < now() - interval '${String(KEPT_SECONDS)} s'
        LIMIT 10000 FOR UPDATE SKIP LOCKED
      ));
      UPDATE ${s}.changes SET seen_at = clock_timestamp() WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM ${s}.changes WHERE seen_at IS NULL AND xid IS DISTINCT FROM pg_current_xact_id_if_assigned()
        LIMIT 10000 FOR UPDATE SKIP LOCKED
      ));
    END $fn$;

    -- False if this transaction has said the same already.
    CREATE FUNCTION ${s}.log_change(message text) RETURNS boolean LANGUAGE plpgsql AS $fn$
    BEGIN
      INSERT INTO ${s}.changes (digest, payload) VALUES (sha256(textsend(message)), message) ON CONFLICT DO NOTHING;
      IF NOT FOUND THEN
        RETURN false;
      END IF;
      PERFORM pg_notify('${channel}', message);
      IF pg_current_xact_id()::text::numeric % 61 = 0
        AND current_setting('terminator.tidied', true) IS DISTINCT FROM '${channel}' THEN
        PERFORM set_config('terminator.tidied', '${channel}', true), ${s}.tidy_changes();
      END IF;
      RETURN true;
    END $fn$;

    CREATE OR REPLACE FUNCTION ${s}.announce_everything() RETURNS void ${AS_OWNER} AS $fn$
    BEGIN
      IF ${s}.log_change('* ' || ${stamp}) THEN
        PERFORM ${s}.revise('{catalogue}', '{""}');
      END IF;
    END $fn$;

    CREATE OR REPLACE FUNCTION ${s}.announce(changed jsonb) RETURNS void STRICT ${AS_OWNER} SET jit = off AS $fn$
    DECLARE
      message text;
      is_news boolean := false;
    BEGIN
      IF jsonb_array_length(changed) > ${String(MOST_HOLDERS)} THEN
        PERFORM ${s}.log_change('* many ' || ${stamp});
        is_news := true;
      ELSE
        -- A payload of 8,000 bytes would fail the write.
        FOR message IN
          SELECT jsonb_set(jsonb_agg(pair), '{0,2}', to_jsonb(${stamp}))::text FROM (
            SELECT pair, sum(octet_length(pair::text) + 2) OVER (ROWS UNBOUNDED PRECEDING) / 6000 AS batch
            FROM jsonb_array_elements(changed) pair
          ) sized GROUP BY batch
        LOOP
          IF octet_length(message) >= 7900 THEN
            message := concat('* ', encode(sha256(textsend(message)), 'hex'));
          END IF;
          is_news := ${s}.log_change(message) OR is_news;
        END LOOP;
      END IF;
      IF is_news THEN
        PERFORM ${s}.revise(array_agg(c ->> 0), array_agg(coalesce(c ->> 1, '')))
        FROM jsonb_array_elements(changed) c WHERE c ->> 0 NOT LIKE 'performer:%' HAVING count(*) > 0;
      END IF;
    END $fn$;`;
}

/** A test cleaner may empty the log and the revisions with `DELETE`. A `TRUNCATE` shows in `origin()`. */
function guarding({ s }: MigrationContext): string {
  const onDelete = (table: string, when: string, isLoss: string, mend: string): string => `
    CREATE FUNCTION ${s}.announce_lost_${table}() RETURNS trigger ${AS_OWNER} AS $fn$
    BEGIN
      IF EXISTS (SELECT FROM removed WHERE ${isLoss}) THEN
        ${mend};
      END IF;
      RETURN NULL;
    END $fn$;
    CREATE TRIGGER announce_delete AFTER DELETE ON ${s}.${table} REFERENCING OLD TABLE AS removed
      FOR EACH STATEMENT ${when} EXECUTE FUNCTION ${s}.announce_lost_${table}();
    ALTER TABLE ${s}.${table} ENABLE ALWAYS TRIGGER announce_delete;`;

  return (
    onDelete(
      'changes',
      '',
      `seen_at IS NULL OR seen_at >= now() - interval '${String(KEPT_SECONDS)} s'`,
      `PERFORM ${s}.announce_everything()`,
    ) +
    onDelete(
      'revisions',
      'WHEN (pg_trigger_depth() = 0)',
      `holder = 'catalogue'`,
      `INSERT INTO ${s}.revisions (holder, tenant) VALUES ('catalogue', '')`,
    )
  );
}

function subscribing(context: MigrationContext): string {
  const { s } = context;
  const ofNames = NAMES.map(
    (table) => `
      CREATE TRIGGER announce_row AFTER INSERT OR UPDATE OR DELETE ON ${s}.${table}
        FOR EACH ROW EXECUTE FUNCTION ${s}.announce_row_of_names();
      ALTER TABLE ${s}.${table} ENABLE REPLICA TRIGGER announce_row;`,
  );
  return `
    ${announcingOnSubscribers(context, 'grants', (rows) => `SELECT holder, tenant FROM ${rows} WHERE on_id IS NULL`)}
    ${announcingOnSubscribers(
      context,
      'performers',
      (rows) => `SELECT 'performer:' || id AS holder, NULL AS tenant FROM ${rows}`,
      ['update', 'delete'],
    )}
    CREATE FUNCTION ${s}.announce_row_of_names() RETURNS trigger ${AS_OWNER} AS $fn$
    BEGIN
      IF (OLD.id, OLD.identifier) IS DISTINCT FROM (NEW.id, NEW.identifier) THEN
        PERFORM ${s}.announce_everything();
      END IF;
      RETURN NULL;
    END $fn$;
    ${ofNames.join('')}`;
}

function reading({ s }: MigrationContext): string {
  const watched = ['grants', 'performers', ...NAMES];
  return `
    -- One run of one database. The statistics are reset by the recovery from a crash, which may lose commits.
    CREATE FUNCTION ${s}.server() RETURNS text STABLE ${AS_OWNER} AS $fn$
    BEGIN
      RETURN concat_ws('-',
        extract(epoch FROM pg_postmaster_start_time()),
        extract(epoch FROM pg_stat_get_bgwriter_stat_reset_time()),
        (SELECT oid FROM pg_database WHERE datname = current_database()));
    END $fn$;

    -- While this stays the same, the log and the revisions tell of every change. It changes with the server, when
    -- either table is truncated, and when a trigger is made anew or switched off and on, as in a restore.
    -- It is NULL while a trigger is missing, off, or lowered so that session_replication_role gets past it.
    CREATE FUNCTION ${s}.origin() RETURNS text STABLE ${AS_OWNER} ${BY_INDEX} AS $fn$
    BEGIN
      RETURN (
        SELECT concat(${s}.server(), '-', sum(hashtextextended(
          concat_ws(' ', t.oid, t.xmin, CASE WHEN c.relname IN ('changes', 'revisions') THEN c.relfilenode END), 0
        )))
        FROM pg_depend d
        JOIN pg_class c ON c.oid = d.objid
        JOIN pg_trigger t ON t.tgrelid = c.oid AND starts_with(t.tgname, 'announce_')
        WHERE d.refclassid = 'pg_namespace'::regclass AND d.classid = 'pg_class'::regclass
          AND d.refobjid = (SELECT typnamespace FROM pg_type WHERE oid = pg_typeof(NULL::${s}.changes))
        -- Five triggers on each table, less one as a new performer outdates nothing.
        HAVING count(*) FILTER (
            WHERE c.relname = ANY ('{${watched.join(',')}}')
              AND t.tgname = ANY ('{announce_insert,announce_update,announce_delete,announce_truncate,announce_row}')
          ) >= ${String(watched.length * 5 - 1)}
          AND bool_and(t.tgenabled IN ('A', 'R'))
      );
    END $fn$;

    -- What was committed after an earlier snapshot: by later transactions, and by those that were then under way.
    CREATE FUNCTION ${s}.changes_since(earlier pg_snapshot, most integer) RETURNS json STABLE ${AS_OWNER} ${BY_INDEX} AS $fn$
    BEGIN
      RETURN json_build_object(
        'server', ${s}.server(),
        'origin', ${s}.origin(),
        'isStandby', pg_is_in_recovery(),
        'snapshot', pg_current_snapshot()::text,
        'seconds', extract(epoch FROM statement_timestamp()),
        'payloads', ARRAY(
          SELECT payload FROM ${s}.changes
          WHERE xid >= pg_snapshot_xmax(earlier) AND xid < pg_snapshot_xmax(pg_current_snapshot())
          UNION ALL
          SELECT payload FROM ${s}.changes WHERE xid = ANY (ARRAY(SELECT pg_snapshot_xip(earlier)))
          LIMIT most
        )
      );
    END $fn$;`;
}

/** What lets a cache prove that it has missed no change. */
export function changeLog(context: MigrationContext): string {
  return [writing, guarding, subscribing, reading].map((part) => part(context)).join('\n');
}
