import type { Effect, Limit } from '../../logic/access/grant';
import type { AuditEntry, DefinitionValues, GrantEntry, GrantValues, LinkEntry } from './audit-entry';
import { groupAt } from '../../logic/access/group';
import type { NameKind } from '../../base/names';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/** Holders and targets as the log stores them; times as ISO 8601 text. */
export interface AuditSelection {
  readonly holder?: string | undefined;
  readonly identifier?: string | undefined;
  readonly target?: string | undefined;
  readonly actor?: string | undefined;
  /** Any of these. */
  readonly actors?: readonly string[] | undefined;
  /** A pattern for `ILIKE`. No index serves it. */
  readonly actorLike?: string | undefined;
  readonly tenant?: string | undefined;
  /** The id of an entry. */
  readonly newerThan?: string | undefined;
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

interface StoredTerms {
  /** In epoch milliseconds. JSON carries the infinite ones as text. */
  expires_at?: number | string | null;
  limit_amount?: number;
  limit_per?: NonNullable<Limit['per']>;
  limit_scope?: NonNullable<Limit['scope']>;
  source?: string;
}

interface Row extends Pick<AuditEntry, 'id' | 'action' | 'actor' | 'reason'> {
  at: number;
  database_user: string;
  holder: string | null;
  performer_identifier: string | null;
  target: string;
  effect: Effect;
  on_type: string | null;
  on_id: string | null;
  tenant: string | null;
  before: StoredTerms | DefinitionValues | null;
  after: StoredTerms | DefinitionValues | null;
}

const LAST_DATE = 8.64e15;

function split(stored: string): { kind: string; name: string } {
  const colon = stored.indexOf(':');
  const [kind, name] = [stored.slice(0, colon), stored.slice(colon + 1)];
  return kind === 'group' ? groupAt(name) : { kind, name };
}

function toDefinition(stored: Row['before']): DefinitionValues | null {
  if (!stored) return null;
  const { covers, ...values } = stored as DefinitionValues;
  return covers ? { ...values, covers } : values;
}

function toTerms(stored: StoredTerms | null): GrantValues {
  const {
    expires_at,
    limit_amount: amount,
    limit_per: per,
    limit_scope: scope,
    source = null,
  } = stored ?? {};
  const expiry = Number(expires_at ?? Infinity);
  return {
    expiresAt: expiry > LAST_DATE ? null : new Date(Math.max(expiry, -LAST_DATE)),
    limit: amount === undefined ? null : { amount, ...(per && { per }), ...(scope && { scope }) },
    source,
  };
}

function toLinked({ target, on_type: scope, on_id: key }: Row): LinkEntry['target'] | undefined {
  const { kind, name } = split(target);
  if (scope === null || key === null) return undefined;
  if (kind === 'user') return { kind, name, type: scope, id: key };
  return kind === 'identity' ? { kind, name, issuer: scope, subject: key } : undefined;
}

function toEntry({ idType }: SqlRunner, row: Row): AuditEntry {
  const { id, action, actor, reason, before, after } = row;
  const target = split(row.target) as { kind: NameKind; name: string };
  const common = { id, at: new Date(row.at), action, actor, reason, databaseUser: row.database_user, target };
  if (row.holder === null) {
    return {
      kind: 'definition',
      ...common,
      before: toDefinition(before),
      after: toDefinition(after),
    };
  }
  const named = split(row.holder);
  const { kind, name } = named;
  const holder =
    kind === 'performer'
      ? { kind, id: idType === 'integer' ? Number(name) : name, name: row.performer_identifier }
      : named;
  const linked = toLinked(row);
  if (linked)
    return {
      kind: 'link',
      ...common,
      holder: holder as LinkEntry['holder'],
      target: linked,
      before: null,
      after: null,
    };
  return {
    kind: 'grant',
    ...common,
    holder: holder as GrantEntry['holder'],
    effect: row.effect,
    on: row.on_type === null ? null : { type: row.on_type, id: row.on_id },
    tenant: row.tenant,
    before: action === 'added' ? null : toTerms(before as StoredTerms | null),
    after: action === 'removed' ? null : toTerms(after as StoredTerms | null),
  };
}

function conditionsOf(schema: Sql, selection: AuditSelection, after: string | null): Sql[] {
  const { holder, identifier, target, actor, actorLike, tenant, newerThan, since, until } = selection;
  const is = (column: Sql, value: Sql): Sql =>
    sql`hashtext(${column}) = hashtext(${value}) AND ${column} = ${value}`;
  const ofActor = (name: string): Sql => is(sql`actor`, sql`${name}`);
  return [
    holder && is(sql`holder`, sql`${holder}`),
    // Whoever had the identifier then, and whoever has it now.
    identifier &&
      sql`${is(sql`performer_identifier`, sql`${identifier}`)}
        OR ${is(sql`holder`, sql`(SELECT 'performer:' || id FROM ${schema}.performers WHERE identifier = ${identifier})`)}`,
    target && is(sql`target`, sql`${target}`),
    actor && ofActor(actor),
    selection.actors && sql.join([sql`false`, ...selection.actors.map(ofActor)], ' OR '),
    actorLike && sql`actor ILIKE ${actorLike}`,
    tenant && is(sql`tenant`, sql`${tenant}`),
    newerThan && sql`id > ${newerThan}::bigint`,
    since && sql`at >= ${since}::timestamptz`,
    until && sql`at < ${until}::timestamptz`,
    after && sql`id < ${after}::bigint`,
  ].flatMap((condition) => (condition ? sql`(${condition})` : []));
}

/** Newest first. */
export async function listAudit(
  runner: SqlRunner,
  selection: AuditSelection,
  after: string | null,
  count: number,
): Promise<AuditEntry[]> {
  const { schema } = runner;
  const where = sql.join([sql`true`, ...conditionsOf(schema, selection, after)], ' AND ');
  const epoch = (time: Sql): Sql => sql`extract(epoch FROM ${time}) * 1000`;
  const values = (column: Sql): Sql => sql`jsonb_set(${column}, '{expires_at}',
    coalesce(to_jsonb(${epoch(sql`(${column} ->> 'expires_at')::timestamptz`)}), 'null'), false)`;

  // As JSON, so that the app's own type parsers for `pg` change nothing.
  const rows = await runner.rows<{ entry: Row }>(
    sql`SELECT to_jsonb(e) || jsonb_build_object(
       'id', id::text, 'at', ${epoch(sql`at`)}, 'before', ${values(sql`before`)}, 'after', ${values(sql`after`)}
     ) AS entry
     FROM (SELECT * FROM ${schema}.audit_log WHERE ${where} ORDER BY id DESC LIMIT ${count}) e
     ORDER BY id DESC`,
  );
  return rows.map(({ entry }) => toEntry(runner, entry));
}

export async function hasMoreEntriesThan(
  runner: SqlRunner,
  selection: AuditSelection,
  count: number,
): Promise<boolean> {
  const { schema } = runner;
  const where = sql.join([sql`true`, ...conditionsOf(schema, selection, null)], ' AND ');
  return (
    (await runner.rows(sql`SELECT true FROM ${schema}.audit_log WHERE ${where} OFFSET ${count} LIMIT 1`))
      .length > 0
  );
}

async function countDeleted(runner: SqlRunner, from: Sql): Promise<number> {
  const { count } = await runner.row<{ count: string }>(
    sql`WITH deleted AS (DELETE FROM ${from} RETURNING true) SELECT count(*)::text FROM deleted`,
  );
  return Number(count);
}

export function deleteEntriesBefore(runner: SqlRunner, time: string): Promise<number> {
  return countDeleted(runner, sql`${runner.schema}.audit_log WHERE at < ${time}`);
}

/** By both clocks, so that one which runs fast cannot end a grant or a denial early. */
export function deleteExpiredGrants(runner: SqlRunner, now: string): Promise<number> {
  return countDeleted(
    runner,
    sql`${runner.schema}.grants WHERE expires_at <= least(${now}, statement_timestamp())`,
  );
}
