import type { Condition } from './conditions/condition';
import type { Table } from './table';

/** Whose grants on the records of a table are wanted, and to which targets. */
export interface RecordSearch {
  readonly table: Table;
  readonly performer: string;
  readonly holders: readonly string[];
  readonly tenant: string | null;
  readonly targets: readonly string[];
  readonly now: number;
}

/**
 * Which rows of one table pass, as plain data. It names no alias, and a row either passes or does not:
 * what is unknown to a rule has been decided before, and `not` passes every row that its filter does not.
 */
export type Filter =
  | boolean
  | { readonly type: 'anyOf' | 'allOf'; readonly filters: readonly Filter[] }
  | { readonly type: 'not'; readonly filter: Filter }
  | { readonly type: 'condition'; readonly condition: Condition }
  /** A grant, or a denial, is on the row itself. */
  | { readonly type: 'granted' | 'denied'; readonly search: RecordSearch };

export const conditionFilter = (condition: Condition): Filter => ({ type: 'condition', condition });

/** Moves `not` down to the single tests, where PostgreSQL can still use an index for their neighbours. */
export function negate(filter: Filter): Filter {
  if (typeof filter === 'boolean') return !filter;
  if (filter.type === 'not') return filter.filter;
  if (!('filters' in filter)) return { type: 'not', filter };
  return { type: filter.type === 'anyOf' ? 'allOf' : 'anyOf', filters: filter.filters.map(negate) };
}

/** Joins filters, taking no more of them than it needs, as the check does. */
export function joinFilters(type: 'anyOf' | 'allOf', candidates: Iterable<Filter>): Filter {
  const decisive = type === 'anyOf';
  const filters: Filter[] = [];
  for (const filter of candidates) {
    if (filter === decisive) return decisive;
    if (typeof filter === 'boolean') continue;
    if (filter.type === type) filters.push(...filter.filters);
    else filters.push(filter);
  }
  return filters.length > 1 ? { type, filters } : (filters[0] ?? !decisive);
}
