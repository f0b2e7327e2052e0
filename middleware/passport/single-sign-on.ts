import type { Model } from 'sequelize';
import { checkFunction } from '../../src/base/arguments';
import { coreOf } from '../../src/features/instance/core';
import { Accounts } from '../../src/features/identities/accounts';
import type { SingleSignOnOptions } from '../../src/features/identities/accounts';
import type { Identity } from '../../src/features/identities/identity';
import type { Subject } from '../../src/features/instance/subject';
import type { ReadOptions, WriteOptions } from '../../src/store/connection/database';
import type { Terminator } from '../../src/terminator';
import { toError } from '../adapter/request-guard';

type Identified<Profile> = Identity<Profile> | null | undefined | false;
type Done<Account> = (error: Error | null, user?: Account | false) => void;

/** Logins through identity providers. `Account` is the app's user, or a Performer where there is none. */
export interface SingleSignOn<Account = Model, Profile = unknown> {
  /**
   * Makes a strategy's verify callback. `identify` takes the strategy's arguments, without `done`,
   * and gives the identity, or null to fail the login.
   */
  verify<Args extends unknown[]>(
    identify: (...args: Args) => Identified<Profile> | PromiseLike<Identified<Profile>>,
  ): (...args: [...Args, done: Done<Account>]) => void;
  /** Finds or creates the account and brings its roles and memberships up to date. Null if it may not sign in. */
  signIn(identity: Identity<Profile>, options?: WriteOptions): Promise<Account | null>;
  /** Lets an existing user or performer sign in as this identity. Rejects if it is somebody else's. */
  link(subject: Subject, identity: Identity, options?: WriteOptions): Promise<void>;
  /** Removes the identity and the roles and memberships that came from its issuer. False if the subject did not have it. */
  unlink(subject: Subject, identity: Identity, options?: WriteOptions): Promise<boolean>;
  /** The subject's identities, in order of issuer. */
  identitiesOf(subject: Subject, options?: ReadOptions): Promise<{ issuer: string; subject: string }[]>;
}

function toVerifyCallback(accounts: Accounts, identify: (...args: never[]) => unknown) {
  checkFunction("verify()'s argument", identify);
  const logIn = async (args: unknown[]): Promise<Model | null> => {
    const identity = await identify(...(args as never[]));
    if (identity === null || identity === undefined || identity === false) return null;
    return accounts.signIn(identity as Identity, {});
  };
  const verify = (...args: unknown[]): void => {
    const done = args.pop() as Done<Model>;
    logIn(args).then(
      (account) => done(null, account ?? false),
      // Passport would take a falsy error for a failed login.
      (error: unknown) => done(toError(error) as Error),
    );
  };
  // Some strategies choose what to pass by the number of parameters that the callback declares.
  return Object.defineProperty(verify, 'length', { value: identify.length + 1 });
}

/** Connects any Passport strategy to performers: accounts, default roles, and access that follows the provider's groups. */
export function singleSignOn<Account extends Model = Model, Profile = unknown>(
  terminator: Terminator,
  options: SingleSignOnOptions<Account, Profile> = {},
): SingleSignOn<Account, Profile> {
  const accounts = new Accounts(coreOf(terminator), options as SingleSignOnOptions);
  return {
    verify: (identify) => toVerifyCallback(accounts, identify),
    signIn: (identity, given = {}) => accounts.signIn(identity, given) as Promise<Account | null>,
    link: (subject, identity, given = {}) => accounts.link(subject, identity, given),
    unlink: (subject, identity, given = {}) => accounts.unlink(subject, identity, given),
    identitiesOf: (subject, given = {}) => accounts.identitiesOf(subject, given),
  };
}
