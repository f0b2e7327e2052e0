import type { Limit } from '../../logic/access/grant';
import { keyOf } from '../../logic/access/kinds';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readNames } from '../../store/tables/authority';
import { lockGrants } from '../../store/tables/grants';
import type { Changeable, FoundGrant, GrantChange, GrantIdentity, NewGrant } from '../../store/tables/grants';
import { assessing, textOfGift } from './assessment';
import type { Assessment, Gift } from './assessment';
import type { Giver } from './authority';
import { EscalationError, nameOf, placeOf } from './escalation';
import { isBuiltInGroup } from './holdings';

export function giftOf({ target, effect, on = null }: GrantIdentity): Gift {
  return { target: keyOf(target), effect, on };
}

const textOfGrant = (grant: GrantIdentity): string => `${keyOf(grant.holder)} ${textOfGift(giftOf(grant))}`;

const toExpiry = (until: number): string | null =>
  until === Infinity ? null : new Date(until).toISOString();

function isSameLimit(one: Limit | null, other: Limit | null): boolean {
  return one?.amount === other?.amount && one?.per === other?.per && one?.scope === other?.scope;
}

export function refuseSourced({ source }: FoundGrant): void {
  if (source !== null)
    throw new EscalationError(
      'This grant is kept up by an identity provider, and can be changed only there.',
    );
}

/** Judges one change of grants, and works out what to store for it. */
class ChangeReview {
  readonly #add: NewGrant[] = [];
  readonly #put: NewGrant[] = [];
  /** What is taken away or cut short, with its holders and the latest time that it would have lasted to. */
  readonly #taken = new Map<string, { gift: Gift; holders: string[]; lasts: number }>();

  constructor(
    private readonly assessment: Assessment,
    private readonly stored: ReadonlyMap<string, FoundGrant>,
    private readonly builtIn: ReadonlySet<string>,
  ) {}

  async of({ remove = [], put = [], overwrite = [] }: GrantChange): Promise<GrantChange> {
    if (remove.length + put.length === 0) this.assessment.requireMember();
    for (const grant of put) this.#give(grant, overwrite);
    // A grant that is not there needs the same authority, or the answer would tell who has what.
    for (const grant of remove) this.#capOf(grant, true);
    const found = remove.flatMap((grant) => this.stored.get(textOfGrant(grant)) ?? []);
    for (const grant of found) this.#take(grant);

    for (const { gift, holders, lasts } of this.#taken.values()) {
      this.assessment.requireLifting(gift, lasts);
      await this.assessment.requireUncovered(gift, holders, lasts);
    }
    return { remove: found, add: this.#add, put: this.#put, overwrite: ['expiresAt', 'limit'] };
  }

  #capOf(grant: GrantIdentity, isTaking: boolean): number {
    const { until } = this.assessment.termOf(giftOf(grant), isTaking);
    if (!this.builtIn.has(keyOf(grant.holder)) || (grant.on?.id ?? null) !== null) return until;
    return Math.min(
      until,
      this.assessment.requireStar('Changing what everyone has, other than on one record,'),
    );
  }

  #give(grant: NewGrant, overwrite: readonly Changeable[]): void {
    const cap = this.#capOf(grant, false);
    const found = this.stored.get(textOfGrant(grant));
    const before = found?.terms;
    const namesExpiry = overwrite.includes('expiresAt') && grant.expiresAt !== undefined;
    const kept = found && !found.isExpired ? found.terms.expiresAt : cap;
    const named = grant.expiresAt ? Date.parse(grant.expiresAt) : Infinity;
    const until = namesExpiry ? named : kept;
    const limit = (before && !overwrite.includes('limit') ? before.limit : grant.limit) ?? null;

    const isSame = before && before.expiresAt === until && isSameLimit(before.limit, limit);
    // Negated, so that a time which cannot be read is refused too.
    if (!(until <= cap) && (namesExpiry || !isSame)) {
      const what = nameOf(this.assessment.nameOf(keyOf(grant.target))) + placeOf(grant.on ?? null);
      throw new EscalationError(
        `You can give ${what} only until ${String(toExpiry(cap))}, when your own access ends.`,
      );
    }
    if (isSame) return;
    if (found) refuseSourced(found);
    if (found && until < found.terms.expiresAt) this.#take(found);
    (found ? this.#put : this.#add).push({ ...grant, expiresAt: toExpiry(until), limit });
  }

  #take(grant: FoundGrant): void {
    refuseSourced(grant);
    if (grant.isExpired) return;
    const gift = giftOf(grant);
    const taken = this.#taken.get(textOfGift(gift)) ?? { gift, holders: [], lasts: 0 };
    taken.holders.push(keyOf(grant.holder));
    taken.lasts = Math.max(taken.lasts, grant.terms.expiresAt);
    this.#taken.set(textOfGift(gift), taken);
  }
}

/** Throws unless the giver may make the change, and gives it with every expiry capped. */
export async function reviewChange(
  giver: Giver,
  change: GrantChange,
  runner: SqlRunner,
): Promise<GrantChange> {
  const grants = [...(change.remove ?? []), ...(change.put ?? [])];
  // A record's group may have moved to another tenant since the call was screened.
  if (grants.some(({ tenant = null }) => tenant !== giver.tenant))
    throw new EscalationError('You can change nothing outside your own tenant.');

  const found = grants.length > 0 ? await lockGrants(runner, { among: grants }) : [];
  const stored = new Map(found.map((grant) => [textOfGrant(grant), grant]));
  const groups = new Set(grants.flatMap(({ holder }) => (holder.kind === 'group' ? keyOf(holder) : [])));
  const named = groups.size > 0 ? [...(await readNames(runner, [...groups])).values()] : [];
  const builtIn = new Set(named.filter(isBuiltInGroup).map(({ key }) => key));
  const gifts = new Map(grants.map(giftOf).map((gift) => [textOfGift(gift), gift]));
  return assessing(giver, runner, [...gifts.values()], (assessment) =>
    new ChangeReview(assessment, stored, builtIn).of(change),
  );
}
