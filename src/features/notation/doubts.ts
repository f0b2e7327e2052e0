// What can be stored as it is written, but is seldom what the writer meant.
import { show, suggestion } from '../../base/arguments';
import { parseTypeName } from '../../logic/records/table';
import { listTableTypes } from '../../store/browse/spellings';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { tableExists } from '../../store/schema/app-tables';

export function doubtOfTenant(tenant: string | null | undefined): string | undefined {
  if (!tenant?.includes('*')) return undefined;
  return `The tenant ${show(tenant)} is no pattern, and does not mean "all": it is one tenant of that name. For every tenant, give none.`;
}

export function doubtOfId(type: string, id: string | null): string | undefined {
  if (id !== '*') return undefined;
  return `The id "*" does not mean "all": it is one record's. For every record, write ${show(type)} alone.`;
}

export function doubtOfName(name: string): string | undefined {
  if (!/[,;|\s]\s*(performer|user|group|role|plan|ability)[:#@]\S/i.test(name)) return undefined;
  return `${show(name)} is read as one name, but seems to hold a second. Give each a grant of its own.`;
}

/** The other ways to encode the same letters: `é` is one character, or an `e` and an accent. */
export function otherForms(text: string): string[] {
  if (/^[ -~]*$/.test(text)) return [];
  return [...new Set([text.normalize('NFC'), text.normalize('NFD')])].filter((form) => form !== text);
}

export function doubtOfForm(
  what: string,
  name: string,
  isKnown: (other: string) => boolean,
): string | undefined {
  const advice = 'Type it again, or save the file in the composed form (NFC).';
  if (otherForms(name).some(isKnown))
    return `The ${what} ${show(name)} looks like another, but differs from it in its Unicode form, so they are two. Copy the name from an export.`;
  if (name.normalize('NFC') === name) return undefined;
  return `The ${what} ${show(name)} is in a Unicode form that keyboards do not type, so the same name typed elsewhere will not match. ${advice}`;
}

/** By type, for those that are no table. An app may name such entities on purpose, so nothing is refused. */
export async function doubtsOfTypes(
  runner: SqlRunner,
  types: Iterable<string>,
): Promise<Map<string, string>> {
  const doubts = new Map<string, string>();
  let tables: string[] | undefined;
  for (const type of types) {
    if (await tableExists(runner, parseTypeName(type))) continue;
    tables ??= await listTableTypes(runner);
    const [, table = '', id] = /^(.+?)\s*[/#=.,; -]\s*([^/#=.,; ]+)$/.exec(type) ?? [];
    const hint = tables.includes(table)
      ? ` Did you mean ${show(`${table}:${String(id)}`)}?`
      : suggestion(type, tables) || " It takes a table's name, not a model's.";
    doubts.set(type, `There is no table ${show(type)}.${hint}`);
  }
  return doubts;
}
