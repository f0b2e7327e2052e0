import { METHODS } from 'node:http';
import type { Application, Router } from 'express';
import { show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import type { Terminator } from '../../src/terminator';
import { readPath } from '../route-coverage/paths';
import type { Path } from '../route-coverage/paths';
import { assertGuarded, list } from '../route-coverage/report';
import type { AssertRoutesOptions, ListRoutesOptions } from '../route-coverage/report';
import { mayAnswer, sourceHas, takesNoNext } from '../route-coverage/steps';
import type { Mounted, Outline, Step } from '../route-coverage/steps';
import type { RouteInfo } from '../route-coverage/survey';
import { isAtRoot, mountPathsOf } from './mount-paths';
import type { Mount } from './mount-paths';

type Source = string | RegExp | readonly Source[];

interface Route {
  readonly path: Source;
  readonly stack: readonly { readonly method?: string; readonly handle: Mounted }[];
}

interface Layer extends Mount {
  readonly handle: Mounted;
  readonly route?: Route;
}

interface Layers {
  readonly stack: readonly Layer[];
  readonly caseSensitive?: boolean;
  readonly strict?: boolean;
  readonly params?: object;
  readonly mergeParams?: boolean;
}

const ARITY = 3;
const SUB_APP = /\.handle\([^]*\.request\)[^]*\.response\)/;
const STATIC_FILES = /GET, HEAD/;

const isErrorHandler = (fn: Mounted): boolean => fn.length > ARITY;

function layersOf(value: unknown): Layers | undefined {
  if (typeof value !== 'function' || !('handle' in value)) return undefined;
  if ('stack' in value && Array.isArray(value.stack)) return value as Layers;
  // Express 4 throws when `router` is read.
  if ('lazyrouter' in value) {
    const router = (value as { _router?: Layers })._router;
    // The first two layers are Express's own.
    return { ...router, stack: router?.stack.slice(2) ?? [] };
  }
  return 'router' in value ? layersOf(value.router) : undefined;
}

function routeSteps({ stack: layers }: Route, paths: readonly Path[]): Step[] {
  const functionsFor = (method?: string): Mounted[] =>
    layers.filter((layer) => (layer.method ?? method) === method).map(({ handle }) => handle);
  const step = (functions: Mounted[], methods?: [string, ...string[]]): Step => ({
    type: 'route',
    paths,
    method: methods?.[0] ?? 'ALL',
    methods,
    stack: functions.filter((fn) => !isErrorHandler(fn)),
    rescues: functions.flatMap((fn, at) => (isErrorHandler(fn) ? at : [])).map((at, earlier) => at - earlier),
  });
  const named = [...new Set(layers.flatMap(({ method }) => method ?? []))];

  // app.all() adds the same functions under each method.
  const first = functionsFor(named[0]);
  const isSame = (functions: Mounted[]): boolean =>
    functions.length === first.length && functions.every((fn, at) => fn === first[at]);
  if (named.length >= METHODS.length && named.map(functionsFor).every(isSame)) return [step(first)];

  const steps = named.map((name) =>
    step(
      functionsFor(name),
      name === 'get' && !named.includes('head') ? ['GET', 'HEAD'] : [name.toUpperCase()],
    ),
  );
  // Beside other methods' handlers, a guard added with all() is for those, and not for later routes.
  const common = functionsFor();
  const answers = common.some((fn) => !isErrorHandler(fn) && mayAnswer(fn));
  return named.length === 0 || answers ? [...steps, step(common)] : steps;
}

/** `above` holds the routers on the way here. `isMounted`: one of them has a path. */
function stepsOf(router: Layers, above: readonly unknown[], isMounted: boolean): Step[] {
  const shared = {
    isCaseSensitive: Boolean(router.caseSensitive),
    skippable: Object.keys(router.params ?? {}),
  };
  const matching = { ...shared, isPrefix: false, isStrict: Boolean(router.strict) };
  const lastRoute = router.stack.findLastIndex(({ route, handle }) => route ?? layersOf(handle));

  return router.stack.flatMap((layer, at): Step[] => {
    const { route, handle: fn } = layer;
    const isExpress4 = layer.regexp !== undefined;
    if (route) {
      const sources = ([route.path] as unknown[]).flat(Infinity) as (string | RegExp)[];
      return routeSteps(
        route,
        sources.map((source) => readPath(source, { ...matching, isExpress4 })),
      );
    }
    const paths = mountPathsOf(layer, shared);
    if (isErrorHandler(fn)) return [{ type: 'rescue', paths }];

    const hasPath = !isAtRoot(layer);
    const inner = layersOf(fn);
    if (inner && !above.includes(fn)) {
      const steps = stepsOf(inner, [...above, fn], isMounted || hasPath);
      return [
        {
          type: 'router',
          paths,
          steps,
          skipsSlash: hasPath && isExpress4,
          mergesParams: Boolean(inner.mergeParams),
        },
      ];
    }
    if (inner ?? sourceHas(fn, SUB_APP)) return [{ type: 'app', paths, fn }];
    const isEndpoint = takesNoNext(fn, ARITY) || sourceHas(fn, STATIC_FILES);
    const answers = hasPath || (isMounted && at > lastRoute) || isEndpoint;
    return [{ type: answers ? 'handler' : 'middleware', paths, fn, isEndpoint }];
  });
}

function outlineOf(app: unknown): Outline {
  const router = layersOf(app);
  if (!router) throw new InvalidArgumentError(`Expected an Express app or router, but got ${show(app)}.`);
  const isPart = router === app || 'parent' in (app as object);
  return { steps: stepsOf(router, [app], false), arity: ARITY, isPart };
}

/** Every route with its method, full path and rules in words. It runs no handler and does no I/O. */
export function listRoutes(app: Application | Router, options: ListRoutesOptions = {}): RouteInfo[] {
  return list(outlineOf(app), options);
}

/** Rejects unless every route has `authorize` or `allowPublic` before its handler, and every name in the rules is defined. */
export async function assertRoutesGuarded(
  app: Application | Router,
  terminator: Terminator,
  options: AssertRoutesOptions = {},
): Promise<void> {
  await assertGuarded(outlineOf(app), terminator, options);
}
