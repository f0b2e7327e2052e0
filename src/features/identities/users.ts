import type { FindOptions, Model, ModelStatic, Transaction } from 'sequelize';
import type { Key } from '../../../models';
import { show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { requirePerformerId } from '../performers/subject';
import { isSoftDeleted } from '../../store/connection/sequelize-internals';

const userModels = new WeakMap<Core, readonly ModelStatic<Model>[]>();

export function noteUserModel(core: Core, model: ModelStatic<Model>): void {
  userModels.set(core, [...(userModels.get(core) ?? []), model]);
}

/** The app's user of a performer. `'hidden'` is one that is soft-deleted or outside its model's default scope. */
export async function findUser(
  core: Core,
  performerId: Key,
  transaction: Transaction | null,
): Promise<Model | 'hidden' | undefined> {
  // A replica may not have a user who was made a moment ago, or may still show one who was deleted.
  const fixed = { useMaster: true, raw: false, rejectOnEmpty: false };
  const options: FindOptions = { ...fixed, where: { performerId }, transaction };
  for (const model of userModels.get(core) ?? []) {
    const user = await model.findOne(options);
    if (user) return isSoftDeleted(user) ? 'hidden' : user;
    if (await model.unscoped().findOne({ ...options, paranoid: false })) return 'hidden';
  }
  return undefined;
}

/** The performer of the user whom `createUser` gave. Undefined if it turned the identity away. */
export function performerOfNewUser(core: Core, user: unknown): Key | undefined {
  if (user === null || user === false) return undefined;
  const isUser = userModels.get(core)?.some((model) => user instanceof model && !user.isNewRecord);
  if (!isUser) {
    throw new InvalidArgumentError(
      `createUser must give a saved user of a model given to terminator.attach(), or null to refuse, but gave ${show(user)}.`,
    );
  }
  return isSoftDeleted(user as Model) ? undefined : requirePerformerId(core, user);
}
