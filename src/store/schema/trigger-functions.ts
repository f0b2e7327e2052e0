// The bodies of the functions behind the triggers on an app's table. They name no column in a way that would fail
// the app's write after ALTER TABLE: what is not under an EXCEPTION clause is looked up, and run with EXECUTE.
import { digest, quoteName, quoteText } from '../connection/quote';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import type { Relation } from './catalogue';
import type { AppTable } from './registry';
import { isRowDeleted, keyText, typesOf } from './row-sql';

export interface Wiring {
  readonly runner: Pick<SqlRunner, 's' | 'idType'>;
  readonly table: AppTable;
  readonly relation: Relation;
}

/** A statement aimed at one partition fires no statement trigger of its parent, and the other way round. */
export function needsRowTriggers({ kind, isPartition }: Relation): boolean {
  return kind === 'p' || isPartition;
}

export function triggerName(s: string, purpose: string): string {
  return `Terminator ${purpose} ${digest(s)}`;
}

const only = (condition: unknown, code: string): string => (condition ? code : '');

/** Sets `names` to the key's columns as they are called now, and `key` to its text for the row called `r`. */
function findKey({ runner: { s }, table, relation }: Wiring): string {
  const types = typesOf(relation, table.keyColumns);
  const template = keyText(
    types.map(() => 'r.%I'),
    types,
  );
  const known = sql`${table.relation}, ${table.keyNumbers}, ${table.keyColumns}`.inlined();
  return `
    names := ${s}.key_columns(TG_RELID, ${known});
    IF names IS NULL THEN
      RAISE WARNING 'The key of % is gone. Run "npx terminator doctor".', TG_TABLE_NAME;
      RETURN NEW;
    END IF;
    key := format(${quoteText(template)}, VARIADIC names);`;
}

/** Code for the text of an expression about the row called `r`, or of `otherwise` once its column is dropped. */
function ifColumn(
  { runner: { s } }: Wiring,
  column: string | null,
  otherwise: string,
  expression?: string,
): string {
  if (column === null) return quoteText(otherwise);
  return `CASE WHEN ${s}.has_column(TG_RELID, ${quoteText(column)})
    THEN ${quoteText(expression ?? `r.${quoteName(column)}`)} ELSE ${quoteText(otherwise)} END`;
}

/** Most updates change nothing of ours. The first failure after ALTER TABLE sends a connection the slow way. */
function skipPlainUpdates({ table, relation }: Wiring): string {
  const { keyColumns, deletedColumn, tenantColumn, performerColumn } = table;
  const same = (column: string): string =>
    `NEW.${quoteName(column)} IS NOT DISTINCT FROM OLD.${quoteName(column)}`;
  const watched = [...keyColumns, deletedColumn ?? [], tenantColumn ?? []].flat();
  const copy =
    performerColumn && `(${same(performerColumn)} OR current_setting('terminator.copying', true) = 'on')`;
  return `
    -- Written for ${typesOf(relation, [...watched, performerColumn ?? []].flat())
      .map(quoteText)
      .join(', ')}.
    IF TG_OP = 'UPDATE' THEN
      BEGIN
        IF ${[...watched.map(same), copy ?? []].flat().join(' AND ')} THEN RETURN NEW; END IF;
      EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
        NULL;
      END;
    END IF;`;
}

function onUpdate(wiring: Wiring): string {
  const { runner, table, relation } = wiring;
  const { s, idType } = runner;
  const [id, type] = [String(table.id), quoteText(table.type)];
  const read = `format('SELECT %s AS id, %s::${idType} AS copy, %s AS is_deleted, %s::text AS tenant FROM (SELECT ($1).*) r',
    key, copy, deleted, ${ifColumn(wiring, table.tenantColumn, 'NULL')})`;
  const isOrigin = "current_setting('session_replication_role') <> 'replica'";
  return `
    statement := ${read};
    EXECUTE statement INTO earlier USING OLD;
    EXECUTE statement INTO later USING NEW;
    -- A row that moves to another partition fires no AFTER UPDATE.
    IF earlier.id <> later.id AND TG_WHEN = '${needsRowTriggers(relation) ? 'BEFORE' : 'AFTER'}' THEN
      ${only(table.isAttached, `PERFORM ${s}.follow_user(${id}, earlier.id, later.id);`)}
      ${only(
        table.isTracked,
        `-- A first-version server puts its own trigger back, and following twice would lose the grants.
        IF ${isOrigin} AND NOT EXISTS (
          SELECT FROM pg_trigger WHERE tgrelid = TG_RELID AND tgname = ${quoteText(triggerName(s, 'follow'))} AND tgenabled <> 'D'
        ) THEN
          PERFORM ${s}.follow_record(${type}, earlier.id, later.id);
        END IF;`,
      )}
    END IF;
    IF earlier.tenant IS DISTINCT FROM later.tenant AND ${isOrigin} THEN
      PERFORM ${s}.follow_tenant(${type}, later.id, later.tenant);
    END IF;
    IF earlier.is_deleted <> later.is_deleted THEN
      PERFORM ${s}.follow_deletion(${type}, later.id, later.is_deleted);
    END IF;
    IF TG_WHEN = 'BEFORE' OR ${String(!table.isAttached)} THEN RETURN NEW; END IF;
    -- Only link() of the first version changes a copy ahead of its link.
    IF earlier.copy IS DISTINCT FROM later.copy AND current_setting('terminator.linking', true) = 'on'
      AND current_setting('terminator.copying', true) IS DISTINCT FROM 'on' THEN
      PERFORM ${s}.relink_user(${id}, later.id, later.copy, later.is_deleted);
    ELSIF earlier.is_deleted <> later.is_deleted THEN
      PERFORM ${s}.mark_users(${id}, ARRAY[later.id], later.is_deleted);
    END IF;`;
}

