import { defaultFieldResolver } from 'graphql';
import type { GraphQLResolveInfo } from 'graphql';
import { checkFunction, isPlainObject, show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import { toRule } from '../../src/logic/rules/rule';
import type { Rules } from '../../src/logic/rules/rule';
import type { PerformerContext, ResolverCall } from './context';
import { guardResolver } from './resolvers';
import type { Resolver } from './resolvers';

/** A resolver behind a guard. `call` is the rules' context, for `context.performer.resolve(loader, call)`. */
type Inner<Parent, Args, Context, Result> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
  call: ResolverCall<Parent, Args, Context>,
) => Result;

type Guarded<Parent, Args, Context, Result> = (
  parent: Parent,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => Result | Promise<Awaited<Result>>;

/**
 * Wraps a resolver so that it runs only if the rules allow, and reports `FORBIDDEN` if not.
 * Without a resolver, it guards the parent's property of the field's name.
 */
export function authorize<
  Parent = unknown,
  Args = Record<string, unknown>,
  Context = PerformerContext,
  Result = unknown,
>(
  rules: Rules,
  ...resolver: [] | [Inner<Parent, Args, Context, Result>]
): Guarded<Parent, Args, Context, Result>;
/** Guards a subscription when it starts and again for each event. The first refusal ends it. */
export function authorize<
  Payload = unknown,
  Args = Record<string, unknown>,
  Context = PerformerContext,
  Result = unknown,
>(
  rules: Rules,
  field: {
    readonly subscribe: Inner<
      unknown,
      Args,
      Context,
      AsyncIterable<Payload> | Promise<AsyncIterable<Payload>>
    >;
    readonly resolve?: Inner<Payload, Args, Context, Result>;
  },
): {
  subscribe: Guarded<unknown, Args, Context, AsyncIterable<Payload>>;
  resolve: Guarded<Payload, Args, Context, Result>;
};
export function authorize(rules: Rules, ...rest: unknown[]): unknown {
  const rule = toRule(rules);
  // A resolver that went missing must not turn into the default one.
  const target = rest.length === 0 ? defaultFieldResolver : rest[0];
  if (typeof target === 'function') return guardResolver(rule, target as Resolver, 'resolve');
  if (!isPlainObject(target) || !('subscribe' in target)) {
    throw new InvalidArgumentError(
      `authorize() takes a resolver or { subscribe, resolve } after the rules, but got ${show(target)}.`,
    );
  }
  const { subscribe } = target;
  const resolve = 'resolve' in target ? target.resolve : defaultFieldResolver;
  checkFunction('"subscribe"', subscribe);
  checkFunction('"resolve"', resolve);
  return {
    ...target,
    subscribe: guardResolver(rule, subscribe as Resolver, 'subscribe'),
    resolve: guardResolver(rule, resolve as Resolver, 'resolve'),
  };
}
