import type { Effect, Limit } from '../../logic/access/grant';
import { checkLabel, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { NameKind, Tenant } from '../../base/names';
import { timestamp } from '../../logic/records/column-types';
import type { Entity } from '../../logic/records/types';
import type { WriteOptions } from '../../store/connection/database';
import type { HolderKind } from '../../store/tables/grants';

export interface TenantOptions extends WriteOptions {
  /** Counts only for a performer loaded for this tenant. Present but empty, it throws. */
  readonly tenant?: Tenant;
}

export interface RevokeOptions extends TenantOptions {
  /** One record, or a whole type. Present but empty, it throws. */
  readonly on?: Entity;
}

export interface DenyOptions extends RevokeOptions {
  /** `null` clears it. Left out, an existing one stays. */
  readonly expiresAt?: Date | null;
}

export interface GrantOptions extends DenyOptions {
  /** A quota for `consume`; a number is `{ amount }`. `null` clears it. Left out, an existing one stays. */
  readonly limit?: number | Limit | null;
}

/** A value that went missing must not turn a narrow grant into a wide one. */
export function checkPresent(options: object): void {
  for (const [key, value] of Object.entries(options)) {
    const mustBeFilled = key === 'on' || key === 'tenant';
    if (!mustBeFilled && key !== 'expiresAt' && key !== 'limit') continue;
    if (value === undefined || (mustBeFilled && value === null)) {
      throw new InvalidArgumentError(
        `The option "${key}" is ${show(value)}. Give it a value, or leave it out on purpose.`,
      );
    }
  }
}

export function tenantOfWrite({ tenant }: TenantOptions): string | null {
  return tenant === undefined ? null : checkLabel('The tenant', tenant);
}

export function toExpiry(expiresAt: unknown): string | null {
  if (expiresAt === undefined || expiresAt === null) return null;
  const text = timestamp.canonical(expiresAt);
  if (!text)
    throw new InvalidArgumentError(`expiresAt must be a valid Date or null, but is ${show(expiresAt)}.`);
  return text;
}

export function toLimit(given: unknown): Limit | null {
  if (given === undefined || given === null) return null;
  const limit = typeof given === 'number' ? { amount: given } : (given as Limit);
  checkOptions('a limit', limit, ['amount', 'per', 'scope']);
  if (!Number.isSafeInteger(limit.amount) || limit.amount < 0) {
    throw new InvalidArgumentError(
      `A limit's amount must be a whole number, 0 or more, but is ${show(limit.amount)}.`,
    );
  }
  for (const [key, choices] of [
    ['per', ['day', 'month']],
    ['scope', ['performer', 'tenant']],
  ] as const) {
    if (key in limit && !choices.some((choice) => choice === limit[key])) {
      throw new InvalidArgumentError(
        `A limit's "${key}" must be '${choices.join("' or '")}', but is ${show(limit[key])}.`,
      );
    }
  }
  return { scope: 'performer', ...limit };
}

export interface GrantShape {
  readonly holder: HolderKind;
  readonly target: NameKind;
  readonly effect: Effect;
  readonly hasOn: boolean;
  readonly hasLimit: boolean;
}

/** The table's own constraints say the same, without the advice. */
export function checkShape({ holder, target, effect, hasOn, hasLimit }: GrantShape): void {
  const refuse = (message: string): never => {
    throw new InvalidArgumentError(message);
  };
  if (effect === 'deny' && target !== 'ability')
    refuse(`Only abilities can be denied. Revoke the ${target} instead.`);
  if (holder === 'plan' && target === 'role')
    refuse('A plan can hold abilities and other plans, but no role.');
  if (hasOn && target === 'plan') refuse('A plan cannot be granted "on" an entity.');
  if (hasOn && target === 'role' && holder !== 'performer')
    refuse('Only a performer can hold a role "on" an entity.');
  if (hasLimit && (target !== 'ability' || hasOn || effect === 'deny')) {
    refuse(
      'A limit belongs on the grant of an ability without "on". For a role or plan, set it on the ability in it.',
    );
  }
}
