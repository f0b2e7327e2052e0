import { coveringNames, isPattern } from '../../base/names';
import type { PerformerChoice } from '../../store/tables/policy-reading';
import type { Comparison } from './comparison';
import { catalogueOf, keyOf, PolicyGraph } from './policy-access';
import type { Holding, PolicyAccess } from './policy-access';
import { formatOn, formatPerformer } from '../notation/notation';
import { byText, identityOf, isAbility, isPerformer, sortGrants } from './stored-policy';
import type { StoredPolicy } from './stored-policy';
import type { AccessLoss } from './types';

const ABILITY = 'ability:';
const MOST_LOST = 100;

/** The performers from whom the changes could take something, or undefined if they only give. */
export function atRisk(comparison: Comparison, { ids, grants }: StoredPolicy): PerformerChoice | undefined {
  const { added, changed, removed } = comparison;
  const bundlesDeny = [grants, added].some((list) =>
    list.some(({ holder, effect }) => effect === 'deny' && !isPerformer(holder)),
  );
  const denying = added.filter(
    ({ effect, target }) => effect === 'deny' || (bundlesDeny && !isAbility(target)),
  );
  const names = new Set([...removed, ...changed, ...denying].map(({ holder }) => holder));
  for (const name of comparison.removedNames()) {
    const covering = isAbility(name) ? coveringNames(name.slice(ABILITY.length)) : [];
    for (const each of [name, ...covering.map((pattern) => ABILITY + pattern)]) names.add(each);
  }

  const [keys, reaching]: [string[], string[]] = [[], []];
  for (const name of names) {
    const id = ids.get(name);
    if (id === undefined) continue;
    if (isPerformer(name)) keys.push(id);
    else reaching.push(name.slice(0, name.indexOf(':') + 1) + id);
  }
  return keys.length + reaching.length > 0 ? { keys, reaching } : undefined;
}

class LossFinder {
  readonly #before: PolicyGraph;
  readonly #after: PolicyGraph;
  readonly #gone: ReadonlySet<string>;
  readonly #abilities: readonly string[];
  readonly #covered = new Map<string, string[]>();
  /** Many performers hold the very same. */
  readonly #known = new Map<string, AccessLoss['lost']>();

  constructor(comparison: Comparison, { grants, definitions, ofGroups, builtIn }: StoredPolicy, now: number) {
    const { added, changed, removed } = comparison;
    const replaced = new Set([...changed, ...removed].map(identityOf));
    const kept = grants.filter((grant) => !replaced.has(identityOf(grant)));
    this.#gone = comparison.removedNames();
    this.#abilities = [...definitions.ability.keys()].sort(byText).map((name) => ABILITY + name);
    const targets = [grants, added, ofGroups].flatMap((list) => list.map(({ target }) => target));
    const catalogue = catalogueOf([...this.#abilities, ...targets]);
    // A file changes no group, but what it deletes goes from groups too.
    const keptOfGroups = ofGroups.filter(({ target }) => !this.#gone.has(target));
    this.#before = new PolicyGraph(catalogue, sortGrants([...grants, ...ofGroups]), builtIn, now);
    this.#after = new PolicyGraph(
      catalogue,
      sortGrants([...kept, ...changed, ...added, ...keptOfGroups]),
      builtIn,
      now,
    );
  }

  lostBy(performer: string): AccessLoss['lost'] {
    const signature = [this.#before, this.#after]
      .map((graph) =>
        graph
          .heldBy(performer)
          .map((grant) => identityOf({ ...grant, holder: '', target: grant.target.key })),
      )
      .map((identities) => `${identities.length}\0${identities.join('\0')}`)
      .join('\0');
    const lost = this.#known.get(signature) ?? this.#find(performer);
    this.#known.set(signature, lost);
    return lost;
  }

  #find(performer: string): AccessLoss['lost'] {
    const lost: AccessLoss['lost'][number][] = [];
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
      for (const holding of this.#candidates(before, after)) {
        const key = keyOf(holding.target, holding.on);
        if (seen.has(key) || (!this.#gone.has(holding.target) && after.has(holding)) || !before.has(holding))
          continue;
        seen.add(key);
        if (
          lost.push({ target: holding.target, on: holding.on && formatOn(holding.on), tenant }) === MOST_LOST
        )
          return lost;
      }
    }
    return lost;
  }

  /** What was granted or will be denied: first by its own name, then by the names that a pattern covers. */
  *#candidates(before: PolicyAccess, after: PolicyAccess): Generator<Holding> {
    const denials = [...after.denied].filter(([key]) => !before.denied.has(key));
    const inDoubt = [...before.allowed, ...denials].filter(
      ([key, { target }]) =>
        denials.length > 0 || !after.allowed.has(key) || (this.#gone.size > 0 && target.endsWith('*')),
    );
    for (const [, holding] of inDoubt) if (!isAbility(holding.target)) yield holding;
    for (const [, holding] of inDoubt) if (isAbility(holding.target)) yield holding;
    for (const [, { target, on }] of inDoubt)
      for (const each of this.#coveredBy(target)) yield { target: each, on };
  }

  #coveredBy(target: string): readonly string[] {
    if (!isAbility(target) || !isPattern(target)) return [];
    const covered =
      this.#covered.get(target) ?? this.#abilities.filter((each) => each.startsWith(target.slice(0, -1)));
    this.#covered.set(target, covered);
    return covered;
  }
}

/** `stored` has the performers at risk, and the grants of every role and plan. */
export function findLosses(comparison: Comparison, stored: StoredPolicy): AccessLoss[] {
  const finder = new LossFinder(comparison, stored, Date.now());
  return stored.performers
    .map(({ key, identifier }) => formatPerformer(key, identifier))
    .map((performer) => ({ performer, lost: finder.lostBy(performer) }))
    .filter(({ lost }) => lost.length > 0);
}
