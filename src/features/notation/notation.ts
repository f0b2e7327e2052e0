import type { Key } from '../../../models';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import { checkName, checkText, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { groupOfRecord, namedGroup } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { Kind } from '../../logic/access/kinds';
import type { BundleReference, TargetReference } from '../grants/references';
import { toLimit } from '../grants/terms';
import { LIMITS } from '../../base/limits';
import { checkNameOf, NAME_KINDS } from '../../base/names';
import { formatDate, parseDate } from './dates';

export { formatDate, parseDate };

/** One of the app's users, by a unique column. Where several tables have the column, it is `TABLE.COLUMN`. */
export interface UserName {
  readonly column: string;
  readonly value: string;
}

/** `user:COLUMN=VALUE`, `performer:IDENTIFIER`, or by key: `performer#42`, and in a file `performer#42/FINGERPRINT`. */
export type PerformerNotation =
  | { readonly kind: 'performer'; readonly user: UserName }
  | { readonly kind: 'performer'; readonly identifier: string }
  | { readonly kind: 'performer'; readonly key: string; readonly fingerprint?: string | undefined };

export type HolderNotation = BundleReference | GroupInfo | PerformerNotation;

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

/** `COLUMN=VALUE`, with or without `user:` before it. */
export function parseUser(text: string): UserName {
  const [, column, value] = /^(?:user\s*:)?([^=]+)=(.*)$/is.exec(text.trim()) ?? [];
  if (column === undefined || value === undefined) {
    throw new InvalidArgumentError(
      `${show(text)} names no user. Write user:COLUMN=VALUE with a unique column, as in user:email=ada@example.com or user:id=7.`,
    );
  }
  return {
    column: checkName("The user's column", column.trim()),
    value: checkText(`The user's ${column.trim()}`, unquote(value.trim()), LIMITS.prose),
  };
}

export function formatUser({ column, value }: UserName): string {
  return `user:${column}=${quoteIfTrimmed(value)}`;
}

/** `TABLE:ID`. */
export function parseRecordGroup(text: string): GroupInfo {
  const { type, id } = parseOn(text);
  if (id !== null) return groupOfRecord(type, id);
  throw new InvalidArgumentError(`Only one record has a group, but ${show(text)} has no id. Write TABLE:ID.`);
}

/** `group:NAME`, a tenant's own `group@TENANT:NAME`, or a record's `group#TABLE:ID`. Undefined for other text. */
export function parseGroup(text: string): GroupInfo | undefined {
  const [, mark, rest = ''] = /^group\s*([:@#])(.*)$/is.exec(text.trim()) ?? [];
  if (mark === undefined) return undefined;
  if (mark === '#') return parseRecordGroup(rest);
  if (mark === ':') return namedGroup(checkName("The group's name", rest.trim()));
  const [, tenant, name] =
    /^\s*("(?:[^"\\]|\\.)*"|[^:"]*)\s*:(.*)$/s.exec(checkText('The group', rest, 4000)) ?? [];
  if (tenant === undefined || name === undefined)
    throw new InvalidArgumentError(`${show(text)} is not a tenant's group. Write group@TENANT:NAME.`);
  return namedGroup(
    checkName("The group's name", name.trim()),
    checkText('The tenant', unquote(tenant.trim())),
  );
}

function formatGroup({ name, tenant, record }: GroupInfo): string {
  if (record) return `group#${formatOn(record)}`;
  if (tenant === null) return `group:${name}`;
  return `group@${/[:"]/.test(tenant) ? quote(tenant) : quoteIfTrimmed(tenant)}:${name}`;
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
  if (kind === 'user') return { kind: 'performer', user: parseUser(text) };
  if (kind === 'role' || kind === 'plan') return { kind, name: checkNameOf(kind, name) };
  const group = parseGroup(text);
  if (group) return group;
  throw new InvalidArgumentError(
    `${show(text)} is not a holder. Write user:COLUMN=VALUE, performer:IDENTIFIER, performer#KEY, group:NAME, role:NAME or plan:NAME.`,
  );
}

export function parseTarget(text: string): TargetReference {
  const [prefix, name] = split(text);
  const kind = NAME_KINDS.find((each) => each === prefix);
  const target = kind ? { kind, name: checkNameOf(kind, name) } : parseGroup(text);
  if (target) return target;
  throw new InvalidArgumentError(
    `${show(text)} is not a target. Write ability:NAME, role:NAME, plan:NAME or group:NAME.`,
  );
}

/** An ability, role, plan or group, as a target or a holder. */
export function formatName(reference: TargetReference): string {
  return reference.kind === 'group' ? formatGroup(reference) : `${reference.kind}:${reference.name}`;
}

/** Of what `formatName` or `formatPerformer` wrote. */
export function kindOf(written: string): Kind {
  return written.slice(0, written.search(/[:#@]/)) as Kind;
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

/** In quotes where reading would otherwise change it. */
function quoteIfTrimmed(text: string): string {
  return /^["\s]|\s$|\p{Cc}/u.test(text) ? quote(text) : text;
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
  return id === null ? table : `${table}:${quoteIfTrimmed(id)}`;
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
