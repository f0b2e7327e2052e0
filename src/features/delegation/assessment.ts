import { show } from '../../base/arguments';
import type { Effect, EntityKey, Named } from '../../logic/access/grant';
import { textOfKey } from '../../logic/records/ancestors';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { holdGrants, readBehindMembers, readBehindTargets, readNames } from '../../store/tables/authority';
import type { GrantsByHolder } from '../../store/tables/authority';
import { Authority } from './authority';
import type { Giver } from './authority';
import { EscalationError, nameOf, placeOf } from './escalation';
import { holdingsFrom, MOST_HOLDINGS, whole } from './holdings';
import type { Holding } from './holdings';
import { narrower, needsOf } from './needs';
import type { Need } from './needs';

/** A grant or denial, without its holder. */
export interface Gift {
  /** The target's key. */
  readonly target: string;
  readonly effect: Effect;
  readonly on: EntityKey | null;
}

/** For how long the giver could give something. */
export interface Term {
  readonly until: number;
  /** For how long they have all that it denies. */
  readonly liftsUntil: number;
}

export const textOfGift = ({ target, effect, on }: Gift): string =>
  `${target} ${effect} ${on ? textOfKey(on) : ''}`;

const isRecord = (on: EntityKey | null): boolean => on !== null && on.id !== null;

/** Judges gifts against one reading of the giver's authority, and remembers the grants that it relied on. */
export class Assessment {
  readonly #reliedOn = new Map<string, string>();
  readonly #terms = new Map<string, Term>();

  private constructor(
    private readonly giver: Giver,
    private readonly runner: SqlRunner,
    private readonly authority: Authority,
    private readonly names: ReadonlyMap<string, Named>,
    private readonly contents: GrantsByHolder,
  ) {}

  static async open(giver: Giver, runner: SqlRunner, gifts: readonly Gift[]): Promise<Assessment> {
    const places = gifts.flatMap(({ on }) => on ?? []);
    return Assessment.of(giver, runner, await Authority.read(giver, runner, places), gifts);
  }

  /** `authority` was read for the places of the gifts. */
  static async of(
    giver: Giver,
    runner: SqlRunner,
    authority: Authority,
    gifts: readonly Gift[],
  ): Promise<Assessment> {
    const keys = [...new Set(gifts.map(({ target }) => target))];
    if (authority.isUnbounded)
      return new Assessment(giver, runner, authority, await readNames(runner, keys), new Map());

    const reading = { tenant: giver.tenant, now: Date.now(), most: MOST_HOLDINGS };
    const { names, grants } = whole(await readBehindTargets(runner, keys, reading));
    const within = [...grants.values()].flat().flatMap(({ on }) => on ?? []);
    const places = [...gifts.flatMap(({ on }) => on ?? []), ...within];
    const informed = within.length > 0 ? await Authority.read(giver, runner, places) : authority;
    return new Assessment(giver, runner, informed, names, grants);
  }

  /** Throws unless the giver may delegate in their tenant, and gives the time until which they may. */
  requireMember(on: EntityKey | null = null): number {
    const { tenant } = this.giver;
    if (tenant === null) return Infinity;
    const membership = isRecord(on) ? this.authority.asGuest : this.authority.asMember;
    if (membership) return this.#relyOn(membership);
    throw new EscalationError(
      `You are no member of the tenant ${show(tenant)}, so you can change nothing in it.`,
    );
  }

  /** Throws unless the giver has `*`, and gives the time until which they do. */
  requireStar(what: string): number {
    const star = this.authority.star(this.giver.tenant);
    if (!star) throw new EscalationError(`${what} needs "*", which you lack.`);
    return this.#relyOn(star);
  }

  nameOf(key: string): Named {
    const named = this.names.get(key);
    if (!named) throw new EscalationError('What was to be given has been deleted meanwhile.');
    return named;
  }

  /** Throws if the giver could not give it at all. */
  termOf(gift: Gift, isTaking: boolean): Term {
    const key = `${textOfGift(gift)} ${String(isTaking)}`;
    const term = this.#terms.get(key) ?? this.#judge(gift, isTaking);
    this.#terms.set(key, term);
    return term;
  }

  couldGive(gift: Gift): boolean {
    try {
      return this.termOf(gift, false).until > Date.now();
    } catch (error) {
      if (error instanceof EscalationError) return false;
      throw error;
    }
  }

