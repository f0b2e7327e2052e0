import { digest } from '../../src/store/connection/quote';
import type { Fields } from './fields';
import { CONFLICT, Problem } from './problem';

/** A browser drops or rewrites line breaks, and that is no edit. */
function stampOf(text: string): string {
  return digest(text.replace(/[\r\n]/g, '').trim());
}

function isEdited(form: Fields, field: string): boolean {
  return form.has(field) && stampOf(form.text(field)) !== form.text(`was_${field}`);
}

export interface Editable {
  readonly values: Readonly<Record<string, string>>;
  readonly stamps: readonly [string, string][];
}

/**
 * The fields of a form that edits stored values. Each carries a stamp of the value that the admin saw,
 * so that saving writes only what they changed. A refused form keeps those changes.
 */
export function toEditable<Field extends string>(
  stored: Readonly<Record<Field, string>>,
  posted: Fields | undefined,
): Editable {
  const entries = Object.entries<string>(stored);
  return {
    values: Object.fromEntries(
      entries.map(([field, value]) => [
        field,
        posted && isEdited(posted, field) ? posted.text(field) : value,
      ]),
    ),
    stamps: entries.map(([field, value]) => [`was_${field}`, stampOf(value)]),
  };
}

/** What the admin changed. Throws if somebody else has meanwhile given one of those fields another value. */
export function editsOf<Field extends string>(
  form: Fields,
  stored: Readonly<Record<Field, string>>,
): Partial<Record<Field, string>> {
  const edited = Object.entries<string>(stored).filter(
    ([field, value]) => isEdited(form, field) && stampOf(value) !== stampOf(form.text(field)),
  );
  const overtaken = edited.filter(([field, value]) => stampOf(value) !== form.text(`was_${field}`));
  if (overtaken.length > 0) {
    const theirs = overtaken.map(([field, value]) => `the ${field} to ${value ? `“${value}”` : 'nothing'}`);
    throw new Problem(
      CONFLICT,
      `Somebody else has just changed ${theirs.join(' and ')}. Nothing was saved. Save again to replace that.`,
    );
  }
  return Object.fromEntries(edited.map(([field]) => [field, form.text(field)])) as Partial<
    Record<Field, string>
  >;
}
