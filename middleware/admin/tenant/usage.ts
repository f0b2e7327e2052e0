import { isPattern } from '../../../src/base/names';
import { LoadedPerformerImpl } from '../../../src/features/decisions/loaded-performer';
import { holdingsFrom, imagined, MOST_HOLDINGS, whole } from '../../../src/features/delegation/holdings';
import { toUsage } from '../../../src/features/quotas/usage';
import type { Limit } from '../../../src/logic/access/grant';
import { splitKey } from '../../../src/logic/access/kinds';
import { plansInTenant } from '../../../src/store/browse/tenant';
import { readBehindTargets } from '../../../src/store/tables/authority';
import { readCounts } from '../../../src/store/tables/usage';
import type { Page, PageRequest } from '../page';
import { jsx } from '../views/jsx-runtime';
import { UsagePage } from '../views/tenant-usage';
import type { PlanUsage } from '../views/tenant-usage';
import { tenantOf } from './people';

/** The most limits of one plan that are shown. Each costs a statement. */
const MOST_LIMITS = 200;

/** A member's own count runs across tenants, so only the tenant's is read. */
async function usageUnder({ runner, admin }: PageRequest, ability: string, key: string, limit: Limit) {
  if (limit.scope !== 'tenant') return { ability, limit };
  const counters = { abilityId: splitKey(key).id, performerId: admin.performerId, tenant: tenantOf(admin) };
  const usage = toUsage(ability, [{ ...limit, scope: 'tenant' }], await readCounts(runner, counters));
  return { ability, limit, usage };
}

/** The plans that are granted in the tenant, and those that come with what the admin was granted there. */
async function readPlans(pageRequest: PageRequest): Promise<PlanUsage[]> {
  const { runner, admin } = pageRequest;
  const tenant = tenantOf(admin);
  const { access } = LoadedPerformerImpl.stateOf(admin);
  const ofAdmin = [...access.effective(Date.now).holders].filter(
    ([, path]) => path.at(-1)?.target.kind === 'plan' && path.some((step) => step.tenant !== null),
  );
  const keys = [...new Set([...(await plansInTenant(runner, tenant)), ...ofAdmin.map(([key]) => key)])];
  const reading = { tenant, now: Date.now(), most: MOST_HOLDINGS };
  const { names, grants } = whole(await readBehindTargets(runner, keys, reading));

  const plans: PlanUsage[] = [];
  for (const plan of keys.flatMap((key) => names.get(key) ?? [])) {
    const held = holdingsFrom([imagined(plan, null, tenant)], grants).filter(
      ({ target, effect, on }) => target.kind === 'ability' && effect === 'allow' && !on,
    );
    const limits = new Map<string, (Limit | null)[]>();
    for (const { target, limit } of held) {
      for (const at of access.catalogue.coveredBy(target.name)) {
        const name = String(access.catalogue.abilities[at]);
        if (!isPattern(name)) limits.set(name, [...(limits.get(name) ?? []), limit]);
      }
    }
    const limited = [...limits]
      .filter(([, each]) => !each.includes(null))
      .sort(([a], [b]) => (a < b ? -1 : 1));
    const quotas = [];
    for (const [name, each] of limited.slice(0, MOST_LIMITS)) {
      const key = String(access.catalogue.byName('ability', name)?.key);
      for (const limit of greatest(each as Limit[]))
        quotas.push(await usageUnder(pageRequest, name, key, limit));
    }
    plans.push({ name: plan.name, quotas });
  }
  return plans.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Of each period and scope, since a plan may inherit a smaller one. */
function greatest(limits: readonly Limit[]): Limit[] {
  const rising = [...limits].sort((a, b) => a.amount - b.amount);
  return [...new Map(rising.map((limit) => [[limit.per, limit.scope].join(), limit])).values()];
}

export const usage: Page = {
  async show(pageRequest) {
    return {
      title: 'Usage',
      section: 'usage',
      content: jsx(UsagePage, { plans: await readPlans(pageRequest) }),
    };
  },
};
