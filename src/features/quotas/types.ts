import type { AbilityName } from '../../base/names';
import type { ReadOptions } from '../../store/connection/database';

/** Where a performer stands with a quota. Of several limits, it shows the one with the most left. */
export interface Usage {
  readonly ability: string;
  /** Null for unlimited. 0 for a performer without the ability. */
  readonly limit: number | null;
  /** In the limit's period and scope. It is above `limit` after a change to a smaller plan. */
  readonly used: number;
  /** Null for unlimited. Never negative. */
  readonly remaining: number | null;
  /** Null for all time. */
  readonly per: 'day' | 'month' | null;
  /** Whose count this is. */
  readonly scope: 'performer' | 'tenant';
  /** When the next period starts. Null for all time. */
  readonly resetsAt: Date | null;
}

/** The usage after a `consume`. */
export interface Consumption extends Usage {
  /** For `release`, so that it gives back to the right day and month. */
  readonly consumedAt: Date;
}

export interface ReleaseOptions extends ReadOptions {
  /** When the amount was consumed; by default, now. A later day or month gains nothing from the release. */
  readonly consumedAt?: Date;
}

export interface QuotaCalls {
  /**
   * Takes all of the amount (1 by default) from the ability's quota, or none of it and rejects with
   * `QuotaExceededError`. Rejects with `ForbiddenError` if the performer lacks the ability.
   */
  consume(ability: AbilityName, amount?: number, options?: ReadOptions): Promise<Consumption>;
  /** Gives back an amount (1 by default), also if the ability has been lost since. No count goes below zero. */
  release(ability: AbilityName, amount?: number, options?: ReleaseOptions): Promise<Usage>;
  /** Reads the usage, and changes nothing. */
  usage(ability: AbilityName, options?: ReadOptions): Promise<Usage>;
}
