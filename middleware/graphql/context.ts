import { GraphQLError, OperationTypeNode } from 'graphql';
import type { GraphQLResolveInfo } from 'graphql';
import { checkFunction, checkOptions, show } from '../../src/base/arguments';
import { InvalidArgumentError, SetupError } from '../../src/base/errors';
import { andThen } from '../../src/base/maybe-promise';
import type { MaybePromise } from '../../src/base/maybe-promise';
import type { LoadedPerformer, Viewer } from '../../src/features/decisions/types';
import type { Terminator } from '../../src/terminator';
import type { RequestGuard, Verdict } from '../adapter/request-guard';
import { LOADER_OPTIONS, RequestLoader } from '../adapter/request-loader';
import type { Framework, Identification, Refusals } from '../adapter/request-loader';
import { isForClient } from './client-errors';

/** A resolver's arguments, which are what loaders and calculated rules receive. */
export interface ResolverCall<Parent = unknown, Args = Record<string, unknown>, Context = PerformerContext> {
  readonly parent: Parent;
  readonly args: Args;
  readonly context: Context;
  readonly info: GraphQLResolveInfo;
}

/** What `loadPerformer` adds to a context. */
export interface PerformerContext {
  /** Undefined for a visitor. */
  performer?: LoadedPerformer | undefined;
}

/** Gives the error to report instead of `FORBIDDEN`. Whatever else it gives, the field stays refused. */
export type RefusalHandler<Context = PerformerContext> = (
  call: ResolverCall<unknown, Record<string, unknown>, Context>,
) => Error | undefined | PromiseLike<Error | undefined>;

/** How a context leads to a performer, by default through `context.user`, and what a refusal reports. */
export type LoadPerformerOptions<Context> = Identification<Context> & Refusals<RefusalHandler<Context>>;

/** What the request guard takes for a request: one query, one field of a mutation, or one event. */
export interface Execution {
  readonly context: Prepared;
  started?: MaybePromise<unknown>;
}

// An enumerable property, because servers hand resolvers a shallow copy of the context.
const LOADER = Symbol('terminator.loader');

interface Prepared extends PerformerContext {
  user?: unknown;
  [LOADER]?: RequestLoader<Execution, RefusalHandler>;
}

const graphql: Framework<Execution> = {
  userOf: ({ context }) => context.user,
  // Resolvers run side by side on one context, so it must not lose its performer while a load is under way.
  expose: () => undefined,
};

/**
 * Makes a function that puts the current performer on a GraphQL context as `performer`, and resolves to
 * that context. Call it in the server's `context` function.
 */
export function loadPerformer<Context extends object = object>(
  terminator: Terminator,
  options: LoadPerformerOptions<Context> = {},
): <Given extends Context>(context: Given) => Promise<Given & PerformerContext> {
  checkOptions('loadPerformer()', options, LOADER_OPTIONS);
  const ofExecution = <T>(name: string, ask: ((context: Context) => T) | undefined) => {
    if (ask === undefined) return undefined;
    checkFunction(`The option "${name}" of loadPerformer()`, ask);
    return ({ context }: Execution) => ask(context as Context);
  };
  const loader = new RequestLoader<Execution, RefusalHandler>(terminator, graphql, {
    ...(options as Refusals<RefusalHandler>),
    subject: ofExecution('subject', options.subject),
    tenant: ofExecution('tenant', options.tenant),
    visitorTenant: ofExecution('visitorTenant', options.visitorTenant),
  });

  return async (given) => {
    if (!isContext(given) || given instanceof Promise) {
      throw new InvalidArgumentError(`A context must be an object such as { user }, but is ${show(given)}.`);
    }
    const context: Prepared = given;
    try {
      context.performer = await loader.load({ context });
    } catch (error) {
      if (!isForClient(error)) throw error;
      const extensions = { code: error.code, http: { status: error.status } };
      throw new GraphQLError(error.message, { originalError: error, extensions });
    }
    context[LOADER] = loader;
    return given;
  };
}

function isContext(context: unknown): context is Prepared {
  return typeof context === 'object' && context !== null;
}

/** An object that lives as long as the execution. A context does not: it may last as long as a socket. */
function keyOf(info: Partial<GraphQLResolveInfo> = {}): object {
  if (info.operation?.operation === OperationTypeNode.QUERY && info.variableValues)
    return info.variableValues;
  let root = info.path;
  while (root?.prev) root = root.prev;
  // A resolver that is called directly may be given no info.
  return root ?? {};
}

const executions = new WeakMap<object, Execution>();

function executionOf({
  context,
  info,
}: {
  context: Prepared;
  info: GraphQLResolveInfo | undefined;
}): Execution {
  const key = keyOf(info);
  const known = executions.get(key);
  if (known?.context === context) return known;
  const execution = { context };
  if (!known) executions.set(key, execution);
  return execution;
}

function loaderOf(context: unknown): Prepared[typeof LOADER] {
  return isContext(context) ? context[LOADER] : undefined;
}

function requireLoader(context: unknown): RequestLoader<Execution, RefusalHandler> {
  const loader = loaderOf(context);
  if (loader) return loader;
  throw new SetupError(
    'NO_PERFORMER_LOADER',
    "A guarded resolver or viewerOf() got a context that has not been through loadPerformer(). Return loadPerformer(terminator)({ user }) from the server's context function.",
  );
}

/**
 * The context's performer as of now, or else the visitor. Given the resolver's `info`, it is the one whom
 * the operation's guards judge, so their queries and loaders' results are shared.
 */
export async function viewerOf(context: object, info?: GraphQLResolveInfo): Promise<Viewer> {
  const loader = requireLoader(context);
  const execution = executionOf({ context, info });
  return (await loader.load(execution)) ?? loader.visitor(execution);
}

/** Brings `context.performer` up to date for a resolver that has no rules. */
export function refresh(call: ResolverCall): MaybePromise<void> {
  const loader = loaderOf(call.context);
  if (!loader) return undefined;
  return andThen(loader.load(executionOf(call)), (performer) => {
    call.context.performer = performer;
  });
}

/** Judges one resolver call, and leaves the performer who was judged on the context. */
export function decide(
  guard: RequestGuard<Execution, RefusalHandler>,
  call: ResolverCall,
): MaybePromise<Verdict<RefusalHandler>> {
  const loader = requireLoader(call.context);
  const execution = executionOf(call);
  execution.started ??= andThen(loader.load(execution), () => (execution.started = true));
  return andThen(execution.started, () =>
    andThen(guard.decide(execution, call), (verdict) => {
      call.context.performer = verdict.performer;
      return verdict;
    }),
  );
}
