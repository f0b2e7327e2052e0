import type { Middleware, Next, ParameterizedContext } from 'koa';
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

declare module 'koa' {
  interface DefaultState {
    /** Set by `loadPerformer`. Undefined for a visitor. */
    performer?: LoadedPerformer | undefined;
  }
}

/** Answers a refused request, whose status starts as 403. Its `next` sends the usual refusal, and never leads to the handler. */
export type RefusalHandler = (ctx: ParameterizedContext, next: Next) => unknown;

/** What to answer instead of 403. */
export type AuthorizeOptions = Refusals<RefusalHandler>;
/** How a request leads to a performer, and what every guard answers instead of 403. */
export type LoadPerformerOptions = Identification<ParameterizedContext> & AuthorizeOptions;

const koa: Framework<ParameterizedContext> = {
  userOf: (ctx) => ctx.state.user as unknown,
  expose(ctx, performer) {
    ctx.state.performer = performer;
  },
};

/** Koa takes a rejection with `undefined` for no error, and never answers. */
const fail = (error: unknown): Promise<never> => Promise.reject(toError(error) as Error);

/** What `done` throws is not ours to change. Both functions take the context, so that none has to be made for it. */
function settle<T>(
  work: (ctx: ParameterizedContext) => MaybePromise<T>,
  done: (next: Next, result: T, ctx: ParameterizedContext) => Promise<unknown>,
  ctx: ParameterizedContext,
  next: Next,
): Promise<unknown> {
  let result: MaybePromise<T>;
  try {
    result = work(ctx);
  } catch (error) {
    return fail(error);
  }
  return result instanceof Promise
    ? result.then((settled) => done(next, settled, ctx), fail)
    : done(next, result, ctx);
}

const goOn = (next: Next): Promise<unknown> => next();

function enforce(
  next: Next,
  { allowed, handler }: Verdict<RefusalHandler>,
  ctx: ParameterizedContext,
): Promise<unknown> {
  return allowed ? next() : refuse(handler, ctx);
}

/** Answers with the app's handler, or with 403 if there is none. */
export async function refuse(handler: RefusalHandler | undefined, ctx: ParameterizedContext): Promise<void> {
  const forbid = (): Promise<void> => {
    ctx.status = REFUSAL.status;
    ctx.type = REFUSAL.type;
    ctx.body = REFUSAL.body;
    return Promise.resolve();
  };
  ctx.status = REFUSAL.status;
  try {
    await (handler ?? forbid)(ctx, forbid);
  } catch (error) {
    throw toError(error) as Error;
  }
}

/** Puts the current performer on `ctx.state.performer`. Mount it after Passport and before the routes. */
export function loadPerformer(terminator: Terminator, options: LoadPerformerOptions = {}): Middleware {
  const loader = new RequestLoader(terminator, koa, options);
  const load = loader.load.bind(loader);
  const mayReadParams = Boolean(options.tenant ?? options.visitorTenant ?? options.subject);
  return markLoader<Middleware>(function loadPerformer(ctx, next) {
    // Until a router has matched there are no params, and `ctx.params.org` would throw.
    if (mayReadParams) ctx.params ??= {};
    return settle(load, goOn, ctx, next);
  }, options.tenant);
}

/** Goes on if the rules allow, and answers 403 if not. An array of rules means any of them. */
export function authorize(rules: Rules, options: AuthorizeOptions = {}): Middleware {
  const guard = new RequestGuard<ParameterizedContext, RefusalHandler>(rules, options);
  const evaluator = guard.decide.bind(guard);
  return markGuard<Middleware>(function authorize(ctx, next) {
    return settle(evaluator, enforce, ctx, next);
  }, guard.rule);
}

/** Marks a route as open on purpose. */
export function allowPublic(...extra: []): Middleware {
  checkPublic(extra);
  return markPublic<Middleware>(function allowPublic(ctx, next) {
    return settle(refresh, goOn, ctx, next);
  });
}

/** The request's performer as of now, or else the visitor. Unlike `ctx.state.performer`, it is never undefined. */
export function viewerOf(ctx: ParameterizedContext): Promise<Viewer> {
  return viewerFor(ctx);
}
