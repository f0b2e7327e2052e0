import type { NameKind } from '../../base/names';
import type { Access } from './access';
import { reach, SELF } from './grant';
import type { Effect, GrantGraph, HeldGrant, Path, EntityKey } from './grant';

export interface Question {
  readonly kind: NameKind;
  readonly name: string;
  readonly entityKey?: EntityKey;
  /** A path with a tenant on any step allows nothing. It still denies. */
  readonly siteWide?: boolean | undefined;
}

/** Grants on single records, which are read when they are asked about. */
export interface RecordGrants {
  /** Those on the place in question, by holder. For a whole type: those on any record of it. */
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

class Search {
  readonly #targets: readonly string[];

  constructor(
    private readonly access: Access,
    private readonly question: Question,
    private readonly records: RecordGrants,
  ) {
    this.#targets = access.catalogue.targets(question.kind, question.name);
  }

  path(effect: Effect, now: number): Path | undefined {
    const isSiteWide = effect === 'allow' && this.question.siteWide;
    const follows = ({ tenant }: HeldGrant): boolean => !isSiteWide || tenant === null;
    const counts = (grant: HeldGrant): boolean =>
      grant.effect === effect && grant.expiresAt > now && follows(grant);
    const { graph } = this.access;

    for (const [holder, path] of reach(graph, SELF, now, follows)) {
      const onRecords = this.records.byHolder
        .get(holder)
        ?.filter(({ target }) => this.#targets.includes(target.key));
      const grant = [...this.#candidates(graph, holder), ...(onRecords ?? [])].find(
        (candidate) => counts(candidate) && this.#applies(candidate, effect),
      );
      if (grant) return [...path, grant];
    }

    const own = [
      ...(graph.get(SELF) ?? []).flatMap(({ bundles }) => bundles),
      ...(this.records.byHolder.get(SELF) ?? []),
    ];
    for (const scoped of own.filter(follows)) {
      if (scoped.target.kind !== 'role' || scoped.expiresAt <= now || !this.#covers(scoped.on, effect))
        continue;
      const roles = scoped.on?.id === null ? graph : this.records.roles;
      for (const [role, path] of reach(
        roles,
        scoped.target.key,
        now,
        (grant) => grant.target.kind === 'role' && follows(grant),
      )) {
        const grant = this.#candidates(roles, role).find((candidate) => counts(candidate) && !candidate.on);
        if (grant) return [scoped, ...path, grant];
      }
    }
    return undefined;
  }

  #candidates(graph: GrantGraph, holder: string): HeldGrant[] {
    return (graph.get(holder) ?? []).flatMap(({ abilities, bundles }) =>
      this.question.kind === 'ability'
        ? this.#targets.flatMap((key) => abilities.get(key) ?? [])
        : bundles.filter(({ target }) => this.#targets.includes(target.key)),
    );
  }

  #applies({ on, target }: HeldGrant, effect: Effect): boolean {
    if (on) return this.#covers(on, effect);
    const isSuperuser = target.kind === 'ability' && target.name === '*';
    return !this.question.entityKey || effect === 'deny' || isSuperuser;
  }

  /** A denial on one record spoils a check on its whole type. A grant on one record does not answer it. */
  #covers(on: EntityKey | null, effect: Effect): boolean {
    const { entityKey } = this.question;
    if (!on || on.type !== entityKey?.type) return false;
    return on.id === null || on.id === entityKey.id || (entityKey.id === null && effect === 'deny');
  }
}
