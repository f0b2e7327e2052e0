import type { Transaction } from 'sequelize';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { Named } from '../../logic/access/grant';
import { checkOptions, show } from '../../base/arguments';
import { ForbiddenError, InvalidArgumentError } from '../../base/errors';
import { checkNameOf, unknownName } from '../../base/names';
import type { Core } from '../instance/core';
import { timestamp } from '../../logic/records/column-types';
import type { ReadOptions } from '../../store/connection/database';
import {
  addToCounts,
  countAtomically,
  isAbilityGone,
  readCounts,
  subtractFromCounts,
} from '../../store/tables/usage';
import type { Counters } from '../../store/tables/usage';
import { allowanceOf } from './allowance';
import type { ScopedLimit } from './allowance';
import { QuotaExceededError } from './quota-exceeded';
import { refundsUnderWay } from './refunds';
import type { Receipt } from './refunds';
import type { Consumption, ReleaseOptions, Usage } from './types';
import { roomAt, toUsage } from './usage';

/** What quotas need of a loaded performer. */
export interface Consumer {
  readonly core: Core;
  readonly access: Access;
  readonly performer: { readonly performerId: Key; readonly tenant: string | null };
  transactionFor(options: ReadOptions): Transaction | null;
}

interface Quota {
  readonly counters: Counters;
  readonly limits: readonly ScopedLimit[] | null;
  readonly transaction: Transaction | null;
}

export function checkAmount(amount: unknown): number {
  if (typeof amount === 'number' && Number.isSafeInteger(amount) && amount > 0) return amount;
  throw new InvalidArgumentError(`The amount must be a whole number, 1 or more, but is ${show(amount)}.`);
}

/** Throws for a name that was never defined. */
export function meteredAbility({ access }: Consumer, ability: string): Named {
  const named = access.catalogue.byName('ability', checkNameOf('ability', ability));
  if (!named) throw access.catalogue.unknown('ability', ability);
  return named;
}

async function quotaOf(consumer: Consumer, ability: string, options: ReadOptions): Promise<Quota> {
  const { access, core, performer } = consumer;
  const named = meteredAbility(consumer, ability);
  const { limits, isMember } = allowanceOf(access, ability, Date.now());
  const counters = {
    abilityId: named.key.slice('ability:'.length),
    performerId: performer.performerId,
    tenant: isMember ? performer.tenant : null,
  };
  const transaction = consumer.transactionFor(options);
  // A transaction does not wait: it may hold the very connection or row that a refund needs.
  if (!transaction) await refundsUnderWay(core.db, counters);
  return { counters, limits, transaction };
}

/** `consume`, with what it takes to undo it. */
export async function take(
  consumer: Consumer,
  ability: string,
  amount: number,
  options: ReadOptions,
): Promise<{ consumption: Consumption; receipt: Receipt }> {
  checkOptions('consume()', options, ['transaction']);
  checkAmount(amount);
  const { counters, limits, transaction } = await quotaOf(consumer, ability, options);
  if (limits?.length === 0) throw new ForbiddenError();

  return countAtomically(consumer.core.db, transaction, async (runner) => {
    const reading = await addToCounts(runner, counters, amount, limits).catch((error: unknown) => {
      throw isAbilityGone(error) ? unknownName('ability', ability, []) : error;
    });
    const { at, takenIn } = reading;
    if (takenIn === undefined) {
      const usage = toUsage(ability, limits, reading, amount);
      const wait = Math.ceil((roomAt(usage, amount) - at) / 1000);
      // Thrown in here, so that the savepoint is rolled back and the app's transaction keeps no lock.
      throw new QuotaExceededError(usage, amount, wait === Infinity ? null : wait);
    }
    return {
      consumption: { ...toUsage(ability, limits, reading), consumedAt: new Date(at) },
      receipt: { counters, amount, at, transaction, takenIn },
    };
  });
}

export async function consume(
  consumer: Consumer,
  ability: string,
  amount: number,
  options: ReadOptions,
): Promise<Consumption> {
  return (await take(consumer, ability, amount, options)).consumption;
}

export async function release(
  consumer: Consumer,
  ability: string,
  amount: number,
  options: ReleaseOptions,
): Promise<Usage> {
  checkOptions('release()', options, ['consumedAt', 'transaction']);
  checkAmount(amount);
  const consumedAt = 'consumedAt' in options ? timestamp.canonical(options.consumedAt) : null;
  if (!consumedAt && 'consumedAt' in options) {
    throw new InvalidArgumentError(`consumedAt must be a valid Date, but is ${show(options.consumedAt)}.`);
  }
  const { counters, limits, transaction } = await quotaOf(consumer, ability, options);
  const reading = await countAtomically(consumer.core.db, transaction, (runner) =>
    subtractFromCounts(runner, counters, amount, consumedAt ?? null),
  );
  return toUsage(ability, limits, reading);
}

export async function readUsage(consumer: Consumer, ability: string, options: ReadOptions): Promise<Usage> {
  checkOptions('usage()', options, ['transaction']);
  const { counters, limits, transaction } = await quotaOf(consumer, ability, options);
  return toUsage(ability, limits, await readCounts(consumer.core.db.runner(transaction), counters));
}
