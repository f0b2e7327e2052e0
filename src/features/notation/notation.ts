import type { Key } from '../../../models';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import { checkName, checkText, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { BundleReference, NameReference } from '../grants/references';
import { toLimit } from '../grants/terms';
import { checkNameOf, NAME_KINDS } from '../../base/names';
import { formatDate, parseDate } from './dates';

export { formatDate, parseDate };

/** `performer:IDENTIFIER`, or by key: `performer#42`, and in a file `performer#42/FINGERPRINT`. */
export type PerformerNotation =
  | { readonly kind: 'performer'; readonly identifier: string }
  | { readonly kind: 'performer'; readonly key: string; readonly fingerprint?: string | undefined };

export type HolderNotation = BundleReference | PerformerNotation;

/** All that follows the first colon is the name, so a name needs no escapes. */
function split(text: string): [kind: string, name: string] {
  const colon = text.indexOf(':');
  return colon < 0 ? ['', text] : [text.slice(0, colon).trim().toLowerCase(), text.slice(colon + 1).trim()];
}

export function parseFingerprint(text: string): string {
  if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return text.toLowerCase();
  throw new InvalidArgumentError(
    `A fingerprint is the UUID that an export gives, but this is ${show(text)}.`,
  );
}

/** Whether a key suits the schema's `idType` is left to the caller. */
export function parseHolder(text: string): HolderNotation {
  const [, key, fingerprint] = /^performer#([\w-]{1,64})(?:\/(.*))?$/i.exec(text.trim()) ?? [];
  if (key !== undefined) {
    return fingerprint === undefined
      ? { kind: 'performer', key }
      : { kind: 'performer', key, fingerprint: parseFingerprint(fingerprint) };
  }
  const [kind, name] = split(text);
  if (kind === 'performer') return { kind, identifier: checkName("The performer's identifier", name) };
  if (kind === 'role' || kind === 'plan') return { kind, name: checkNameOf(kind, name) };
  throw new InvalidArgumentError(
    `${show(text)} is not a holder. Write performer:IDENTIFIER, performer#KEY, role:NAME or plan:NAME.`,
  );
}

export function parseTarget(text: string): NameReference {
  const [prefix, name] = split(text);
  const kind = NAME_KINDS.find((each) => each === prefix);
  if (kind) return { kind, name: checkNameOf(kind, name) };
  throw new InvalidArgumentError(
    `${show(text)} is not a target. Write ability:NAME, role:NAME or plan:NAME.`,
  );
}

/** An ability, role or plan, as a target or a holder. */
export function formatName({ kind, name }: { kind: NameReference['kind'] | 'group'; name: string }): string {
  return `${kind}:${name}`;
}

/** By identifier where there is one. */
export function formatPerformer(key: Key, identifier: string | null): string {
  return identifier === null ? `performer#${key}` : `performer:${identifier}`;
}

/** Text in double quotes is read as a JSON string, which keeps spaces at its ends. Other text is as it stands. */
export function unquote(text: string): string {
  if (!text.startsWith('"') || !text.endsWith('"')) return text;
  try {
    return JSON.parse(text) as string;
  } catch {
    return text;
  }
}

/** A JSON string in which every character that shows nothing is an escape. YAML reads it the same. */
export function quote(text: string): string {
  return escapeUnseen(JSON.stringify(text));
}

export function escapeUnseen(json: string): string {
  return json.replace(
    /[\u007f-\u00a0\u00ad\u200b\u200e\u200f\u2028-\u202e\u2060-\u2069\ufeff\ufffd-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** `posts` is the whole type, and `posts:5` one record. A colon in the table's name is written `\:`. */
export function parseOn(text: string): EntityKey {
  const [, type, id] = /^((?:[^\\:]|\\[\\:])*)(?::(.*))?$/s.exec(checkText('"on"', text, 4000)) ?? [];
  if (type === undefined)
    throw new InvalidArgumentError(`${show(text)} is not an entity. Write TABLE or TABLE:ID.`);
  return {
    type: checkName("The entity's table name", type.trim().replace(/\\(.)/g, '$1')),
    id: id === undefined ? null : checkText("The entity's id", unquote(id.trim())),
  };
}

export function formatOn({ type, id }: EntityKey): string {
  const table = type.replace(/[\\:]/g, '\\$&');
  return id === null ? table : `${table}:${/^["\s]|\s$|\p{Cc}/u.test(id) ? quote(id) : id}`;
}

/** `100`, `100/day` or `100/month`, each with `/tenant` after it for a count that a tenant shares. */
export function parseLimit(text: string): Limit {
  const form = /^(\d+)(?:[.,]00?)?(?:\/(day|month))?(?:\/(performer|tenant))?$/;
  const tidy = text.length > 100 ? '' : text.trim().toLowerCase();
  const [, amount, per, scope] = form.exec(tidy.replace(/\s*\/\s*|\s+per\s+/g, '/')) ?? [];
  const limit = amount && toLimit({ amount: Number(amount), ...(per && { per }), ...(scope && { scope }) });
  if (limit) return limit;
  throw new InvalidArgumentError(
    `${show(text)} is not a limit. Write a whole number without separators, like 1000, 1000/month or 1000/day/tenant.`,
  );
}

export function formatLimit({ amount, per, scope }: Limit): string {
  return `${amount}${per ? `/${per}` : ''}${scope === 'tenant' ? '/tenant' : ''}`;
}

export function parseEffect(text: string): Effect {
  const effect = text.trim().toLowerCase();
  if (effect === 'allow' || effect === 'deny') return effect;
  throw new InvalidArgumentError(`The effect must be allow or deny, but is ${show(text)}.`);
}

/** An expiry in a file, in its one written form. `never` clears a stored one. */
export function toExpiryTerm(text: string): string | null {
  return /^never$/i.test(text) ? null : formatDate(parseDate(text));
}

/** A limit in a file, in its one written form. `unlimited` clears a stored one. */
export function toLimitTerm(text: string): string | null {
  return /^unlimited$/i.test(text) ? null : formatLimit(parseLimit(text));
}
