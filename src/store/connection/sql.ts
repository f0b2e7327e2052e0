import { quoteName, quoteText } from './quote';

class Value {
  constructor(readonly value: unknown) {}
}

/** A statement or a part of one, with its values kept apart from its text. */
export class Sql {
  constructor(readonly parts: readonly (string | Value)[]) {}

  /** The text with `$1`, `$2`, … and the values for them. A fragment that is used twice is bound once. */
  bound(): { text: string; values: unknown[] } {
    const numbers = new Map<Value, number>();
    let text = '';
    for (const part of this.parts) {
      if (typeof part !== 'string' && !numbers.has(part)) numbers.set(part, numbers.size + 1);
      text += typeof part === 'string' ? part : `$${String(numbers.get(part))}`;
    }
    return { text, values: [...numbers.keys()].map(({ value }) => value) };
  }

  /** The text with its values written in, for where nothing can be bound: DDL, and the app's own queries. */
  inlined(): string {
    return this.parts.map((part) => (typeof part === 'string' ? part : quoteValue(part.value))).join('');
  }
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  if (value instanceof Date) return value.toISOString();
  if (!Array.isArray(value))
    throw new TypeError(`A value of type ${typeof value} cannot be written into SQL.`);
  return `{${value.map(itemText).join(',')}}`;
}

/** Quotes are left out where they can be, as each becomes an escape, and a list may name hundreds of groups. */
function itemText(item: unknown): string {
  if (item === null) return 'NULL';
  const text = textOf(item);
  return /^(?!null$)[\w:.-]+$/i.test(text) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** An untyped literal, so that PostgreSQL reads it just as it would read the bound value. */
function quoteValue(value: unknown): string {
  return value === null ? 'NULL' : quoteText(textOf(value));
}

/** Runs of text become one part, so that a deeply nested statement is not copied piece by piece at each level. */
function append(parts: (string | Value)[], part: string | Value): void {
  const last = parts[parts.length - 1];
  if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
  else parts.push(part);
}

/** Whatever is put in is a value, never text, unless it is itself a fragment: sql`WHERE id = ${id} AND ${other}`. */
export function sql(texts: TemplateStringsArray, ...values: unknown[]): Sql {
  const parts: (string | Value)[] = [texts[0] ?? ''];
  values.forEach((value, index) => {
    if (value === undefined) throw new TypeError('A value in a statement is undefined.');
    if (value instanceof Sql) for (const part of value.parts) append(parts, part);
    else parts.push(new Value(value));
    append(parts, texts[index + 1] ?? '');
  });
  return new Sql(parts);
}

/** Text that is SQL already. Never anything that came from outside. */
sql.raw = (text: string): Sql => new Sql([text]);

/** A quoted name, such as a column's, or with several parts a qualified one. */
sql.identifier = (...names: string[]): Sql => sql.raw(names.map(quoteName).join('.'));

sql.join = (fragments: readonly Sql[], separator = ', '): Sql => {
  const parts: (string | Value)[] = [''];
  fragments.forEach((fragment, index) => {
    if (index > 0) append(parts, separator);
    for (const part of fragment.parts) append(parts, part);
  });
  return new Sql(parts);
};

sql.empty = new Sql([]);
