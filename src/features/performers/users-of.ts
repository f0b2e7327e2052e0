import type { Key } from '../../../models';
import { checkCount, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import type { ReadOptions } from '../../store/connection/database';
import { findUsersOf } from '../../store/tables/links';
import type { Core } from '../instance/core';
import { toKey } from './subject';

export async function usersOf(
  core: Core,
  performerIds: unknown,
  options: ReadOptions,
): Promise<Map<Key, { type: string; id: string }>> {
  checkOptions('usersOf()', options, ['transaction']);
  const refusal = (given: unknown): Error =>
    new InvalidArgumentError(`usersOf() takes an array of performers' keys, but got ${show(given)}.`);
  if (!Array.isArray(performerIds)) throw refusal(performerIds);
  checkCount('performers', performerIds.length, LIMITS.batch);
  const keys = Array.from(performerIds, (given: unknown) => {
    const key = toKey(core.db.idType, given);
    if (key === undefined) throw refusal(given);
    return key;
  });
  return findUsersOf(await core.db.read(options), keys);
}
