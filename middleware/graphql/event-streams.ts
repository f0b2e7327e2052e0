import { isDeepStrictEqual } from 'node:util';
import { OperationTypeNode } from 'graphql';
import type { GraphQLResolveInfo } from 'graphql';
import type { ResolverCall } from './context';

const DONE = { done: true, value: undefined } as const;

/** The guarded streams of each context. */
const open = new WeakMap<object, Set<EventStream>>();

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return (
    typeof (value as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator] ===
    'function'
  );
}

export function isSubscriptionRoot(info: Partial<GraphQLResolveInfo> = {}): boolean {
  return info.operation?.operation === OperationTypeNode.SUBSCRIPTION && !info.path?.prev;
}

/** A subscription's source, which a refusal can end. A generator would not pass `return` on while it waits. */
export class EventStream implements AsyncIterableIterator<unknown> {
  readonly #source: AsyncIterator<unknown>;
  readonly #siblings: Set<EventStream>;
  #last: IteratorResult<unknown> = DONE;

  constructor(
    source: AsyncIterable<unknown>,
    private readonly subscribed: ResolverCall,
  ) {
    this.#source = source[Symbol.asyncIterator]();
    this.#siblings = open.get(subscribed.context) ?? new Set();
    open.set(subscribed.context, this.#siblings.add(this));
  }

  /** Ends the stream that an event came from, or its subscriber would still learn when each event happens. */
  static endFor({ parent, args, context, info }: ResolverCall): void {
    for (const stream of open.get(context) ?? []) {
      const { subscribed } = stream;
      const isOrigin =
        !stream.#last.done &&
        Object.is(stream.#last.value, parent) &&
        subscribed.info.fieldName === info.fieldName &&
        isDeepStrictEqual(subscribed.args, args);
      // The subscriber is told of the refusal, whether or not the source closes cleanly.
      if (isOrigin) stream.return().catch(() => undefined);
    }
  }

  async next(): Promise<IteratorResult<unknown>> {
    if (!this.#siblings.has(this)) return DONE;
    try {
      this.#last = await this.#source.next();
    } catch (error) {
      this.#siblings.delete(this);
      throw error;
    }
    if (this.#last.done) this.#siblings.delete(this);
    return this.#last;
  }

  async return(): Promise<IteratorResult<unknown>> {
    if (this.#siblings.delete(this)) await this.#source.return?.();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
