import type { Key } from '../../models';
import { checkFunction, checkOptions, show } from '../../src/base/arguments';
import { coreOf } from '../../src/features/instance/core';
import type { Core } from '../../src/features/instance/core';
import { InvalidArgumentError, SetupError, TerminatorError } from '../../src/base/errors';
import { adopt, andThen } from '../../src/base/maybe-promise';
import type { MaybePromise } from '../../src/base/maybe-promise';
import type { Tenant } from '../../src/base/names';
import { actingPerformerId, allows, loadById, loadPerformerOf } from '../../src/features/decisions/load';
import { toTenant } from '../../src/base/names';
import { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import type { Subject } from '../../src/features/instance/subject';
import { toRule } from '../../src/logic/rules/rule';
import type { RuleNode } from '../../src/logic/rules/rule';

/** How a request leads to a performer. Both are asked again at each guard, so keep them cheap. */
export interface Identification<Request> {
  /** Who acts. By default, Passport's user. */
  readonly subject?: (
    request: Request,
  ) => Subject | null | undefined | PromiseLike<Subject | null | undefined>;
  /** The tenant that the request is about. Naming one proves no membership: grants do. */
  readonly tenant?: (request: Request) => Tenant | null | undefined | PromiseLike<Tenant | null | undefined>;
}

/** What to answer instead of 403. */
export interface Refusals<Handler> {
  /** For a performer whom the rules refuse, and for a visitor if there is no `onUnauthenticated`. */
  readonly onDenied?: Handler;
  /** For a request without a performer. */
  readonly onUnauthenticated?: Handler;
}

/** What an adapter tells the guard about its framework. */
export interface Framework<Request> {
  userOf(request: Request): unknown;
  /** Puts the performer, or its absence, where handlers look for it. */
  expose(request: Request, performer: LoadedPerformerImpl | undefined): void;
}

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

const NO_OPTIONS = {};
const STATE = Symbol('terminator.visit');

/** What is known of one request. Guards trust this, and not the exposed performer, which any code can set. */
interface RequestState<Request extends object, Handler> {
  readonly loader: RequestLoader<Request, Handler>;
  readonly user: unknown;
  readonly performerId: Key | null;
  readonly tenant: string | null;
  performer: MaybePromise<LoadedPerformerImpl | undefined>;
}

type WithState<Request extends object, Handler> = Request & { [STATE]?: RequestState<Request, Handler> };

function checkHandlers(call: string, options: object, known: readonly string[]): void {
  checkOptions(call, options, known);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) checkFunction(`The option "${name}" of ${call}`, value);
  }
}

/** Express takes `undefined` and `'route'` to mean "go on", so whatever was thrown has to become an object. */
export function toError(thrown: unknown): object {
  if (typeof thrown === 'object' && thrown !== null) return thrown;
  return new TerminatorError('NOT_AN_ERROR', `A rule, loader or handler threw ${show(thrown)}.`, {
    cause: thrown,
  });
}

function tenantOfRequest(tenant: unknown): string | null {
  try {
    return toTenant(tenant);
  } catch (error) {
    // Tenants come from headers and paths, so a malformed one is the client's mistake.
    throw Object.assign(toError(error) as Error, { status: 400, expose: true });
  }
}

/** `loadPerformer`, for any framework. */
export class RequestLoader<Request extends object, Handler> {
  readonly #core: Core;

  constructor(
    terminator: unknown,
    private readonly framework: Framework<Request>,
    readonly options: Identification<Request> & Refusals<Handler>,
  ) {
    this.#core = coreOf(terminator);
    checkHandlers('loadPerformer()', options, ['subject', 'tenant', 'onDenied', 'onUnauthenticated']);
  }

  /** The request's performer as of now. It is loaded again only if the user or the tenant has changed. */
  load(request: WithState<Request, Handler>): MaybePromise<LoadedPerformerImpl | undefined> {
    const { subject: subjectOf, tenant: tenantOf } = this.options;
    const user = this.framework.userOf(request);
    const subject = subjectOf ? adopt(subjectOf(request)) : user;
    if (!tenantOf && !(subject instanceof Promise)) return this.#loadFor(request, user, subject, undefined);

    return andThen(subject, (settled) =>
      // A tenant function may read the user, so a visitor's request does not call it.
      andThen(settled && tenantOf ? adopt(tenantOf(request)) : undefined, (tenant) =>
        this.#loadFor(request, user, settled, tenant),
      ),
    );
  }

