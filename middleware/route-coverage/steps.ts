import { markOf } from '../adapter/marks';
import { isEverywhere } from './paths';
import type { Path } from './paths';

/** A middleware function or a handler, of any framework. */
export type Mounted = (...args: never[]) => unknown;

/** One thing in a router, in terms that are the same for every framework. */
export type Step = { readonly paths: readonly Path[] } & (
  | {
      readonly type: 'route';
      /** As it is listed. */
      readonly method: string;
      /** Those that reach it. Undefined for all. */
      readonly methods: readonly string[] | undefined;
      readonly stack: readonly Mounted[];
      /** For each of Express's error handlers, which `stack` leaves out: how many functions come before it. */
      readonly rescues?: readonly number[];
    }
  | {
      readonly type: 'router';
      readonly steps: readonly Step[];
      /** It also serves a request that has a doubled slash after its path. */
      readonly skipsSlash: boolean;
      /** Its middleware runs for its own routes only. */
      readonly isSealed?: boolean;
      /** It sees the parameters of the paths above it. */
      readonly mergesParams?: boolean;
    }
  | {
      /** Mounted with `use`: taken to pass requests on, suspected of answering them, or holding routes out of sight. */
      readonly type: 'middleware' | 'handler' | 'app';
      readonly fn: Mounted;
      /** It is known to answer, or is taken to, so an `allowPublic()` that came with it reaches no further. */
      readonly isEndpoint?: boolean;
    }
  | {
      /** One of Express's error handlers. */
      readonly type: 'rescue';
    }
);

/** What an adapter reads from an app. */
export interface Outline {
  readonly steps: readonly Step[];
  /** How many parameters a function has when it takes `next`. */
  readonly arity: number;
  /** It is a router or a sub-app, so its `loadPerformer` may be mounted further up. */
  readonly isPart: boolean;
}

/** True of all but the functions of ours that only ever come before a handler. */
export function mayAnswer(fn: Mounted): boolean {
  return (markOf(fn)?.type ?? 'guardedHandler') === 'guardedHandler';
}

/** Whether the function has named its parameters, and `next` is not among them. */
export function takesNoNext(fn: Mounted, arity: number): boolean {
  return fn.length > 0 && fn.length < arity;
}

/** After an app's last route, a function has nothing to prepare requests for: it is likely there to answer them. */
export function withFallbacks(steps: readonly Step[]): Step[] {
  const last = steps.findLastIndex(
    ({ type, paths }) =>
      type === 'router' || type === 'route' || (type !== 'rescue' && !paths.some(isEverywhere)),
  );
  return steps.map((step, at) =>
    step.type === 'middleware' && last !== -1 && at > last ? { ...step, type: 'handler' } : step,
  );
}

/** Recognises other packages' functions by text that minifiers keep. It never makes anything count as guarded. */
export function sourceHas(fn: Mounted, telltale: RegExp): boolean {
  return telltale.test(Function.prototype.toString.call(fn));
}
