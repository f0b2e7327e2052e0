import type { IdType } from '../../../models/migrations/migration';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { columnType } from '../../logic/records/column-types';
import type { ReadOptions } from '../../store/connection/database';

export interface PageOptions extends ReadOptions {
  /** The most items to give. Default 100. */
  readonly limit?: number | undefined;
  /** The `next` of the page before. */
  readonly after?: string | null | undefined;
}

export interface Page<Item> {
  readonly items: Item[];
  /** Pass it as `after` for the next page. Null on the last. */
  readonly next: string | null;
}

export const PAGE_OPTIONS = ['limit', 'after', 'transaction'] as const;

/** Reads a page by key. `read` gives the next `count` items in order; `keyOf` gives an item's key. */
export async function readPage<Item>(
  { limit = 100, after = null }: PageOptions,
  keyType: IdType | 'text',
  read: (after: string | null, count: number) => Promise<Item[]>,
  keyOf: (item: Item) => string | number,
): Promise<Page<Item>> {
  if (!Number.isInteger(limit) || limit < 1 || limit > LIMITS.page) {
    throw new InvalidArgumentError(
      `A page's limit must be from 1 to ${String(LIMITS.page)}, but is ${show(limit)}.`,
    );
  }
  const from = after === null ? null : columnType(keyType)?.canonical(after);
  if (from === undefined)
    throw new InvalidArgumentError(`"after" must be the "next" of a page, but is ${show(after)}.`);

  const items = await read(from, limit + 1);
  const last = items.length > limit ? items[limit - 1] : undefined;
  return { items: items.slice(0, limit), next: last === undefined ? null : String(keyOf(last)) };
}
