import { checkOptions } from '../base/arguments';
import { InvalidArgumentError } from '../base/errors';
import type { Definitions } from '../features/grants/define';
import { coreOf } from '../features/instance/core';
import type { ReadOptions } from '../store/connection/database';
import { deleteAllAccess } from '../store/tables/all-access';
import type { Terminator } from '../terminator';

/**
 * Deletes every ability, role, plan, group and grant, with usage and the audit log, and then defines what is given.
 * Users keep their performers. It refuses to run where `NODE_ENV` is `production`.
 */
export async function resetAccess(
  terminator: Terminator,
  definitions?: Definitions,
  options: ReadOptions = {},
): Promise<void> {
  const { db } = coreOf(terminator);
  checkOptions('resetAccess()', options, ['transaction']);
  if (process.env.NODE_ENV === 'production')
    throw new InvalidArgumentError('resetAccess() deletes all access, and NODE_ENV is "production".');

  await db.write(options, async (runner) => {
    await deleteAllAccess(runner);
    if (definitions !== undefined) await terminator.define(definitions, { transaction: runner.transaction });
  });
}
