import type { Definition } from '../../../models';
import type { AbilityOrPattern, RoleName } from '../../base/names';
import type { GroupInfo } from '../../logic/access/group';
import type { GroupReference } from '../../logic/records/group-reference';
import type { Entity } from '../../logic/records/types';
import type { ReadOptions, WriteOptions } from '../../store/connection/database';
import type { Target } from '../grants/references';
import type { DenyOptions, GrantOptions, RevokeOptions, TenantOptions } from '../grants/terms';
import type { CreateGroupOptions } from '../groups/calls';
import type { Subject } from '../instance/subject';

/** The performer is the actor. A `tenant` may be left out, and must otherwise be theirs. */
export type Delegated<Options> = Omit<Options, 'actor'>;

/** Another performer, or a group. */
export type Recipient = Subject | GroupReference;

export interface GrantableOptions extends ReadOptions {
  /** One record, or a whole type. */
  readonly on?: Entity;
}

/** What a performer could give to another, each in order of name. */
export interface Grantable {
  /** With those patterns that the performer holds themselves. */
  readonly abilities: AbilityOrPattern[];
  readonly roles: RoleName[];
  /** Those that they could add a member to. Empty with `on`. */
  readonly groups: GroupInfo[];
}

type OneOrMore<T> = T | readonly T[];

/**
 * The instance's calls, on the performer's authority as it is stored and in their tenant. Each rejects with a
 * `ForbiddenError` whose code is `ESCALATION` when that does not suffice, and then writes nothing.
 */
export interface DelegationCalls {
  /** Gives what the performer holds. An `expiresAt` that is left out is when their own access ends. */
  grant(
    holder: OneOrMore<Recipient>,
    target: OneOrMore<Target>,
    options?: Delegated<GrantOptions>,
  ): Promise<void>;
  /** Takes away what the performer could give. */
  revoke(
    holder: OneOrMore<Recipient>,
    target: OneOrMore<Target>,
    options?: Delegated<RevokeOptions>,
  ): Promise<void>;
  /** Needs `*`. */
  deny(
    holder: OneOrMore<Recipient>,
    ability: OneOrMore<AbilityOrPattern | Definition>,
    options?: Delegated<DenyOptions>,
  ): Promise<void>;
  /** Needs `*`, and that the performer is not denied the same. */
  removeDeny(
    holder: OneOrMore<Recipient>,
    ability: OneOrMore<AbilityOrPattern | Definition>,
    options?: Delegated<RevokeOptions>,
  ): Promise<void>;
  /** Only the roles that come or go need authority. */
  setRoles(subject: Subject, names: readonly RoleName[], options?: Delegated<TenantOptions>): Promise<void>;
  /** Makes a group of the performer's tenant. False if it was there already. */
  createGroup(group: GroupReference, options?: Delegated<CreateGroupOptions>): Promise<boolean>;
  /** Needs the authority to take away all its memberships, and all that it holds. False if there was none. */
  deleteGroup(group: GroupReference, options?: Delegated<WriteOptions>): Promise<boolean>;
  /** What `grant` would accept now, with this `on` or without one. */
  grantable(options?: GrantableOptions): Promise<Grantable>;
}
