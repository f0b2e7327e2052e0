export { createTerminator } from './create-terminator';
export { addPerformerColumn } from './setup';
export { plan, role } from './grants/references';
export { entity } from './records/entity';
export { isNull } from './records/types';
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
  signedIn,
} from './rules/builders';
export { policy } from './rules/policy';
export {
  ForbiddenError,
  InheritanceError,
  InvalidArgumentError,
  NoPerformerError,
  RuleError,
  SetupError,
  TerminatorError,
  UnknownNameError,
} from './errors';

export type { Definition, Grant, Key, Models, Performer } from '../models';
export type { IdType } from '../models/migrations/migration';
export type { Limit } from './access/grant';
export type { CacheStats } from './cache/access-source';
export type { PerformerJSON } from './client';
export type { TerminatorOptions } from './create-terminator';
export type { DecisionEvent, ListenerEvent } from './diagnostics';
export type { Definitions } from './grants/define';
export type { Holder, Target } from './grants/references';
export type { GrantOptions } from './grants/terms';
export type { AbilityName, PlanName, Register, RoleName, Tenant } from './names';
export type { Page } from './pages';
export type { FieldRules, LoadedPerformer, Subject } from './performers/types';
export type { Conditions, Entity } from './records/types';
export type { Explanation } from './rules/explanation';
export type { Loader } from './rules/operand';
export type { Policy, Reference } from './rules/policy';
export type { Rule, Rules } from './rules/rule';
export type { ReadOptions, WriteOptions } from './store/database';
export type { GrantInfo } from './store/grant-lists';
export type { PerformerInfo } from './store/who-can';
export type { Terminator } from './terminator';

export * from './audit/public';
export * from './plans/public';
export * from './policy/public';
