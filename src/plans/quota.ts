import type { Transaction } from 'sequelize';
import type { Named } from '../access/grant';
import { checkOptions, show } from '../arguments';
import { ForbiddenError, InvalidArgumentError } from '../errors';
import { checkNameOf, unknownName } from '../names';
import type { CaseFile } from '../performers/case-file';
import { timestamp } from '../records/column-types';
import type { ReadOptions } from '../store/database';
import { addToCounts, countAtomically, isAbilityGone, readCounts, subtractFromCounts } from '../store/usage';
import type { Counters } from '../store/usage';
import { allowanceOf } from './allowance';
import type { ScopedLimit } from './allowance';
import { QuotaExceededError } from './quota-exceeded';
import { refundsUnderWay } from './refunds';
import type { Receipt } from './refunds';
import type { Consumption, ReleaseOptions, Usage } from './types';
import { roomAt, toUsage } from './usage';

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
export function meteredAbility({ access }: CaseFile, ability: string): Named {
  const named = access.catalogue.byName('ability', checkNameOf('ability', ability));
  if (!named) throw access.catalogue.unknown('ability', ability);
  return named;
}

async function quotaOf(file: CaseFile, ability: string, options: ReadOptions): Promise<Quota> {
  const { access, core, performer } = file;
  const named = meteredAbility(file, ability);
  const { limits, isMember } = allowanceOf(access, ability, Date.now());
  const counters = {
    abilityId: named.key.slice('ability:'.length),
    performerId: performer.performerId,
    tenant: isMember ? performer.tenant : null,
  };
  const transaction = file.transactionFor(options);
  // A transaction does not wait: it may hold the very connection or row that a refund needs.
  if (!transaction) await refundsUnderWay(core.db, counters);
  return { counters, limits, transaction };
}

/** `consume`, with what it takes to undo it. */
export async function take(
  file: CaseFile,
  ability: string,
  amount: number,
  options: ReadOptions,
): Promise<{ consumption: Consumption; receipt: Receipt }> {
  checkOptions('consume()', options, ['transaction']);
  checkAmount(amount);
  const { counters, limits, transaction } = await quotaOf(file, ability, options);
  if (limits?.length === 0) throw new ForbiddenError();

  return countAtomically(file.core.db, transaction, async (session) => {
    const reading = await addToCounts(session, counters, amount, limits).catch((error: unknown) => {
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
  file: CaseFile,
  ability: string,
  amount: number,
  options: ReadOptions,
): Promise<Consumption> {
  return (await take(file, ability, amount, options)).consumption;
}

export async function release(
  file: CaseFile,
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
  const { counters, limits, transaction } = await quotaOf(file, ability, options);
  const reading = await countAtomically(file.core.db, transaction, (session) =>
    subtractFromCounts(session, counters, amount, consumedAt ?? null),
  );
  return toUsage(ability, limits, reading);
}

export async function readUsage(file: CaseFile, ability: string, options: ReadOptions): Promise<Usage> {
  checkOptions('usage()', options, ['transaction']);
  const { counters, limits, transaction } = await quotaOf(file, ability, options);
  return toUsage(ability, limits, await readCounts(file.core.db.session(transaction), counters));
}
