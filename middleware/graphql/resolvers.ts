import type { GraphQLResolveInfo } from 'graphql';
import { SetupError } from '../../src/base/errors';
import { adopt, andThen } from '../../src/base/maybe-promise';
import { combine } from '../../src/logic/rules/rule';
import type { RuleNode } from '../../src/logic/rules/rule';
import { RequestGuard } from '../adapter/request-guard';
import { forbidden, withClientErrors } from './client-errors';
import { decide, refresh } from './context';
import type { Execution, PerformerContext, RefusalHandler, ResolverCall } from './context';
import { EventStream, isAsyncIterable, isSubscriptionRoot } from './event-streams';

export type Resolver = (
  parent: unknown,
  args: Record<string, unknown>,
  context: PerformerContext,
  info: GraphQLResolveInfo,
  call?: ResolverCall,
) => unknown;

/** Which of a field's two functions a resolver is. */
export type Stage = 'resolve' | 'subscribe';

const guarded = new WeakMap<Resolver, { rule: RuleNode; resolver: Resolver; stage: Stage }>();

export function isGuarded(resolver: Resolver | undefined, stage: Stage): boolean {
  return resolver !== undefined && guarded.get(resolver)?.stage === stage;
}

function around(resolver: Resolver, work: (call: ResolverCall, resolve: () => unknown) => unknown): Resolver {
  return (parent, args, context, info) => {
    const call = { parent, args, context, info };
    return withClientErrors(() => work(call, () => resolver(parent, args, context, info, call)));
  };
}

/** For a field that is open to everyone. */
export function openResolver(resolver: Resolver): Resolver {
  return around(resolver, (call, resolve) => andThen(refresh(call), resolve));
}

export function refuseAlways(): never {
  throw forbidden();
}

/** The resolver runs only if the rule allows. Guards that are stacked become one, and share their loaders' results. */
export function guardResolver(given: RuleNode, target: Resolver, stage: Stage): Resolver {
  const inner = isGuarded(target, stage) ? guarded.get(target) : undefined;
  const rule = inner ? combine('allOf', [given, inner.rule]) : given;
  const resolver = inner?.resolver ?? target;
  const guard = new RequestGuard<Execution, RefusalHandler>(rule, {});

  const wrapped = around(resolver, (call, resolve) =>
    andThen(decide(guard, call), ({ allowed, handler }) => {
      if (!allowed) return refuse(call, handler, stage);
      if (!isSubscriptionRoot(call.info)) return resolve();
      return andThen(adopt(resolve()), (result) =>
        isAsyncIterable(result) ? toStream(result, call, stage) : result,
      );
    }),
  );
  guarded.set(wrapped, { rule, resolver, stage });
  return wrapped;
}

function refuse(call: ResolverCall, handler: RefusalHandler | undefined, stage: Stage): unknown {
  if (stage === 'resolve' && isSubscriptionRoot(call.info)) EventStream.endFor(call);
  return andThen(adopt(handler?.(call)), (error) => {
    throw error instanceof Error ? error : forbidden();
  });
}

function toStream(source: AsyncIterable<unknown>, call: ResolverCall, stage: Stage): EventStream {
  const stream = new EventStream(source, call);
  if (stage === 'subscribe') return stream;
  stream.return().catch(() => undefined);
  throw new SetupError(
    'UNGUARDED_EVENTS',
    `authorize() wraps only the subscribe function of "${call.info.fieldName}", so its events would go unchecked. ` +
      'Wrap the whole field: authorize(rules, { subscribe, resolve }).',
  );
}
