import { show, suggestion } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { PolicyFile } from './policy-file';
import { isNull } from './syntax/tree';
import type { Value } from './syntax/tree';

const KEYS = {
  file: [
    '$schema',
    'version',
    'complete',
    'abilities',
    'roles',
    'plans',
    'groups',
    'tenantGroups',
    'recordGroups',
    'performers',
  ],
  ability: ['identifier', 'name', 'covers'],
  role: ['name', 'inherits', 'abilities', 'grants'],
  plan: ['name', 'display', 'inherits', 'abilities', 'grants'],
  group: ['name', 'abilities', 'roles', 'plans', 'grants', 'members'],
  'built-in group': ['abilities', 'roles', 'plans', 'grants'],
  "record's group": ['abilities', 'roles', 'plans', 'grants', 'members'],
  performer: ['user', 'key', 'identifier', 'fingerprint', 'identities', 'grants'],
  identity: ['issuer', 'subject'],
  grant: ['target', 'on', 'tenant', 'effect', 'expiresAt', 'limit', 'source'],
  'limited ability': ['identifier', 'limit'],
} as const;

const SINCE_VERSION_2 = ['groups', 'tenantGroups', 'recordGroups', 'covers', 'user'];

export function needsVersion2(what: string): string {
  return `${what} needs "version: 2" at the top of the file.`;
}

export function mismatch(what: string, expected: string, value: Value): InvalidArgumentError {
  const found = value.kind !== 'scalar' ? `a ${value.kind}` : isNull(value) ? 'empty' : show(value.text);
  return new InvalidArgumentError(`${what} must be ${expected}, but is ${found}.`);
}

function textOf(what: string, value: Value): string {
  if (value.kind !== 'scalar') throw mismatch(what, 'text', value);
  return value.text;
}

/** For where a null that became text, or the reverse, would change who has access. */
export function filledText(what: string, value: Value): string {
  if (value.kind === 'scalar' && value.isJoined) {
    throw new InvalidArgumentError(
      `${what} goes on in the next line, and would read ${show(value.text)}. A name does not span lines: check how that line is indented.`,
    );
  }
  if (!isNull(value)) return textOf(what, value);
  throw new InvalidArgumentError(
    `${what} is empty or null. Give it a value, in quotes if need be, or leave it out.`,
  );
}

export function eachEntry(
  { problems }: PolicyFile,
  what: string,
  mapping: Value,
  read: (name: string, value: Value) => void,
): void {
  if (mapping.kind !== 'mapping') throw mismatch(what, 'a mapping, or {} for none', mapping);
  for (const [name, value] of mapping.entries) problems.at(value.line, () => read(name, value));
}

/** The entries of one mapping. A fault in one is recorded on that entry's line. */
export class Fields {
  constructor(
    private readonly file: PolicyFile,
    private readonly what: keyof typeof KEYS,
    private readonly value: Value,
  ) {
    if (value.kind !== 'mapping') throw mismatch(`The ${what}`, 'a mapping of keys to values', value);
    const known: readonly string[] = KEYS[what];
    for (const [key, { line }] of value.entries) {
      if (file.version < 2 && known.includes(key) && SINCE_VERSION_2.includes(key))
        file.problems.add(line, needsVersion2(show(key)));
      if (known.includes(key)) continue;
      file.problems.add(
        line,
        `Unknown key ${show(key)}.${suggestion(key, known)} The ${what} takes ${known.join(', ')}.`,
      );
    }
  }

  get(key: string): Value | undefined {
    return this.value.kind === 'mapping' ? this.value.entries.get(key) : undefined;
  }

  read<T>(key: string, read: (value: Value) => T): T | undefined {
    const value = this.get(key);
    return value && this.file.problems.at(value.line, () => read(value));
  }

  text<T>(key: string, read: (text: string) => T): T | undefined {
    return this.read(key, (value) => read(filledText(show(key), value)));
  }

  /** Null clears what is stored. */
  nullable<T>(key: string, read: (text: string) => T): T | null | undefined {
    return this.read(key, (value) => (isNull(value) ? null : read(textOf(show(key), value))));
  }

  required(key: string): Value {
    const value = this.get(key);
    if (!value) throw new InvalidArgumentError(`The ${this.what} has no ${show(key)}.`);
    return value;
  }

  /** Of a mapping from names to values. */
  eachNamed(key: string, read: (name: string, value: Value) => void): void {
    this.read(key, (named) => eachEntry(this.file, show(key), named, read));
  }

  each(key: string, read: (item: Value) => void): void {
    this.read(key, (list) => {
      if (list.kind !== 'list') throw mismatch(show(key), 'a list, or [] for none', list);
      for (const item of list.items) this.file.problems.at(item.line, () => read(item));
    });
  }
}
