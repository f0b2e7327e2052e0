import type { Effect, Limit } from '../../logic/access/grant';
import { checkLabel, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { Tenant } from '../../base/names';
import { MAY_HOLD } from '../../logic/access/kinds';
import type { HolderKind, TargetKind } from '../../logic/access/kinds';
import { timestamp } from '../../logic/records/column-types';
import type { Entity } from '../../logic/records/types';
import type { WriteOptions } from '../../store/connection/database';

export interface TenantOptions extends WriteOptions {
  /** Counts only for a performer loaded for this tenant. Present but empty, it throws. */
  readonly tenant?: Tenant;
}

export interface RevokeOptions extends TenantOptions {
  /** One record, a whole type, or several of them. Present but empty, it throws. */
  readonly on?: Entity | readonly Entity[];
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
  readonly target: TargetKind;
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
  const holding = MAY_HOLD[holder][target];
  if (holding === 'never') {
    refuse(
      target === 'group'
        ? `A ${holder} cannot be a member of a group. Grant the ${holder} to the group instead.`
        : `A ${holder} can hold abilities and other ${holder}s, but no ${target}.`,
    );
  }
  if (hasOn && holding !== 'anywhere') {
    refuse(
      MAY_HOLD.performer[target] === 'anywhere'
        ? `Only a performer or a group can hold a ${target} "on" an entity.`
        : `A ${target} cannot be granted "on" an entity.`,
    );
  }
  if (hasLimit && (target !== 'ability' || hasOn || effect === 'deny')) {
    refuse(
      'A limit belongs on the grant of an ability without "on". For a role or plan, set it on the ability in it.',
    );
  }
}
