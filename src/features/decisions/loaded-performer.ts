import type { Model, ModelStatic, Transaction, WhereOptions } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import { find, NO_RECORD_GRANTS } from '../../logic/access/finding';
import { checkFunction, checkOptions, show } from '../../base/arguments';
import type { PerformerJSON } from '../../base/performer-json';
import type { Core } from '../instance/core';
import { decisions } from '../../base/diagnostics';
import { ForbiddenError, InvalidArgumentError } from '../../base/errors';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import { consume, readUsage, release } from '../quotas/quota';
import type { Consumption, ReleaseOptions, Usage } from '../quotas/types';
import type { Entity } from '../../logic/records/types';
import { hasAbility } from '../../logic/rules/builders';
import { describeRule } from '../../logic/rules/describe';
import { evaluate } from '../../logic/rules/evaluate';
import type { Outcome } from '../../logic/rules/evaluate';
import { toExplanation } from '../../logic/rules/explanation';
import type { Explanation } from '../../logic/rules/explanation';
import type { Loader } from '../../logic/rules/operand';
import { toRule } from '../../logic/rules/rule';
import type { RuleNode, Rules } from '../../logic/rules/rule';
import type { ReadOptions } from '../../store/connection/database';
import { PerformerState } from './performer-state';
import { rulesByField, valuesOf } from './fields';
import { PerformerEvaluator } from './evaluator';
import type { FieldOptions, FieldRules, LoadedPerformer, PickOptions } from './types';
import { whereFor } from './where';

const NO_OPTIONS: ReadOptions = {};

function misuse(method: string, name: unknown): InvalidArgumentError {
  return new InvalidArgumentError(
    typeof name === 'string'
      ? `performer.${method}() takes a name and nothing else. For an entity, await performer.check() or isAuthorized().`
      : `performer.${method}() takes a name, but got ${show(name)}.`,
  );
}

export class LoadedPerformerImpl implements LoadedPerformer {
  readonly #core: Core;
  readonly #access: Access;
  readonly #transaction: Transaction | null;
  #state: PerformerState | undefined;

  constructor(
    core: Core,
    access: Access,
    readonly performerId: Key,
    readonly user: unknown,
    readonly tenant: string | null,
    transaction: Transaction | null,
  ) {
    this.#core = core;
    this.#access = access;
    this.#transaction = transaction;
  }

  /** Evaluates a rule, without a promise where it needs none. Static, to stay out of what apps see. */
  static decide(
    performer: LoadedPerformerImpl,
    rule: RuleNode,
    context: unknown,
    options = NO_OPTIONS,
  ): MaybePromise<Outcome> {
    const state = performer.#caseFile();
    const outcome = evaluate(rule, new PerformerEvaluator(state, context, state.transactionFor(options)));
    if (!decisions.hasSubscribers) return outcome;
    return andThen(outcome, (settled) => {
      performer.#publish(describeRule(rule), settled.value === true);
      return settled;
    });
  }

  static stateOf(performer: LoadedPerformerImpl): PerformerState {
    return performer.#caseFile();
  }

