import { parseDate } from '../../src/features/notation/dates';
import { invalid } from './problem';

const DAY = 86_400_000;

/** What the field `lasts` offers, in days from now. */
export const PRESETS = { 1: 'A day', 7: 'A week', 30: '30 days', 90: '90 days', 365: 'A year' } as const;

/** A preset, or a day with an optional time. `expiry` may also hold both day and time. */
export type ExpiryFields = Readonly<Record<'lasts' | 'expiry' | 'time', string>>;

export function readExpiry({ lasts, expiry, time }: ExpiryFields): Date | null {
  if (lasts) {
    if (!Object.hasOwn(PRESETS, lasts))
      throw invalid(`"lasts" must be one of: ${Object.keys(PRESETS).join(', ')}.`);
    if (expiry || time) throw invalid('Choose how long it lasts or give a day, but not both.');
    return new Date(Date.now() + Number(lasts) * DAY);
  }
  if (!expiry && time) throw invalid('Give the day of the expiry as well as its time.');
  const expiresAt = expiry ? parseDate(time && !expiry.includes(':') ? `${expiry} ${time}` : expiry) : null;
  if (expiresAt && expiresAt.getTime() <= Date.now())
    throw invalid('That expiry has passed. Times are in UTC, and a day alone means its start.');
  return expiresAt;
}

/** A date input would show a year that it cannot hold as no expiry at all. */
export function expiryFields(expiresAt: Date | null): ExpiryFields {
  if (!expiresAt) return { lasts: '', expiry: '', time: '' };
  const year = expiresAt.getUTCFullYear();
  const text = year < 1 ? '0001-01-01T00:00' : year > 9999 ? '9999-12-31T23:59' : expiresAt.toISOString();
  return { lasts: '', expiry: text.slice(0, 10), time: text.slice(11, 16).replace('00:00', '') };
}

/** In a form that showed the stored expiry, a preset replaces what was left alone, and clearing the day clears the time. */
export function readEditedExpiry(stored: ExpiryFields, edits: Partial<ExpiryFields>): Date | null {
  const isReplaced = Boolean(edits.lasts) || edits.expiry === '';
  return readExpiry({ ...(isReplaced ? expiryFields(null) : stored), ...edits });
}
