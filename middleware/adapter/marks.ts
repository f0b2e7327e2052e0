import { toRule } from '../../src/logic/rules/rule';
import type { RuleNode, Rules } from '../../src/logic/rules/rule';

/** What one of our middleware functions is, for route coverage. */
export type Mark =
  | { readonly type: 'public' }
  | { readonly type: 'loader'; readonly tenant?: object | undefined }
  | { readonly type: 'guard' | 'guardedHandler'; readonly rule: RuleNode };

// Not a property: a wrapper that copies properties may well skip the function that it wraps.
const marks = new WeakMap<object, Mark>();

function mark<Fn extends object>(fn: Fn, as: Mark): Fn {
  marks.set(fn, as);
  return fn;
}

export function markOf(fn: unknown): Mark | undefined {
  return marks.get(fn as object);
}

/** For middleware that goes on to the next one only if the rules allow, and so guards what follows it. */
export function markGuard<Fn extends object>(fn: Fn, rules: Rules): Fn {
  return mark(fn, { type: 'guard', rule: toRule(rules) });
}

/** For middleware that answers requests itself, behind the rules. It guards nothing that follows it. */
export function markGuardedHandler<Fn extends object>(fn: Fn, rules: Rules): Fn {
  return mark(fn, { type: 'guardedHandler', rule: toRule(rules) });
}

/** `tenant` is the app's function that names a request's tenant. */
export function markLoader<Fn extends object>(fn: Fn, tenant: object | undefined): Fn {
  return mark(fn, { type: 'loader', tenant });
}

export function markPublic<Fn extends object>(fn: Fn): Fn {
  return mark(fn, { type: 'public' });
}