  #loadFor(
    request: WithState<Request, Handler>,
    user: unknown,
    subject: unknown,
    named: unknown,
  ): MaybePromise<LoadedPerformerImpl | undefined> {
    // Passport's callbacks use false for "nobody".
    const performerId = actingPerformerId(this.#core, subject === false ? null : subject);
    const earlier = request[STATE];
    const isSameUser =
      earlier?.loader === this && earlier.user === user && earlier.performerId === performerId;
    // A nested router hides the parameter that named the tenant. That must not shed the tenant's denials.
    const inherited = isSameUser
      ? earlier.tenant
      : subject instanceof LoadedPerformerImpl
        ? subject.tenant
        : null;
    const tenant = tenantOfRequest(named) ?? inherited;
    if (isSameUser && earlier.tenant === tenant) return earlier.performer;

    const performer = this.#fetch(subject, performerId, tenant);
    const known = { loader: this, user, performerId, tenant, performer };
    request[STATE] = known;
    if (performer instanceof Promise) return this.#exposeLater(request, known, performer);
    this.framework.expose(request, performer);
    return performer;
  }

  #fetch(
    subject: unknown,
    performerId: Key | null,
    tenant: string | null,
  ): MaybePromise<LoadedPerformerImpl | undefined> {
    if (subject instanceof LoadedPerformerImpl) return loadPerformerOf(this.#core, subject, { tenant });
    return performerId === null ? undefined : loadById(this.#core, performerId, subject, tenant, NO_OPTIONS);
  }

  async #exposeLater(
    request: WithState<Request, Handler>,
    known: RequestState<Request, Handler>,
    loading: Promise<LoadedPerformerImpl | undefined>,
  ): Promise<LoadedPerformerImpl | undefined> {
    // If the load fails, error handling must not find the previous user's performer.
    this.framework.expose(request, undefined);
    const performer = await loading;
    known.performer = performer;
    if (request[STATE] === known) this.framework.expose(request, performer);
    return performer;
  }
}

/** `allowPublic`, for any framework: the handler gets the performer for this route's tenant and the present user. */
export function refresh(request: WithState<object, unknown>): MaybePromise<LoadedPerformerImpl | undefined> {
  return request[STATE]?.loader.load(request);
}

/** Mounted without being called, `allowPublic` would leave every request waiting. */
export function checkPublic(args: readonly unknown[]): void {
  if (args.length > 0)
    throw new InvalidArgumentError('allowPublic() takes no arguments. Mount allowPublic(), not allowPublic.');
}

function loaderOf<Request extends object, Handler>(
  request: WithState<Request, Handler>,
): RequestLoader<Request, Handler> {
  const known = request[STATE];
  if (known) return known.loader;
  throw new SetupError(
    'NO_PERFORMER_LOADER',
    'A guard ran before loadPerformer(). Add app.use(loadPerformer(terminator)) after Passport and before the routes.',
  );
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
  evaluator(
    request: WithState<Request, Handler>,
    context: unknown = request,
  ): MaybePromise<Verdict<Handler>> {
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
    const allowed = allows(performer, this.rule, context);
    if (allowed instanceof Promise)
      return allowed.then((settled) => this.#verdict(request, performer, settled));
    return this.#verdict(request, performer, allowed);
  }

  #verdict(
    request: WithState<Request, Handler>,
    performer: LoadedPerformerImpl | undefined,
    allowed: boolean,
  ): Verdict<Handler> {
    if (allowed) return { allowed, performer };
    const forVisitor = this.options.onUnauthenticated ?? loaderOf(request).options.onUnauthenticated;
    return { allowed, performer, handler: (performer ? undefined : forVisitor) ?? this.refusalOf(request) };
  }
}