  /**
   * A denial without `on` also holds back what its holder has on records, which the ability without `on` does
   * not give. So whoever lifts one needs those too. `lasts` is for how long the denial would have held.
   */
  async requireUncovered(gift: Gift, holders: readonly string[], lasts: number): Promise<void> {
    const { giver, runner } = this;
    const denials = this.#needsOf(gift, true).filter(({ effect, on }) => effect === 'deny' && !on);
    // With `*` they have it on every record, as a denial of it on one would have stopped them before.
    const star = this.authority.star(giver.tenant);
    if (denials.length === 0 || (star && this.#relyOn(star) >= lasts)) return;
    if (gift.effect === 'deny') throw this.#tooShort(gift, star?.until ?? 0);

    const reading = { tenant: giver.tenant, now: Date.now(), most: MOST_HOLDINGS };
    const { starts, grants } = whole(await readBehindMembers(runner, holders, reading));
    const theirs = holdingsFrom(
      starts.flatMap((key) => grants.get(key) ?? []),
      grants,
    );
    const needs = theirs.flatMap((held) => {
      const { target, effect, on } = held;
      if (target.kind !== 'ability' || effect === 'deny' || (!on && target.name !== '*')) return [];
      return denials.flatMap((denial): Need[] => {
        const name = narrower(denial.target.name, target.name);
        const tenant = giver.tenant ?? denial.tenant ?? held.tenant;
        const until = Math.min(lasts, denial.until, held.until);
        return name
          ? [{ target: on ? { ...target, name } : target, effect, on, tenant, until, limit: null }]
          : [];
      });
    });
    if (needs.length === 0) return;

    const authority = await Authority.read(
      giver,
      runner,
      needs.flatMap(({ on }) => on ?? []),
    );
    for (const need of needs) {
      const path = authority.pathTo(need);
      if (path && this.#relyOn(path) >= need.until) continue;
      throw this.#refusal(gift, true, `it holds back ${nameOf(need.target)} on records on which you lack it`);
    }
  }

  /** Throws unless the giver has what the gift denies for as long as it would have been denied. */
  requireLifting(gift: Gift, lasts: number): void {
    const { liftsUntil } = this.termOf(gift, true);
    if (liftsUntil < lasts) throw this.#tooShort(gift, liftsUntil);
  }

  /** Keeps the grants that were relied on until the transaction ends. False if one has changed since it was read. */
  hold(): Promise<boolean> {
    return holdGrants(this.runner, this.#reliedOn);
  }

  #needsOf({ target, effect, on }: Gift, isTaking: boolean): Need[] {
    const needs = needsOf(
      { target: this.nameOf(target), on, tenant: this.giver.tenant },
      this.contents,
      isTaking,
    );
    return effect === 'deny' ? needs.map((need) => ({ ...need, effect })) : needs;
  }

  #judge(gift: Gift, isTaking: boolean): Term {
    let until = this.requireMember(gift.on);
    let liftsUntil = Infinity;
    if (this.nameOf(gift.target).kind === 'plan')
      throw this.#refusal(gift, isTaking, 'plans are not delegated');
    if (gift.effect === 'deny') until = Math.min(until, this.requireStar('Adding or removing a denial'));

    for (const need of this.#needsOf(gift, isTaking)) {
      const path = this.authority.pathTo(need);
      if (!path) throw this.#refusal(gift, isTaking, this.#lack(gift, need));
      const denial = this.authority.denialIn(need);
      if (denial) {
        const isElsewhere = denial.on !== null || (denial.tenant !== null && this.giver.tenant === null);
        const where = isElsewhere ? ' somewhere that it reaches' : '';
        throw this.#refusal(gift, isTaking, `you are denied ${nameOf(denial.target)}${where}`);
      }
      // What ends by itself before the giver's path does, need not end the gift.
      if (this.#relyOn(path) >= need.until) continue;
      until = Math.min(until, path.until);
      if (need.effect === 'deny') liftsUntil = Math.min(liftsUntil, path.until);
    }
    return { until, liftsUntil };
  }

  /** It names no record but the call's own, and nothing that counts only in another tenant. */
  #lack(gift: Gift, need: Need): string {
    if (need.tenant !== this.giver.tenant) return 'you lack something that it gives in a tenant';
    const { target, on } = need;
    const isOfCall = !isRecord(on) || gift.on !== null;
    const what = `${nameOf(target)}${isOfCall ? placeOf(on) : ' on a record that it reaches'}`;
    if (need.onlyByStar) return `${nameOf(target)} leads to no ability, and so needs "*", which you lack`;
    const paths = this.authority.pathsTo(need);
    if (paths.length > 0)
      return `you have ${what} only ${paths.some(({ viaPlan }) => viaPlan) ? 'through a plan' : 'under a limit'}`;
    return `you lack ${what}`;
  }

  #tooShort(gift: Gift, until: number): EscalationError {
    return this.#refusal(gift, true, `it denies what you have only until ${new Date(until).toISOString()}`);
  }

  #refusal({ target, effect, on }: Gift, isTaking: boolean, cause: string): EscalationError {
    const verbs = effect === 'deny' ? ['deny', 'lift the denial of'] : ['give', 'take away'];
    return new EscalationError(
      `You cannot ${String(verbs[Number(isTaking)])} ${nameOf(this.nameOf(target))}${placeOf(on)}: ${cause}.`,
    );
  }

  #relyOn(path: Holding): number {
    for (let step: Holding | undefined = path; step; step = step.from) {
      if (step.grant.row) this.#reliedOn.set(step.grant.row.id, step.grant.row.version);
    }
    return path.until;
  }
}

/** How often the giver's grants may change under one call. */
const ATTEMPTS = 5;

/** Runs `judge` until it has done so on grants that then stay as they are, up to the commit. */
export async function assessing<T>(
  giver: Giver,
  runner: SqlRunner,
  gifts: readonly Gift[],
  judge: (assessment: Assessment) => T | Promise<T>,
): Promise<T> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const assessment = await Assessment.open(giver, runner, gifts);
    const result = await judge(assessment);
    if (await assessment.hold()) return result;
  }
  throw new EscalationError('Your own access kept changing during this call. Try again.');
}
