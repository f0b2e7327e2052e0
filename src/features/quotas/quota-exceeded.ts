import { show } from '../../base/arguments';
import { TerminatorError } from '../../base/errors';
import type { Usage } from './types';

/** A quota has no room for the amount. Nothing was taken. */
export class QuotaExceededError extends TerminatorError {
  override readonly name = 'QuotaExceededError';
  readonly status = 429;
  /** The same, under the name that NestJS reads. */
  readonly statusCode = 429;
  /** Tells Koa and other users of `http-errors` that a client may see the message. */
  readonly expose = true;
  /** `Retry-After`, where the default error handlers of Express and Koa look for it. */
  readonly headers: Readonly<Record<string, string>>;

  constructor(
    /** Under the limit that has room again soonest. */
    readonly usage: Usage,
    /** The amount that was asked for. */
    readonly requested: number,
    /** Seconds until there is room. Null if waiting does not help. */
    readonly retryAfter: number | null,
  ) {
    const { ability, limit, remaining, per, resetsAt } = usage;
    const advice =
      retryAfter !== null && resetsAt
        ? `It resets at ${resetsAt.toISOString()}.`
        : 'That takes a higher limit.';
    super(
      'QUOTA_EXCEEDED',
      `The quota for ${show(ability)} is ${String(limit)} ${per ? `a ${per}` : 'in all'}, with ` +
        `${String(remaining)} left and ${String(requested)} needed. ${advice}`,
    );
    this.headers = retryAfter === null ? {} : { 'Retry-After': String(retryAfter) };
  }
}
