// Sequelize joins the parts of a `where` with AND and brackets no literal, so `a OR b` beside a filter would let `a`
// pass alone. This reaches past the public API to bracket them, in a `where` that holds a filter and in no other.
import type { Sequelize } from 'sequelize';
import { isPlainObject } from '../../base/arguments';

type Write = (this: unknown, ...args: unknown[]) => string;

/** The first writes a whole `where`, or a group in one, and calls the second for each part. */
type Generator = Record<'whereItemsQuery' | 'whereItemQuery', Write>;

const wrapped = new WeakSet<Generator>();

function holds(where: unknown, isFilter: (value: unknown) => boolean): boolean {
  if (Array.isArray(where)) return where.some((part) => holds(part, isFilter));
  if (!isPlainObject(where)) return isFilter(where);
  // A filter stands under a key of its own, and only operators lead further down.
  return Reflect.ownKeys(where).some((key) => {
    const part = (where as Record<PropertyKey, unknown>)[key];
    return typeof key === 'symbol' ? holds(part, isFilter) : isFilter(part);
  });
}

export function bracketBesideFilters(sequelize: Sequelize, isFilter: (value: unknown) => boolean): void {
  const generator = sequelize.getQueryInterface().queryGenerator as Generator;
  if (wrapped.has(generator)) return;
  wrapped.add(generator);
  const { whereItemsQuery, whereItemQuery } = generator;
  let hasFilter: boolean | undefined;

  generator.whereItemsQuery = function (...args) {
    if (hasFilter !== undefined) return whereItemsQuery.apply(this, args);
    hasFilter = holds(args[0], isFilter);
    try {
      return whereItemsQuery.apply(this, args);
    } finally {
      hasFilter = undefined;
    }
  };
  generator.whereItemQuery = function (...args) {
    const text = whereItemQuery.apply(this, args);
    // A filter reads its table's alias from a test for NULL, and the alias may have "or" in it.
    const mayBeLoose = args[1] !== null && !isFilter(args[1]);
    return hasFilter && mayBeLoose && /\bOR\b/i.test(text) ? `(${text})` : text;
  };
}
