import type { Command } from 'commander';
import { show } from '../base/arguments';
import { InvalidArgumentError } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { Page, PageOptions } from '../features/instance/pages';
import { jsonOption, valued } from './options';
import { toJson } from './terminal';
import type { Terminal } from './terminal';

export interface PageFlags {
  readonly limit?: number;
  readonly after?: string;
  readonly json?: boolean;
}

function parseCount(text: string): number {
  if (text === 'all') return Infinity;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError(`--limit takes a whole number from 1 up, or all, but got ${show(text)}.`);
}

export function withPaging(command: Command, byDefault: string): Command {
  return command
    .addOption(valued('--limit <count>', `the most to print, or all; ${byDefault} by default`, parseCount))
    .addOption(valued('--after <cursor>', 'go on where an earlier run stopped'))
    .addOption(jsonOption());
}

export interface Listing<Item> {
  read(page: PageOptions): Promise<Page<Item>>;
  describe(item: Item): string;
  /** Said when there is nothing to list. */
  readonly none: string;
}

/** Prints a page at a time, so that memory does not grow with the list. As JSON it is `{ items, next }`. */
export async function printPages<Item>(
  terminal: Terminal,
  { limit = Infinity, after, json }: PageFlags,
  listing: Listing<Item>,
): Promise<void> {
  let next = after ?? null;
  let printed = 0;
  do {
    const page = await listing.read({ after: next, limit: Math.min(limit - printed, LIMITS.page) });
    if (json) {
      const items = page.items.map((item, at) => `${printed + at > 0 ? ',' : ''}\n  ${toJson(item, 0)}`);
      await terminal.write(`${printed === 0 ? '{"items": [' : ''}${items.join('')}`);
    } else await terminal.print(page.items.map((item) => listing.describe(item)));
    printed += page.items.length;
    next = page.next;
  } while (next !== null && printed < limit && !terminal.isClosed);

  if (terminal.isClosed) return;
  if (json) await terminal.write(`\n], "next": ${toJson(next)}}\n`);
  else if (next !== null) await terminal.note(`There are more. Add --after ${next}, or --limit all.`);
  else if (printed === 0) await terminal.note(listing.none);
}
