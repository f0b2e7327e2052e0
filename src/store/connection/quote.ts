import { createHash } from 'node:crypto';
import type { TableName } from '../../logic/records/table';

function escapeAs(prefix: string): (character: string) => string {
  return (character) => prefix + character.charCodeAt(0).toString(16).padStart(4, '0');
}

/**
 * A literal that stays text wherever it is put. Sequelize rewrites `$1`, `$$`, `:name` and `?` in
 * finished SQL, so those are written as escapes too.
 */
export function quoteText(text: string): string {
  return `E'${text.replace(/[^\w .,/@+\u0080-\uffff-]/g, escapeAs('\\u'))}'`;
}

export function quoteName(name: string): string {
  return /["$]/.test(name) ? `U&"${name.replace(/["$\\]/g, escapeAs('\\'))}"` : `"${name}"`;
}

export function quoteTable({ schema, tableName }: TableName): string {
  return schema ? `${quoteName(schema)}.${quoteName(tableName)}` : quoteName(tableName);
}

/** A short, safe stand-in for a name, to build other names from. */
export function digest(name: string): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 16);
}
