import type { Key } from '../../models';
import type { EntityKey } from '../../src/logic/access/grant';
import type { GroupInfo } from '../../src/logic/access/group';
import type { Kind } from '../../src/logic/access/kinds';
import type { TargetEnd } from '../../src/store/browse/ends';
import type { Slice } from '../../src/store/browse/names';
import type { Fields } from './fields';
import { invalid } from './problem';

export interface Link {
  readonly text: string;
  readonly href: string;
  readonly kind?: Kind;
}

type Parameters = Readonly<Record<string, string | number | null | undefined>>;

/**
 * All pages are siblings and all links relative, so the console never needs to know where it is mounted
 * or what a proxy calls it. Names go in the query, where `..` and `/` mean nothing.
 */
export function href(page: string, parameters: Parameters = {}): string {
  const filled = Object.entries(parameters).filter(([, value]) => (value ?? '') !== '');
  const query = new URLSearchParams(filled.map(([name, value]): [string, string] => [name, String(value)]));
  return filled.length > 0 ? `${page}?${query.toString()}` : page;
}

export type Destination = readonly [page: string, parameters?: Parameters];

/** Stands for a whole type where a form or an address has a record's id. */
export const EVERY_RECORD = '*';

export function recordParameters({ type, id }: EntityKey): Parameters {
  return { type, record: id ?? EVERY_RECORD };
}

export function groupParameters({ name, tenant, record }: GroupInfo): Parameters {
  return record ? recordParameters(record) : { name, tenant };
}

export function linkTo(target: TargetEnd): Link {
  const { kind, name } = target;
  return { kind, text: name, href: href(kind, target.kind === 'group' ? groupParameters(target) : { name }) };
}

export function performerHref(id: Key, tenant?: string | null): string {
  return href('performer', { id, tenant });
}

/** The page that was asked for, with its query. */
export class Address {
  constructor(
    readonly page: string,
    readonly query: Fields,
  ) {}

  /** Its query, without the notice of the last change. */
  parameters(): [string, string][] {
    return this.query.entries().filter(([name]) => name !== 'done' && name !== 'changes');
  }

  /** This address with some parameters changed. */
  with(changes: Parameters = {}): string {
    return href(this.page, { ...Object.fromEntries(this.parameters()), ...changes });
  }

  /** For a list that is paged by the key in a parameter, and so can go only onward or back to its start. */
  pagerTo(label: string, next: string | null, cursor = 'after'): Pager {
    return {
      label,
      summary: '',
      first: this.query.text(cursor) ? this.with({ [cursor]: null }) : undefined,
      next: next === null ? undefined : this.with({ [cursor]: next }),
    };
  }
}

export interface Pager {
  readonly label: string;
  readonly summary: string;
  readonly first?: string | undefined;
  readonly previous?: string | undefined;
  readonly next: string | undefined;
}

/** One page of a list. */
export interface Listing<Row> {
  readonly rows: readonly Row[];
  readonly pager: Pager;
}

/** One list's place among its pages. */
export class Paging {
  /** One row more than is shown, to tell whether there is a next page. */
  readonly slice: Slice;
  readonly #number: number;

  constructor(
    private readonly address: Address,
    private readonly parameter: string,
    private readonly size = 50,
  ) {
    const given = address.query.text(parameter) || '1';
    if (!/^[1-9]\d{0,5}$/.test(given)) throw invalid('A page number must be from 1 to 999999.');
    this.#number = Number(given);
    this.slice = { offset: (this.#number - 1) * size, count: size + 1 };
  }

  /** `found` is what was read for `slice`. */
  of<Row>(label: string, found: readonly Row[], total?: number): Listing<Row> {
    const rows = found.slice(0, this.size);
    const { offset } = this.slice;
    const count = (number: number): string => number.toLocaleString('en');
    const range = `${label} ${count(offset + 1)}–${count(offset + rows.length)}`;
    const to = (number: number): string =>
      this.address.with({ [this.parameter]: number > 1 ? number : null });
    return {
      rows,
      pager: {
        label,
        summary: rows.length === 0 ? '' : total === undefined ? range : `${range} of ${count(total)}`,
        previous: this.#number > 1 ? to(this.#number - 1) : undefined,
        next: found.length > this.size ? to(this.#number + 1) : undefined,
      },
    };
  }

  /** For a list that is at hand whole. */
  ofAll<Row>(label: string, all: readonly Row[]): Listing<Row> {
    const { offset, count } = this.slice;
    return this.of(label, all.slice(offset, offset + count), all.length);
  }
}
