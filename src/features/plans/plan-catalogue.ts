import { Access } from '../../logic/access/access';
import { Catalogue } from '../../logic/access/catalogue';
import { Contents, SELF } from '../../logic/access/grant';
import type { GrantGraph, Limit } from '../../logic/access/grant';
import { checkCount, checkOptions, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf, isPattern } from '../../base/names';
import type { PlanName } from '../../base/names';
import type { ReadOptions } from '../../store/connection/database';
import { toHeldGrant } from '../../store/decisions/grant-rows';
import { readPlans } from '../../store/tables/plans';
import { grantsOfAbility } from '../quotas/allowance';

/** An ability that a plan gives. */
export interface PlanFeature {
  readonly identifier: string;
  /** The display name, or else the identifier. */
  readonly name: string;
  /** Null for unlimited. Of several limits, the one that allows most in a year. */
  readonly limit: Limit | null;
}

/** A plan as a pricing page needs it. Plain JSON. */
export interface CataloguePlan {
  readonly identifier: string;
  /** The display name, or else the identifier. */
  readonly name: string;
  /** The app's own fields, as given to `define`. */
  readonly display: Readonly<Record<string, unknown>>;
  /** The plans that it inherits, directly or not. */
  readonly inherits: readonly string[];
  /** Inherited ones included, patterns spelled out, and denied ones left out. In order of identifier. */
  readonly features: readonly PlanFeature[];
}

export interface PlanCatalogueOptions extends ReadOptions {
  /** Only these plans, in this order. By default all of them, from the smallest. */
  readonly plans?: readonly PlanName[];
}

const TIMES_A_YEAR = { day: 365, month: 12, all: 1 };

function inAYear(limit: Limit | null): number {
  return limit ? limit.amount * TIMES_A_YEAR[limit.per ?? 'all'] : Number.MAX_VALUE;
}

/** The access of someone who holds just this plan, so that the catalogue promises what checks allow. */
function accessThrough(key: string, catalogue: Catalogue, plans: GrantGraph, now: number): Access {
  const own = new Contents([toHeldGrant(catalogue, [key, 'allow', null, null, null, null, null])]);
  return new Access(catalogue, new Map(plans).set(SELF, [own]), now);
}

function featuresOf(access: Access, names: ReadonlyMap<string, string | null>, now: number): PlanFeature[] {
  const { holders } = access.effective(() => now);
  return access
    .abilities(now)
    .filter((identifier) => !isPattern(identifier))
    .map((identifier) => ({
      identifier,
      name: names.get(identifier) ?? identifier,
      limit: grantsOfAbility(access, holders.keys(), identifier, now)
        .map(({ limit }) => limit)
        .reduce((most, limit) => (inAYear(limit) > inAYear(most) ? limit : most)),
    }));
}

function smallestFirst(a: CataloguePlan, b: CataloguePlan): number {
  // The logarithm keeps a sum with several unlimited features finite.
  const size = ({ features }: CataloguePlan): number =>
    features.reduce((sum, { limit }) => sum + Math.log1p(inAYear(limit)), 0);
  return (
    a.features.length - b.features.length ||
    size(a) - size(b) ||
    a.inherits.length - b.inherits.length ||
    (a.identifier < b.identifier ? -1 : 1)
  );
}

function toNames(plans: unknown): string[] {
  if (!Array.isArray(plans))
    throw new InvalidArgumentError(`"plans" must be an array of names, but is ${show(plans)}.`);
  checkCount('plans', plans.length, LIMITS.batch);
  return [...new Set(plans)].map((name) => checkNameOf('plan', name));
}

export async function planCatalogue(core: Core, options: PlanCatalogueOptions): Promise<CataloguePlan[]> {
  checkOptions('planCatalogue()', options, ['plans', 'transaction']);
  const chosen = 'plans' in options ? toNames(options.plans) : undefined;
  const { plans, abilities } = await readPlans(await core.db.read(options));
  const now = Date.now();

  const catalogue = new Catalogue('', {
    ability: abilities.map(([id, identifier]) => [id, identifier]),
    plan: plans.map(([id, identifier]) => [id, identifier]),
    role: [],
  });
  const graph = new Map(
    plans.map(([id, , , , grants]) => [
      `plan:${id}`,
      [new Contents(grants.map((row) => toHeldGrant(catalogue, row)))],
    ]),
  );
  const abilityNames = new Map(abilities.map(([, identifier, name]) => [identifier, name]));
  const rows = new Map(plans.map((row) => [row[1], row]));

  const described = (chosen ?? [...rows.keys()]).map((identifier): CataloguePlan => {
    const row = rows.get(identifier);
    if (!row) throw catalogue.unknown('plan', identifier);
    const [id, , name, display] = row;
    const access = accessThrough(`plan:${id}`, catalogue, graph, now);
    return {
      identifier,
      name: name ?? identifier,
      display: display ?? {},
      inherits: [...access.effective(() => now).plans].filter((held) => held !== identifier).sort(),
      features: featuresOf(access, abilityNames, now),
    };
  });
  return chosen ? described : described.sort(smallestFirst);
}