/** Reads whichever is smaller: the records that have grants, or those that were deleted. */
function forgetDeleted({ runner: { s }, table }: Wiring): string {
  const type = quoteText(table.type);
  return `
    IF cardinality(${s}.referenced_records(${type}, 1)) = 0 THEN RETURN NULL; END IF;
    SELECT count(*) INTO total FROM changed;
    ids := ${s}.referenced_records(${type}, total);
    EXECUTE format('SELECT ARRAY(SELECT %s FROM changed r %s)', key,
      CASE WHEN cardinality(ids) < total THEN format('WHERE %s = ANY ($1)', key) END) INTO ids USING ids;
    PERFORM ${s}.forget_records(${type}, ids);`;
}

export function mainFunction(wiring: Wiring): string {
  const { runner, table, relation } = wiring;
  const { s, idType } = runner;
  const { isAttached, isTracked } = table;
  const [id, type] = [String(table.id), quoteText(table.type)];
  const isByRow = needsRowTriggers(relation);
  const readUsers = (from: string, using = ''): string => `
    EXECUTE format('SELECT coalesce(array_agg(%s), ''{}''), array_agg(%s::${idType}), array_agg(%s) FROM %s r WHERE %1$s IS NOT NULL',
      key, copy, deleted, ${from}) INTO ids, copies, flags ${using};`;
  const readChanged = (row: string): string =>
    isByRow ? readUsers("'(SELECT ($1).*)'", `USING ${row}`) : readUsers("'changed'");
  const unlink = only(isAttached, `PERFORM ${s}.unlink_users(${id}, ids, copies);`);
  const skipOnReplica =
    "IF current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF;";
  const forget = (ids: string): string =>
    only(isTracked, `${skipOnReplica} PERFORM ${s}.forget_records(${type}, ${ids});`);
  const skipIfMoved = `
    EXECUTE format('SELECT EXISTS (SELECT FROM %s r WHERE %s)', pg_partition_root(TG_RELID),
      (SELECT string_agg(format('r.%1$I = ($1).%1$I', name), ' AND ') FROM unnest(names) name)) INTO has_moved USING OLD;
    IF has_moved THEN RETURN NULL; END IF;`;

  return `
    DECLARE
      names text[]; key text; copy text; deleted text; statement text;
      ids text[]; copies ${idType}[]; flags boolean[];
      earlier record; later record; total bigint; has_moved boolean;
    BEGIN
      ${skipPlainUpdates(wiring)}
      IF ${s}.is_retired(TG_RELID, ${quoteText(table.schema)}, ${quoteText(table.tableName)}) THEN RETURN NEW; END IF;
      ${findKey(wiring)}
      copy := ${ifColumn(wiring, table.performerColumn, 'NULL')};
      deleted := ${ifColumn(wiring, table.deletedColumn, 'false', isRowDeleted(table))};

      IF TG_OP = 'INSERT' THEN
        ${readChanged('NEW')}
        PERFORM ${s}.link_users(${id}, ids, copies, flags, ${String(relation.kind === 'p')});
      ELSIF TG_OP = 'UPDATE' THEN
        ${onUpdate(wiring)}
      ELSIF TG_OP = 'DELETE' THEN
        ${only(relation.kind === 'p', skipIfMoved)}
        ${only(isAttached || isByRow, readChanged('OLD'))}
        ${unlink}
        ${isByRow ? forget('ids') : only(isTracked, skipOnReplica + forgetDeleted(wiring))}
      ELSIF TG_WHEN = 'BEFORE' THEN
        -- One partition is truncated.
        ${readUsers('TG_RELID::regclass')}
        ${unlink}
        ${forget('ids')}
      ELSE
        ${unlink}
        ${forget(`${s}.referenced_records(${type}, NULL)`)}
      END IF;
      RETURN NULL;
    END`;
}

/** Draws a new user's key before the insert, so that RETURNING gives it, and lets only the library change it. */
export function copyFunction(wiring: Wiring, performerColumn: string): string {
  const { runner, table, relation } = wiring;
  const { s, idType } = runner;
  const [column, name] = [quoteName(performerColumn), quoteText(performerColumn)];
  const nextKey = idType === 'uuid' ? 'gen_random_uuid()' : `nextval(${quoteText(`${s}.performers_id_seq`)})`;
  return `
    -- Written for ${typesOf(relation, [performerColumn]).map(quoteText).join()}.
    DECLARE
      names text[]; key text; given jsonb;
    BEGIN
      BEGIN
        IF TG_OP = 'INSERT' THEN
          IF NEW.${column} IS NULL THEN NEW.${column} := ${nextKey}; RETURN NEW; END IF;
        ELSIF NEW.${column} IS NOT DISTINCT FROM OLD.${column} THEN
          RETURN NEW;
        END IF;
      EXCEPTION
        WHEN undefined_column THEN RETURN NEW;
        WHEN datatype_mismatch THEN NULL;
      END;

      IF TG_OP = 'UPDATE' THEN
        IF current_setting('terminator.linking', true) = 'on' AND ${s}.is_trusted() THEN RETURN NEW; END IF;
        RETURN jsonb_populate_record(NEW, jsonb_build_object(${name}, to_jsonb(OLD) -> ${name}));
      END IF;
      given := to_jsonb(NEW) -> ${name};
      IF given = 'null' THEN RETURN jsonb_populate_record(NEW, jsonb_build_object(${name}, ${nextKey})); END IF;
      ${findKey(wiring)}
      EXECUTE format('SELECT %s FROM (SELECT ($1).*) r', key) INTO key USING NEW;
      PERFORM ${s}.accept_performer(${String(table.id)}, key, (given #>> '{}')::${idType});
      RETURN NEW;
    END`;
}
