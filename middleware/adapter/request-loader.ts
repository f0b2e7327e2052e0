import { checkFunction, checkOptions } from '../../src/base/arguments';
import { NoPerformerError, SetupError } from '../../src/base/errors';
import { adopt, andThen } from '../../src/base/maybe-promise';
import type { MaybePromise } from '../../src/base/maybe-promise';
import { toTenant } from '../../src/base/names';
import type { Tenant } from '../../src/base/names';
import { isSameActor, loadPerformerOf, whoActs } from '../../src/features/decisions/load';
import type { Actor } from '../../src/features/decisions/load';
import { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import { loadVisitor } from '../../src/features/decisions/visitor';
import type { Visitor } from '../../src/features/decisions/visitor';
import { coreOf } from '../../src/features/instance/core';
import type { Core } from '../../src/features/instance/core';
import type { Subject } from '../../src/features/instance/subject';
import { fromClient } from './request-errors';

/** How a request leads to a performer. All are asked again at each guard, so keep them cheap. */
export interface Identification<Request> {
  /** Who acts. By default, Passport's user. */
  readonly subject?: (
    request: Request,
  ) => Subject | null | undefined | PromiseLike<Subject | null | undefined>;
  /** The tenant that the request is about. Naming one proves no membership: grants do. */
  readonly tenant?: (request: Request) => Tenant | null | undefined | PromiseLike<Tenant | null | undefined>;
  /** The same for a request without a performer, for which `tenant` is not asked. */
  readonly visitorTenant?: (
    request: Request,
  ) => Tenant | null | undefined | PromiseLike<Tenant | null | undefined>;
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

const STATE = Symbol('terminator.request');
const VISIT = Symbol('terminator.visit');

export const LOADER_OPTIONS = ['subject', 'tenant', 'visitorTenant', 'onDenied', 'onUnauthenticated'];

/** What is known of one request. Guards trust this, and not the exposed performer, which any code can set. */
interface RequestState<Request extends object, Handler> {
  readonly loader: RequestLoader<Request, Handler>;
  readonly user: unknown;
  readonly actor: Actor;
  readonly tenant: string | null;
  performer: MaybePromise<LoadedPerformerImpl | undefined>;
  /** Why the subject leads to no performer, as with a session from before `attach()`. It counts as a visitor. */
  readonly unreadable: NoPerformerError | undefined;
}

/** What is known of a request without a performer. The visitor is loaded only when asked for. */
interface Visit {
  readonly loader: object;
  readonly tenant: string | null;
  visitor?: MaybePromise<Visitor>;
}

export type WithState<Request extends object, Handler> = Request & {
  [STATE]?: RequestState<Request, Handler>;
  [VISIT]?: Visit;
};

export function checkHandlers(call: string, options: object, known: readonly string[]): void {
  checkOptions(call, options, known);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) checkFunction(`The option "${name}" of ${call}`, value);
  }
}

/** `loadPerformer`, for any framework. */
export class RequestLoader<Request extends object, Handler> {
  readonly #core: Core;
  #hasWarned = false;

  constructor(
    terminator: unknown,
    private readonly framework: Framework<Request>,
    readonly options: Identification<Request> & Refusals<Handler>,
  ) {
    this.#core = coreOf(terminator);
    checkHandlers('loadPerformer()', options, LOADER_OPTIONS);
  }

  /** The request's performer as of now. It is loaded again only if the user or the tenant has changed. */
  load(request: WithState<Request, Handler>): MaybePromise<LoadedPerformerImpl | undefined> {
    const performer = this.#identify(request);
    const { visitorTenant } = this.options;
    if (!visitorTenant) return performer;
    return andThen(
      performer,
      (loaded) =>
        loaded ?? andThen(adopt(visitorTenant(request)), (named) => void this.#visit(request, named)),
    );
  }

  /** The visitor, for a request in which `load` has just found no performer. */
  visitor(request: WithState<Request, Handler>): MaybePromise<Visitor> {
    const visit = this.#visit(request, undefined);
    return (visit.visitor ??= loadVisitor(this.#core, { tenant: visit.tenant }));
  }

  /** Like a performer's, a visitor's tenant stays until another is named. */
  #visit(request: WithState<Request, Handler>, named: unknown): Visit {
    const earlier = request[VISIT]?.loader === this ? request[VISIT] : undefined;
    const tenant = fromClient(toTenant, named) ?? earlier?.tenant ?? null;
    return (request[VISIT] = earlier?.tenant === tenant ? earlier : { loader: this, tenant });
  }

  #identify(request: WithState<Request, Handler>): MaybePromise<LoadedPerformerImpl | undefined> {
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
    const acting = this.#actingFor(subject);
    const unreadable = acting instanceof NoPerformerError ? acting : undefined;
    const actor = acting instanceof NoPerformerError ? null : acting;
    const earlier = request[STATE];
    const isSamePerformer = earlier?.loader === this && isSameActor(earlier.actor, actor);
    // A nested router hides the parameter that named the tenant. That must not shed the tenant's denials.
    const inherited = isSamePerformer
      ? earlier.tenant
      : subject instanceof LoadedPerformerImpl
        ? subject.tenant
        : null;
    const tenant = fromClient(toTenant, named) ?? inherited;
    const isUnchanged = isSamePerformer && earlier.user === user && earlier.tenant === tenant;
    if (isUnchanged && actor !== null) return earlier.performer;

    const performer = actor === null ? undefined : loadPerformerOf(this.#core, subject, { tenant }, actor);
    const known = { loader: this, user, actor, tenant, performer, unreadable };
    request[STATE] = known;
    if (performer instanceof Promise) return this.#exposeLater(request, known, performer);
    this.framework.expose(request, performer);
    return performer;
  }

  #actingFor(subject: unknown): Actor | NoPerformerError {
    try {
      // Passport's callbacks use false for "nobody".
      return whoActs(this.#core, subject === false ? null : subject);
    } catch (error) {
      if (!(error instanceof NoPerformerError)) throw error;
      if (!this.#hasWarned) {
        process.emitWarning(`A request's user is treated as a visitor. ${error.message}`, {
          type: 'TerminatorWarning',
          code: error.code,
        });
      }
      this.#hasWarned = true;
      return error;
    }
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

/** `viewerOf`, for any framework. */
export async function viewerFor(request: WithState<object, unknown>): Promise<LoadedPerformerImpl | Visitor> {
  const loader = loaderOf(request);
  return (await loader.load(request)) ?? loader.visitor(request);
}

export function unreadableSubjectOf<Request extends object, Handler>(
  request: WithState<Request, Handler>,
): NoPerformerError | undefined {
  return request[STATE]?.unreadable;
}

export function loaderOf<Request extends object, Handler>(
  request: WithState<Request, Handler>,
): RequestLoader<Request, Handler> {
  const known = request[STATE];
  if (known) return known.loader;
  throw new SetupError(
    'NO_PERFORMER_LOADER',
    'A guard or viewerOf() ran before loadPerformer(). Add app.use(loadPerformer(terminator)) after Passport and before the routes.',
  );
}
