import type { Effect, Limit } from '../../logic/access/grant';
import type { AuditEntry, DefinitionValues, GrantEntry, GrantValues } from './audit-entry';
import type { NameKind } from '../../base/names';
import type { SqlRunner } from '../connection/sql-runner';

/** Holders and targets as the log stores them; times as ISO 8601 text. */
export interface AuditSelection {
  readonly holder?: string | undefined;
  readonly identifier?: string | undefined;
  readonly target?: string | undefined;
  readonly actor?: string | undefined;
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
  return { kind: stored.slice(0, colon), name: stored.slice(colon + 1) };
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

function toEntry({ idType }: SqlRunner, row: Row): AuditEntry {
  const { id, action, actor, reason, before, after } = row;
  const target = split(row.target) as { kind: NameKind; name: string };
  const common = { id, at: new Date(row.at), action, actor, reason, databaseUser: row.database_user, target };
  if (row.holder === null) {
    return {
      kind: 'definition',
      ...common,
      before: before as DefinitionValues | null,
      after: after as DefinitionValues | null,
    };
  }
  const { kind, name } = split(row.holder);
  const holder =
    kind === 'performer'
      ? { kind, id: idType === 'integer' ? Number(name) : name, name: row.performer_identifier }
      : { kind, name };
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

/** Newest first. */
export async function listAudit(
  runner: SqlRunner,
  selection: AuditSelection,
  after: string | null,
  count: number,
): Promise<AuditEntry[]> {
  const { s } = runner;
  const is = (column: string, value: string): string =>
    `hashtext(${column}) = hashtext(${value}) AND ${column} = ${value}`;
  const conditions: Record<keyof AuditSelection | 'after', (value: string) => string> = {
    holder: (value) => is('holder', value),
    // Whoever had the identifier then, and whoever has it now.
    identifier: (value) =>
      `${is('performer_identifier', value)}
       OR ${is('holder', `(SELECT 'performer:' || id FROM ${s}.performers WHERE identifier = ${value})`)}`,
    target: (value) => is('target', value),
    actor: (value) => is('actor', value),
    since: (value) => `at >= ${value}::timestamptz`,
    until: (value) => `at < ${value}::timestamptz`,
    after: (value) => `id < ${value}::bigint`,
  };
  const given = Object.entries<string | undefined>({ ...selection, after: after ?? undefined }).filter(
    ([, value]) => value !== undefined,
  );
  const where = given.map(([key], at) => `(${conditions[key as 'after'](`$${String(at + 2)}`)})`);
  const epoch = (time: string): string => `extract(epoch FROM ${time}) * 1000`;
  const values = (column: string): string =>
    `'${column}', jsonb_set(${column}, '{expires_at}',
       coalesce(to_jsonb(${epoch(`(${column} ->> 'expires_at')::timestamptz`)}), 'null'), false)`;

  // As JSON, so that the app's own type parsers for `pg` change nothing.
  const rows = await runner.rows<{ entry: Row }>(
    `SELECT to_jsonb(e) || jsonb_build_object('id', id::text, 'at', ${epoch('at')}, ${values('before')}, ${values('after')}) AS entry
     FROM (SELECT * FROM ${s}.audit_log WHERE ${['true', ...where].join(' AND ')} ORDER BY id DESC LIMIT $1) e
     ORDER BY id DESC`,
    [count, ...given.map(([, value]) => value)],
  );
  return rows.map(({ entry }) => toEntry(runner, entry));
}

async function countDeleted(runner: SqlRunner, from: string, time: string): Promise<number> {
  const { count } = await runner.row<{ count: string }>(
    `WITH deleted AS (DELETE FROM ${from} RETURNING true) SELECT count(*)::text FROM deleted`,
    [time],
  );
  return Number(count);
}

export function deleteEntriesBefore(runner: SqlRunner, time: string): Promise<number> {
  return countDeleted(runner, `${runner.s}.audit_log WHERE at < $1`, time);
}

/** By both clocks, so that one which runs fast cannot end a grant or a denial early. */
export function deleteExpiredGrants(runner: SqlRunner, now: string): Promise<number> {
  return countDeleted(runner, `${runner.s}.grants WHERE expires_at <= least($1, statement_timestamp())`, now);
}
