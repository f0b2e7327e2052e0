import type { ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import type { QuotaExceededError } from 'terminator-authz';
import { field } from './forms';

export class NotFoundError extends Error {
  readonly status = 404;

  constructor() {
    super('There is nothing at this address.');
  }
}

export const notFound: RequestHandler = () => {
  throw new NotFoundError();
};

/** A page in place of the library's JSON answer. */
export function showForbidden(req: Request, res: Response): void {
  const message = req.user ? 'Your account may not do this.' : 'You need to log in for this.';
  res.status(403).render('error', { status: 403, message, offerLogin: !req.user });
}

/** The status is 429 already. The page hands the text back, so that it is not lost. */
export function showQuotaExceeded({ usage }: QuotaExceededError, req: Request, res: Response): void {
  res.render('plans/exceeded', { usage, unsaved: { title: field(req, 'title'), body: field(req, 'body') } });
}

/** Explains a mistake in the request. The details of our own failures go to the log only. */
export const showError: ErrorRequestHandler = (error: unknown, _req, res, next) => {
  if (res.headersSent) {
    next(error);
  } else if (isClientError(error)) {
    res.status(error.status).render('error', { status: error.status, message: error.message });
  } else {
    console.error(error);
    res.status(500).render('error', { status: 500, message: 'Something went wrong on our side.' });
  }
};

export function isClientError(error: unknown): error is Error & { status: number } {
  const status = (error as { status?: unknown } | null)?.status;
  return typeof status === 'number' && status >= 400 && status < 500;
}
