import { closest, distance } from 'fastest-levenshtein';
import { InvalidArgumentError } from './errors';
import { LIMITS } from './limits';

/** A value as an error message shows it: short, on one line, and never an object's contents. */
export function show(value: unknown): string {
  if (typeof value === 'string')
    return JSON.stringify(value.length > 80 ? `${value.slice(0, 77)}...` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Promise) return 'a promise (is an await missing?)';
  return Array.isArray(value) ? 'an array' : 'an object';
}

/** ` Did you mean "x"?`, or nothing when no candidate is near. */
export function suggestion(wrong: string, candidates: readonly string[]): string {
  if (candidates.length === 0 || wrong.length > LIMITS.name) return '';
  const lower = wrong.toLowerCase();
  const nearest = candidates.find((name) => name.toLowerCase() === lower) ?? closest(wrong, candidates);
  const isNear = distance(lower, nearest.toLowerCase()) <= Math.max(2, wrong.length / 3);
  return isNear ? ` Did you mean ${show(nearest)}?` : '';
}

/** Whether a value is an object literal, from this realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A request, a Koa context or a transaction is an object too, so the message has to say which. */
function showInPlaceOfOptions(value: unknown, known: readonly string[]): string {
  if (show(value) !== 'an object') return show(value);
  const name = (value as { constructor?: { name?: string } }).constructor?.name;
  const option = name === 'Transaction' ? 'transaction' : 'context';
  const what = name && name !== 'Object' ? `an instance of ${name}` : 'one that is not plain';
  return known.includes(option) ? `${what}. If that is the ${option}, pass it as { ${option} }` : what;
}

/** Refuses anything but an object with known keys: a misspelt option must not be passed over. */
export function checkOptions(call: string, options: unknown, known: readonly string[]): void {
  if (!isPlainObject(options)) {
    throw new InvalidArgumentError(
      `${call} takes an object like { ${known.join(', ')} }, but got ${showInPlaceOfOptions(options, known)}.`,
    );
  }
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    throw new InvalidArgumentError(
      `Unknown option ${show(key)} for ${call}.${suggestion(key, known)} It takes ${known.join(', ')}.`,
    );
  }
}

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function')
    throw new InvalidArgumentError(`${what} must be a function, but is ${show(value)}.`);
}

export function checkCount(what: string, count: number, limit: number): void {
  if (count > limit) {
    throw new InvalidArgumentError(`Too many ${what}: ${String(count)}, and the limit is ${String(limit)}.`);
  }
}

/** PostgreSQL cannot hold NUL, and would turn every lone surrogate into one and the same character. */
export function isStorable(text: string): boolean {
  return !/[\0\p{Surrogate}]/u.test(text);
}

export function checkText(what: string, value: unknown, limit: number = LIMITS.name): string {
  if (typeof value !== 'string' || value === '') {
    throw new InvalidArgumentError(`${what} must be text that is not empty, but is ${show(value)}.`);
  }
  if (value.length > limit) {
    throw new InvalidArgumentError(`${what} is longer than ${String(limit)} characters: ${show(value)}.`);
  }
  if (!isStorable(value)) {
    throw new InvalidArgumentError(`${what} holds a NUL or half a surrogate pair: ${show(value)}.`);
  }
  return value;
}

/** Names are stricter than other text, so that two which look alike in a file or a page are alike. */
export function checkName(what: string, value: unknown): string {
  const name = checkText(what, value);
  if (/\p{Cc}|^\s|\s$/u.test(name)) {
    throw new InvalidArgumentError(`${what} has a control character, or space at an end: ${show(name)}.`);
  }
  return name;
}

/** Text that an app may also hold as a whole number, such as a tenant or an id. */
export function checkLabel(what: string, value: unknown): string {
  return checkText(what, typeof value === 'bigint' || Number.isSafeInteger(value) ? String(value) : value);
}
