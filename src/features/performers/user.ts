import { isRecord, modelOf } from '../../logic/records/entity';
import type { Core } from '../instance/core';
import { isRowOf } from './subject';

/**
 * What rules see as `performer.user`: the subject itself, unless that is a Performer. Its `id` would pass
 * for a user's in `{ authorId: user.id }`, so they see a copy that has the key as `performerId` only.
 */
export function userOf(core: Core, subject: unknown): unknown {
  if (!isRecord(subject) || !isRowOf(core, 'performers', subject)) return subject;
  const { id, ...values } = subject.dataValues as Record<string, unknown>;
  if (id === undefined) return subject;
  return Object.assign(modelOf(subject).build(values, { isNewRecord: false, raw: true }), {
    performerId: id,
  });
}
