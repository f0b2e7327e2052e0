import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { MaybePromise } from '../../base/maybe-promise';
import type { UserKey } from '../../logic/records/attached';
import { findLinks, linksNotReady } from '../../store/tables/links';
import type { Core } from '../instance/core';

/** From memory if it can be. Undefined for an id that is no user's, and for a user who is soft-deleted. */
export function livePerformerOf(
  { source }: Core,
  key: UserKey,
  isInstance: boolean,
  transaction: Transaction | null,
): MaybePromise<Key | undefined> {
  // An instance shows its own soft deletion, so only a bare key depends on the triggers knowing of it.
  return source.performerOf(
    `${key.type}${isInstance ? '\0' : '\0\0'}${key.id}`,
    transaction,
    async (runner) => {
      const [link] = await findLinks(runner, [key]);
      if (!isInstance && !link?.knowsDeletion) throw linksNotReady(key.type);
      if (!link || link.performerId === null || link.isDeleted) return undefined;
      return { performerId: link.performerId, origin: link.origin };
    },
  );
}
