import { checkName, checkText, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { isBuiltIn, namedGroup } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { toDisplay, toDisplayName } from '../grants/define';
import type { NameReference } from '../grants/references';
import { toLimit } from '../grants/terms';
import { checkIdentity } from '../identities/identity';
import { LIMITS } from '../../base/limits';
import { checkNameOf, isPattern, NAME_KINDS, PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { documentCoverage } from './coverage';
import { eachEntry, Fields, filledText, mismatch, needsVersion2 } from './fields';
import {
  formatLimit,
  parseEffect,
  parseFingerprint,
  parseHolder,
  parseOn,
  parseRecordGroup,
  parseTarget,
  parseUser,
  toExpiryTerm,
  toLimitTerm,
} from '../notation/notation';
import { FORMAT_VERSION, PolicyFile } from './policy-file';
import type { DefinitionEntry, GrantEntry, IdentityEntry, PerformerEntry } from './policy-file';
import { refuse } from '../notation/problems';
import { isNull, toData } from './syntax/tree';
import type { Value } from './syntax/tree';

const NO_TERMS = {};

function displayNameOf(text: string): string | null | undefined {
  return toDisplayName(text === '' ? null : text);
}

function limitOf(value: Value): string | null {
  if (value.kind === 'scalar') return isNull(value) ? null : toLimitTerm(value.text);
  const limit = toLimit(toData(value));
  return limit && formatLimit(limit);
}

function coversOf(ability: string, value: Value): string[] {
  if (isPattern(ability))
    throw new InvalidArgumentError(
      `The pattern ${show(ability)} takes no "covers". Give it to each ability.`,
    );
  if (value.kind !== 'list')
    throw mismatch('"covers"', 'a list of tables, such as [posts], or [] for none', value);
  return value.items.map((item) => {
    const text = filledText('A table in "covers"', item);
    const { type, id } = parseOn(text);
    if (id !== null)
      throw new InvalidArgumentError(`"covers" takes whole tables, but ${show(text)} is one record.`);
    return type;
  });
}

function versionOf(root: Value): number {
  const version = root.kind === 'mapping' ? root.entries.get('version') : undefined;
  if (!version) refuse(root.line, `A policy file is a mapping that has "version: ${FORMAT_VERSION}".`);
  const number = version.kind === 'scalar' ? Number(version.text) : NaN;
  if (number === 1 || number === FORMAT_VERSION) return number;
  const { message } = mismatch('The version', `1 or ${FORMAT_VERSION} for this release`, version);
  return refuse(version.line, `${message} A later format needs a later terminator-authz.`);
}

class DocumentReader {
  readonly file: PolicyFile;
  /** One checked reference for each name, however many roles list it. */
  readonly #names: Record<NameKind, Map<string, NameReference>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };

  constructor(root: Value) {
    const version = versionOf(root);
    this.file = new PolicyFile(version);
    const fields = new Fields(this.file, 'file', root);
    const isComplete = fields.read('complete', (value) => {
      const flag = toData(value);
      if (typeof flag !== 'boolean') throw mismatch('"complete"', 'true or false', value);
      const needed = [...Object.values(PLURALS), ...(version > 1 ? ['groups'] : []), 'performers'];
      const missing = needed.find((section) => !fields.get(section));
      if (flag && missing)
        throw new InvalidArgumentError(`The file says that it is complete, but has no ${show(missing)}.`);
      return flag;
    });
    fields.text('$schema', String);
    const sections = new Set<NameKind | 'group'>(NAME_KINDS.filter((kind) => fields.get(PLURALS[kind])));
    if (fields.get('groups')) sections.add('group');
    this.file.coverage = documentCoverage(version, sections, isComplete ?? false);

    fields.each('abilities', (item) => this.#ability(item));
    for (const kind of ['role', 'plan'] as const)
      fields.eachNamed(PLURALS[kind], (name, bundle) => this.#bundle(kind, name, bundle));
    const named = (tenant: string | null) => (name: string, value: Value) =>
      this.#group(namedGroup(checkName("The group's name", name), tenant), value);
    fields.eachNamed('groups', named(null));
    fields.eachNamed('tenantGroups', (tenant, groups) =>
      eachEntry(this.file, `The groups of ${show(tenant)}`, groups, named(checkText('The tenant', tenant))),
    );
    fields.eachNamed('recordGroups', (record, value) => this.#group(parseRecordGroup(record), value));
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
    const entry: DefinitionEntry = {
      line: item.line,
      name: fields?.nullable('name', displayNameOf),
      covers: fields?.read('covers', (value) => coversOf(identifier, value)),
    };
    const first = this.file.definitions.ability.get(identifier);
    if (!first) this.file.definitions.ability.set(identifier, entry);
    else if (first.name !== entry.name || JSON.stringify(first.covers) !== JSON.stringify(entry.covers)) {
      const what = first.name === entry.name ? 'covers other tables' : 'has another name';
      throw new InvalidArgumentError(`The ability ${show(identifier)} ${what} on line ${first.line}.`);
    }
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
    this.#contents(holder, fields);
  }

  #group(group: GroupInfo, value: Value): void {
    const what = group.record ? "record's group" : isBuiltIn(group) ? 'built-in group' : 'group';
    const fields = isNull(value) ? undefined : new Fields(this.file, what, value);
    const name = fields?.nullable('name', displayNameOf);
    this.file.groups.push({
      line: value.line,
      group,
      name,
      listsMembers: fields?.get('members') !== undefined,
    });
    if (!fields) return;
    for (const kind of ['role', 'plan'] as const)
      fields.each(PLURALS[kind], (item) => this.#plainGrant(group, this.#name(kind, item), item));
    this.#contents(group, fields);
    fields.each('members', (item) => this.#member(group, item));
  }

  #member(target: GroupInfo, item: Value): void {
    const { line } = item;
    const named = parseHolder(filledText('A member', item));
    const holder =
      named.kind === 'performer' ? { ...named, line, identities: [], isOnlyMember: true } : named;
    this.file.addGrant({
      line,
      holder,
      target,
      effect: 'allow',
      on: null,
      tenant: null,
      terms: NO_TERMS,
      isMember: true,
    });
    if (holder.kind === 'performer') this.file.performers.push(holder);
  }

  #contents(holder: GrantEntry['holder'], fields: Fields): void {
    fields.each('abilities', (item) => {
      const limited = item.kind === 'mapping' ? new Fields(this.file, 'limited ability', item) : undefined;
      const target = this.#name('ability', limited?.required('identifier') ?? item);
      this.#plainGrant(holder, target, item, limited && { limit: limited.read('limit', limitOf) });
    });
    fields.each('grants', (item) => this.#grant(holder, item));
  }

  #performer(item: Value): void {
    const fields = new Fields(this.file, 'performer', item);
    if (!fields.get('key') && !fields.get('identifier') && !fields.get('user'))
      throw new InvalidArgumentError(
        'A performer needs a "user", an "identifier", or a "key" and a "fingerprint".',
      );
    if (fields.get('fingerprint') && !fields.get('key'))
      throw new InvalidArgumentError('A "fingerprint" vouches for a "key". Give both, or neither.');
    const identities: IdentityEntry[] = [];
    const performer: PerformerEntry = {
      kind: 'performer',
      line: item.line,
      key: fields.text('key', (key) => checkText("The performer's key", key)),
      identifier: fields.text('identifier', (text) => checkName("The performer's identifier", text)),
      fingerprint: fields.text('fingerprint', parseFingerprint),
      user: fields.text('user', parseUser),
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
    if ((performer.key ?? performer.identifier ?? performer.user) !== undefined)
      this.file.performers.push(performer);
  }

  #plainGrant(
    holder: GrantEntry['holder'],
    target: GrantEntry['target'],
    { line }: Value,
    terms: GrantEntry['terms'] = NO_TERMS,
  ): void {
    this.file.addGrant({ line, holder, target, effect: 'allow', on: null, tenant: null, terms });
  }

  #target(text: string): GrantEntry['target'] {
    const target = parseTarget(text);
    if (target.kind === 'group' && this.file.version < 2)
      throw new InvalidArgumentError(needsVersion2('A group'));
    return target;
  }

  #grant(holder: GrantEntry['holder'], item: Value): void {
    if (item.kind === 'scalar') {
      this.#plainGrant(holder, this.#target(filledText('The grant', item)), item);
      return;
    }
    const fields = new Fields(this.file, 'grant', item);
    fields.required('target');
    const target = fields.text('target', (text) => this.#target(text));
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
