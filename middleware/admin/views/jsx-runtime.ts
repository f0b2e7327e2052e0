// What the compiler turns the TSX of this folder into. Pages are only ever written out as text, once, so they
// need no more than this, and an app that installs the library gets no UI framework with it.

type Component<Props> = (props: Props) => Children;

/** An element that is not written out yet. Only `jsx` makes one, so no data can pass for markup. */
class Markup {
  constructor(readonly write: () => string) {}
}

export type Children = Markup | string | number | boolean | null | undefined | readonly Children[];

// eslint-disable-next-line @typescript-eslint/no-namespace -- the compiler looks for this name
export namespace JSX {
  export type Element = Markup;
  export type ElementType = string | Component<never>;
  export type IntrinsicElements = Record<string, Record<string, Children>>;
  export interface ElementChildrenAttribute {
    children: unknown;
  }
}

const VOID_ELEMENTS = new Set(['br', 'hr', 'img', 'input', 'link', 'meta', 'wbr']);

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** All text is escaped, and there is no way to ask that it be not. Booleans and null show as nothing. */
export function toHtml(children: Children): string {
  if (children instanceof Markup) return children.write();
  if (Array.isArray(children)) return children.map(toHtml).join('');
  if (typeof children !== 'string' && typeof children !== 'number') return '';
  return String(children).replace(/[&<>"']/g, (character) => ENTITIES[character] ?? '');
}

/** `true` is an attribute without a value. `false`, null and undefined leave it out. */
function writeAttribute([name, value]: [string, Children]): string {
  if (value === true) return ` ${name}`;
  return typeof value === 'string' || typeof value === 'number' ? ` ${name}="${toHtml(value)}"` : '';
}

function writeElement(tag: string, { children, ...attributes }: Record<string, Children>): string {
  const start = `<${tag}${Object.entries(attributes).map(writeAttribute).join('')}>`;
  return VOID_ELEMENTS.has(tag) ? start : `${start}${toHtml(children)}</${tag}>`;
}

/** `jsx(Name, { to })` is `<Name to={to} />`. */
export function jsx<Props extends object>(type: string | Component<Props>, props: NoInfer<Props>): Markup {
  return new Markup(() =>
    typeof type === 'string' ? writeElement(type, props as Record<string, Children>) : toHtml(type(props)),
  );
}

export { jsx as jsxs };

export function Fragment({ children }: { children?: Children }): Children {
  return children;
}
