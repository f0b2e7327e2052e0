import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkFunction, checkOptions, show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import { checkNameOf } from '../../src/base/names';
import { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import { checkAmount, meteredAbility, take } from '../../src/features/quotas/quota';
import { QuotaExceededError } from '../../src/features/quotas/quota-exceeded';
import { refund, warnOfLostRefund } from '../../src/features/quotas/refunds';
import { hasAbility } from '../../src/logic/rules/builders';
import type { RuleNode } from '../../src/logic/rules/rule';
import { fromClient } from './request-errors';
import { RequestGuard } from './request-guard';
import type { Refusals } from './request-loader';

/** The options of `consumeQuota` that read the same in every framework. */
export interface Metering<Request, Handler> extends Refusals<Handler> {
  /** What a request takes: 1 by default. A function's result that is no whole number above 0 is a 400. */
  readonly amount?: number | ((request: Request) => number | PromiseLike<number>);
}

/** What an adapter tells the meter about one request. */
export interface Exchange<Request> {
  readonly request: Request;
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  /** The app's `refundIf`, bound to this request. */
  readonly hasFailed: (() => unknown) | undefined;
}

export type Admission<Handler> =
  | { readonly type: 'admitted' }
  | { readonly type: 'refused'; readonly handler: Handler | undefined }
  | { readonly type: 'exceeded'; readonly error: QuotaExceededError };

export function problemOf({ status, message, usage, requested }: QuotaExceededError): string {
  const problem = { type: 'about:blank', title: 'Too Many Requests', status, detail: message };
  return JSON.stringify({ ...problem, ...usage, requested });
}

/**
 * Runs once, when the status is fixed and before the client can see it. `finish` would not do: by then an
 * error handler may have put 500 on a response that went out as 200.
 */
function whenAnswered(res: ServerResponse, listener: () => void): void {
  const writeHead = res.writeHead.bind(res) as (...args: unknown[]) => ServerResponse;
  let isAnswered = false;
  res.writeHead = (...args: unknown[]) => {
    const result = writeHead(...args);
    if (isAnswered) return result;
    isAnswered = true;
    listener();
    return result;
  };
}

function isOwedRefund({ req, res, hasFailed }: Exchange<unknown>): boolean {
  // Hanging up can make a handler fail after it has done its work, so that failure earns nothing.
  if (req.socket.destroyed || req.socket.writableEnded) return false;
  const answer = hasFailed ? hasFailed() : res.statusCode >= 400;
  if (typeof answer === 'boolean') return answer;
  throw new InvalidArgumentError(`refundIf must return true or false, but gave ${show(answer)}.`);
}

/** `consumeQuota`, for any framework. */
export class QuotaMeter<Request extends object, Handler> {
  readonly rule: RuleNode;
  readonly #guard: RequestGuard<Request, Handler>;
  readonly #amount: NonNullable<Metering<Request, Handler>['amount']>;

  constructor(
    private readonly ability: string,
    options: Metering<Request, Handler> & { readonly onExceeded?: unknown; readonly refundIf?: unknown },
  ) {
    const callbacks = ['refundIf', 'onExceeded', 'onDenied', 'onUnauthenticated'] as const;
    checkOptions('consumeQuota()', options, ['amount', ...callbacks]);
    for (const name of callbacks) {
      if (options[name] !== undefined) checkFunction(`The option "${name}" of consumeQuota()`, options[name]);
    }
    const { amount, onExceeded: _answer, refundIf: _test, ...refusals } = options;
    // An amount that went missing must not make an expensive request cost 1.
    this.#amount = typeof amount === 'function' ? amount : 'amount' in options ? checkAmount(amount) : 1;
    this.#guard = new RequestGuard(hasAbility(checkNameOf('ability', ability)), refusals);
    this.rule = this.#guard.rule;
  }

  /** Takes the request's amount, and arranges to give it back if the request fails. */
  async admit(exchange: Exchange<Request>): Promise<Admission<Handler>> {
    const { allowed, performer, handler } = await this.#guard.decide(exchange.request);
    if (!performer) return { type: 'refused', handler };
    const file = LoadedPerformerImpl.stateOf(performer);
    // A misspelt name would otherwise pass for a plan without the feature.
    meteredAbility(file, this.ability);
    if (!allowed) return { type: 'refused', handler };

    const amount = fromClient(
      checkAmount,
      typeof this.#amount === 'function' ? await this.#amount(exchange.request) : this.#amount,
    );
    try {
      const { receipt } = await take(file, this.ability, amount, {});
      whenAnswered(exchange.res, () => {
        try {
          if (isOwedRefund(exchange)) refund(file.core.db, receipt);
        } catch (error) {
          warnOfLostRefund(error);
        }
      });
      return { type: 'admitted' };
    } catch (error) {
      if (error instanceof QuotaExceededError) return { type: 'exceeded', error };
      throw error;
    }
  }
}
