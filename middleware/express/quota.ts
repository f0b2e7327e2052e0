import type { Request, Response } from 'express';
import type { AbilityName } from '../../src/base/names';
import type { QuotaExceededError } from '../../src/features/quotas/quota-exceeded';
import { markGuard } from '../adapter/marks';
import { problemOf, QuotaMeter } from '../adapter/quota';
import type { Metering } from '../adapter/quota';
import { REFUSAL, toError } from '../adapter/request-guard';
import { refuse } from './guards';
import type { Guard, RefusalHandler } from './guards';

/** What a request takes, when it gets that back, and what to answer instead of 403 and 429. */
export interface ConsumeQuotaOptions extends Metering<Request, RefusalHandler> {
  /** Whether the request has failed, asked as its headers are sent. By default, a status of 400 or more. */
  readonly refundIf?: (req: Request, res: Response) => boolean;
  /** Answers instead of the usual 429. The status and `Retry-After` are set already. */
  readonly onExceeded?: (error: QuotaExceededError, req: Request, res: Response) => unknown;
}

function sendProblem(error: QuotaExceededError, _req: Request, res: Response): void {
  res.type(REFUSAL.type).send(problemOf(error));
}

/**
 * Takes from the ability's quota and calls `next()`. Answers 429 if there is no room, and 403 without the
 * ability. A request that fails gives its amount back, unless the client has hung up.
 */
export function consumeQuota(ability: AbilityName, options: ConsumeQuotaOptions = {}): Guard {
  const meter = new QuotaMeter<Request, RefusalHandler>(ability, options);
  const { refundIf, onExceeded = sendProblem } = options;
  const tooMany =
    (error: QuotaExceededError): RefusalHandler =>
    (req, res) =>
      res.headersSent ? undefined : onExceeded(error, req, res.status(error.status).set(error.headers));

  return markGuard<Guard>(function consumeQuota(request, res, next) {
    const req = request as Request;
    meter.admit({ request: req, req, res, hasFailed: refundIf && (() => refundIf(req, res)) }).then(
      (admission) => {
        if (admission.type === 'admitted') next();
        else
          refuse(admission.type === 'refused' ? admission.handler : tooMany(admission.error), req, res, next);
      },
      (error: unknown) => next(toError(error)),
    );
  }, meter.rule);
}
