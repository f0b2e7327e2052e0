import { csrfSync } from 'csrf-sync';
import type { RequestHandler } from 'express';
import { field } from '../forms';

const { csrfSynchronisedProtection, generateToken } = csrfSync({
  getTokenFromRequest: (req) => field(req, '_csrf'),
  errorConfig: { message: 'This form has expired. Go back, reload the page and try again.' },
});

/** Refuses every form that lacks the session's token, and gives views `csrfToken()`. */
export const csrfProtection: RequestHandler = (req, res, next) => {
  // A function, so that a visitor who sees no form gets no session.
  res.locals.csrfToken = () => generateToken(req);
  csrfSynchronisedProtection(req, res, next);
};
