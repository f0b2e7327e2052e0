import { quoteName, quoteText } from '../connection/quote';
import type { Relation } from './catalogue';
import { columnIn } from './catalogue';
import type { AppTable } from './registry';

/** Types whose text is the same under every setting, and is what JavaScript is given. */
const PLAIN_KEYS = ['int2', 'int4', 'int8', 'uuid', 'text', 'varchar', 'bpchar', 'citext'];

/** A row's key as links and grants store it. `columns` are expressions, and `types` are theirs. */
export function keyText(columns: readonly string[], types: readonly string[]): string {
  if (types.length === 1 && PLAIN_KEYS.includes(types[0] ?? '')) return `${columns.join()}::text`;
  const parts = columns.map((column, at) =>
    types[at] === 'timestamptz' ? `${column} AT TIME ZONE 'UTC'` : column,
  );
  return `jsonb_build_array(${parts.join(', ')})::text`;
}

export function typesOf(relation: Relation, columns: readonly string[]): string[] {
  return columns.map((name) => columnIn(relation, name)?.type ?? '');
}

/** The key of the row called `r`. */
export function keyOfRow(relation: Relation, columns: readonly string[]): string {
  return keyText(
    columns.map((name) => `r.${quoteName(name)}`),
    typesOf(relation, columns),
  );
}

/** Whether the row called `r` is soft-deleted. */
export function isRowDeleted({
  deletedColumn,
  deletedDefault,
}: Pick<AppTable, 'deletedColumn' | 'deletedDefault'>): string {
  if (deletedColumn === null) return 'false';
  const column = `r.${quoteName(deletedColumn)}`;
  return deletedDefault === null
    ? `(${column} IS NOT NULL)`
    : `((${column} <> ${quoteText(deletedDefault)}) IS TRUE)`;
}
