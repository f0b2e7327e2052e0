import { checkName, checkText, show, suggestion } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { toDisplay, toDisplayName } from '../grants/define';
import type { NameReference } from '../grants/references';
import { toLimit } from '../grants/terms';
import { checkIdentity } from '../identities/identity';
import { LIMITS } from '../../base/limits';
import { checkNameOf, NAME_KINDS, PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { documentCoverage } from './coverage';
import {
  formatLimit,
  parseEffect,
  parseFingerprint,
  parseOn,
  parseTarget,
  toExpiryTerm,
  toLimitTerm,
} from '../notation/notation';
import { FORMAT_VERSION, PolicyFile } from './policy-file';
import type { DefinitionEntry, GrantEntry, IdentityEntry, PerformerEntry } from './policy-file';
import { refuse } from '../notation/problems';
import { isNull, toData } from './syntax/tree';
import type { Value } from './syntax/tree';

const KEYS = {
  file: ['$schema', 'version', 'complete', 'abilities', 'roles', 'plans', 'performers'],
  ability: ['identifier', 'name'],
  role: ['name', 'inherits', 'abilities', 'grants'],
  plan: ['name', 'display', 'inherits', 'abilities', 'grants'],
  performer: ['key', 'identifier', 'fingerprint', 'identities', 'grants'],
  identity: ['issuer', 'subject'],
  grant: ['target', 'on', 'tenant', 'effect', 'expiresAt', 'limit', 'source'],
  'limited ability': ['identifier', 'limit'],
} as const;

const NO_TERMS = {};

function mismatch(what: string, expected: string, value: Value): InvalidArgumentError {
  const found = value.kind !== 'scalar' ? `a ${value.kind}` : isNull(value) ? 'empty' : show(value.text);
  return new InvalidArgumentError(`${what} must be ${expected}, but is ${found}.`);
}

function textOf(what: string, value: Value): string {
  if (value.kind !== 'scalar') throw mismatch(what, 'text', value);
  return value.text;
}

/** For where a null that became text, or the reverse, would change who has access. */
function filledText(what: string, value: Value): string {
  if (!isNull(value)) return textOf(what, value);
  throw new InvalidArgumentError(
    `${what} is empty or null. Give it a value, in quotes if need be, or leave it out.`,
  );
}

function displayNameOf(text: string): string | null | undefined {
  return toDisplayName(text === '' ? null : text);
}

function limitOf(value: Value): string | null {
  if (value.kind === 'scalar') return isNull(value) ? null : toLimitTerm(value.text);
  const limit = toLimit(toData(value));
  return limit && formatLimit(limit);
}

/** The entries of one mapping. A fault in one is recorded on that entry's line. */
class Fields {
  constructor(
    private readonly file: PolicyFile,
    private readonly what: keyof typeof KEYS,
    private readonly value: Value,
  ) {
    if (value.kind !== 'mapping') throw mismatch(`The ${what}`, 'a mapping of keys to values', value);
    const known: readonly string[] = KEYS[what];
    for (const [key, { line }] of value.entries) {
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

  each(key: string, read: (item: Value) => void): void {
    this.read(key, (list) => {
      if (list.kind !== 'list') throw mismatch(show(key), 'a list, or [] for none', list);
      for (const item of list.items) this.file.problems.at(item.line, () => read(item));
    });
  }
}

class DocumentReader {
  readonly file = new PolicyFile();
  /** One checked reference for each name, however many roles list it. */
  readonly #names: Record<NameKind, Map<string, NameReference>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };

  constructor(root: Value) {
    const version = root.kind === 'mapping' ? root.entries.get('version') : undefined;
    if (!version) refuse(root.line, `A policy file is a mapping that has "version: ${FORMAT_VERSION}".`);
    if (version.kind !== 'scalar' || Number(version.text) !== FORMAT_VERSION) {
      const { message } = mismatch('The version', `${FORMAT_VERSION} for this release`, version);
      refuse(version.line, `${message} A later format needs a later terminator-authz.`);
    }

    const fields = new Fields(this.file, 'file', root);
    const isComplete = fields.read('complete', (value) => {
      const flag = toData(value);
      if (typeof flag !== 'boolean') throw mismatch('"complete"', 'true or false', value);
      const missing = [...Object.values(PLURALS), 'performers'].find((section) => !fields.get(section));
      if (flag && missing)
        throw new InvalidArgumentError(`The file says that it is complete, but has no ${show(missing)}.`);
      return flag;
    });
    fields.text('$schema', String);
    const sections = new Set(NAME_KINDS.filter((kind) => fields.get(PLURALS[kind])));
    this.file.coverage = documentCoverage(sections, isComplete ?? false);

    fields.each('abilities', (item) => this.#ability(item));
    for (const kind of ['role', 'plan'] as const) {
      fields.read(PLURALS[kind], (bundles) => {
        if (bundles.kind !== 'mapping')
          throw mismatch(show(PLURALS[kind]), 'a mapping, or {} for none', bundles);
        for (const [name, bundle] of bundles.entries)
          this.file.problems.at(bundle.line, () => this.#bundle(kind, name, bundle));
      });
    }
    fields.each('performers', (item) => this.#performer(item));
  }

  #name(kind: NameKind, value: Value): NameReference {
    const name = filledText(`The ${kind}'s name`, value);
    let reference = this.#names[kind].get(name);
    if (!reference) this.#names[kind].set(name, (reference = { kind, name: checkNameOf(kind, name) }));
    return reference;
  }

  #ability(item: Value): void {
    const fields = item.kind === 'mapping' ? new Fields(this.file, 'ability', item) : undefined;
    const { name: identifier } = this.#name('ability', fields?.required('identifier') ?? item);
    const entry: DefinitionEntry = { line: item.line, name: fields?.nullable('name', displayNameOf) };
    const first = this.file.definitions.ability.get(identifier);
    if (!first) this.file.definitions.ability.set(identifier, entry);
    else if (first.name !== entry.name)
      throw new InvalidArgumentError(
        `The ability ${show(identifier)} has another name on line ${first.line}.`,
      );
  }

  #bundle(kind: 'role' | 'plan', name: string, value: Value): void {
    const holder = { kind, name: checkNameOf(kind, name) };
    const definitions = this.file.definitions[kind];
    definitions.set(name, { line: value.line });
    if (isNull(value)) return;

    const fields = new Fields(this.file, kind, value);
    definitions.set(name, {
      line: value.line,
      name: fields.nullable('name', displayNameOf),
      display: fields.read('display', (display) => toDisplay(toData(display))),
    });
    fields.each('inherits', (item) => this.#plainGrant(holder, this.#name(kind, item), item));
    fields.each('abilities', (item) => {
      const limited = item.kind === 'mapping' ? new Fields(this.file, 'limited ability', item) : undefined;
      const target = this.#name('ability', limited?.required('identifier') ?? item);
      this.#plainGrant(holder, target, item, limited && { limit: limited.read('limit', limitOf) });
    });
    fields.each('grants', (item) => this.#grant(holder, item));
  }

  #performer(item: Value): void {
    const fields = new Fields(this.file, 'performer', item);
    if (!fields.get('key') && !fields.get('identifier'))
      throw new InvalidArgumentError('A performer needs an "identifier", or a "key" and a "fingerprint".');
    if (fields.get('fingerprint') && !fields.get('key'))
      throw new InvalidArgumentError('A "fingerprint" vouches for a "key". Give both, or neither.');
    const identities: IdentityEntry[] = [];
    const performer: PerformerEntry = {
      kind: 'performer',
      line: item.line,
      key: fields.text('key', (key) => checkText("The performer's key", key)),
      identifier: fields.text('identifier', (text) => checkName("The performer's identifier", text)),
      fingerprint: fields.text('fingerprint', parseFingerprint),
      identities,
    };
    fields.each('identities', (value) => {
      const identity = new Fields(this.file, 'identity', value);
      const part = (key: string): string => filledText(show(key), identity.required(key));
      const { issuer, subject } = checkIdentity({ issuer: part('issuer'), subject: part('subject') });
      identities.push({ line: value.line, issuer, subject });
    });
    fields.each('grants', (grant) => this.#grant(performer, grant));
    // Without a readable name, a second fault would be reported for the first.
    if ((performer.key ?? performer.identifier) !== undefined) this.file.performers.push(performer);
  }

  #plainGrant(
    holder: GrantEntry['holder'],
    target: NameReference,
    { line }: Value,
    terms: GrantEntry['terms'] = NO_TERMS,
  ): void {
    this.file.addGrant({ line, holder, target, effect: 'allow', on: null, tenant: null, terms });
  }

  #grant(holder: GrantEntry['holder'], item: Value): void {
    if (item.kind === 'scalar') {
      this.#plainGrant(holder, parseTarget(item.text), item);
      return;
    }
    const fields = new Fields(this.file, 'grant', item);
    fields.required('target');
    const target = fields.text('target', parseTarget);
    const rest = {
      effect: fields.text('effect', parseEffect) ?? 'allow',
      on: fields.text('on', parseOn) ?? null,
      tenant: fields.text('tenant', (tenant) => checkText('The tenant', tenant)) ?? null,
      terms: {
        expiresAt: fields.nullable('expiresAt', toExpiryTerm),
        limit: fields.read('limit', limitOf),
        source: fields.nullable('source', (source) => checkText('The source', source, LIMITS.prose)),
      },
    };
    if (target) this.file.addGrant({ line: item.line, holder, target, ...rest });
  }
}

/** Reads what a YAML or JSON file says. */
export function readDocument(root: Value): PolicyFile {
  return new DocumentReader(root).file;
}
