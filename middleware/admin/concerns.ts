import type { AuditEntry, GrantValues } from '../../src/store/tables/audit-entry';

/** What an admin may not have meant by a change, and so is asked about before it is made. */
export const CONCERNS = {
  ends: 'This takes the access away at once, unless another grant gives it too.',
  shortens: 'This replaces the present expiry, so the access ends sooner than it would have.',
  limits: 'This replaces the present quota with one that may allow less.',
  widens: 'This ends a denial, or ends it sooner, so somebody may be allowed more than before.',
  star: 'The tenant * does not mean "all": it is one tenant, whose name is a star. For every tenant, leave the field empty.',
} as const;

export type Concern = keyof typeof CONCERNS;

function endOf({ expiresAt }: GrantValues): number {
  return expiresAt?.getTime() ?? Infinity;
}

function mayAllowLess({ limit: before }: GrantValues, { limit: after }: GrantValues): boolean {
  if (!before || !after) return after !== null;
  return after.amount < before.amount || after.per !== before.per || after.scope !== before.scope;
}

function concernsOfOne(entry: AuditEntry, now: number): Concern[] {
  if (entry.kind !== 'grant') {
    const { action, target } = entry;
    return action === 'added' && target.kind === 'group' && target.tenant === '*' ? ['star'] : [];
  }
  const { effect, tenant, before, after } = entry;
  if (!before) return tenant === '*' ? ['star'] : [];
  if (endOf(before) <= now) return [];
  if (!after) return [effect === 'deny' ? 'widens' : 'ends'];
  const concerns: Concern[] = [];
  if (endOf(after) < endOf(before)) concerns.push(effect === 'deny' ? 'widens' : 'shortens');
  if (mayAllowLess(before, after)) concerns.push('limits');
  return concerns;
}

/** The concerns about a change, and its entries with those that cause one first. */
export function review(entries: readonly AuditEntry[]): { concerns: Concern[]; entries: AuditEntry[] } {
  const now = Date.now();
  const reviewed = entries.map((entry) => ({ entry, concerns: concernsOfOne(entry, now) }));
  return {
    concerns: [...new Set(reviewed.flatMap(({ concerns }) => concerns))],
    entries: reviewed.sort((a, b) => b.concerns.length - a.concerns.length).map(({ entry }) => entry),
  };
}
