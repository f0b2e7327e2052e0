import { isPlainObject } from '../../base/arguments';
import { adopt } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import { modelLoaders } from '../../logic/rules/model-loaders';
import type { Loader } from '../../logic/rules/operand';

/** What loaders have found in one context. */
export class LoaderResults {
  readonly #results = new Map<Loader, MaybePromise<unknown>>();

  constructor(
    private readonly context: unknown,
    private readonly viewer: object | undefined,
    readonly inputs: readonly unknown[] = [],
  ) {}

  get(loader: Loader): MaybePromise<unknown> {
    if (!this.#results.has(loader)) {
      const found = modelLoaders.get(loader)?.loadFor(this.context, this.viewer) ?? loader(this.context);
      this.#results.set(loader, adopt(found));
    }
    return this.#results.get(loader);
  }
}

/** What a loader is taken to depend on: a route's parameters, and all of a context that is a plain object. */
function inputsOf(context: object): unknown[] {
  const { params } = context as { params?: Record<string, unknown> };
  const isPlain = isPlainObject(context) || Array.isArray(context);
  return [
    ...Object.entries<unknown>(params ?? {}).flat(2),
    ...(isPlain ? Object.entries<unknown>(context).flat() : []),
  ];
}

/** Keeps results for as long as a context's inputs stay the same. Without a context, nothing says that they do. */
export function resultsIn(
  known: WeakMap<object, LoaderResults>,
  context: unknown,
  viewer: object | undefined,
): LoaderResults {
  if (typeof context !== 'object' || context === null) return new LoaderResults(context, viewer);
  const inputs = inputsOf(context);
  const earlier = known.get(context);
  if (earlier?.inputs.length === inputs.length && inputs.every((input, at) => input === earlier.inputs[at]))
    return earlier;
  const results = new LoaderResults(context, viewer, inputs);
  known.set(context, results);
  return results;
}
