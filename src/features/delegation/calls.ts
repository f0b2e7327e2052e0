import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import { checkOptions, isPlainObject } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { ReadOptions } from '../../store/connection/database';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { lockUntilCommit } from '../../store/schema/steps';
import { checkPresent, tenantOfWrite } from '../grants/terms';
import type { GrantOptions } from '../grants/terms';
import { setRoles, writeGrants } from '../grants/write';
import type { Supervisor } from '../grants/write';
import { createGroup, deleteGroup } from '../groups/calls';
import type { CreateGroupOptions } from '../groups/calls';
import type { Core } from '../instance/core';
import type { Giver } from './authority';
import { listGrantable } from './grantable';
import { reviewCreation, reviewDeletion } from './groups';
import { reviewChange } from './review';
import { outsideTenant, screen } from './screen';
import type { DelegationCalls, Grantable, GrantableOptions } from './types';

/** What delegation needs of a loaded performer. */
export interface Delegator {
  readonly core: Core;
  readonly performer: { readonly performerId: Key; readonly tenant: string | null };
  transactionFor(options: ReadOptions): Transaction | null;
}

/** How the audit log names a performer who delegates. */
export function actorFor(performerId: Key): string {
  return `performer #${String(performerId)}`;
}

export class Delegation implements DelegationCalls {
  readonly #giver: Giver;

  constructor(private readonly delegator: Delegator) {
    const { core, performer } = delegator;
    this.#giver = { core, performerId: performer.performerId, tenant: performer.tenant };
  }

  grant(holder: unknown, target: unknown, options: GrantOptions = {}): Promise<void> {
    return this.#write('grant', holder, target, options);
  }

  revoke(holder: unknown, target: unknown, options: GrantOptions = {}): Promise<void> {
    return this.#write('revoke', holder, target, options);
  }

  deny(holder: unknown, ability: unknown, options: GrantOptions = {}): Promise<void> {
    return this.#write('deny', holder, ability, options);
  }

  removeDeny(holder: unknown, ability: unknown, options: GrantOptions = {}): Promise<void> {
    return this.#write('removeDeny', holder, ability, options);
  }

  async setRoles(subject: unknown, names: unknown, options: GrantOptions = {}): Promise<void> {
    await setRoles(this.#giver.core, subject, names, this.#inTenant(options), this.#supervisor(true));
  }

  async createGroup(given: unknown, options: CreateGroupOptions = {}): Promise<boolean> {
    return createGroup(this.#giver.core, given, this.#asActor(options), (group, runner) =>
      reviewCreation(this.#giver, group, options.name !== undefined, runner),
    );
  }

  async deleteGroup(given: unknown, options: CreateGroupOptions = {}): Promise<boolean> {
    return deleteGroup(this.#giver.core, given, this.#asActor(options), async (group, runner) => {
      await this.#lockTenant(runner);
      await reviewDeletion(this.#giver, group, runner);
    });
  }

  async grantable(options: GrantableOptions = {}): Promise<Grantable> {
    checkOptions('grantable()', options, ['on', 'transaction']);
    checkPresent(options);
    const { db, entities } = this.#giver.core;
    const runner = await db.read({ transaction: this.delegator.transactionFor(options) });
    const on = options.on === undefined ? null : await entities.of(options.on, runner.transaction);
    return listGrantable(this.#giver, runner, on);
  }

  async #write(
    call: Parameters<typeof writeGrants>[1],
    holder: unknown,
    target: unknown,
    options: GrantOptions,
  ): Promise<void> {
    const supervisor = this.#supervisor(call !== 'grant');
    await writeGrants(this.#giver.core, call, holder, target, this.#inTenant(options), supervisor);
  }

  #supervisor(takesAway: boolean): Supervisor {
    return {
      screen: async (parties, runner) => {
        await screen(this.#giver, parties, runner);
        if (takesAway) await this.#lockTenant(runner);
      },
      review: (change, runner) => reviewChange(this.#giver, change, runner),
    };
  }

  /** Of two admins who remove each other at one moment, the second is then judged as the first left them. */
  #lockTenant(runner: SqlRunner): Promise<void> {
    return lockUntilCommit(runner, `delegation ${this.#giver.tenant ?? ''}`);
  }

  /** What is no plain object is handed on, for the call itself to refuse. */
  #asActor<Options extends ReadOptions>(options: Options): Options {
    if (!isPlainObject(options)) return options;
    if ('actor' in options)
      throw new InvalidArgumentError('A delegated call takes no "actor": the audit log names the performer.');
    const transaction = this.delegator.transactionFor(options);
    return { ...options, transaction, actor: actorFor(this.#giver.performerId) };
  }

  #inTenant(options: GrantOptions): GrantOptions {
    if (!isPlainObject(options)) return options;
    checkPresent(options);
    const { tenant } = this.#giver;
    if ('tenant' in options && tenantOfWrite(options) !== tenant) throw outsideTenant(this.#giver);
    return this.#asActor(tenant === null ? options : { ...options, tenant });
  }
}
