import type { Model } from 'sequelize';
import { checkOptions, show } from '../../base/arguments';
import { ForbiddenError, InvalidArgumentError, TerminatorError } from '../../base/errors';
import { checkNameOf } from '../../base/names';
import type { AbilityName } from '../../base/names';
import { unchecked } from '../../base/unchecked';
import { joinFilters } from '../../logic/records/row-filter';
import type { Filter } from '../../logic/records/row-filter';
import { tableNameOf, typeName } from '../../logic/records/table';
import { isPolicy } from '../../logic/rules/policy';
import type { Policy } from '../../logic/rules/policy';
import { placeOf } from '../../store/connection/interception/call-site';
import type { AnyModel, Options } from '../../store/connection/interception/internals';
import { LoadedPerformerImpl } from '../decisions/loaded-performer';
import type { ViewerState } from '../decisions/performer-state';
import { Visitor } from '../decisions/visitor';
import { filterFor } from '../decisions/where';
import type { Core } from '../instance/core';

const ACTIONS = ['read', 'create', 'update', 'destroy'] as const;

export type Action = (typeof ACTIONS)[number];

/** For each action, an ability's name or a policy that can stand in a list. An action without one is refused. */
export type ModelPolicies<M extends Model = Model> = {
  readonly [action in 'read' | 'create' | 'update' | 'destroy']?: AbilityName | Policy<M>;
};

export interface ProtectOptions {
  /** `'warn'` lets a query without `performer` through, with one warning for each place. Default `'throw'`. */
  readonly onUnchecked?: 'throw' | 'warn';
}

export const typeOf = (model: AnyModel): string => typeName(tableNameOf(model));

/** What one viewer may do with the rows of a protected model. */
export class Permissions {
  readonly #filters = new Map<Action, Filter>();

  constructor(
    readonly state: ViewerState,
    readonly model: AnyModel,
    private readonly policies: Partial<Record<Action, unknown>>,
  ) {}

  /** The rows on which all these actions are allowed. */
  to(...actions: Action[]): Filter {
    // Apps often give several actions one policy.
    const distinct = new Map(actions.map((action) => [this.policies[action], action]));
    return joinFilters(
      'allOf',
      [...distinct.values()].map((action) => this.#filter(action)),
    );
  }

  /** Refuses an action that has no policy. */
  require(...actions: Action[]): void {
    const lacking = actions.find((action) => this.policies[action] === undefined);
    if (lacking) throw this.refusal(lacking);
  }

  /** Its cause names what was tried and nothing of the row, so a hidden record and a missing one look alike. */
  refusal(action: Action): ForbiddenError {
    return new ForbiddenError({ cause: { model: this.model.name, action } });
  }

  #filter(action: Action): Filter {
    const policy = this.policies[action];
    const filter =
      this.#filters.get(action) ??
      (policy !== undefined && filterFor(this.state, this.model, policy, undefined));
    this.#filters.set(action, filter);
    return filter;
  }
}

/** One call of `protect()`. */
export class Protection {
  readonly warns: boolean;
  readonly #policies: Partial<Record<Action, unknown>>;
  readonly #warned = new Set<string>();

  constructor(
    readonly core: Core,
    readonly model: AnyModel,
    policies: object,
    options: ProtectOptions,
  ) {
    checkOptions('the policies of protect()', policies, ACTIONS);
    checkOptions('protect()', options, ['onUnchecked']);
    const { onUnchecked = 'throw' } = options as { onUnchecked?: unknown };
    if (onUnchecked !== 'throw' && onUnchecked !== 'warn')
      throw new InvalidArgumentError(`"onUnchecked" must be 'throw' or 'warn', but is ${show(onUnchecked)}.`);
    this.warns = onUnchecked === 'warn';
    this.#policies = { ...policies };

    for (const [action, given] of Object.entries(this.#policies)) {
      if (typeof given === 'string') checkNameOf('ability', given);
      else if (!isPolicy(given)) {
        throw new InvalidArgumentError(
          `"${action}" of ${model.name} takes an ability's name or a policy(), but got ${show(given)}. Leave it out to refuse the action.`,
        );
      }
      if (action !== 'read' && model.primaryKeyAttributes.length === 0)
        throw new InvalidArgumentError(
          `${model.name} has no primary key, so its writes cannot be checked. Give it only "read".`,
        );
    }
  }

  /** What the `performer` of a query may do, through this model or one derived from it. Undefined if it goes unchecked. */
  permissionsIn(options: Options, model: AnyModel): Permissions | undefined {
    const state = this.#viewerIn(options);
    // Another model of the same table may lack the attributes that the policies name.
    return (
      state &&
      new Permissions(state, typeOf(model) === typeOf(this.model) ? this.model : model, this.#policies)
    );
  }

  #viewerIn(options: Options): ViewerState | undefined {
    const { performer } = options;
    if (performer === unchecked) return undefined;
    if (performer === undefined || performer === null) {
      // An explicit `performer: req.performer` is a query that was meant to be checked, and met a visitor.
      if (!this.warns || 'performer' in options) throw this.#unchecked(options);
      this.#warn(placeOf(options));
      return undefined;
    }
    let state: ViewerState | undefined;
    if (performer instanceof LoadedPerformerImpl) state = LoadedPerformerImpl.stateOf(performer);
    else if (performer instanceof Visitor) state = Visitor.stateOf(performer);
    if (state?.core === this.core) return state;
    throw new InvalidArgumentError(
      state
        ? `The performer comes from another terminator than the one that protects ${this.model.name}.`
        : `"performer" must be a loaded performer, the visitor or unchecked, but is ${show(performer)}. ` +
            'Use await terminator.load(user), or await viewerOf(req).',
    );
  }

  #unchecked(options: Options): TerminatorError {
    const { name } = this.model;
    return new TerminatorError(
      'UNCHECKED_QUERY',
      'performer' in options
        ? `${name} is protected, and this query's performer is ${show(options.performer)}. For a request that may be a visitor's, pass await viewerOf(req).`
        : `${name} is protected, and this query names no performer. Pass { performer }, or { performer: unchecked } to skip its policies on purpose.`,
    );
  }

  #warn(place: string): void {
    if (this.#warned.has(place)) return;
    this.#warned.add(place);
    process.emitWarning(`A query on the protected model ${this.model.name} has no performer, at ${place}.`, {
      type: 'TerminatorWarning',
      code: 'UNCHECKED_QUERY',
    });
  }
}

export function needsUnchecked(what: string, model: AnyModel): TerminatorError {
  return new TerminatorError(
    'UNCHECKABLE_QUERY',
    `${what} cannot be held to the policies of ${model.name}. Check by other means, and pass { performer: unchecked }.`,
  );
}
