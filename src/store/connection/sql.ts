import { typeName } from '../../logic/records/table';
import type { TableName } from '../../logic/records/table';
import { quoteName, quoteTable, quoteText } from './quote';

class Value {
  constructor(readonly value: unknown) {}
}

/** One of the app's tables. It stays a part of its own, so that a statement knows which it depends on. */
class AppTable {
  constructor(readonly table: TableName) {}
}

/** One whose rows are read, and for which others can stand in. */
class TableRows extends AppTable {}

/** One that is read by a statement which travels as a value. It adds no text. */
class HiddenTable extends AppTable {}

type Part = string | Value | AppTable;

function writtenAs(part: string | AppTable): string {
  if (typeof part === 'string') return part;
  return part instanceof HiddenTable ? '' : quoteTable(part.table);
}

/** A statement or a part of one, with its values kept apart from its text. */
export class Sql {
  constructor(readonly parts: readonly Part[]) {}

  /** The text with `$1`, `$2`, … and the values for them. A fragment that is used twice is bound once. */
  bound(): { text: string; values: unknown[] } {
    const numbers = new Map<Value, number>();
    let text = '';
    for (const part of this.parts) {
      if (part instanceof Value && !numbers.has(part)) numbers.set(part, numbers.size + 1);
      text += part instanceof Value ? `$${String(numbers.get(part))}` : writtenAs(part);
    }
    return { text, values: [...numbers.keys()].map(({ value }) => value) };
  }

  /** The text with its values written in, for where nothing can be bound: DDL, and the app's own queries. */
  inlined(): string {
    return this.parts
      .map((part) => (part instanceof Value ? quoteValue(part.value) : writtenAs(part)))
      .join('');
  }

  /** Those named by `sql.table`, `sql.rowsOf` and `sql.tablesOf`. */
  tables(): TableName[] {
    return this.parts.filter((part) => part instanceof AppTable).map(({ table }) => table);
  }

  /** The same with `instead` for each `sql.rowsOf(table)`, or undefined if there is none. */
  reading(table: TableName, instead: string): Sql | undefined {
    const isRead = (part: Part): boolean =>
      part instanceof TableRows && typeName(part.table) === typeName(table);
    return this.parts.some(isRead)
      ? new Sql(this.parts.map((part) => (isRead(part) ? instead : part)))
      : undefined;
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
function append(parts: Part[], part: Part): void {
  const last = parts[parts.length - 1];
  if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
  else parts.push(part);
}

/** Whatever is put in is a value, never text, unless it is itself a fragment: sql`WHERE id = ${id} AND ${other}`. */
export function sql(texts: TemplateStringsArray, ...values: unknown[]): Sql {
  const parts: Part[] = [texts[0] ?? ''];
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

/** The name of one of the app's tables. */
sql.table = (table: TableName): Sql => new Sql([new AppTable(table)]);

/** One of the app's tables in the FROM of a condition, before an alias. */
sql.rowsOf = (table: TableName): Sql => new Sql([new TableRows(table)]);

/** No text, for a statement that runs `inner` and so reads its tables. */
sql.tablesOf = (inner: Sql): Sql => new Sql(inner.tables().map((table) => new HiddenTable(table)));

sql.join = (fragments: readonly Sql[], separator = ', '): Sql => {
  const parts: Part[] = [''];
  fragments.forEach((fragment, index) => {
    if (index > 0) append(parts, separator);
    for (const part of fragment.parts) append(parts, part);
  });
  return new Sql(parts);
};

sql.empty = new Sql([]);
