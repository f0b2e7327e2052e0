import type { Model, Transaction } from 'sequelize';
import type { Key } from '../../../models';
import { checkFunction, checkOptions, checkText } from '../../base/arguments';
import type { Core } from '../instance/core';
import { TerminatorError } from '../../base/errors';
import { toPerformer } from '../performers/identifiers';
import { requirePerformerId } from '../performers/subject';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { ReadOptions, WriteOptions } from '../../store/connection/database';
import {
  addIdentity,
  findIdentity,
  listIdentities,
  lockIdentity,
  removeIdentity,
} from '../../store/tables/identities';
import type { IdentityKey } from '../../store/tables/identities';
import { createPerformer, lockPerformer } from '../../store/tables/performers';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { checkIdentity } from './identity';
import type { CheckedIdentity, Identity } from './identity';
import { addProvided, differences, findProvided, followProvider, resolve } from './provided-grants';
import type { Wanted } from './provided-grants';
import { toMapper, toMappedList } from './mapping';
import type { GroupRoles, ProvidedRole, Mapped } from './mapping';
import { findUser, performerOfNewUser } from './users';

export interface SingleSignOnOptions<Account = Model, Profile = unknown> {
  /** Given once, with a performer's first identity. From then on they are like what is granted by hand. */
  readonly defaultRoles?: readonly ProvidedRole[];
  /** The roles and memberships that follow the provider's groups at each login. Left out, a login changes none. */
  readonly groups?: GroupRoles<Profile>;
  /**
   * Gives the app's user for an identity that is not known yet, or null to refuse it. Pass `transaction`
   * to every query. Left out, a new identity gets a performer without a user.
   */
  readonly createUser?: (
    identity: CheckedIdentity<Profile>,
    options: { transaction: Transaction },
  ) => Account | null | PromiseLike<Account | null>;
}

const ACTOR = 'single sign-on';

/** Leads from outside identities to performers and the app's users. */
export class Accounts {
  readonly #defaults: readonly Mapped[];
  readonly #map: ReturnType<typeof toMapper> | undefined;
  readonly #createUser: SingleSignOnOptions['createUser'];

  constructor(
    private readonly core: Core,
    options: SingleSignOnOptions,
  ) {
    checkOptions('singleSignOn()', options, ['defaultRoles', 'groups', 'createUser']);
    // Present but undefined is a mistake: it would keep roles for good, or let everybody in.
    if ('createUser' in options) checkFunction('The option "createUser"', options.createUser);
    this.#map = 'groups' in options ? toMapper(options.groups) : undefined;
    this.#defaults = toMappedList('The option "defaultRoles"', options.defaultRoles ?? []);
    this.#createUser = options.createUser;
  }

  async signIn(given: Identity, options: WriteOptions): Promise<Model | null> {
    checkOptions('signIn()', options, WRITE_OPTIONS);
    const { core } = this;
    const identity = checkIdentity(given);
    const transaction = core.db.transactionOf(options);
    const write = { ...options, actor: checkText('The actor', options.actor ?? ACTOR), transaction };
    const runner = core.db.runner(transaction);
    const mapped = await this.#map?.(identity);
    const wanted = mapped && (await resolve(core, runner, mapped));

    let known = await findIdentity(runner, identity);
    if (!known) {
      await this.#register(identity, wanted ?? [], write);
      known = await findIdentity(runner, identity);
      if (!known) return null;
    }
    const { performer } = known;
    const user = await findUser(core, performer.id, transaction);
    if (user === 'hidden' || (!user && this.#createUser)) return null;

    // A bearer token signs in with every request, so nothing is written or locked unless a grant changes.
    if (wanted && differences(known, identity.issuer, wanted)) {
      const isStillLinked = await core.db.write(write, (own) =>
        follow(core, own, identity, performer.id, wanted),
      );
      if (!isStillLinked) return null;
    }
    return user ?? toPerformer(core, performer);
  }

  async link(subject: unknown, given: Identity, options: WriteOptions): Promise<void> {
    checkOptions('link()', options, WRITE_OPTIONS);
    const identity = checkIdentity(given);
    await this.core.db.write(options, async (runner) => {
      await lockIdentity(runner, identity);
      await this.#add(runner, identity, await requirePerformerId(this.core, subject, runner));
    });
  }

  async unlink(subject: unknown, given: Identity, options: WriteOptions): Promise<boolean> {
    checkOptions('unlink()', options, WRITE_OPTIONS);
    const identity = checkIdentity(given);
    return this.core.db.write(options, async (runner) => {
      const performerId = await requirePerformerId(this.core, subject, runner);
      await lockPerformer(runner, performerId);
      return removeIdentity(runner, identity, performerId);
    });
  }

  async identitiesOf(subject: unknown, options: ReadOptions): Promise<IdentityKey[]> {
    checkOptions('identitiesOf()', options, ['transaction']);
    const runner = await this.core.db.read(options);
    return listIdentities(runner, await requirePerformerId(this.core, subject, runner));
  }

  /** A first login. Another at the same moment waits, and then finds the identity there. */
  async #register(identity: CheckedIdentity, wanted: readonly Wanted[], write: WriteOptions): Promise<void> {
    const { db } = this.core;
    const isNew = async (runner: SqlRunner): Promise<boolean> => {
      await lockIdentity(runner, identity);
      return (await findIdentity(runner, identity)) === undefined;
    };
    const enrol = async (runner: SqlRunner, performerId: Key): Promise<void> => {
      await this.#add(runner, identity, performerId);
      if (this.#map) await follow(this.core, runner, identity, performerId, wanted);
    };

    const createUser = this.#createUser;
    if (!createUser) {
      await db.write(write, async (runner) => {
        if (await isNew(runner)) await enrol(runner, (await createPerformer(runner, null)).id);
      });
      return;
    }

    // The app's code runs outside our write: writes in one transaction take turns, and it may make its own.
    const withUser = async (runner: SqlRunner): Promise<void> => {
      if (!(await isNew(runner))) return;
      const defaults = await resolve(this.core, runner, this.#defaults);
      await findProvided(this.core, runner, [...defaults, ...wanted], 'read');
      const transaction = runner.transaction as Transaction;
      const performerId = await performerOfNewUser(
        this.core,
        await createUser(identity, { transaction }),
        runner,
      );
      if (performerId !== undefined)
        await db.write({ ...write, transaction }, (own) => enrol(own, performerId));
    };
    await (write.transaction ? withUser(db.runner(write.transaction)) : db.atomically(write, withUser));
  }

  async #add(runner: SqlRunner, identity: IdentityKey, performerId: Key): Promise<void> {
    await lockPerformer(runner, performerId);
    const earlier = await listIdentities(runner, performerId);
    if (earlier.some(({ issuer, subject }) => issuer === identity.issuer && subject === identity.subject))
      return;
    if (!(await addIdentity(runner, identity, performerId))) {
      throw new TerminatorError(
        'IDENTITY_TAKEN',
        'This identity belongs to another performer. Unlink it from them first.',
      );
    }
    if (earlier.length > 0) return;
    await addProvided(this.core, runner, performerId, await resolve(this.core, runner, this.#defaults), null);
  }
}

/** Brings the roles and memberships up to date. False if the identity has been unlinked from the performer meanwhile. */
async function follow(
  core: Core,
  runner: SqlRunner,
  identity: IdentityKey,
  performerId: Key,
  wanted: readonly Wanted[],
): Promise<boolean> {
  await lockPerformer(runner, performerId);
  const known = await findIdentity(runner, identity);
  if (known?.performer.id !== performerId) return false;
  await followProvider(core, runner, known, identity.issuer, wanted);
  return true;
}