  get roles(): string[] {
    return [...this.#access.effective(Date.now).roles].sort();
  }

  get plans(): string[] {
    return [...this.#access.effective(Date.now).plans].sort();
  }

  hasRole(name: string): boolean {
    if (arguments.length !== 1 || typeof name !== 'string') throw misuse('hasRole', name);
    return this.#answer('hasRole', name, this.#access.effective(Date.now).roles.has(name));
  }

  hasPlan(name: string): boolean {
    if (arguments.length !== 1 || typeof name !== 'string') throw misuse('hasPlan', name);
    return this.#answer('hasPlan', name, this.#access.effective(Date.now).plans.has(name));
  }

  hasAbility(name: string): boolean {
    if (arguments.length !== 1 || typeof name !== 'string') throw misuse('hasAbility', name);
    return this.#answer('hasAbility', name, this.#access.hasAbility(name, Date.now));
  }

  async check(ability: string, entity: Entity, options?: ReadOptions): Promise<boolean> {
    return (await this.#outcome('check()', hasAbility(ability, entity), undefined, options)).value === true;
  }

  async resolve<T>(loader: Loader<T>, context: unknown): Promise<T | null | undefined> {
    checkFunction('The loader', loader);
    return (await this.#caseFile().resultsIn(context).get(loader)) as T | null | undefined;
  }

  async isAuthorized(rules: Rules, context?: unknown, options?: ReadOptions): Promise<boolean> {
    return (await this.#outcome('isAuthorized()', rules, context, options)).value === true;
  }

  async asAuthorized<T>(
    rules: Rules,
    fn: (performer: LoadedPerformer) => T,
    context?: unknown,
  ): Promise<Awaited<T>> {
    checkFunction('What asAuthorized() runs', fn);
    if (!(await this.isAuthorized(rules, context))) throw new ForbiddenError();
    return await fn(this);
  }

  async explain(rules: Rules, context?: unknown, options?: ReadOptions): Promise<Explanation> {
    const now = Date.now();
    const outcome = await this.#outcome('explain()', rules, context, options);
    return toExplanation(outcome, ({ kind, name }) =>
      find(this.#access, { kind, name }, NO_RECORD_GRANTS, now),
    );
  }

  where(model: ModelStatic<Model>, abilityOrPolicy: unknown, context?: unknown): WhereOptions {
    return whereFor(this.#caseFile(), model, abilityOrPolicy, context);
  }

  async fields<Field extends string>(
    record: Entity,
    rules: FieldRules<Field>,
    options: FieldOptions = {},
  ): Promise<Field[]> {
    checkOptions('fields()', options, ['context', 'transaction']);
    const allowed = await Promise.all(
      rulesByField(record, rules).map(async ([field, rule]) =>
        (await LoadedPerformerImpl.decide(this, rule, options.context, options)).value === true
          ? [field as Field]
          : [],
      ),
    );
    return allowed.flat();
  }

  async pick<Field extends string>(
    record: Entity,
    rules: FieldRules<Field>,
    options: PickOptions = {},
  ): Promise<Partial<Record<Field, unknown>>> {
    checkOptions('pick()', options, ['from', 'context', 'transaction']);
    const { from, ...rest } = options;
    const fields = await this.fields(record, rules, rest);
    return valuesOf('from' in options ? from : record, fields) as Partial<Record<Field, unknown>>;
  }

  consume(ability: string, amount = 1, options = NO_OPTIONS): Promise<Consumption> {
    return consume(this.#caseFile(), ability, amount, options);
  }

  release(ability: string, amount = 1, options: ReleaseOptions = NO_OPTIONS): Promise<Usage> {
    return release(this.#caseFile(), ability, amount, options);
  }

  usage(ability: string, options = NO_OPTIONS): Promise<Usage> {
    return readUsage(this.#caseFile(), ability, options);
  }

  toJSON(): PerformerJSON {
    const now = Date.now();
    const effective = this.#access.effective(() => now);
    return {
      performerId: this.performerId,
      tenant: this.tenant,
      roles: [...effective.roles].sort(),
      plans: [...effective.plans].sort(),
      abilities: this.#access.abilities(now),
      validUntil: effective.until === Infinity ? null : new Date(effective.until).toISOString(),
    };
  }

  #caseFile(): PerformerState {
    return (this.#state ??= new PerformerState(this.#core, this.#access, this, this.#transaction));
  }

  #outcome(
    call: string,
    rules: Rules,
    context: unknown,
    options: ReadOptions | undefined,
  ): MaybePromise<Outcome> {
    if (options !== undefined) checkOptions(call, options, ['transaction']);
    return LoadedPerformerImpl.decide(this, toRule(rules), context, options);
  }

  #answer(method: string, name: string, allowed: boolean): boolean {
    if (decisions.hasSubscribers) this.#publish(`${method}(${JSON.stringify(name)})`, allowed);
    return allowed;
  }

  #publish(rule: string, allowed: boolean): void {
    decisions.publish({ performerId: this.performerId, tenant: this.tenant, rule, allowed });
  }
}
