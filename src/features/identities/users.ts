import type { FindOptions, Model, Transaction, WhereOptions } from 'sequelize';
import type { Key } from '../../../models';
import { show } from '../../base/arguments';
import { unchecked } from '../../base/unchecked';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { requirePerformerId } from '../performers/subject';
import { isSoftDeleted } from '../../store/connection/sequelize-internals';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { findUserOf } from '../../store/tables/links';

/** The app's user of a performer. `'hidden'` is one that is soft-deleted or outside its model's default scope. */
export async function findUser(
  core: Core,
  performerId: Key,
  transaction: Transaction | null,
): Promise<Model | 'hidden' | undefined> {
  // A replica may not have a user who was made a moment ago, or may still show one who was deleted.
  const fixed = { useMaster: true, performer: unchecked, raw: false, rejectOnEmpty: false } as const;
  let linked: ReturnType<typeof findUserOf> | undefined;
  for (const { model, type, key, performerColumn } of core.users.all()) {
    let where: WhereOptions = { performerId };
    if (key && performerColumn === undefined) {
      const link = await (linked ??= findUserOf(core.db.runner(transaction), performerId));
      if (link?.type !== type) continue;
      where = { [key.attribute]: link.id };
    }
    const options: FindOptions = { ...fixed, where, transaction };
    const user = await model.findOne(options);
    if (user) return isSoftDeleted(user) ? 'hidden' : user;
    if (await model.unscoped().findOne({ ...options, paranoid: false })) return 'hidden';
  }
  return undefined;
}

/** The performer of the user whom `createUser` gave. Undefined if it turned the identity away. */
export async function performerOfNewUser(
  core: Core,
  user: unknown,
  runner: SqlRunner,
): Promise<Key | undefined> {
  if (user === null || user === false) return undefined;
  const isUser = core.users.all().some(({ model }) => user instanceof model && !user.isNewRecord);
  if (!isUser) {
    throw new InvalidArgumentError(
      `createUser must give a saved user of a model given to terminator.attach(), or null to refuse, but gave ${show(user)}.`,
    );
  }
  return isSoftDeleted(user as Model) ? undefined : requirePerformerId(core, user, runner);
}
