import { InvalidArgumentError } from '../../src/base/errors';
import { andThen } from '../../src/base/maybe-promise';
import type { MaybePromise } from '../../src/base/maybe-promise';
import { decide } from '../../src/features/decisions/decide';
import { allows } from '../../src/features/decisions/load';
import type { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import { Visitor } from '../../src/features/decisions/visitor';
import { mayAdmitVisitor } from '../../src/logic/rules/mode';
import { toRule } from '../../src/logic/rules/rule';
import type { RuleNode } from '../../src/logic/rules/rule';
import { checkHandlers, loaderOf, unreadableSubjectOf } from './request-loader';
import type { Refusals, WithState } from './request-loader';

export { toError } from './request-errors';
export type { Refusals } from './request-loader';

export interface Verdict<Handler> {
  readonly allowed: boolean;
  readonly performer: LoadedPerformerImpl | undefined;
  /** The app's own answer to a refusal, if it gave one. */
  readonly handler?: Handler | undefined;
}

export const REFUSAL = {
  status: 403,
  type: 'application/problem+json',
  body: JSON.stringify({
    type: 'about:blank',
    title: 'Forbidden',
    status: 403,
    detail: 'You are not allowed to do this.',
  }),
} as const;

/** Mounted without being called, `allowPublic` would leave every request waiting. */
export function checkPublic(args: readonly unknown[]): void {
  if (args.length > 0)
    throw new InvalidArgumentError('allowPublic() takes no arguments. Mount allowPublic(), not allowPublic.');
}

/** `authorize`, for any framework. */
export class RequestGuard<Request extends object, Handler> {
  readonly rule: RuleNode;

  constructor(
    rules: unknown,
    private readonly options: Refusals<Handler>,
  ) {
    this.rule = toRule(rules);
    checkHandlers('authorize()', options, ['onDenied', 'onUnauthenticated']);
  }

  /** `context` is what loaders and calculated rules receive. With a cached performer, this makes no promise. */
  decide(request: WithState<Request, Handler>, context: unknown = request): MaybePromise<Verdict<Handler>> {
    const performer = loaderOf(request).load(request);
    if (performer instanceof Promise)
      return performer.then((loaded) => this.#decide(request, loaded, context));
    return this.#decide(request, performer, context);
  }

  /** The app's answer for a performer who is refused, if it gave one. */
  refusalOf(request: WithState<Request, Handler>): Handler | undefined {
    return this.options.onDenied ?? loaderOf(request).options.onDenied;
  }

  #decide(
    request: WithState<Request, Handler>,
    performer: LoadedPerformerImpl | undefined,
    context: unknown,
  ): MaybePromise<Verdict<Handler>> {
    const allowed =
      performer || !mayAdmitVisitor(this.rule)
        ? allows(performer, this.rule, context)
        : this.#admitsVisitor(request, context);
    if (allowed instanceof Promise)
      return allowed.then((settled) => this.#verdict(request, performer, settled));
    return this.#verdict(request, performer, allowed);
  }

  #admitsVisitor(request: WithState<Request, Handler>, context: unknown): MaybePromise<boolean> {
    return andThen(loaderOf(request).visitor(request), (visitor) =>
      andThen(decide(Visitor.stateOf(visitor), this.rule, context), ({ value }) => value === true),
    );
  }

  #verdict(
    request: WithState<Request, Handler>,
    performer: LoadedPerformerImpl | undefined,
    allowed: boolean,
  ): Verdict<Handler> {
    if (allowed) return { allowed, performer };
    const forVisitor = this.options.onUnauthenticated ?? loaderOf(request).options.onUnauthenticated;
    // A new login mends an old session. Where the app cannot ask for one, a 403 would hide the cause.
    const unreadable = unreadableSubjectOf(request);
    if (unreadable && !forVisitor) throw unreadable;
    return { allowed, performer, handler: (performer ? undefined : forVisitor) ?? this.refusalOf(request) };
  }
}
