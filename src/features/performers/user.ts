import { isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import type { Core } from '../instance/core';
import { isRowOf } from './subject';

/**
 * What rules see as `performer.user`: the subject itself, unless that is a Performer. Its `id` would pass
 * for a user's in `{ authorId: user.id }`, so they see a copy that has the key as `performerId` only.
 * For `entity(User, id)` they see the key alone.
 */
export function userOf(core: Core, subject: unknown): unknown {
  const key = subject instanceof NamedEntity && core.users.keyOf(subject);
  if (key) return core.users.keyOnlyUser(key);
  if (!isRecord(subject) || !isRowOf(core, 'performers', subject)) return subject;
  const { id, ...values } = subject.dataValues as Record<string, unknown>;
  if (id === undefined) return subject;
  return Object.assign(modelOf(subject).build(values, { isNewRecord: false, raw: true }), {
    performerId: id,
  });
}
