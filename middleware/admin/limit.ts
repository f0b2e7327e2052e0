import { show } from '../../src/base/arguments';
import { toLimit } from '../../src/features/grants/terms';
import type { Limit } from '../../src/logic/access/grant';
import { invalid } from './problem';

export type LimitFields = Readonly<Record<'limit' | 'period' | 'scope', string>>;

export function readLimit({ limit, period, scope }: LimitFields): Limit | null {
  if (!limit) return null;
  if (!/^\d+$/.test(limit))
    throw invalid(`A limit must be a whole number, 0 or more, but is ${show(limit)}.`);
  return toLimit({ amount: Number(limit), ...(period && { per: period }), ...(scope && { scope }) });
}

export function limitFields(limit: Limit | null): LimitFields {
  return { limit: String(limit?.amount ?? ''), period: limit?.per ?? '', scope: limit?.scope ?? 'performer' };
}
