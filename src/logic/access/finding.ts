import type { NameKind } from '../../base/names';
import type { Access } from './access';
import { groupsAmong } from './effective-access';
import { SELF } from './grant';
import type { Effect, GrantGraph, HeldGrant, Path, EntityKey } from './grant';
import { applies, carriesOver, countsIn, isActive, isLive, isOn, reach } from './meaning';
import type { Ancestor, Scope } from './meaning';

export interface Question {
  readonly kind: NameKind;
  readonly name: string;
  readonly entityKey?: EntityKey;
  /** What is granted or denied on these counts as if it were on the entity. */
  readonly ancestors?: readonly Ancestor[] | undefined;
  /** Asks what the entity passes down to its descendants, which leaves `covers` out. */
  readonly asAncestor?: boolean | undefined;
  /** A path with a tenant on any step allows nothing. It still denies. */
  readonly siteWide?: boolean | undefined;
  /** A yes counts against the performer, as it does under `not`, so a path may have a dormant membership. */
  readonly negated?: boolean | undefined;
}

/** Which paths from the performer count: those without a tenant, all that allow, or those with dormant memberships too. */
export type Paths = 'siteWide' | 'active' | 'all';

export function pathsFor(
  { siteWide, negated }: Pick<Question, 'siteWide' | 'negated'>,
  effect: Effect = 'allow',
): Paths {
  if (effect === 'deny' || negated) return 'all';
  return siteWide ? 'siteWide' : 'active';
}

/** Grants on single records, which are read when they are asked about. */
export interface RecordGrants {
  /** Those on the record and its ancestors, by holder. For a whole type: those on any record of it. */
  readonly byHolder: ReadonlyMap<string, readonly HeldGrant[]>;
  /** What the roles among them hold. */
  readonly roles: GrantGraph;
}

export const NO_RECORD_GRANTS: RecordGrants = { byHolder: new Map(), roles: new Map() };

/** The answer to a question, with the grants that decided it. */
export interface Finding {
  readonly reason: 'granted' | 'denied' | 'expired' | 'missing' | 'undefined';
  readonly path: Path;
}

export function find(access: Access, question: Question, records: RecordGrants, now: number): Finding {
  if (!access.catalogue.byName(question.kind, question.name)) return { reason: 'undefined', path: [] };
  const search = new Search(access, question, records);

  const denial = question.kind === 'ability' && search.path('deny', now);
  if (denial) return { reason: 'denied', path: denial };
  const grant = search.path('allow', now);
  if (grant) return { reason: 'granted', path: grant };
  const lapsed = search.path('allow', -Infinity);
  return lapsed ? { reason: 'expired', path: lapsed } : { reason: 'missing', path: [] };
}

/** Whether the performer is in the group with this address. */
export function findGroup(access: Access, address: string, paths: Paths, now: number): Finding {
  const path = groupsHeld(access, paths, now).get(address);
  if (path) return { reason: 'granted', path };
  const lapsed = groupsHeld(access, paths, -Infinity).get(address);
  return lapsed ? { reason: 'expired', path: lapsed } : { reason: 'missing', path: [] };
}

/** The groups that the performer is in, by address, each with the path to it. */
export function groupsHeld(access: Access, paths: Paths, now: number): ReadonlyMap<string, Path> {
  const holders = holdersOf(access, paths, now);
  const usual = now === -Infinity ? access.everHeld : access.effective(() => now);
  return holders === usual.holders ? usual.groups : groupsAmong(holders);
}

/** The performer and all that they hold without `on`, each with the path to it. */
export function holdersOf(access: Access, paths: Paths, now: number): ReadonlyMap<string, Path> {
  if (paths === 'siteWide')
    return reach(access.graph, SELF, now, (grant) => isActive(grant) && countsIn(grant, null));
  if (now === -Infinity) return access.everHeld.holders;
  const effective = access.effective(() => now);
  return paths === 'all' ? effective.holdersAgainst : effective.holders;
}

