/** How a router reads a path. */
export interface Matching {
  readonly isCaseSensitive: boolean;
  /** It also matches everything beneath it, as a path given to `use` does. */
  readonly isPrefix: boolean;
  /** A slash at the end of the request's path makes it another path. */
  readonly isStrict: boolean;
  /** Its wildcard is a bare `*`, and braces are no group. */
  readonly isExpress4?: boolean;
  /** Parameters with an Express `param()` callback, which can skip whatever is mounted on this path. */
  readonly skippable?: readonly string[];
}

/** As much of a route's path as is certain, in the syntax that Express 4, Express 5 and @koa/router share. */
export interface Path extends Matching {
  readonly text: string;
  /** The whole segments that every matching request starts with. Parameters keep their colon. */
  readonly segments: readonly string[];
  /** What may follow them: nothing, anything, anything but nothing, or something that is not understood. */
  readonly rest: 'none' | 'any' | 'some' | 'unclear';
  /** Equal for two paths of one router only if they match the same requests. */
  readonly key?: string | undefined;
}

/** True for every request to a route, false if it is not meant for the route, or else the reason for doubt. */
export type Cover = boolean | string;

/** Stands for a path that the router does not give away. */
export const UNREADABLE = '/<unknown>';

const SEGMENT = /^\/(?::\w+|[\p{L}\p{N}_.~@%,;=&-]+)/u;
const OPTIONAL_GROUPS = /^(?:\{\/[^{}]*\}\??)+/;
const OPTIONAL_PARAMETERS = /^(?:\/\.?:\w+(?:\(.*?\))?[*?]+)+/;

/** False for the rest of `/admin{.json}` or `/admin/?x`, whose requests need not be beneath `/admin`. */
function startsSegment(rest: string, { isExpress4 }: Matching): boolean {
  const certain = (isExpress4 ? rest : rest.replace(OPTIONAL_GROUPS, '')).replace(OPTIONAL_PARAMETERS, '');
  return /^(?:$|\/(?!\?|\{\d))/.test(certain);
}

function restOf(rest: string, { isPrefix, isStrict, isExpress4 }: Matching, isRoot: boolean): Path['rest'] {
  if (rest === '') return isPrefix ? 'any' : 'none';
  if (isRoot && (isExpress4 ? /^\/?\*$/ : /^\/\{\*\w+\}$/).test(rest)) return 'any';
  if (isExpress4) return rest === '/*' ? 'some' : 'unclear';
  if (/^\{\/\*\w+\}$/.test(rest)) return isStrict && !isPrefix ? 'some' : 'any';
  return /^\/(?:\*\w+|\{\*\w+\})$/.test(rest) ? 'some' : 'unclear';
}

export function readPath(path: string | RegExp, matching: Matching): Path {
  const text = String(path);
  // A regular expression with one of these flags answers differently each time.
  const hasState = typeof path !== 'string' && (path.global || path.sticky);
  const { isPrefix, isStrict, isCaseSensitive } = matching;
  const key = hasState ? undefined : JSON.stringify([typeof path, text, isPrefix, isStrict, isCaseSensitive]);
  // Express 4 passes a bar on to its regular expression.
  if (typeof path !== 'string' || text.replace(/\([^()]*\)/g, '').includes('|'))
    return { ...matching, text, key, segments: [], rest: 'unclear' };

  const segments: string[] = [];
  let rest = text;
  for (let found; (found = SEGMENT.exec(rest)) && startsSegment(rest.slice(found[0].length), matching);) {
    segments.push(found[0].slice(1));
    rest = rest.slice(found[0].length);
  }
  return { ...matching, text, key, segments, rest: restOf(rest, matching, segments.length === 0) };
}

export const EVERYWHERE = readPath('', { isCaseSensitive: false, isPrefix: true, isStrict: false });

export function isEverywhere({ segments, rest }: Path): boolean {
  return segments.length === 0 && rest === 'any';
}

const lower = (text: string): string => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

function coversSegment(scope: Path, target: Path, at: number): Cover {
  const [own = '', other = ''] = [scope.segments[at], target.segments[at]];
  if (own.startsWith(':')) {
    if (own === other || !scope.skippable?.includes(own.slice(1))) return true;
    return `the param() callback for ${own} can skip the guard on ${scope.text}`;
  }
  if (lower(own) !== lower(other)) return false;
  if (!scope.isCaseSensitive || !/\p{L}/u.test(own)) return true;
  if (target.isCaseSensitive) return own === other;
  return `the guard on ${scope.text} is case-sensitive and the route is not, so /${own.toUpperCase()} can get past it. Make the router case-sensitive`;
}

function coversSharedSegments(scope: Path, target: Path): Cover {
  const answers = scope.segments
    .slice(0, target.segments.length)
    .map((_, at) => coversSegment(scope, target, at));
  return !answers.includes(false) && (answers.find((answer) => answer !== true) ?? true);
}

const unproven = (scope: Path): string => `the guard on ${scope.text} may not see every request to it`;

/** Whether what is mounted on `scope` sees every request to `target`, a later path of the same router. */
export function covers(scope: Path, target: Path): Cover {
  if (scope.key !== undefined && scope.key === target.key) return true;
  const shared = coversSharedSegments(scope, target);
  if (shared !== true) return shared;
  const deeper = target.segments.length - scope.segments.length;
  if (deeper < 0) return target.rest === 'unclear' && !target.text.endsWith('/') && unproven(scope);
  if (scope.rest === 'unclear') return scope.text !== '/' && unproven(scope);
  if (scope.rest === 'none')
    return deeper === 0 && target.rest === 'none' && (target.isStrict || !scope.isStrict);
  return scope.rest === 'any' || deeper > 0;
}

/**
 * `scope` as the router that is mounted on `mount` sees it, or undefined if it lies elsewhere.
 * `skipsSlash`: Express 4 serves `/a//b` from the router on `/a`, past a guard on `/a/b`.
 */
export function within(
  scope: Path,
  mount: Path,
  skipsSlash: boolean,
): { path: Path; cover: Cover } | undefined {
  const whole = covers(scope, mount);
  if (whole === true) return { path: EVERYWHERE, cover: true };
  const shared = coversSharedSegments(scope, mount);
  if (
    shared === false ||
    mount.rest !== 'any' ||
    mount.text.includes('*') ||
    mount.segments.length > scope.segments.length
  )
    return whole === false ? undefined : { path: EVERYWHERE, cover: whole };

  const path = { ...scope, segments: scope.segments.slice(mount.segments.length), key: undefined };
  if (path.segments.some((segment) => scope.skippable?.includes(segment.slice(1))))
    return { path, cover: unproven(scope) };
  const isLoose = (skipsSlash && path.segments.length > 0) || (scope.rest === 'none' && mount.text !== '');
  if (!isLoose || shared !== true) return { path, cover: shared };
  return {
    path,
    cover: `a doubled slash after ${mount.text} gets past the guard on ${scope.text}. Put the guard in the router`,
  };
}

export function joinPaths(base: string, text: string): string {
  return (text === '/' && base !== '' ? base : base.replace(/\/$/, '') + text) || '/';
}

/** The names of a path's parameters, wildcards and named groups. */
export function parametersIn(text: string): string[] {
  return [...text.matchAll(/(?:(?<!\(\?)[:*]"?|\(\?<)([\p{ID_Continue}$]+)/gu)].map(([, name = '']) => name);
}
