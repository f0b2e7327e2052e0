import { show, suggestion } from '../../base/arguments';
import type { BundleReference, NameReference, TargetReference } from '../grants/references';
import { isPattern, PLURALS } from '../../base/names';
import { namedGroup } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { coversGroup } from './coverage';
import type { Coverage } from './coverage';
import { compareDefinitions, compareGroups, isDefined } from './definition-changes';
import { checkInheritance } from './inheritance';
import { formatName } from '../notation/notation';
import type { GrantEntry, PolicyFile } from './policy-file';
import type { Resolved } from './resolution';
import type { Roster } from './roster';
import { identityOf, isAbility, isGroup, isPerformer, NO_TERMS, sortGrants } from './stored-policy';
import type { PolicyGrant, StoredGrant, StoredPolicy } from './stored-policy';
import type { DefinitionChange, GrantTerms, GroupChange } from './types';

const TERMS = ['expiresAt', 'limit', 'source'] as const;

/** Looking for the nearest name reads every name. */
const MOST_SUGGESTIONS = 20;

interface WantedGrant extends Omit<PolicyGrant, 'terms'> {
  readonly line: number;
  readonly terms: GrantEntry['terms'];
}

/** What has to be written for the stored policy to say what a file says. Faults go to the file's problems. */
export class Comparison {
  readonly definitions: readonly DefinitionChange[];
  readonly groups: readonly GroupChange[];
  readonly added: (PolicyGrant & { readonly line: number })[] = [];
  readonly changed: (PolicyGrant & { readonly before: GrantTerms })[] = [];
  removed: StoredGrant[] = [];
  /** Patterns that the file grants without listing them. */
  readonly #patterns = new Set<string>();
  readonly #unknown = new Map<string, string>();
  readonly #listedGroups: ReadonlySet<string>;

  /** `pruned` is what may be removed. */
  constructor(
    private readonly file: PolicyFile,
    private readonly resolved: Resolved,
    private readonly stored: StoredPolicy,
    private readonly roster: Roster,
    private readonly pruned: Coverage,
  ) {
    this.#listedGroups = new Set(resolved.groups.map(({ group }) => formatName(group)));
    const wanted = this.#wanted(resolved.grants);
    this.definitions = compareDefinitions(file, resolved, this.#patterns, stored, pruned);
    this.groups = compareGroups(resolved, stored, pruned);
    const kept = this.#compareGrants(wanted);

    const gone = this.removedNames();
    const links = [...kept, ...this.added].filter(
      ({ holder, target }) =>
        !isAbility(target) && !isPerformer(holder) && !gone.has(holder) && !gone.has(target),
    );
    checkInheritance(
      links.filter(({ holder }) => !isGroup(holder)),
      file.problems,
    );
    checkInheritance(
      links.filter(({ target }) => isGroup(target)),
      file.problems,
    );
  }

  removedNames(): Set<string> {
    const removed = [...this.definitions, ...this.groups].filter(({ action }) => action === 'remove');
    return new Set(removed.map((change) => formatName(referenceOf(change))));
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
      const { line, effect, on, tenant, tenantIsImplied, terms } = entry;
      const holder =
        entry.holder.kind === 'performer'
          ? this.roster.names.get(entry.holder)
          : this.#name(entry.holder, line);
      const target = this.#name(entry.target, line);
      if (holder === undefined || target === undefined) continue;

      const grant = { line, holder, target, effect, on, tenant, tenantIsImplied, terms };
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
  #name(reference: TargetReference, line: number): string | undefined {
    if (reference.kind === 'group') return this.#group(reference, line);
    const { kind, name } = reference;
    if (this.file.definitions[kind].has(name)) return formatName(reference);
    if (kind === 'ability' && isPattern(name)) this.#patterns.add(name);
    else if (!this.stored.definitions[kind].has(name) || this.pruned.definition(kind, name)) {
      this.file.problems.add(line, this.#whyUnknown(reference));
      return undefined;
    }
    return formatName(reference);
  }

  #group(group: GroupInfo, line: number): string | undefined {
    const written = formatName(group);
    if (!isDefined(group) || !coversGroup(this.pruned, group) || this.#listedGroups.has(written))
      return written;
    const section = group.tenant === null ? 'groups' : 'tenantGroups';
    this.file.problems.add(
      line,
      `${show(written)} is used here, but pruning would remove it. List it under "${section}".`,
    );
    return undefined;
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

  /** Gives the stored grants that stay. */
  #compareGrants(wanted: Map<string, WantedGrant>): StoredGrant[] {
    const { file, resolved, roster, pruned } = this;
    const holders = new Set(holdersOf(file, resolved).map(formatName));
    for (const [{ isOnlyMember }, name] of roster.names) if (!isOnlyMember) holders.add(name);
    const withMembers = new Set(
      resolved.groups.flatMap((each) => (each.listsMembers ? formatName(each.group) : [])),
    );
    const isSpokenFor = (grant: StoredGrant): boolean =>
      ((pruned.isComplete || holders.has(grant.holder)) && pruned.grant(grant)) ||
      (withMembers.has(grant.target) && pruned.member(grant));

    const kept: StoredGrant[] = [];
    for (const grant of sortGrants(this.stored.grants)) {
      const identity = identityOf(grant);
      const said = wanted.get(identity)?.terms;
      (!said && isSpokenFor(grant) ? this.removed : kept).push(grant);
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

export function referenceOf(change: DefinitionChange | GroupChange): TargetReference {
  return change.kind === 'group'
    ? namedGroup(change.identifier, change.tenant)
    : { kind: change.kind, name: change.identifier };
}

/** The roles, plans and groups that a file lists or gives something to. Some may come more than once. */
export function holdersOf(
  { definitions }: PolicyFile,
  { grants, groups }: Resolved,
): (BundleReference | GroupInfo)[] {
  const holders = new Set<BundleReference | GroupInfo>(groups.map(({ group }) => group));
  for (const { holder, isMember } of grants)
    if (holder.kind !== 'performer' && !isMember) holders.add(holder);
  for (const kind of ['role', 'plan'] as const)
    for (const name of definitions[kind].keys()) holders.add({ kind, name });
  return [...holders];
}
