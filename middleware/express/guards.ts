import type { NextFunction, Request, RequestHandler, Response } from 'express';
import type { Eventually } from '../../src/eventually';
import type { LoadedPerformer } from '../../src/performers/types';
import type { Rules } from '../../src/rules/rule';
import type { Terminator } from '../../src/terminator';
import { REFUSAL, RequestGuard, RequestLoader, toError } from '../request-guard';
import type { Framework, Identification, Refusals } from '../request-guard';

declare global {
  namespace Express {
    interface Request {
      /** Set by `loadPerformer`. Undefined for a visitor. */
      performer?: LoadedPerformer | undefined;
    }
  }
}

/** Answers a refused request. Its `next` takes an error, `'route'` or `'router'`, and never leads to the handler. */
export type RefusalHandler = (req: Request, res: Response, next: NextFunction) => unknown;

export type AuthorizeOptions = Refusals<RefusalHandler>;
export type LoadPerformerOptions = Identification<Request> & AuthorizeOptions;

/** Middleware that fits any route, without changing the parameter types that Express infers for it. */
export type Guard = <Params>(req: Request<Params>, res: Response, next: NextFunction) => void;

const express: Framework<Request> = {
  userOf: (req) => (req as { user?: unknown }).user,
  expose(req, performer) {
    req.performer = performer;
  },
};

/** Express 4 does not catch rejections. `done` runs outside the `try`, so that `next` is never called twice. */
function settle<T>(work: () => Eventually<T>, done: (result: T) => void, next: NextFunction): void {
  const fail = (error: unknown): void => {
    next(toError(error));
  };
  let result: Eventually<T>;
  try {
    result = work();
  } catch (error) {
    fail(error);
    return;
  }
  if (result instanceof Promise) result.then(done, fail);
  else done(result);
}

function refuse(
  handler: RefusalHandler | undefined,
  req: Request,
  res: Response,
  next: NextFunction,
): unknown {
  const forbid = (): void => {
    if (!res.headersSent) res.status(REFUSAL.status).type(REFUSAL.type).send(REFUSAL.body);
  };
  const onward = (signal?: unknown): void => {
    if (signal) next(signal);
    else forbid();
  };
  return (handler ?? forbid)(req, res, onward);
}

/** Puts the current performer on `req.performer`. Mount it after Passport and before the routes. */
export function loadPerformer(terminator: Terminator, options: LoadPerformerOptions = {}): RequestHandler {
  const loader = new RequestLoader(terminator, express, options);
  return function loadPerformer(req, _res, next) {
    settle(
      () => loader.load(req),
      () => {
        next();
      },
      next,
    );
  };
}

/** Calls `next()` if the rules allow, and answers 403 if not. An array of rules means any of them. */
export function authorize(rules: Rules, options: AuthorizeOptions = {}): Guard {
  const guard = new RequestGuard<Request, RefusalHandler>(rules, options);
  return function authorize(request, res, next) {
    const req = request as Request;
    settle(
      () => guard.judge(req),
      ({ allowed, handler }) => {
        if (allowed) next();
        else
          settle(
            () => Promise.resolve(refuse(handler, req, res, next)),
            () => undefined,
            next,
          );
      },
      next,
    );
  };
}

/** Marks a route as open on purpose. */
export function allowPublic(): Guard {
  return function allowPublic(_req, _res, next) {
    next();
  };
}
