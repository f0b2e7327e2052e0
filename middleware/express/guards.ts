import type { NextFunction, Request, Response } from 'express';
import { adopt } from '../../src/eventually';
import type { Eventually } from '../../src/eventually';
import type { LoadedPerformer } from '../../src/performers/types';
import type { Rules } from '../../src/rules/rule';
import type { Terminator } from '../../src/terminator';
import { markGuard, markLoader, markPublic } from '../marks';
import { checkPublic, refresh, REFUSAL, RequestGuard, RequestLoader, toError } from '../request-guard';
import type { Framework, Identification, Refusals } from '../request-guard';

declare global {
  namespace Express {
    interface Request {
      /** Set by `loadPerformer`. Undefined for a visitor. */
      performer?: LoadedPerformer | undefined;
    }
  }
}

/** Answers a refused request, whose status starts as 403. Its `next` takes an error, and never leads to the handler. */
export type RefusalHandler = (req: Request, res: Response, next: NextFunction) => unknown;

/** What to answer instead of 403. */
export type AuthorizeOptions = Refusals<RefusalHandler>;
/** How a request leads to a performer, and what every guard answers instead of 403. */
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

/** Answers with the app's handler, or with 403 if there is none. */
export function refuse(
  handler: RefusalHandler | undefined,
  req: Request,
  res: Response,
  next: NextFunction,
): void {
  const { statusCode } = res;
  const forbid = (): void => {
    if (!res.headersSent) res.status(REFUSAL.status).type(REFUSAL.type).send(REFUSAL.body);
  };
  const onward = (signal?: unknown): void => {
    // After a guard that was mounted with use() or all(), the next route is the very one that it guards.
    if (!signal || signal === 'route' || signal === 'router') {
      forbid();
      return;
    }
    if (!res.headersSent) res.status(statusCode);
    next(toError(signal));
  };
  if (!res.headersSent) res.status(REFUSAL.status);
  settle(
    () => adopt((handler ?? forbid)(req, res, onward)),
    () => undefined,
    onward,
  );
}

/** Puts the current performer on `req.performer`. Mount it after Passport and before the routes. */
export function loadPerformer(terminator: Terminator, options: LoadPerformerOptions = {}): Guard {
  const loader = new RequestLoader(terminator, express, options);
  return markLoader<Guard>(function loadPerformer(req, _res, next) {
    settle(
      () => loader.load(req as Request),
      () => next(),
      next,
    );
  });
}

/** Calls `next()` if the rules allow, and answers 403 if not. An array of rules means any of them. */
export function authorize(rules: Rules, options: AuthorizeOptions = {}): Guard {
  const guard = new RequestGuard<Request, RefusalHandler>(rules, options);
  return markGuard<Guard>(function authorize(request, res, next) {
    const req = request as Request;
    settle(
      () => guard.judge(req),
      ({ allowed, handler }) => {
        if (allowed) next();
        else refuse(handler, req, res, next);
      },
      next,
    );
  }, guard.rule);
}

/** Marks a route as open on purpose. */
export function allowPublic(...extra: []): Guard {
  checkPublic(extra);
  return markPublic<Guard>(function allowPublic(req, _res, next) {
    settle(
      () => refresh(req),
      () => next(),
      next,
    );
  });
}
