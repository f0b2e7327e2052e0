import type { Model, ModelStatic } from 'sequelize';
import type { Definition, Key, Models, Performer } from '../models';
import type { AuditCalls } from './features/audit/calls';
import type { CacheStats } from './store/cache/access-source';
import type { Definitions } from './features/grants/define';
import type { GroupCalls } from './features/groups/calls';
import type { WhoCanOptions } from './features/decisions/who-can';
import type { Holder, Target } from './features/grants/references';
import type { DenyOptions, GrantOptions, RevokeOptions, TenantOptions } from './features/grants/terms';
import type { AbilityName, AbilityOrPattern, PlanName, RoleName } from './base/names';
import type { GrantsOnOptions } from './features/grants/lists';
import type { Page, PageOptions } from './features/instance/pages';
import type { AttachOptions } from './features/performers/attach';
import type { AuthorizeCallOptions, GuardInfo } from './features/decisions/guards';
import type { LoadOptions } from './features/decisions/load';
import type { LoadedPerformer, Viewer } from './features/decisions/types';
import type { Subject } from './features/instance/subject';
import type { PlanCalls } from './features/plans/calls';
import type { PolicyCalls } from './features/policy-files/calls';
import type { ModelPolicies, ProtectOptions } from './features/protection/protection';
import type { TrackOptions } from './logic/records/tracking';
import type { Entity, EntityReference } from './logic/records/types';
import type { Rules } from './logic/rules/rule';
import type { ReadOptions, WriteOptions } from './store/connection/database';
import type { GrantInfo } from './store/tables/grant-lists';
import type { Policy } from './logic/rules/policy';
import type { AllowedPerformer } from './store/decisions/who-can';

/** What can be denied: an ability or a pattern. */
export type Deniable = AbilityOrPattern | Definition;

/** Performers, roles, plans and abilities in one PostgreSQL schema. */
export interface Terminator extends AuditCalls, GroupCalls, PlanCalls, PolicyCalls {
  readonly models: Models;

  /** Brings the schema, and attached and tracked tables, up to date. Safe from many processes at once. */
  migrate(options?: ReadOptions): Promise<void>;
  /** Releases what this instance opened, and not the app's `sequelize`. */
  close(): Promise<void>;
  /** Hits, misses and the state of the listener. */
  cacheStats(): CacheStats;

  /** Gives each user of the model a performer, and makes `entity(model, id)` a subject. Call it before `migrate()`. */
  attach(model: ModelStatic<Model>, options?: AttachOptions): void;
  /** Makes this the user's performer. The one that they had stays, with its grants. */
  link(user: Model | EntityReference, performer: Subject, options?: WriteOptions): Promise<void>;
  /** The table and the key of each performer's user, by the performer's key. Those without a user are left out. */
  usersOf(
    performerIds: readonly Key[],
    options?: ReadOptions,
  ): Promise<Map<Key, { type: string; id: string }>>;
  /** Removes a record's grants when it is deleted for good, and keeps it to its tenant. Call it before `migrate()`. */
  track(model: ModelStatic<Model>, options?: TrackOptions): void;
  /** Holds every query of the model to these policies. From then on, one without `performer` throws. */
  protect<M extends Model>(model: ModelStatic<M>, policies: ModelPolicies<M>, options?: ProtectOptions): void;
  /** Finds or creates the performer with this identifier. */
  performer(identifier: string, options?: WriteOptions): Promise<Performer>;

  /** Adds what is missing and updates display names, in one transaction. It removes nothing and alters no grant. */
  define(definitions: Definitions, options?: WriteOptions): Promise<void>;
  /** Every holder gets every target on every `on`. Granting again changes only an `expiresAt` or `limit` that is given. */
  grant(
    holder: Holder | readonly Holder[],
    target: Target | readonly Target[],
    options?: GrantOptions,
  ): Promise<void>;
  /** Removes exactly the grant with this `on` and `tenant`, if there is one. Never a denial. */
  revoke(
    holder: Holder | readonly Holder[],
    target: Target | readonly Target[],
    options?: RevokeOptions,
  ): Promise<void>;
  /** A denial beats every grant of the ability. */
  deny(
    holder: Holder | readonly Holder[],
    ability: Deniable | readonly Deniable[],
    options?: DenyOptions,
  ): Promise<void>;
  /** Removes exactly the denial with this `on` and `tenant`, if there is one. */
  removeDeny(
    holder: Holder | readonly Holder[],
    ability: Deniable | readonly Deniable[],
    options?: RevokeOptions,
  ): Promise<void>;
  /** Makes these the subject's roles in one tenant, or in none. Roles `on` an entity stay. */
  setRoles(subject: Subject, names: readonly RoleName[], options?: TenantOptions): Promise<void>;

  /** Deletes it with every grant of it and to it. False if there was none. */
  deleteRole(name: RoleName, options?: WriteOptions): Promise<boolean>;
  /** Deletes it with every grant of it and to it. False if there was none. */
  deletePlan(name: PlanName, options?: WriteOptions): Promise<boolean>;
  /** Deletes it with every grant and denial of it. False if there was none. */
  deleteAbility(name: AbilityOrPattern, options?: WriteOptions): Promise<boolean>;
  /** Deletes it with its grants. A linked user stays, without a performer. False if there was none. */
  deletePerformer(subject: Subject, options?: WriteOptions): Promise<boolean>;

  /** Rejects with `NoPerformerError` if the subject has no performer. */
  load(subject: Subject, options?: LoadOptions): Promise<LoadedPerformer>;
  /** Whoever has no performer, in a tenant or in none. Only `publicly` lets them in. */
  visitor(options?: LoadOptions): Promise<Viewer>;
  /** Loads and checks. False for no subject, and for a performer that is gone. */
  isAuthorized(
    subject: Subject | null | undefined,
    rules: Rules,
    options?: AuthorizeCallOptions,
  ): Promise<boolean>;
  /** Runs `fn` if the rules allow, and rejects with `ForbiddenError` if not. */
  asAuthorized<T>(
    subject: Subject | null | undefined,
    rules: Rules,
    fn: (performer: LoadedPerformer) => T,
    options?: AuthorizeCallOptions,
  ): Promise<Awaited<T>>;
  /** Wraps `fn` so that it runs only when the rules allow. Their context is the array of its other arguments. */
  guard<S extends Subject | null | undefined, Args extends unknown[], T>(
    name: string,
    rules: Rules,
    fn: (subject: S, ...args: Args) => T,
  ): (subject: S, ...args: Args) => Promise<Awaited<T>>;
  /** The guards made so far. */
  guards(): GuardInfo[];

  /** The holder's own grants and denials, expired ones included. */
  grantsOf(holder: Holder, options?: PageOptions): Promise<Page<GrantInfo>>;
  /** The grants and denials whose `on` is exactly this record, or this whole type, and on request its ancestors'. */
  grantsOn(entity: Entity, options?: GrantsOnOptions): Promise<Page<GrantInfo>>;
  /** The performers who have the ability, in order of key. */
  whoCan(ability: AbilityName, options?: WhoCanOptions): Promise<Page<AllowedPerformer>>;
  /** The performers who have the ability on the entity, in order of key. */
  whoCan(ability: AbilityName, entity: Entity, options?: WhoCanOptions): Promise<Page<AllowedPerformer>>;
  /** The performers who pass the policy on the record, in order of key. A rule that calls a function throws. */
  whoCan<T extends Entity>(
    policy: Policy<T>,
    record: T | EntityReference,
    options?: WhoCanOptions,
  ): Promise<Page<AllowedPerformer>>;
}
