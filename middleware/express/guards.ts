import type { NextFunction, Request, Response } from 'express';
import { adopt } from '../../src/base/maybe-promise';
import type { MaybePromise } from '../../src/base/maybe-promise';
import type { LoadedPerformer, Viewer } from '../../src/features/decisions/types';
import type { Rules } from '../../src/logic/rules/rule';
import type { Terminator } from '../../src/terminator';
import { markGuard, markLoader, markPublic } from '../adapter/marks';
import { toError } from '../adapter/request-errors';
import { checkPublic, REFUSAL, RequestGuard } from '../adapter/request-guard';
import type { Verdict } from '../adapter/request-guard';
import { refresh, RequestLoader, viewerFor } from '../adapter/request-loader';
import type { Framework, Identification, Refusals } from '../adapter/request-loader';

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

/**
 * Express 4 does not catch rejections. `done` runs outside the `try`, so that `next` is never called twice.
 * Both functions take the request as an argument, so that none has to be made for it.
 */
function settle<T>(
  work: (req: Request) => MaybePromise<T>,
  done: (next: NextFunction, result: T, req: Request, res: Response) => void,
  req: Request,
  res: Response,
  next: NextFunction,
): void {
  let result: MaybePromise<T>;
  try {
    result = work(req);
  } catch (error) {
    next(toError(error));
    return;
  }
  if (result instanceof Promise) {
    result.then(
      (settled) => done(next, settled, req, res),
      (error: unknown) => next(toError(error)),
    );
  } else done(next, result, req, res);
}

function goOn(next: NextFunction): void {
  next();
}

function enforce(
  next: NextFunction,
  { allowed, handler }: Verdict<RefusalHandler>,
  req: Request,
  res: Response,
): void {
  if (allowed) next();
  else refuse(handler, req, res, next);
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
    if (res.headersSent) res.end();
    else res.status(REFUSAL.status).type(REFUSAL.type).send(REFUSAL.body);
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
    req,
    res,
    onward,
  );
}

/** Puts the current performer on `req.performer`. Mount it after Passport and before the routes. */
export function loadPerformer(terminator: Terminator, options: LoadPerformerOptions = {}): Guard {
  const loader = new RequestLoader(terminator, express, options);
  const load = loader.load.bind(loader);
  return markLoader<Guard>(function loadPerformer(req, res, next) {
    settle(load, goOn, req as Request, res, next);
  }, options.tenant);
}

/** Calls `next()` if the rules allow, and answers 403 if not. An array of rules means any of them. */
export function authorize(rules: Rules, options: AuthorizeOptions = {}): Guard {
  const guard = new RequestGuard<Request, RefusalHandler>(rules, options);
  const evaluator = guard.decide.bind(guard);
  return markGuard<Guard>(function authorize(req, res, next) {
    settle(evaluator, enforce, req as Request, res, next);
  }, guard.rule);
}

/** Marks a route as open on purpose. */
export function allowPublic(...extra: []): Guard {
  checkPublic(extra);
  return markPublic<Guard>(function allowPublic(req, res, next) {
    settle(refresh, goOn, req as Request, res, next);
  });
}

/** The request's performer as of now, or else the visitor. Unlike `req.performer`, it is never undefined. */
export function viewerOf<Params>(req: Request<Params>): Promise<Viewer> {
  return viewerFor(req);
}
