import type { Key } from '../../../models';
import type { IdType } from '../../../models/migrations/migration';
import { show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError, NoPerformerError } from '../../base/errors';
import { columnType } from '../../logic/records/column-types';
import { isRecord, modelOf } from '../../logic/records/entity';
import { tableNameOf } from '../../logic/records/table';
import type { SqlRunner } from '../../store/connection/sql-runner';

interface Links {
  performerId?: unknown;
  performer_id?: unknown;
  performer?: unknown;
}

const ADVICE =
  'Pass a user of a model given to terminator.attach(), loaded with its performerId; ' +
  'the result of terminator.performer(); or { performerId }.';

/** The one form of a key of ours, or undefined if the value cannot be one. */
export function toKey(idType: IdType, value: unknown): Key | undefined {
  if (idType === 'integer' && typeof value === 'number' && (value | 0) === value) return value;
  const key = columnType(idType)?.canonical(value);
  return idType === 'integer' && key !== undefined ? Number(key) : key;
}

/** By table rather than by class, so that it holds across instances on one schema. */
export function isRowOf({ db }: Core, table: string, value: unknown): boolean {
  if (!isRecord(value)) return false;
  const { schema, tableName } = tableNameOf(modelOf(value));
  return schema === db.schema && tableName === table;
}

function checkKey({ db }: Core, value: unknown): Key | null {
  const key = value === null ? null : toKey(db.idType, value);
  if (key === undefined)
    throw new InvalidArgumentError(`${show(value)} is not a performer's key, which is of type ${db.idType}.`);
  return key;
}

function keyOfPerformer(core: Core, performer: unknown): Key | null {
  if (performer === null) return null;
  if (isRecord(performer) && (performer.isNewRecord || !isRowOf(core, 'performers', performer))) {
    throw new InvalidArgumentError(
      `Expected a saved Performer, but got a ${modelOf(performer).name} that is not one.`,
    );
  }
  const { id, performerId = id } = performer as Links & { id?: unknown };
  return checkKey(core, performerId);
}

/** The key of a subject's performer, or null if its link is empty. Anything else that is unclear throws. */
export function performerIdOf(core: Core, subject: unknown): Key | null {
  if (typeof subject !== 'object' || subject === null) {
    throw new NoPerformerError(`Expected a subject, but got ${show(subject)}. ${ADVICE}`);
  }
  const { performerId, performer_id, performer } = subject as Links;
  if (performerId !== undefined && performer_id === undefined && performer === undefined)
    return checkKey(core, performerId);
  if (isRowOf(core, 'performers', subject)) return keyOfPerformer(core, subject);

  const keys = new Set(
    [performerId, performer_id].flatMap((key) => (key === undefined ? [] : [checkKey(core, key)])),
  );
  if (performer !== undefined) keys.add(keyOfPerformer(core, performer));
  const [key, other] = keys;
  if (key === undefined)
    throw new NoPerformerError(`No performer can be inferred from ${show(subject)}. ${ADVICE}`);
  if (other !== undefined)
    throw new InvalidArgumentError("This subject's performer, performerId and performer_id disagree.");
  return key;
}

export function hasNoPerformer(): NoPerformerError {
  return new NoPerformerError(
    'This subject has no performer. Give a user one with terminator.link(user, performer).',
  );
}

/** The performer of each subject, in at most one statement while they all exist. */
export function performerIdsOf(core: Core, subjects: readonly unknown[], _runner: SqlRunner): Promise<Key[]> {
  return Promise.resolve(
    subjects.map((subject) => {
      const key = performerIdOf(core, subject);
      if (key === null) throw hasNoPerformer();
      return key;
    }),
  );
}

export async function requirePerformerId(core: Core, subject: unknown, runner: SqlRunner): Promise<Key> {
  return (await performerIdsOf(core, [subject], runner))[0] as Key;
}
