import type { Model, ModelStatic, Transaction, WhereOptions } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import { checkFunction, show } from '../../base/arguments';
import type { PerformerJSON } from '../../base/performer-json';
import type { Core } from '../instance/core';
import { decisions } from '../../base/diagnostics';
import { ForbiddenError, InvalidArgumentError } from '../../base/errors';
import { expectAwait } from '../../base/unawaited';
import { Delegation } from '../delegation/calls';
import type { Grantable, GrantableOptions } from '../delegation/types';
import { userOf } from '../performers/user';
import { consume, readUsage, release } from '../quotas/quota';
import type { Consumption, ReleaseOptions, Usage } from '../quotas/types';
import type { Entity } from '../../logic/records/types';
import type { Explanation } from '../../logic/rules/explanation';
import type { Loader } from '../../logic/rules/operand';
import type { Rules } from '../../logic/rules/rule';
import type { ReadOptions } from '../../store/connection/database';
import { PerformerState } from './performer-state';
import { allowedFields, allowedValues, check, explain, isAuthorized, resolve } from './decide';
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
  readonly #subject: unknown;
  #user: unknown;
  #knownState: PerformerState | undefined;

  constructor(
    core: Core,
    access: Access,
    readonly performerId: Key,
    subject: unknown,
    readonly tenant: string | null,
    transaction: Transaction | null,
  ) {
    this.#core = core;
    this.#access = access;
    this.#subject = subject;
    this.#transaction = transaction;
  }

  /** Static, to stay out of what apps see. */
  static stateOf(performer: LoadedPerformerImpl): PerformerState {
    return performer.#state;
  }

  get user(): unknown {
    return (this.#user ??= userOf(this.#core, this.#subject));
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

  check(ability: string, entity: Entity, options?: ReadOptions): Promise<boolean> {
    return expectAwait('check()', check(this.#state, ability, entity, options));
  }

  resolve<T>(loader: Loader<T>, context: unknown): Promise<T | null | undefined> {
    return resolve(this.#state, loader, context);
  }

  isAuthorized(rules: Rules, context?: unknown, options?: ReadOptions): Promise<boolean> {
    return expectAwait('isAuthorized()', isAuthorized(this.#state, rules, context, options));
  }

  async asAuthorized<T>(
    rules: Rules,
    fn: (performer: LoadedPerformer) => T,
    context?: unknown,
  ): Promise<Awaited<T>> {
    checkFunction('What asAuthorized() runs', fn);
    if (!(await isAuthorized(this.#state, rules, context, undefined))) throw new ForbiddenError();
    return await fn(this);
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

  consume(ability: string, amount = 1, options = NO_OPTIONS): Promise<Consumption> {
    return consume(this.#state, ability, amount, options);
  }

  release(ability: string, amount = 1, options: ReleaseOptions = NO_OPTIONS): Promise<Usage> {
    return release(this.#state, ability, amount, options);
  }

  usage(ability: string, options = NO_OPTIONS): Promise<Usage> {
    return readUsage(this.#state, ability, options);
  }

  grant(holder: unknown, target: unknown, options?: object): Promise<void> {
    return new Delegation(this.#state).grant(holder, target, options);
  }

  revoke(holder: unknown, target: unknown, options?: object): Promise<void> {
    return new Delegation(this.#state).revoke(holder, target, options);
  }

  deny(holder: unknown, ability: unknown, options?: object): Promise<void> {
    return new Delegation(this.#state).deny(holder, ability, options);
  }

  removeDeny(holder: unknown, ability: unknown, options?: object): Promise<void> {
    return new Delegation(this.#state).removeDeny(holder, ability, options);
  }

  setRoles(subject: unknown, names: unknown, options?: object): Promise<void> {
    return new Delegation(this.#state).setRoles(subject, names, options);
  }

  createGroup(group: unknown, options?: object): Promise<boolean> {
    return new Delegation(this.#state).createGroup(group, options);
  }

  deleteGroup(group: unknown, options?: object): Promise<boolean> {
    return new Delegation(this.#state).deleteGroup(group, options);
  }

  grantable(options?: GrantableOptions): Promise<Grantable> {
    return new Delegation(this.#state).grantable(options);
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

  get #state(): PerformerState {
    return (this.#knownState ??= new PerformerState(
      this.#core,
      this.#access,
      this,
      this.tenant,
      this.#transaction,
    ));
  }

  #answer(method: string, name: string, allowed: boolean): boolean {
    if (decisions.hasSubscribers) this.#publish(`${method}(${JSON.stringify(name)})`, allowed);
    return allowed;
  }

  #publish(rule: string, allowed: boolean): void {
    decisions.publish({ performerId: this.performerId, tenant: this.tenant, rule, allowed });
  }
}
