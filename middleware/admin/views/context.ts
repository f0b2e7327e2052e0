import type { Fields } from '../fields';
import type { Address, Link } from '../links';
import { toHtml } from './jsx-runtime';
import type { Children } from './jsx-runtime';

/** What surrounds every page. */
export interface Frame {
  readonly title: string;
  readonly home: string | undefined;
  readonly admin: Link;
  /** The navigation: a label for each page in it. The first is where the console starts. */
  readonly sections: Readonly<Record<string, string>>;
  readonly hasPageAt: (href: string) => boolean;
  readonly mayChange: boolean;
  /** What every form that changes something has to send. */
  readonly hidden: Readonly<Record<string, string>>;
}

export type Pairs = readonly (readonly [name: string, value: string | number])[];

/** What any part of a page may ask about the request that it answers. */
export interface PageContext extends Frame {
  /** Where the page's own forms go. */
  readonly here: string;
  /** A parameter of the address. */
  readonly asked: (field: string) => string;
  /** The parameters that a search form has to pass on. */
  readonly kept: (dropped: readonly string[]) => Pairs;
  /** The action whose form was refused, if one was. */
  readonly refused: string | undefined;
  /** What the form of this action held when it was refused. */
  readonly typed: (action: string, field: string) => string;
}

export function toPageContext(frame: Frame, address?: Address, posted?: Fields): PageContext {
  const refused = posted?.text('do');
  return {
    ...frame,
    here: address?.with() ?? '',
    asked: (field) => address?.query.text(field) ?? '',
    kept: (dropped) => address?.parameters().filter(([name]) => !dropped.includes(name)) ?? [],
    refused,
    typed: (action, field) => (posted && refused === action ? posted.text(field) : ''),
  };
}

let current: PageContext | undefined;

/** Writing is synchronous, so no other request can come between. */
export function writePage(page: PageContext, document: Children): string {
  current = page;
  try {
    return toHtml(document);
  } finally {
    current = undefined;
  }
}

export function currentPage(): PageContext {
  if (!current) throw new Error('A part of the console was written outside a page.');
  return current;
}
