import type { Reading } from '../../store/tables/usage';
import type { ScopedLimit } from './allowance';
import type { Usage } from './types';

type Limited = Usage & { readonly limit: number; readonly remaining: number };

function nextPeriod(per: 'day' | 'month', at: number): Date {
  const now = new Date(at);
  const [year, month] = [now.getUTCFullYear(), now.getUTCMonth()];
  return new Date(per === 'day' ? Date.UTC(year, month, now.getUTCDate() + 1) : Date.UTC(year, month + 1));
}

function under(ability: string, { amount, per, scope }: ScopedLimit, { at, counts }: Reading): Limited {
  const used = counts[scope]?.[per ?? 'all'] ?? 0;
  return {
    ability,
    limit: amount,
    used,
    remaining: Math.max(amount - used, 0),
    per: per ?? null,
    scope,
    resetsAt: per ? nextPeriod(per, at) : null,
  };
}

/** When a limit has room for the amount: 0 for now, and Infinity for never. */
export function roomAt({ limit, remaining, resetsAt }: Usage, amount: number): number {
  if (limit === null || remaining === null || remaining >= amount) return 0;
  return resetsAt && limit >= amount ? resetsAt.getTime() : Infinity;
}

/** The usage under the limit that has room for `wanted` soonest, and among those the one with the most left. */
export function toUsage(
  ability: string,
  limits: readonly ScopedLimit[] | null,
  reading: Reading,
  wanted = 1,
): Usage {
  const none = under(ability, { amount: 0, scope: 'performer' }, reading);
  if (!limits) return { ...none, limit: null, remaining: null };
  const [best = none] = limits
    .map((limit) => under(ability, limit, reading))
    .sort(
      // Infinity less Infinity is NaN, which passes on to the next comparison as 0 does.
      (a, b) => roomAt(a, wanted) - roomAt(b, wanted) || b.remaining - a.remaining || b.limit - a.limit,
    );
  return best;
}
