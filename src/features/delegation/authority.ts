import type { Key } from '../../../models';
import { coveringNames, isPattern } from '../../base/names';
import type { EntityKey, Limit, Named } from '../../logic/access/grant';
import { keyOf } from '../../logic/access/kinds';
import { textOfKey } from '../../logic/records/ancestors';
import { performerIsGone } from '../../store/connection/sql-runner';
import { isActive } from '../../logic/access/meaning';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readBehindPerformer, readCovers } from '../../store/tables/authority';
import type { Core } from '../instance/core';
import { holdingsFrom, imagined, MOST_HOLDINGS, whole } from './holdings';
import type { Holding } from './holdings';
import { narrower } from './needs';
import type { Need } from './needs';
import { Places } from './places';

/** On whose authority a call is made. */
export interface Giver {
  readonly core: Core;
  readonly performerId: Key;
  readonly tenant: string | null;
}

const slot = (kind: Named['kind'], name: string, on: EntityKey | null): string =>
  `${kind}\0${name}\0${on ? textOfKey(on) : ''}`;

const slotOf = ({ kind, name, address }: Named, on: EntityKey | null): string =>
  slot(kind, address ?? name, on);

function isWithin(wanted: Limit | null, held: Limit | null): boolean {
  if (!wanted || !held) return !held;
  return wanted.amount <= held.amount && wanted.per === held.per && wanted.scope === held.scope;
}

function isOwnInTenant({ grant, effect, from, viaBuiltIn }: Holding): boolean {
  return (
    grant.tenant !== null && effect === 'allow' && !viaBuiltIn && (!from || from.target.kind === 'group')
  );
}

function longest(holdings: readonly Holding[]): Holding | undefined {
  return holdings.reduce<Holding | undefined>(
    (best, each) => (best && best.until >= each.until ? best : each),
    undefined,
  );
}

/** What a giver holds and is denied, at one moment. It answers about the records that it was read for. */
export class Authority {
  /** What lets the giver delegate in their tenant: a grant there, to them or to a group of theirs, or `*` without a tenant. */
  readonly asMember: Holding | undefined;
  /** The same, with grants on single records, which let them pass on nothing but records. */
  readonly asGuest: Holding | undefined;
  readonly #allowed = new Map<string, Holding[]>();
  readonly #denials = new Map<string, Holding[]>();

  private constructor(
    readonly tenant: string | null,
    readonly holdings: readonly Holding[],
    private readonly places: Places,
    private readonly covers: ReadonlyMap<string, readonly string[]>,
  ) {
    for (const holding of holdings) {
      const { target, effect, on } = holding;
      const [index, key] =
        effect === 'deny' ? [this.#denials, target.name] : [this.#allowed, slotOf(target, on)];
      if (!index.get(key)?.push(holding)) index.set(key, [holding]);
    }
    const star = this.star(null);
    const admitting = [...holdings.filter(isOwnInTenant), ...(star ? [star] : [])];
    this.asGuest = longest(admitting);
    this.asMember = longest(admitting.filter(({ on }) => (on?.id ?? null) === null));
  }

  static async read(
    { core, performerId, tenant }: Giver,
    runner: SqlRunner,
    about: readonly EntityKey[],
  ): Promise<Authority> {
    const places = new Places(runner, core.tracking);
    const reading = { tenant, now: Date.now(), most: MOST_HOLDINGS, records: await places.readAbove(about) };
    const { starts, grants, names } = whole(await readBehindPerformer(runner, performerId, reading));
    const self = keyOf({ kind: 'performer', id: performerId });
    if (!starts.includes(self)) throw performerIsGone();

    const builtIn = starts.flatMap((key) => names.get(key) ?? []).map((group) => imagined(group, null, null));
    const holdings = holdingsFrom([...(grants.get(self) ?? []), ...builtIn], grants).filter(
      ({ effect, grant, viaDormant }) => effect === 'deny' || (!viaDormant && isActive(grant)),
    );
    const denied = holdings.flatMap(({ effect, on }) => (effect === 'deny' && on ? on : []));
    if (about.length > 0) await places.readBelow(denied);
    const coversMatter = about.length > 0 || denied.length > 0;
    return new Authority(tenant, holdings, places, coversMatter ? await readCovers(runner) : new Map());
  }

  /** Has `*` for good and no denial, so what a gift holds makes no difference. */
  get isUnbounded(): boolean {
    return this.#denials.size === 0 && this.star(this.tenant)?.until === Infinity;
  }

  /** The longest-lasting path to `*` itself, through no plan and under no limit. */
  star(tenant: string | null, on: EntityKey | null = null): Holding | undefined {
    const slots = [null, ...(on ? this.places.allowing(on, tenant) : [])].map((at) =>
      slot('ability', '*', at),
    );
    return longest(this.#at(slots, tenant).filter(({ viaPlan, limit }) => !viaPlan && !limit));
  }

  /** The longest-lasting path that meets a need, denials aside. */
  pathTo(need: Need): Holding | undefined {
    const meeting = need.onlyByStar
      ? []
      : this.pathsTo(need).filter(({ viaPlan, limit }) => !viaPlan && isWithin(need.limit, limit));
    const star = need.target.kind === 'ability' ? undefined : this.star(need.tenant, need.on);
    return longest(star ? [...meeting, star] : meeting);
  }

  /** Every path to what is needed, in its place, whatever plans and limits are on it. */
  pathsTo({ target, on, tenant }: Pick<Need, 'target' | 'on' | 'tenant'>): Holding[] {
    const places = on ? this.places.allowing(on, tenant) : [null];
    if (target.kind !== 'ability')
      return this.#at(
        places.map((at) => slotOf(target, at)),
        tenant,
      );

    // A grant on a record reaches its descendants, which `covers` does not.
    const covered = this.covers.get(target.name) ?? [];
    const isCovered =
      on && [on.type, ...this.places.typesBelow(on.type)].every((type) => covered.includes(type));
    const slots = coveringNames(target.name).flatMap((name) =>
      (on && (isCovered || name === '*') ? [...places, null] : places).map((at) => slot('ability', name, at)),
    );
    return this.#at(slots, tenant);
  }

  /** A denial of the giver's that what is needed would reach. */
  denialIn(need: Need): Holding | undefined {
    if (need.target.kind !== 'ability') return undefined;
    for (const [name, denials] of this.#denials) {
      const shared = narrower(name, need.target.name);
      if (shared === undefined) continue;
      const denial = denials.find(
        ({ tenant, on }) =>
          (tenant === null || need.tenant === null || tenant === need.tenant) &&
          (!on || this.#reaches(need, shared, on)),
      );
      if (denial) return denial;
    }
    return undefined;
  }

  #reaches({ target, effect, on }: Need, shared: string, denied: EntityKey): boolean {
    if (on) return this.places.meet(on, denied);
    // These hold on every record. A pattern may, through an ability that is defined later.
    if (effect === 'deny' || target.name === '*' || isPattern(shared)) return true;
    const covered = this.covers.get(shared) ?? [];
    return covered.some((type) => type === denied.type || this.places.isAbove(denied.type, type));
  }

  #at(slots: readonly string[], tenant: string | null): Holding[] {
    return slots
      .flatMap((key) => this.#allowed.get(key) ?? [])
      .filter((holding) => holding.tenant === null || holding.tenant === tenant);
  }
}
