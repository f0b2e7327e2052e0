import type { Key } from '../../../models';
import type { IdType } from '../../../models/migrations/migration';
import { show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError, NoPerformerError } from '../../base/errors';
import { UserKey } from '../../logic/records/attached';
import { columnType } from '../../logic/records/column-types';
import { isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import { tableNameOf } from '../../logic/records/table';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { findGonePerformers, findLinks } from '../../store/tables/links';

interface Links {
  performerId?: unknown;
  performer_id?: unknown;
  performer?: unknown;
}

const ADVICE =
  'Pass a user of a model given to terminator.attach(), with its key; entity(User, id); ' +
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
function performerIdOf(core: Core, subject: unknown): Key | null {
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

/** What a subject is known by: a user's key, or else its performer's. Null if its link is empty. */
export function identify(core: Core, subject: unknown): UserKey | Key | null {
  const user = core.users.keyOf(subject);
  if (user) return user;
  // Without our column, a performerId on the instance is the app's own.
  const users = isRecord(subject) ? core.users.of(modelOf(subject)) : undefined;
  if (users && users.performerColumn === undefined)
    throw new NoPerformerError(
      `This ${users.model.name} has not been saved, or was loaded without its key. ${ADVICE}`,
    );
  if (!(subject instanceof NamedEntity)) return performerIdOf(core, subject);
  throw new InvalidArgumentError(
    'Only entity(User, id) is a subject, where User was given to terminator.attach() and has a key of one column.',
  );
}

function copyOn(core: Core, subject: unknown, { users }: UserKey): Key | undefined {
  if (!isRecord(subject) || users.performerColumn === undefined) return undefined;
  return toKey(core.db.idType, subject.getDataValue('performerId'));
}

/** The performer of each subject, in at most one statement while they all exist. */
export async function performerIdsOf(
  core: Core,
  subjects: readonly unknown[],
  runner: SqlRunner,
): Promise<Key[]> {
  const known = subjects.map((subject) => identify(core, subject));
  const users = known.filter((key) => key instanceof UserKey);
  const links = users.length > 0 ? await findLinks(runner, users) : [];
  const linked = new Map(users.map((user, at) => [user, links[at]?.performerId]));

  // A deleted user's instance still leads to their entries in the audit log. It must lead to nobody who exists.
  const copies: Key[] = [];
  const keys = known.map((key, at) => {
    if (key === null) throw hasNoPerformer();
    if (!(key instanceof UserKey)) return key;
    const performerId = linked.get(key) ?? copyOn(core, subjects[at], key);
    if (performerId === undefined) throw isNoUser(key);
    if (performerId !== linked.get(key)) copies.push(performerId);
    return performerId;
  });
  if (copies.length > 0 && (await findGonePerformers(runner, copies)).size < new Set(copies).size)
    throw hasNoPerformer();
  return keys;
}

export function isNoUser({ type, id }: UserKey): NoPerformerError {
  return new NoPerformerError(
    `No user in ${show(type)} with the key ${show(id)} is live and has a performer. If they were inserted while triggers were off, ` +
      'call terminator.migrate(); if their performer was deleted, give them one with terminator.link(user, performer).',
  );
}

export async function requirePerformerId(core: Core, subject: unknown, runner: SqlRunner): Promise<Key> {
  return (await performerIdsOf(core, [subject], runner))[0] as Key;
}
