import { coveringNames, isPattern } from '../../base/names';
import type { PerformerChoice } from '../../store/tables/policy-reading';
import type { Comparison } from './comparison';
import { BUILT_IN, catalogueOf, keyOf, PolicyGraph, VISITOR } from './policy-access';
import type { Holding, PolicyAccess } from './policy-access';
import { formatOn, formatPerformer, kindOf } from '../notation/notation';
import { byText, identityOf, isAbility, isPerformer, sortGrants } from './stored-policy';
import type { StoredPolicy } from './stored-policy';
import type { AccessItem, PolicyDifference } from './types';

const ABILITY = 'ability:';
const MOST_LISTED = 100;

/** Each ability on each type that it covers at one end of the changes and not at the other. */
function coveredOnly(end: 'before' | 'after', { definitions }: Comparison): Holding[] {
  return definitions.flatMap((change) => {
    const other = change[end === 'before' ? 'after' : 'before']?.covers ?? [];
    const types = change.action === 'remove' ? [] : (change[end]?.covers ?? []);
    return types.flatMap((type) =>
      other.includes(type) ? [] : { target: ABILITY + change.identifier, on: { type, id: null } },
    );
  });
}

/** The performers who could lose something, or gain by `covers`. Undefined if there can be none. */
export function affectedBy(
  comparison: Comparison,
  { ids, grants }: StoredPolicy,
): PerformerChoice | undefined {
  const { added, changed, removed } = comparison;
  const widened = coveredOnly('after', comparison);
  const bundlesDeny = [grants, added].some((list) =>
    list.some(({ holder, effect }) => effect === 'deny' && !isPerformer(holder)),
  );
  const telling = added.filter(
    ({ effect, target }) => widened.length > 0 || effect === 'deny' || (bundlesDeny && !isAbility(target)),
  );
  const names = new Set([...removed, ...changed, ...telling].map(({ holder }) => holder));
  const recovered = [...widened, ...coveredOnly('before', comparison)].map(({ target }) => target);
  for (const name of [...comparison.removedNames(), ...recovered]) {
    const covering = isAbility(name) ? coveringNames(name.slice(ABILITY.length)) : [];
    for (const each of [name, ...covering.map((pattern) => ABILITY + pattern)]) names.add(each);
  }

  const [keys, reaching]: [string[], string[]] = [[], []];
  for (const name of names) {
    const id = ids.get(name);
    if (id === undefined) continue;
    if (isPerformer(name)) keys.push(id);
    else reaching.push(`${kindOf(name)}:${id}`);
  }
  // A built-in group may not have a row yet.
  const everyone = BUILT_IN.some((name) => names.has(name));
  return everyone || keys.length + reaching.length > 0 ? { keys, reaching, everyone } : undefined;
}

type Finder = (before: PolicyAccess, after: PolicyAccess) => Iterable<Holding>;

class Impact {
  readonly #before: PolicyGraph;
  readonly #after: PolicyGraph;
  readonly #gone: ReadonlySet<string>;
  readonly #widened: readonly Holding[];
  readonly #narrowed: readonly Holding[];
  readonly #abilities: readonly string[];
  readonly #matched = new Map<string, string[]>();
  /** Many performers hold the very same. */
  readonly #known = new Map<string, Record<'lost' | 'gained', AccessItem[]>>();

