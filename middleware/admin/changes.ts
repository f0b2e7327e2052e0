import type { SqlRunner } from '../../src/store/connection/sql-runner';
import type { AuditEntry, GrantEntry, GrantValues } from '../../src/store/tables/audit-entry';
import { listAudit } from '../../src/store/tables/audit-log';
import type { Action } from './page';
import { invalid } from './problem';
import { entityAt, holderOf, targetOf } from './references';

/** More than one form can grant or revoke. Only a deletion logs more. */
const MOST_ENTRIES = 1001;

/** The most changes that a page lists. */
export const CHANGES_SHOWN = 10;

/** Whose changes are meant. An undefined tenant is any. */
export interface Author {
  readonly actor: string;
  readonly tenant?: string | undefined;
}

/** What an actor has done since an entry of the log, newest first. Triggers write it, so it is what really changed. */
export function changesSince(runner: SqlRunner, author: Author, newerThan: string): Promise<AuditEntry[]> {
  return listAudit(runner, { ...author, newerThan }, null, MOST_ENTRIES);
}

/** Names those entries in an address, which then cannot put words of its own on a page. */
export function rangeOf(entries: readonly AuditEntry[]): string | undefined {
  const [last, first] = [entries.at(0), entries.at(-1)];
  return first && last && `${first.id}-${last.id}`;
}

export async function changesIn(runner: SqlRunner, author: Author, range: string): Promise<AuditEntry[]> {
  const [, first, last] = /^(\d{1,18})-(\d{1,18})$/.exec(range) ?? [];
  if (!first || !last) return [];
  const newerThan = String(BigInt(first) - 1n);
  return listAudit(runner, { ...author, newerThan }, String(BigInt(last) + 1n), MOST_ENTRIES);
}

type Removal = GrantEntry & { readonly before: GrantValues };

/** Only a few, so that the admin sees all that comes back. What an identity provider gave is for it to give again. */
export function canBeUndone(entries: readonly AuditEntry[]): entries is Removal[] {
  const isRemoval = (entry: AuditEntry): boolean =>
    entry.kind === 'grant' && entry.action === 'removed' && !entry.before?.source;
  return entries.length > 0 && entries.length <= CHANGES_SHOWN && entries.every(isRemoval);
}

/** Puts back the grants and denials that the admin has just removed, with their expiries and limits. */
export const undoing: Action = async ({ terminator, core }, form, writing) => {
  const entries = await changesIn(
    core.db.runner(writing.transaction),
    { actor: writing.actor },
    form.text('changes'),
  );
  if (!canBeUndone(entries)) throw invalid('That change cannot be undone here.');
  for (const { holder, target, effect, on, tenant, before } of entries) {
    const options = {
      ...writing,
      reason: 'Undo',
      expiresAt: before.expiresAt,
      ...(on && { on: entityAt(on) }),
      ...(tenant !== null && { tenant }),
    };
    if (effect === 'deny') await terminator.deny(holderOf(holder), target.name, options);
    else await terminator.grant(holderOf(holder), targetOf(target), { ...options, limit: before.limit });
  }
  return { notice: 'restored', asks: true };
};
