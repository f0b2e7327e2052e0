import { markOf } from '../adapter/marks';
import type { Mark } from '../adapter/marks';
import { covers, within } from './paths';
import type { Cover, Path } from './paths';
import type { Mounted } from './steps';

/** One of our functions that a router runs ahead of its later steps. */
export interface Scope {
  readonly mark: Mark;
  readonly paths: readonly Path[];
  readonly methods?: readonly string[] | undefined;
  /** Set once it is certain no longer. */
  readonly doubt?: string | undefined;
  /** The route's parameters that the function sees when it runs. */
  readonly parameters?: readonly string[];
  /** A loader that was mounted in or with a router, as what follows that router sees it. */
  readonly isBeyondRouter?: boolean;
}

/** The scopes that a request is certain to have passed, and why another guard is not among them. */
export interface Passage {
  readonly passed: readonly Scope[];
  readonly doubt: string | undefined;
}

function coverOf(scope: Scope, path: Path, methods: readonly string[] | undefined): Cover {
  const { methods: own } = scope;
  if (own && !methods?.every((method) => own.includes(method))) return false;
  const answers = scope.paths.map((each) => covers(each, path));
  return answers.includes(true) ? (scope.doubt ?? true) : (answers.find(Boolean) ?? false);
}

export function passageTo(scopes: readonly Scope[], path: Path, methods?: readonly string[]): Passage {
  const passed: Scope[] = [];
  let doubt: string | undefined;
  for (const scope of scopes) {
    const cover = coverOf(scope, path, methods);
    if (cover === true) passed.push(scope);
    else if (cover && scope.mark.type === 'guard') doubt ??= cover;
  }
  return { passed, doubt };
}

/** An error skips a guard or comes out of it, and an error handler that calls `next()` then resumes behind it. */
export function pastErrorHandler(scope: Scope): Scope {
  if (scope.mark.type !== 'guard') return scope;
  const doubt =
    'an error handler after its guard can pass on a request that the guard never allowed. Move one of them';
  return { ...scope, doubt };
}

/** The scopes that the functions of a stack open, as far as the one at `until`. */
export function scopesIn(
  { stack, rescues = [] }: { readonly stack: readonly Mounted[]; readonly rescues?: readonly number[] },
  until: number,
  where: Pick<Scope, 'paths' | 'methods' | 'parameters'>,
): Scope[] {
  return stack.slice(0, until + 1).flatMap((fn, at) => {
    const mark = markOf(fn);
    if (!mark) return [];
    const scope = { ...where, mark };
    return rescues.some((rescue) => at < rescue && rescue <= until) ? pastErrorHandler(scope) : scope;
  });
}

/** The scopes as the router that is mounted on `mount` sees them. */
export function scopesWithin(scopes: readonly Scope[], mount: Path, skipsSlash: boolean): Scope[] {
  return scopes.flatMap((scope) => {
    const seen = scope.paths.flatMap((path) => within(path, mount, skipsSlash) ?? []);
    const certain = seen.filter(({ cover }) => cover === true);
    const kept = certain.length > 0 ? certain : seen;
    const doubt = scope.doubt ?? kept.map(({ cover }) => cover).find((cover) => typeof cover === 'string');
    return kept.length > 0 ? [{ ...scope, paths: kept.map(({ path }) => path), doubt }] : [];
  });
}