/** Every unexpired grant and denial that the graph leads to, with where it counts. A role on an entity is spelled out. */
export function* listHeld(
  access: Access,
  now: number,
): Generator<{ grant: HeldGrant; on: EntityKey | null }> {
  const { graph } = access;
  const heldBy = (holders: Iterable<string>): HeldGrant[] =>
    [...holders]
      .flatMap((holder) => graph.get(holder) ?? [])
      .flatMap((contents) => contents.all())
      .filter((grant) => isLive(grant, now));
  for (const grant of heldBy(holdersOf(access, 'active', now).keys())) {
    const { on, target } = grant;
    yield { grant, on };
    if (!on || target.kind !== 'role') continue;
    for (const carried of heldBy(reach(graph, target.key, now, carriesOver).keys()))
      if (carriesOver(carried)) yield { grant: carried, on };
  }
}

const NONE: readonly never[] = [];

class Search {
  readonly #targets: readonly string[];
  readonly #scope: Scope;

  constructor(
    private readonly access: Access,
    private readonly question: Question,
    private readonly records: RecordGrants,
  ) {
    const { kind, name, entityKey, ancestors, asAncestor } = question;
    const isCovered =
      kind === 'ability' && !asAncestor && entityKey && access.catalogue.covers(name, entityKey.type);
    this.#targets = access.catalogue.targets(kind, name);
    this.#scope = { entityKey, ancestors, isCovered };
  }

  path(effect: Effect, now: number): Path | undefined {
    const paths = pathsFor(this.question, effect);
    const counts = (grant: HeldGrant): boolean =>
      isLive(grant, now) && (paths !== 'siteWide' || countsIn(grant, null));
    const answers = (grant: HeldGrant): boolean => counts(grant) && applies(grant, this.#scope, effect);
    const { graph } = this.access;
    const holders = holdersOf(this.access, paths, now);

    for (const [holder, path] of holders) {
      const grant =
        this.#held(graph, holder, answers) ??
        this.records.byHolder
          .get(holder)
          ?.find((each) => this.#targets.includes(each.target.key) && answers(each));
      if (grant) return [...path, grant];
    }
    if (!this.#scope.entityKey) return undefined;

    // A role that is held on the entity brings what it holds, and what the roles that it inherits hold.
    const follows = (grant: HeldGrant): boolean => counts(grant) && carriesOver(grant);
    for (const [holder, pathToHolder] of holders) {
      for (const scoped of this.#rolesOnEntity(holder, effect)) {
        if (!counts(scoped)) continue;
        const roles = scoped.on?.id === null ? graph : this.records.roles;
        for (const [role, path] of reach(roles, scoped.target.key, now, follows)) {
          const grant = this.#held(roles, role, (each) => each.effect === effect && follows(each));
          if (grant) return [...pathToHolder, scoped, ...path, grant];
        }
      }
    }
    return undefined;
  }

  #rolesOnEntity(holder: string, effect: Effect): readonly HeldGrant[] {
    const [parts, onRecords] = [this.access.graph.get(holder), this.records.byHolder.get(holder)];
    if (!onRecords && !parts?.some(({ bundles }) => bundles.some(({ on }) => on))) return NONE;
    return [...(parts ?? NONE).flatMap(({ bundles }) => bundles), ...(onRecords ?? NONE)].filter(
      (grant) => grant.target.kind === 'role' && isOn(grant, this.#scope, effect),
    );
  }

  /** The holder's first grant of what is asked about that passes the test. */
  #held(graph: GrantGraph, holder: string, test: (grant: HeldGrant) => boolean): HeldGrant | undefined {
    for (const { abilities, bundles } of graph.get(holder) ?? NONE) {
      for (const key of this.#targets) {
        const grants = this.question.kind === 'ability' ? abilities.get(key) : bundles;
        const grant = grants?.find((each) => each.target.key === key && test(each));
        if (grant) return grant;
      }
    }
    return undefined;
  }
}
