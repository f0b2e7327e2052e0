import { METHODS } from 'node:http';
import { show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import type { Terminator } from '../../src/terminator';
import { markOf } from '../adapter/marks';
import { EVERYWHERE, readPath } from '../route-coverage/paths';
import type { Path } from '../route-coverage/paths';
import { assertGuarded, list } from '../route-coverage/report';
import type { AssertRoutesOptions, ListRoutesOptions } from '../route-coverage/report';
import { mayAnswer, sourceHas, takesNoNext } from '../route-coverage/steps';
import type { Mounted, Outline, Step } from '../route-coverage/steps';
import type { RouteInfo } from '../route-coverage/survey';

/** A Koa app, or a router of @koa/router. */
export type Routed = { readonly middleware: readonly unknown[] } | { readonly stack: readonly unknown[] };

interface Layer {
  readonly path: string | RegExp;
  readonly regexp: RegExp;
  /** Empty for what was mounted with `use`. */
  readonly methods: readonly string[];
  readonly stack: readonly (Mounted & { readonly param?: string })[];
  readonly opts: { readonly end?: boolean; readonly strict?: boolean; readonly pathAsRegExp?: boolean };
}

interface Layers {
  readonly stack: readonly Layer[];
  readonly exclusive?: boolean;
  readonly opts?: { readonly prefix?: string };
}

const ARITY = 2;
// koa-mount and koa-compose.
const SUB_APP = /\.mountPath\b|next\(\) called multiple times/;
// koa-static.
const STATIC_FILES = /["']HEAD["'][^]*\.path\b[^]*404/;
// router.allowedMethods(), which comes after the routes and answers with no more than their methods.
const ALLOWED_METHODS = /\.matched\b[^]*[aA]llowed[^]*OPTIONS/;
// What the releases of @koa/router put after the prefix when `use` is given no path.
const NO_PATH = /(?:\(\?:\\\/\|\$\)|\(\[\^\/\]\*\)|\{\/\*rest\})$/;

function isRouter(value: unknown): value is Layers {
  return Array.isArray((value as Partial<Layers> | null | undefined)?.stack);
}

function pathOf({ path, regexp, methods, opts }: Layer): Path {
  // From the expression, not the options: under a prefix, `use` is case-sensitive even when the routes are not.
  const matching = {
    isCaseSensitive: !regexp.ignoreCase,
    isPrefix: opts.end === false,
    isStrict: Boolean(opts.strict),
  };
  if (typeof path !== 'string') return readPath(regexp, matching);
  if (methods.length === 0 && NO_PATH.test(path)) {
    const prefix = readPath(path.replace(NO_PATH, ''), matching);
    // Mounted once more, an expression can be left with a parameter that it takes for plain text.
    const isSound = !opts.pathAsRegExp || !prefix.text.includes(':');
    if (isSound && regexp.test(prefix.text.replace(/:\w+/g, 'x') || '/')) return prefix;
    return readPath(regexp, matching);
  }
  return readPath(opts.pathAsRegExp ? regexp : path, matching);
}

function mountedStep(fn: Mounted, path: Path): Step {
  const paths = [path];
  if (sourceHas(fn, SUB_APP)) return { type: 'app', paths, fn };
  return {
    type: takesNoNext(fn, ARITY) || sourceHas(fn, STATIC_FILES) ? 'handler' : 'middleware',
    paths,
    fn,
  };
}

/**
 * A nested router's routes are copied into its parent without a trace, so there is no telling where those end that an
 * `allowPublic()` in `use` was meant for. It counts for routes only if it opens the whole router.
 */
function layerSteps(layer: Layer, coversRouter: boolean): Step[] {
  const path = pathOf(layer);
  const stack = layer.stack.filter(({ param }) => param === undefined);
  const { methods } = layer;
  if (methods.length === 0) {
    return stack.map((fn) => ({
      ...mountedStep(fn, path),
      ...(markOf(fn)?.type === 'public' && !coversRouter && { isEndpoint: true }),
    }));
  }

  const route = { type: 'route', paths: [path], stack } as const;
  if (METHODS.every((method) => methods.includes(method)))
    return [{ ...route, method: 'ALL', methods: undefined }];
  const listed = new Set(methods.filter((method) => method !== 'HEAD' || !methods.includes('GET')));
  return [...listed].map((method) => ({
    ...route,
    method,
    methods: method === 'GET' ? [method, 'HEAD'] : [method],
  }));
}

/** Nested routers are already in the stack, with their full paths. */
function routerSteps({ stack, exclusive, opts }: Layers): Step[] {
  // An exclusive router runs one layer for a request, so a layer of guards alone protects nothing.
  const layers = exclusive
    ? stack.filter((layer) => layer.stack.some((fn) => !fn.param && mayAnswer(fn)))
    : stack;
  const firstRoute = layers.findIndex(({ methods }) => methods.length > 0);
  const isPathless = ({ path }: Layer): boolean =>
    typeof path === 'string' && path.replace(NO_PATH, '') === (opts?.prefix ?? '');
  return layers.flatMap((layer, at) => layerSteps(layer, at < firstRoute && isPathless(layer)));
}

function outlineOf(app: unknown): Outline {
  if (isRouter(app)) return { steps: routerSteps(app), arity: ARITY, isPart: true };
  const { middleware } = (app ?? {}) as { middleware?: unknown };
  if (!Array.isArray(middleware))
    throw new InvalidArgumentError(`Expected a Koa app or router, but got ${show(app)}.`);

  const steps = (middleware as (Mounted & { router?: unknown })[]).flatMap((fn): Step[] => {
    if (!isRouter(fn.router)) return sourceHas(fn, ALLOWED_METHODS) ? [] : [mountedStep(fn, EVERYWHERE)];
    return [
      {
        type: 'router',
        paths: [EVERYWHERE],
        steps: routerSteps(fn.router),
        skipsSlash: false,
        isSealed: true,
      },
    ];
  });
  return { steps, arity: ARITY, isPart: false };
}

/** Every route with its method, full path and rules in words. It runs no handler and does no I/O. */
export function listRoutes(app: Routed, options: ListRoutesOptions = {}): RouteInfo[] {
  return list(outlineOf(app), options);
}

/** Rejects unless every route has `authorize` or `allowPublic` before its handler, and every name in the rules is defined. */
export async function assertRoutesGuarded(
  app: Routed,
  terminator: Terminator,
  options: AssertRoutesOptions = {},
): Promise<void> {
  await assertGuarded(outlineOf(app), terminator, options);
}
