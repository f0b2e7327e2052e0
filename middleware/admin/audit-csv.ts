import { csvStringify } from '../../src/features/policy-files/syntax/libraries';
import type { AuditEntry } from '../../src/store/tables/audit-entry';
import type { LogRow } from './log-rows';

const ofGrant =
  <T>(read: (entry: Extract<AuditEntry, { kind: 'grant' }>) => T) =>
  ({ entry }: LogRow): T | null =>
    entry.kind === 'grant' ? read(entry) : null;

function json(values: object | null): string | null {
  const filled = Object.entries(values ?? {}).filter(([, value]) => value !== null);
  return filled.length > 0 ? JSON.stringify(Object.fromEntries(filled)) : null;
}

const COLUMNS: Record<string, (row: LogRow) => string | number | null | undefined> = {
  entry: ({ entry }) => entry.id,
  time: ({ entry }) => entry.at.toISOString(),
  action: ({ entry }) => entry.action,
  effect: ofGrant(({ effect }) => effect),
  target_kind: ({ entry }) => entry.target.kind,
  target: ({ target }) => target.text,
  holder_kind: ({ holder }) => holder?.kind,
  holder: ({ holder }) => holder?.text,
  performer_id: ({ entry }) =>
    entry.kind !== 'definition' && entry.holder.kind === 'performer' ? entry.holder.id : null,
  record_type: ofGrant(({ on }) => on?.type),
  record_id: ofGrant(({ on }) => on?.id),
  tenant: ofGrant(({ tenant }) => tenant),
  before: ({ entry }) => json(entry.before),
  after: ({ entry }) => json(entry.after),
  actor: ({ entry }) => entry.actor,
  reason: ({ entry }) => entry.reason,
  database_user: ({ entry }) => entry.databaseUser,
};

/**
 * Puts an apostrophe before whatever a spreadsheet would run as a formula. One that splits at semicolons or
 * tabs ignores our quotes, and so also starts a cell after those and after a line break.
 */
function disarm(text: string): string {
  return text.replace(/(?<=^|[;\t\r\n])(?=(?:[^\S\t\r\n]|")*[=+\-@＝＋－＠])/g, "'");
}

/** With a byte order mark, without which Excel does not take it for UTF-8. */
export function auditCsv(rows: readonly LogRow[]): string {
  const cells = rows.map((row) => Object.values(COLUMNS).map((read) => disarm(String(read(row) ?? ''))));
  return csvStringify().stringify([Object.keys(COLUMNS), ...cells], {
    bom: true,
    quoted: true,
    record_delimiter: 'windows',
  });
}
