import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

const TIME =
  /(?:T|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])m)? ?(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d)(?::?(\d\d))?)?$/i;

type Day = readonly [year: number, month: number, day: number];

function monthOf(name = ''): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function dayOf(text: string): Day | undefined {
  let parts = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text);
  if (parts) return [Number(parts[1]), Number(parts[3]), Number(parts[4])];
  parts = /^(\d\d?)\.?[ -]([a-z]{3,9})\.?,?[ -](\d{4})$/i.exec(text);
  if (parts) return [Number(parts[3]), monthOf(parts[2]), Number(parts[1])];
  parts = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})$/i.exec(text);
  if (parts) return [Number(parts[3]), monthOf(parts[1]), Number(parts[2])];

  parts = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/.exec(text);
  if (!parts) return undefined;
  const [first, second, year] = [Number(parts[1]), Number(parts[3]), Number(parts[4])];
  const hasCentury = parts[4]?.length === 4;
  if (!hasCentury || (first !== second && first <= 12 && second <= 12)) {
    throw new InvalidArgumentError(
      `The date ${show(text)} is ambiguous: ${hasCentury ? 'day and month could be swapped' : 'its year has two digits'}. Write it as YYYY-MM-DD.`,
    );
  }
  return first > 12 ? [year, second, first] : [year, first, second];
}

function instantOf(text: string): Date | undefined {
  const time = TIME.exec(text);
  const calendarDay = dayOf(text.slice(0, time?.index));
  if (!calendarDay) return undefined;
  const [year, month, day] = calendarDay;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return undefined;
  if (!time) return date;

  const part = (at: number): number => Number(time[at] ?? 0);
  const half = time[5]?.toLowerCase();
  if (part(1) > (half ? 12 : 23) || part(2) > 59 || part(3) > 59 || part(7) > 15 || part(8) > 59)
    return undefined;
  const hour = half ? (part(1) % 12) + (half === 'p' ? 12 : 0) : part(1);
  const offset = (time[6] === '-' ? -1 : 1) * (part(7) * 60 + part(8));
  date.setUTCHours(hour, part(2) - offset, part(3), Number((time[4] ?? '').padEnd(3, '0').slice(0, 3)));
  return date;
}

/** Any spelling that has one meaning. A day alone is its first moment, and a time without an offset is UTC. */
export function parseDate(text: string): Date {
  const date = text.length > 100 ? undefined : instantOf(text.trim().replace(/\s+/g, ' '));
  if (date && date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999) return date;
  throw new InvalidArgumentError(
    `${show(text)} is not a date. Write it like 2030-01-31 or 2030-01-31T18:00:00Z.`,
  );
}

export function formatDate(date: Date): string {
  return date.toISOString().replace('.000Z', 'Z');
}
