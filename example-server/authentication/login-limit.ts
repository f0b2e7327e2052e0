import { rateLimit, type Options } from 'express-rate-limit';

const FAILURES = 10;
const MINUTES = 15;

export class TooManyLoginsError extends Error {
  readonly status = 429;

  constructor() {
    super(`There were too many failed logins from your address. Try again in ${MINUTES} minutes.`);
  }
}

/** Counts failed logins by address, in this process's memory. Several processes need a shared `store`. */
export function loginLimit(options: Partial<Options>) {
  return rateLimit({
    limit: FAILURES,
    windowMs: MINUTES * 60 * 1000,
    skipSuccessfulRequests: true,
    standardHeaders: 'draft-7',
    legacyHeaders: false,
    handler: (_req, _res, next) => next(new TooManyLoginsError()),
    ...options,
  });
}
