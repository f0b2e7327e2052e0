import type { Model, ModelStatic, WhereOptions } from 'sequelize';
import { checkOptions } from '../../base/arguments';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import { toTenant } from '../../base/names';
import { expectAwait } from '../../base/unawaited';
import type { Entity } from '../../logic/records/types';
import type { Explanation } from '../../logic/rules/explanation';
import type { Loader } from '../../logic/rules/operand';
import type { Rules } from '../../logic/rules/rule';
import type { ReadOptions } from '../../store/connection/database';
import type { Core } from '../instance/core';
import { allowedFields, allowedValues, explain, isAuthorized, resolve } from './decide';
import type { LoadOptions } from './load';
import { PerformerState } from './performer-state';
import type { ViewerState } from './performer-state';
import type { FieldOptions, FieldRules, PickOptions, Viewer } from './types';
import { whereFor } from './where';

/** Whoever has no performer. */
export class Visitor implements Viewer {
  readonly performerId = null;
  readonly tenant: string | null;
  readonly #state: ViewerState;

  constructor(state: ViewerState) {
    this.tenant = state.tenant;
    this.#state = state;
    state.visitor = this;
  }

  /** Static, to stay out of what apps see. */
  static stateOf(visitor: Visitor): ViewerState {
    return visitor.#state;
  }

  resolve<T>(loader: Loader<T>, context: unknown): Promise<T | null | undefined> {
    return resolve(this.#state, loader, context);
  }

  isAuthorized(rules: Rules, context?: unknown, options?: ReadOptions): Promise<boolean> {
    return expectAwait('isAuthorized()', isAuthorized(this.#state, rules, context, options));
  }

  explain(rules: Rules, context?: unknown, options?: ReadOptions): Promise<Explanation> {
    return explain(this.#state, rules, context, options);
  }

  where(model: ModelStatic<Model>, abilityOrPolicy: unknown, context?: unknown): WhereOptions {
    return whereFor(this.#state, model, abilityOrPolicy, context);
  }

  fields<Field extends string>(
    record: Entity,
    rules: FieldRules<Field>,
    options?: FieldOptions,
  ): Promise<Field[]> {
    return allowedFields(this.#state, record, rules, options);
  }

  pick<Field extends string>(
    record: Entity,
    rules: FieldRules<Field>,
    options?: PickOptions,
  ): Promise<Partial<Record<Field, unknown>>> {
    return allowedValues(this.#state, record, rules, options);
  }
}

export function loadVisitor(core: Core, options: LoadOptions): MaybePromise<Visitor> {
  checkOptions('visitor()', options, ['tenant', 'transaction']);
  const tenant = toTenant(options.tenant);
  const transaction = core.db.transactionOf(options);
  return andThen(core.source.get(null, tenant, transaction), (access) => {
    if (!access) throw new Error("The visitor's access was asked for and did not come.");
    return new Visitor(new PerformerState(core, access, undefined, tenant, transaction));
  });
}
