import { checkOptions } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { Ends, tenantOfGrant } from '../grants/ends';
import { toHolder } from '../grants/references';
import { checkPresent, tenantOfWrite, toExpiry } from '../grants/terms';
import type { TenantOptions } from '../grants/terms';
import { checkNameOf } from '../../base/names';
import { WRITE_OPTIONS } from '../../store/connection/database';
import { changeGrants, lockGrants } from '../../store/tables/grants';
import { lockGroup } from '../../store/tables/groups';
import { lockPerformer } from '../../store/tables/performers';
import { lockRole } from '../../store/tables/plans';

export interface SetPlanOptions extends TenantOptions {
  /** When the plan ends. Left out, it does not end, even if it was held with an expiry before. */
  readonly expiresAt?: Date | null;
}

const LOCKS = { performer: lockPerformer, group: lockGroup, role: lockRole };

export async function setPlan(
  core: Core,
  given: unknown,
  name: unknown,
  options: SetPlanOptions,
): Promise<void> {
  checkOptions('setPlan()', options, ['tenant', 'expiresAt', ...WRITE_OPTIONS]);
  checkPresent(options);
  const plan = name === null ? null : ({ kind: 'plan', name: checkNameOf('plan', name) } as const);
  const named = tenantOfWrite(options);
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
        'setPlan() takes a subject or a role, or a group. Use grant() to make a plan inherit.',
      );
    }
    const ends = await Ends.find(core, runner, plan ? [holder, plan] : [holder], plan ? 'add' : 'remove');
    const [stored, target] = [ends.of(holder), plan && ends.of(plan)?.key];
    if (!stored) return;
    await LOCKS[holder.kind](runner, stored.key.id);
    const tenant = tenantOfGrant(named, stored);
    const held = await lockGrants(runner, { holder: stored.key, kind: 'plan', tenant });
    const terms = { effect: 'allow', tenant, tenantIsImplied: tenant !== named, expiresAt } as const;
    await changeGrants(runner, {
      remove: held.filter((grant) => grant.target.id !== target?.id),
      put: target ? [{ holder: stored.key, target, ...terms }] : [],
      overwrite: ['expiresAt'],
    });
  });
}
