import { isDeepStrictEqual } from 'node:util';
import { show, suggestion } from '../../base/arguments';
import type { NameReference } from '../grants/references';
import { isPattern, NAME_KINDS, PLURALS } from '../../base/names';
import type { Coverage } from './coverage';
import { checkInheritance } from './inheritance';
import { formatName } from '../notation/notation';
import type { GrantEntry, PolicyFile } from './policy-file';
import type { Roster } from './roster';
import { byText, identityOf, isAbility, isPerformer, NO_TERMS, sortGrants } from './stored-policy';
import type { PolicyGrant, StoredGrant, StoredPolicy } from './stored-policy';
import type { DefinitionChange, DefinitionTerms, GrantTerms } from './types';

const TERMS = ['expiresAt', 'limit', 'source'] as const;

/** Looking for the nearest name reads every name. */
const MOST_SUGGESTIONS = 20;

interface WantedGrant extends Omit<PolicyGrant, 'terms'> {
  readonly line: number;
  readonly terms: GrantEntry['terms'];
}

/** What has to be written for the stored policy to say what a file says. Faults go to the file's problems. */
export class Comparison {
  readonly definitions: DefinitionChange[] = [];
  readonly added: (PolicyGrant & { readonly line: number })[] = [];
  readonly changed: (PolicyGrant & { readonly before: GrantTerms })[] = [];
  removed: StoredGrant[] = [];
  /** Patterns that the file grants without listing them. */
  readonly #patterns = new Set<string>();
  readonly #unknown = new Map<string, string>();

  /** `pruned` is what may be removed. */
  constructor(
    private readonly file: PolicyFile,
    private readonly stored: StoredPolicy,
    private readonly roster: Roster,
    private readonly pruned: Coverage,
  ) {}

  compare(grants: readonly GrantEntry[]): void {
    const wanted = this.#wanted(grants);
    this.#compareDefinitions();
    const kept = this.#compareGrants(wanted);

    const gone = this.removedNames();
    const links = [...kept, ...this.added].filter(
      ({ holder, target }) =>
        !isAbility(target) && !isPerformer(holder) && !gone.has(holder) && !gone.has(target),
    );
    checkInheritance(links, this.file.problems);
  }

  removedNames(): Set<string> {
    const removed = this.definitions.filter(({ action }) => action === 'remove');
    return new Set(removed.map(({ kind, identifier }) => formatName({ kind, name: identifier })));
  }

  /** Adds those of these grants that go with a removed definition. */
  cascade(grants: readonly StoredGrant[]): void {
    const gone = this.removedNames();
    const listed = new Set(this.removed.map(({ id }) => id));
    const more = grants.filter(
      ({ id, holder, target }) => (gone.has(holder) || gone.has(target)) && !listed.has(id),
    );
    this.removed = sortGrants(this.removed.concat(more));
  }

