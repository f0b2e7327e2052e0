export { createTerminator } from './create-terminator';
export { addPerformerColumn, attachTable } from './features/instance/setup';
export { plan, role } from './features/grants/references';
export { entity } from './logic/records/entity';
export { me, now } from './logic/records/conditions/placeholders';
export { isNull } from './logic/records/types';
export {
  allOf,
  anyOf,
  calculated,
  hasAbility,
  hasFeature,
  hasPlan,
  hasRole,
  matches,
  not,
  publicly,
  signedIn,
  siteWide,
} from './logic/rules/builders';
export { policy } from './logic/rules/policy';
export {
  ForbiddenError,
  InheritanceError,
  InvalidArgumentError,
  NoPerformerError,
  RuleError,
  SetupError,
  TerminatorError,
  UnknownNameError,
} from './base/errors';

export type { Definition, Grant, Key, Models, Performer } from '../models';
export type { IdType } from '../models/migrations/migration';
export type { Limit } from './logic/access/grant';
export type { CacheStats } from './store/cache/access-source';
export type { PerformerJSON } from './base/performer-json';
export type { TerminatorOptions } from './create-terminator';
export type { DecisionEvent, ListenerEvent } from './base/diagnostics';
export type { Definitions } from './features/grants/define';
export type { Holder, Target } from './features/grants/references';
export type { GrantOptions } from './features/grants/terms';
export type { AbilityName, GroupName, PlanName, Register, RoleName, Tenant } from './base/names';
export type { Page } from './features/instance/pages';
export type { FieldRules, LoadedPerformer, Viewer } from './features/decisions/types';
export type { Subject } from './features/instance/subject';
export type { Conditions } from './logic/records/conditions/types';
export type { Entity } from './logic/records/types';
export type { Explanation } from './logic/rules/explanation';
export type { Loader } from './logic/rules/operand';
export type { Policy, Reference } from './logic/rules/policy';
export type { Rule, Rules } from './logic/rules/rule';
export type { ReadOptions, WriteOptions } from './store/connection/database';
export type { GrantInfo } from './store/tables/grant-lists';
export type { AllowedPerformer, PerformerInfo } from './store/decisions/who-can';
export type { Terminator } from './terminator';

export * from './features/audit/public';
export * from './features/delegation/public';
export * from './features/groups/public';
export * from './features/plans/public';
export * from './features/protection/public';
export * from './features/pricing/public';
export * from './features/policy-files/public';
export { related } from './logic/rules/related';
export type { AssociationPath, RelatedPolicy, RelatedRecord } from './logic/rules/related';
export type { WayStep } from './logic/records/ancestors';
export type { GrantsOnOptions } from './features/grants/lists';
