import { checkOptions } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { NameIds, namesIn, toHolder } from '../grants/references';
import { checkPresent, tenantOfWrite, toExpiry } from '../grants/terms';
import type { TenantOptions } from '../grants/terms';
import { checkNameOf } from '../../base/names';
import { WRITE_OPTIONS } from '../../store/connection/database';
import { putGrants } from '../../store/tables/grants';
import { lockPerformer } from '../../store/tables/performers';
import { keepOnlyPlan, lockRole } from '../../store/tables/plans';

export interface SetPlanOptions extends TenantOptions {
  /** When the plan ends. Left out, it does not end, even if it was held with an expiry before. */
  readonly expiresAt?: Date | null;
}

export async function setPlan(
  core: Core,
  given: unknown,
  name: unknown,
  options: SetPlanOptions,
): Promise<void> {
  checkOptions('setPlan()', options, ['tenant', 'expiresAt', ...WRITE_OPTIONS]);
  checkPresent(options);
  const plan = name === null ? null : ({ kind: 'plan', name: checkNameOf('plan', name) } as const);
  const tenant = tenantOfWrite(options);
  const expiresAt = toExpiry(options.expiresAt);
  if (!plan && expiresAt) {
    throw new InvalidArgumentError(
      'Having no plan cannot expire. To end a plan later, name it with expiresAt.',
    );
  }

  await core.db.write(options, async (runner) => {
    const holder = await toHolder(core, given, runner);
    if (holder.kind === 'plan') {
      throw new InvalidArgumentError(
        'setPlan() takes a subject or a role. Use grant() to make a plan inherit.',
      );
    }
    const ids = await NameIds.find(runner, [...namesIn(holder), ...(plan ? [plan] : [])]);
    const stored = ids.ofHolder(holder);
    await (stored.kind === 'role' ? lockRole : lockPerformer)(runner, stored.id);
    const target = plan && ids.of(plan);
    await keepOnlyPlan(runner, stored, tenant, target?.id ?? null);
    if (target)
      await putGrants(
        runner,
        [{ holder: stored, target, effect: 'allow', tenant, expiresAt }],
        ['expiresAt'],
      );
  });
}
