import type { Model, ModelStatic } from 'sequelize';
import type { Condition } from './conditions/condition';
import type { Table, TableName } from './table';

/** Whose grants on the records of a table are wanted, and to which targets. */
export interface RecordSearch {
  readonly table: Table;
  /** The keys of the performer, and of all that they hold. */
  readonly holders: readonly string[];
  readonly tenant: string | null;
  readonly targets: readonly string[];
  readonly now: number;
}

/** The rows of a table, or those that a model's scopes let a getter see. */
export interface Rows {
  readonly table: TableName;
  /** The conditions are Sequelize's `where`s on the model. */
  readonly scope?: { readonly model: ModelStatic<Model>; readonly conditions: readonly unknown[] };
}

/** The values of `field` in the rows that pass a filter. The filter may lead back to this very target. */
export interface Target {
  readonly rows: Rows;
  readonly field: string;
  readonly filter: Filter;
}

/** A column of the row is among some keys. */
export type KeyTest =
  /** A grant, or a denial, is on the row itself. */
  | { readonly type: 'granted' | 'denied'; readonly search: RecordSearch }
  /** The column `from` leads to a row of the target. */
  | { readonly type: 'reaches'; readonly from: string; readonly target: Target };

/**
 * Which rows of one table pass, as plain data. It names no alias, and a row either passes or does not:
 * what is unknown to a rule has been decided before, and `not` passes every row that its filter does not.
 */
export type Filter =
  | boolean
  | { readonly type: 'anyOf' | 'allOf'; readonly filters: readonly Filter[] }
  | { readonly type: 'not'; readonly filter: Filter }
  | { readonly type: 'condition'; readonly condition: Condition }
  /** The same for every row. */
  | { readonly type: 'groupExists'; readonly address: string }
  | KeyTest;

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

/** Makes each target once, so that a filter which leads back to itself is a cycle, and not endless. */
export class Targets {
  readonly #made: { readonly identity: readonly unknown[]; readonly target: Target }[] = [];

  /** The rows whose column `from` leads to a target. Calls with the same `identity` mean the same target. */
  reach(from: string, identity: readonly unknown[], rows: Rows, field: string, filter: () => Filter): Filter {
    let target = this.#made.find((made) => made.identity.every((part, at) => part === identity[at]))?.target;
    if (!target) {
      const unfinished = { rows, field, filter: true as Filter };
      this.#made.push({ identity, target: unfinished });
      unfinished.filter = filter();
      target = unfinished;
    }
    return target.filter !== false && { type: 'reaches', from, target };
  }
}