  #wanted(grants: readonly GrantEntry[]): Map<string, WantedGrant> {
    const wanted = new Map<string, WantedGrant>();
    for (const entry of grants) {
      const { line, effect, on, tenant, terms } = entry;
      const holder =
        entry.holder.kind === 'performer'
          ? this.roster.names.get(entry.holder)
          : this.#name(entry.holder, line);
      const target = this.#name(entry.target, line);
      if (holder === undefined || target === undefined) continue;

      const grant = { line, holder, target, effect, on, tenant, terms };
      const identity = identityOf(grant);
      const first = wanted.get(identity);
      const differing = first && TERMS.find((term) => first.terms[term] !== terms[term]);
      if (!first) wanted.set(identity, grant);
      else if (differing)
        this.file.problems.add(
          line,
          `Line ${first.line} has the same grant with another ${differing}. Keep one of the two.`,
        );
    }
    return wanted;
  }

  /** As it is written, or undefined if it would not be defined after the import. */
  #name(reference: NameReference, line: number): string | undefined {
    const { kind, name } = reference;
    if (this.file.definitions[kind].has(name)) return formatName(reference);
    if (kind === 'ability' && isPattern(name)) this.#patterns.add(name);
    else if (!this.stored.definitions[kind].has(name) || this.pruned.definition(kind, name)) {
      this.file.problems.add(line, this.#whyUnknown(reference));
      return undefined;
    }
    return formatName(reference);
  }

  #whyUnknown({ kind, name }: NameReference): string {
    const stored = this.stored.definitions[kind];
    if (stored.has(name))
      return `The ${kind} ${show(name)} is used here, but pruning would remove it. List it under "${PLURALS[kind]}".`;
    let hint = this.#unknown.get(formatName({ kind, name }));
    if (hint === undefined && this.#unknown.size < MOST_SUGGESTIONS) {
      hint = suggestion(name, [...this.file.definitions[kind].keys(), ...stored.keys()]);
      this.#unknown.set(formatName({ kind, name }), hint);
    }
    return `Unknown ${kind} ${show(name)}.${hint ?? ''} Define it under "${PLURALS[kind]}" in a YAML or JSON file.`;
  }

  #compareDefinitions(): void {
    for (const kind of NAME_KINDS) {
      const [given, stored] = [this.file.definitions[kind], this.stored.definitions[kind]];
      const implied = kind === 'ability' ? this.#patterns : new Set<string>();
      const names = new Set([...given.keys(), ...implied, ...stored.keys()]);

      for (const identifier of [...names].sort(byText)) {
        const before = stored.get(identifier) ?? null;
        const entry = given.get(identifier);
        const unsaid = this.pruned.definition(kind, identifier) ? null : before;
        const display =
          entry?.display === undefined
            ? unsaid?.display
            : (JSON.parse(entry.display) as DefinitionTerms['display']);
        const name = entry?.name === undefined ? unsaid?.name : entry.name;
        const after =
          entry || implied.has(identifier) ? { name: name ?? null, display: display ?? null } : unsaid;
        if (isDeepStrictEqual(before, after)) continue;
        const action = before ? (after ? 'change' : 'remove') : 'add';
        this.definitions.push({ kind, action, identifier, before, after });
      }
    }
  }

  /** Gives the stored grants that stay. */
  #compareGrants(wanted: Map<string, WantedGrant>): StoredGrant[] {
    const holders = new Set([...bundlesOf(this.file), ...this.roster.names.values()]);
    const kept: StoredGrant[] = [];
    for (const grant of sortGrants(this.stored.grants)) {
      const identity = identityOf(grant);
      const said = wanted.get(identity)?.terms;
      const isPruned =
        !said && (this.pruned.isComplete || holders.has(grant.holder)) && this.pruned.grant(grant);
      (isPruned ? this.removed : kept).push(grant);
      if (!said) continue;
      wanted.delete(identity);
      const terms = this.#termsAfter(grant.terms, said);
      if (terms !== grant.terms) this.changed.push({ ...grant, terms, before: grant.terms });
    }
    for (const grant of wanted.values())
      this.added.push({ ...grant, terms: this.#termsAfter(NO_TERMS, grant.terms) });
    return kept;
  }

  /** `before` itself, if nothing changes. */
  #termsAfter(before: GrantTerms, said: GrantEntry['terms']): GrantTerms {
    let after = before;
    for (const term of TERMS) {
      if (said[term] === undefined && !this.pruned.term(term)) continue;
      const value = said[term] ?? null;
      if (value !== before[term]) after = { ...after, [term]: value };
    }
    return after;
  }
}

/** The roles and plans that a file defines or gives something to. */
export function bundlesOf({ definitions, grants }: PolicyFile): string[] {
  const holders = new Set(grants.map(({ holder }) => holder));
  const bundles = new Set(
    [...holders].flatMap((holder) => (holder.kind === 'performer' ? [] : formatName(holder))),
  );
  for (const kind of ['role', 'plan'] as const)
    for (const name of definitions[kind].keys()) bundles.add(formatName({ kind, name }));
  return [...bundles];
}