  constructor(comparison: Comparison, { grants, definitions }: StoredPolicy, now: number) {
    const { added, changed, removed } = comparison;
    const replaced = new Set([...changed, ...removed].map(identityOf));
    const kept = grants.filter((grant) => !replaced.has(identityOf(grant)));
    this.#gone = comparison.removedNames();
    this.#widened = coveredOnly('after', comparison);
    this.#narrowed = coveredOnly('before', comparison);
    this.#abilities = [...definitions.ability.keys()].sort(byText).map((name) => ABILITY + name);

    const targets = [grants, added, this.#widened].flatMap((list) => list.map(({ target }) => target));
    const names = new Set([...this.#abilities, ...targets]);
    const covers = new Map([...definitions.ability].map(([name, terms]) => [name, terms.covers]));
    this.#before = new PolicyGraph(catalogueOf(names, covers), sortGrants(grants), now);
    for (const { kind, identifier, after } of comparison.definitions)
      if (kind === 'ability') covers.set(identifier, after?.covers);
    this.#after = new PolicyGraph(
      catalogueOf(names, covers),
      sortGrants([...kept, ...changed, ...added]),
      now,
    );
  }

  on(performer: string): Record<'lost' | 'gained', AccessItem[]> {
    const signature = [this.#before, this.#after]
      .map((graph) =>
        graph
          .heldBy(performer)
          .map((grant) => identityOf({ ...grant, holder: '', target: grant.target.key })),
      )
      .map((identities) => `${identities.length}\0${identities.join('\0')}`)
      .join('\0');
    const key = performer === VISITOR ? VISITOR : signature;
    const impact = this.#known.get(key) ?? {
      lost: this.#inEachTenant(performer, (before, after) => this.#lost(before, after)),
      gained:
        this.#widened.length > 0
          ? this.#inEachTenant(performer, (before, after) => this.#gained(before, after))
          : [],
    };
    this.#known.set(key, impact);
    return impact;
  }

  /** What is found outside any tenant is not listed again for each. */
  #inEachTenant(performer: string, find: Finder): AccessItem[] {
    const found: AccessItem[] = [];
    const everywhere = new Set<string>();
    const tenants = new Set<string | null>([null]);
    for (const tenant of tenants) {
      const before = this.#before.load(performer, tenant);
      const after = this.#after.load(performer, tenant);
      if (tenant === null) {
        for (const [graph, { access }] of [
          [this.#before, before],
          [this.#after, after],
        ] as const) {
          for (const holder of [performer, ...access.bundles])
            for (const grant of graph.heldBy(holder)) tenants.add(grant.tenant);
        }
      }
      const seen = tenant === null ? everywhere : new Set(everywhere);
      for (const { target, on } of find(before, after)) {
        if (seen.has(keyOf(target, on))) continue;
        seen.add(keyOf(target, on));
        if (found.push({ target, on: on && formatOn(on), tenant }) === MOST_LISTED) return found;
      }
    }
    return found;
  }

  #gained(before: PolicyAccess, after: PolicyAccess): Holding[] {
    return this.#widened.filter(
      (holding) => after.has({ ...holding, on: null }) && after.has(holding) && !before.has(holding),
    );
  }

  *#lost(before: PolicyAccess, after: PolicyAccess): Generator<Holding> {
    for (const holding of this.#inDoubt(before, after))
      if ((this.#gone.has(holding.target) || !after.has(holding)) && before.has(holding)) yield holding;
  }

  /** What was granted or will be denied: first by its own name, then by the names that a pattern matches. */
  *#inDoubt(before: PolicyAccess, after: PolicyAccess): Generator<Holding> {
    const denials = [...after.denied].filter(([key]) => !before.denied.has(key));
    const inDoubt = [...before.allowed, ...denials].filter(
      ([key, { target }]) =>
        denials.length > 0 || !after.allowed.has(key) || (this.#gone.size > 0 && target.endsWith('*')),
    );
    for (const [, holding] of inDoubt) if (!isAbility(holding.target)) yield holding;
    for (const [, holding] of inDoubt) if (isAbility(holding.target)) yield holding;
    yield* this.#narrowed;
    for (const [, { target, on }] of inDoubt)
      for (const each of this.#matchedBy(target)) yield { target: each, on };
  }

  #matchedBy(target: string): readonly string[] {
    if (!isAbility(target) || !isPattern(target.slice(ABILITY.length))) return [];
    const matched =
      this.#matched.get(target) ?? this.#abilities.filter((each) => each.startsWith(target.slice(0, -1)));
    this.#matched.set(target, matched);
    return matched;
  }
}

/** `stored` has the affected performers, their groups, and the grants of every role and plan. */
export function findImpact(
  comparison: Comparison,
  stored: StoredPolicy,
): Pick<PolicyDifference, 'losses' | 'gains'> {
  const impact = new Impact(comparison, stored, Date.now());
  const all = [
    VISITOR,
    ...stored.performers.map(({ key, identifier }) => formatPerformer(key, identifier)),
  ].map((performer) => ({ performer, ...impact.on(performer) }));
  return {
    losses: all.flatMap(({ performer, lost }) => (lost.length > 0 ? { performer, lost } : [])),
    gains: all.flatMap(({ performer, gained }) => (gained.length > 0 ? { performer, gained } : [])),
  };
}
