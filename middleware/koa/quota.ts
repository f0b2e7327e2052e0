import type { Middleware, ParameterizedContext } from 'koa';
import type { AbilityName } from '../../src/base/names';
import type { QuotaExceededError } from '../../src/features/quotas/quota-exceeded';
import { markGuard } from '../adapter/marks';
import { problemOf, QuotaMeter } from '../adapter/quota';
import type { Metering } from '../adapter/quota';
import { REFUSAL, toError } from '../adapter/request-guard';
import { refuse } from './guards';
import type { RefusalHandler } from './guards';

/** What a request takes, when it gets that back, and what to answer instead of 403 and 429. */
export interface ConsumeQuotaOptions extends Metering<ParameterizedContext, RefusalHandler> {
  /** Whether the request has failed, asked as its headers are sent. By default, a status of 400 or more. */
  readonly refundIf?: (ctx: ParameterizedContext) => boolean;
  /** Answers instead of the usual 429. The status and `Retry-After` are set already. */
  readonly onExceeded?: (error: QuotaExceededError, ctx: ParameterizedContext) => unknown;
}

function sendProblem(error: QuotaExceededError, ctx: ParameterizedContext): void {
  ctx.type = REFUSAL.type;
  ctx.body = problemOf(error);
}

/**
 * Takes from the ability's quota and goes on. Answers 429 if there is no room, and 403 without the
 * ability. A request that fails gives its amount back, unless the client has hung up.
 */
export function consumeQuota(ability: AbilityName, options: ConsumeQuotaOptions = {}): Middleware {
  const meter = new QuotaMeter<ParameterizedContext, RefusalHandler>(ability, options);
  const { refundIf, onExceeded = sendProblem } = options;
  const tooMany =
    (error: QuotaExceededError): RefusalHandler =>
    (ctx) => {
      ctx.status = error.status;
      ctx.set(error.headers);
      return onExceeded(error, ctx);
    };

  return markGuard<Middleware>(async function consumeQuota(ctx, next) {
    const admission = await meter
      .admit({ request: ctx, req: ctx.req, res: ctx.res, hasFailed: refundIf && (() => refundIf(ctx)) })
      .catch((error: unknown) => Promise.reject(toError(error) as Error));
    if (admission.type === 'admitted') await next();
    else await refuse(admission.type === 'refused' ? admission.handler : tooMany(admission.error), ctx);
  }, meter.rule);
}
