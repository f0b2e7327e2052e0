import type { MigrationContext } from './migration';

type Event = 'insert' | 'update' | 'delete';

/** Given a `FROM` item with changed rows, a query for the `holder` and `tenant` of what they outdate. */
type HoldersIn = (rows: string) => string;

const EVENTS: readonly Event[] = ['insert', 'update', 'delete'];

const TRANSITIONS = {
  insert: 'REFERENCING NEW TABLE AS added',
  update: 'REFERENCING OLD TABLE AS removed NEW TABLE AS added',
  delete: 'REFERENCING OLD TABLE AS removed',
  truncate: '',
};

const AS_OWNER = 'LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp';

function announceByEvent(s: string, added: string, removed: string): string {
  const announce = (rows: string): string => `PERFORM ${s}.announce((
    SELECT jsonb_agg(jsonb_build_array(holder, tenant)) FROM (SELECT DISTINCT * FROM (${rows}) found) changed
  ))`;
  return `
    BEGIN
      CASE TG_OP
        WHEN 'INSERT' THEN ${announce(added)};
        WHEN 'DELETE' THEN ${announce(removed)};
        WHEN 'UPDATE' THEN ${announce(`${added} UNION ALL ${removed}`)};
        ELSE PERFORM ${s}.announce_everything();
      END CASE;
      RETURN NULL;
    END`;
}

/** Logical replication fires row triggers only. This one fires there, and costs ordinary writes nothing. */
export function announcingOnSubscribers(
  { s }: MigrationContext,
  table: string,
  holdersIn: HoldersIn,
  events = EVENTS,
): string {
  return `
    CREATE FUNCTION ${s}.announce_row_of_${table}() RETURNS trigger ${AS_OWNER} AS $fn$
      ${announceByEvent(s, holdersIn('(SELECT NEW.*) added'), holdersIn('(SELECT OLD.*) removed'))}
    $fn$;
    CREATE TRIGGER announce_row AFTER ${events.join(' OR ')} ON ${s}.${table}
      FOR EACH ROW EXECUTE FUNCTION ${s}.announce_row_of_${table}();
    ALTER TABLE ${s}.${table} ENABLE REPLICA TRIGGER announce_row;`;
}

/** The triggers for a table whose rows are cached, however they come to be changed. */
export function announcing(
  context: MigrationContext,
  table: string,
  holdersIn: HoldersIn,
  events = EVENTS,
): string {
  const { s } = context;
  const triggers = [...events, 'truncate' as const].map(
    (event) => `
      CREATE TRIGGER announce_${event} AFTER ${event} ON ${s}.${table} ${TRANSITIONS[event]}
        FOR EACH STATEMENT EXECUTE FUNCTION ${s}.announce_${table}();
      ALTER TABLE ${s}.${table} ENABLE ALWAYS TRIGGER announce_${event};`,
  );
  return `
    CREATE FUNCTION ${s}.announce_${table}() RETURNS trigger ${AS_OWNER} AS $fn$
      ${announceByEvent(s, holdersIn('added'), holdersIn('removed'))}
    $fn$;
    ${triggers.join('')}
    ${announcingOnSubscribers(context, table, holdersIn, events)}`;
}
