import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import { checkOptions } from '../../base/arguments';
import type { Core } from '../instance/core';
import { decisions } from '../../base/diagnostics';
import { InvalidArgumentError, NoPerformerError } from '../../base/errors';
import { toTenant } from '../../base/names';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import type { Tenant } from '../../base/names';
import { UserKey } from '../../logic/records/attached';
import { isRecord } from '../../logic/records/entity';
import { describeRule } from '../../logic/rules/describe';
import type { RuleNode } from '../../logic/rules/rule';
import type { ReadOptions } from '../../store/connection/database';
import { isSoftDeleted } from '../../store/connection/sequelize-internals';
import { performerIsGone } from '../../store/connection/sql-runner';
import type { WantedUser } from '../../store/decisions/snapshot';
import { decide } from './decide';
import { LoadedPerformerImpl } from './loaded-performer';
import { hasNoPerformer, identify, isNoUser } from '../performers/subject';

export interface LoadOptions extends ReadOptions {
  /** Grants of this tenant count beside those of none. A loaded performer keeps its own unless one is given. */
  readonly tenant?: Tenant | null | undefined;
}

/** What a subject is known by. Null is nobody. */
export type Actor = UserKey | Key | null;

/** Nobody for no subject, an empty link or an instance that is soft-deleted. */
export function whoActs(core: Core, subject: unknown): Actor {
  if (subject === undefined || subject === null) return null;
  const key = identify(core, subject);
  return isSoftDeleted(subject) ? null : key;
}

/** True only if both lead to the same performer. It takes no query. */
export function isSameActor(one: Actor, other: Actor): boolean {
  if (one instanceof UserKey && other instanceof UserKey)
    return one.id === other.id && one.type === other.type;
  return one === other;
}

/** Undefined if there is no performer, or no longer one. `known` is what `whoActs` has just said of the subject. */
export function loadPerformerOf(
  core: Core,
  subject: unknown,
  options: LoadOptions,
  known?: Actor,
): MaybePromise<LoadedPerformerImpl | undefined> {
  if (subject instanceof LoadedPerformerImpl) return reload(core, subject, options);
  const key = known ?? whoActs(core, subject);
  if (key === null) return undefined;
  const tenant = toTenant(options.tenant);
  return key instanceof UserKey
    ? loadUser(core, key, subject, tenant, options)
    : loadById(core, key, subject, tenant, options);
}

function loadUser(
  core: Core,
  key: UserKey,
  subject: unknown,
  tenant: string | null,
  options: ReadOptions,
): MaybePromise<LoadedPerformerImpl | undefined> {
  const transaction = core.db.transactionOf(options);
  const user = { key, isInstance: isRecord(subject) };
  const performerId = core.source.knownPerformerOf(user, transaction);
  if (performerId !== undefined) return loadById(core, performerId, subject, tenant, { transaction });
  return readUser(core, user, subject, tenant, transaction);
}

/** Apart from `loadUser`, where a closure would cost every warm load an allocation. */
function readUser(
  core: Core,
  user: WantedUser,
  subject: unknown,
  tenant: string | null,
  transaction: Transaction | null,
): Promise<LoadedPerformerImpl | undefined> {
  return core.source
    .getUser(user, tenant, transaction)
    .then(
      (found) =>
        found && new LoadedPerformerImpl(core, found.access, found.performerId, subject, tenant, transaction),
    );
}

const NO_OPTIONS: LoadOptions = {};

/** No async function, as the frame of one is a fifth of a warm load. */
export function loadOrThrow(
  core: Core,
  subject: unknown,
  options = NO_OPTIONS,
): Promise<LoadedPerformerImpl> {
  try {
    if (options !== NO_OPTIONS) checkOptions('load()', options, ['tenant', 'transaction']);
    const loading = loadPerformerOf(core, subject, options);
    return loading instanceof LoadedPerformerImpl
      ? Promise.resolve(loading)
      : awaitPerformer(core, subject, loading);
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

async function awaitPerformer(
  core: Core,
  subject: unknown,
  loading: MaybePromise<LoadedPerformerImpl | undefined>,
): Promise<LoadedPerformerImpl> {
  const performer = await loading;
  if (performer) return performer;
  const key = identify(core, subject);
  if (key === null) throw hasNoPerformer();
  if (isSoftDeleted(subject as object))
    throw new NoPerformerError('This user is deleted. Restore them first.');
  throw key instanceof UserKey ? isNoUser(key) : performerIsGone();
}

function reload(
  core: Core,
  earlier: LoadedPerformerImpl,
  options: LoadOptions,
): MaybePromise<LoadedPerformerImpl | undefined> {
  const state = LoadedPerformerImpl.stateOf(earlier);
  if (state.core.db.schema !== core.db.schema)
    throw new InvalidArgumentError('This performer belongs to another schema.');
  const tenant = options.tenant === undefined ? earlier.tenant : toTenant(options.tenant);
  const transaction = state.core === core ? state.transactionFor(options) : options.transaction;
  return loadById(core, earlier.performerId, earlier.user, tenant, { transaction });
}

export function loadById(
  core: Core,
  performerId: Key,
  user: unknown,
  tenant: string | null,
  options: ReadOptions,
): MaybePromise<LoadedPerformerImpl | undefined> {
  const transaction = core.db.transactionOf(options);
  const access = core.source.get(performerId, tenant, transaction);
  return access instanceof Promise
    ? whenRead(access, core, performerId, user, tenant, transaction)
    : access && new LoadedPerformerImpl(core, access, performerId, user, tenant, transaction);
}

/** Apart from `loadById`, where a closure would cost every warm load an allocation. */
async function whenRead(
  reading: Promise<Access | undefined>,
  core: Core,
  ...who: [performerId: Key, user: unknown, tenant: string | null, transaction: Transaction | null]
): Promise<LoadedPerformerImpl | undefined> {
  const access = await reading;
  return access && new LoadedPerformerImpl(core, access, ...who);
}

/** The one place where a decision becomes yes or no for someone who may have no performer. */
export function allows(
  performer: LoadedPerformerImpl | undefined,
  rule: RuleNode,
  context: unknown,
): MaybePromise<boolean> {
  if (performer)
    return andThen(
      decide(LoadedPerformerImpl.stateOf(performer), rule, context),
      ({ value }) => value === true,
    );
  if (decisions.hasSubscribers) {
    decisions.publish({ performerId: null, tenant: null, rule: describeRule(rule), allowed: false });
  }
  return false;
}
