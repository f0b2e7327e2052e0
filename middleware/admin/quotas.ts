import type { Key } from '../../models';
import { allowanceOf } from '../../src/features/quotas/allowance';
import type { PageRequest } from './page';
import { limitInWords, timeInWords } from './wording';

/** Where a performer stands with the limit on an ability. */
export interface Quota {
  /** So a route that consumes it answers 429. */
  readonly isUsedUp: boolean;
  readonly words: string;
}

/** The quotas on those of these abilities that the performer has under a limit. The others cost no query. */
export async function quotasOf(
  { terminator, core, runner }: PageRequest,
  performerId: Key,
  tenant: string | null,
  abilities: readonly string[],
): Promise<Map<string, Quota>> {
  const access = await core.source.get(performerId, tenant, runner.transaction);
  const limited = abilities.filter(
    (ability) => access && allowanceOf(access, ability, Date.now()).limits?.length,
  );
  const quotas = new Map<string, Quota>();
  if (limited.length === 0) return quotas;

  const performer = await terminator.load({ performerId }, { tenant });
  for (const ability of limited) {
    const { limit, used, remaining, per, scope, resetsAt } = await performer.usage(ability);
    if (limit === null) continue;
    const allowed = limitInWords({ amount: limit, scope, ...(per && { per }) });
    const reset = resetsAt ? `resets ${timeInWords(resetsAt)}` : 'never resets';
    quotas.set(ability, {
      isUsedUp: remaining === 0,
      words: `${used.toLocaleString('en')} used of ${allowed}, ${reset}`,
    });
  }
  return quotas;
}
