import type { Model, ModelStatic, WhereOptions } from 'sequelize';
import type { Key } from '../../../models';
import type { PerformerJSON } from '../../base/performer-json';
import type { AbilityName, PlanName, RoleName, User } from '../../base/names';
import type { DelegationCalls } from '../delegation/types';
import type { QuotaCalls } from '../quotas/types';
import type { Entity } from '../../logic/records/types';
import type { Explanation } from '../../logic/rules/explanation';
import type { Loader } from '../../logic/rules/operand';
import type { Policy } from '../../logic/rules/policy';
import type { Rules } from '../../logic/rules/rule';
import type { ReadOptions } from '../../store/connection/database';

/** From each field to the rules that open it. A policy is applied to the record. */
export type FieldRules<Field extends string = string> = Readonly<Record<Field, Rules | Policy>>;

export interface FieldOptions extends ReadOptions {
  /** Handed to loaders and calculated rules. */
  readonly context?: unknown;
}

export interface PickOptions extends FieldOptions {
  /** Where the values come from, such as a request's body. By default, the record. */
  readonly from?: unknown;
}

/** Whoever is asking: a loaded performer, or the visitor, who passes only through `publicly`. */
export interface Viewer {
  /** Null for the visitor. */
  readonly performerId: Key | null;
  readonly tenant: string | null;

  /** The loader's result, without running it again if a rule has done so for this context. */
  resolve<T>(loader: Loader<T>, context: unknown): Promise<T | null | undefined>;
  /** Whether the rules allow. */
  isAuthorized(rules: Rules, context?: unknown, options?: ReadOptions): Promise<boolean>;
  /** The decision of `isAuthorized`, with the rule and the grants behind it. */
  explain(rules: Rules, context?: unknown, options?: ReadOptions): Promise<Explanation>;

  /** A `where` for exactly the records that the single check allows. A rule that cannot become SQL throws. */
  where<M extends Model>(
    model: ModelStatic<M>,
    abilityOrPolicy: AbilityName | Policy<M>,
    context?: unknown,
  ): WhereOptions;
  /** The listed fields whose rules allow. Associations are never among them. */
  fields<Field extends string>(
    record: Entity,
    rules: FieldRules<Field>,
    options?: FieldOptions,
  ): Promise<Field[]>;
  /** A plain object with the values of the allowed fields, from the record or from `options.from`. */
  pick<Field extends string>(
    record: Entity,
    rules: FieldRules<Field>,
    options?: PickOptions,
  ): Promise<Partial<Record<Field, unknown>>>;
}

/**
 * A performer's access for one request or job. Roles, plans and abilities are as they were at the load,
 * less what has expired since; grants on single records are read when they are asked about.
 */
export interface LoadedPerformer extends Viewer, QuotaCalls, DelegationCalls {
  readonly performerId: Key;
  /** The app's object that this was loaded from. */
  readonly user: User;
  /** Names, inherited ones included. */
  readonly roles: RoleName[];
  /** Names, inherited ones included. */
  readonly plans: PlanName[];

  /** Answers at once, without I/O. It throws if it is handed an entity. */
  hasRole(name: RoleName): boolean;
  /** Answers at once, without I/O. */
  hasPlan(name: PlanName): boolean;
  /** Answers at once, without I/O. It throws if it is handed an entity: use `check` for that. */
  hasAbility(name: AbilityName): boolean;

  /** Whether the performer has the ability on the entity. Checks made together share one query. */
  check(ability: AbilityName, entity: Entity, options?: ReadOptions): Promise<boolean>;
  /** Runs `fn` if the rules allow, and rejects with `ForbiddenError` if not. */
  asAuthorized<T>(
    rules: Rules,
    fn: (performer: LoadedPerformer) => T,
    context?: unknown,
  ): Promise<Awaited<T>>;

  /** What a front end needs to show or hide controls. Never the `user`. */
  toJSON(): PerformerJSON;
}
