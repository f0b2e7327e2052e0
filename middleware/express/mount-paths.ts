import { readPath } from '../route-coverage/paths';
import type { Matching, Path } from '../route-coverage/paths';
import { compiledPathOf } from './compiled-paths';

/** How each release of Express's router remembers the path given to `use`. */
export interface Mount {
  /** Express 5 with router 2.3. */
  readonly rawPath?: string | RegExp | readonly (string | RegExp)[];
  /** Express 5: the path was `/`, or left out. */
  readonly slash?: boolean;
  /** Express 5. */
  readonly matchers?: readonly object[];
  /** Express 4. */
  readonly regexp?: RegExp & { readonly fast_slash?: boolean };
  readonly keys?: readonly { readonly name: string | number }[];
}

const LITERAL = /^(?:[\p{L}\p{N}_~@%,;=&-]|\\[/.-])*$/u;
// As Express 4.20 and later, Express 4 before that, and Express 5 compile "/:name".
const PARAMETER = /\(\?:\\\/\(\[\^\\?\/\]\+\?\)\)|\\\/\(\?:\(\[\^\\?\/\]\+\?\)\)|\\\/\(\[\^\\?\/\]\+\)/;
const EXPRESS_4 = /\^(.*?)\\\/\?\(\?=\\\/\|\$\)(?:\|(?=\^)|$)/gy;
const EXPRESS_5 = /\^\(\?:(.*)\)\(\?:\\\/\$\)\?\(\?=\\\/\|\$\)$/gy;

/** The paths that a regular expression was compiled from, if they are made of plain segments and parameters. */
function decompile(regexp: RegExp, keys: Mount['keys'] = [], form: RegExp): (string | RegExp)[] {
  const found = [...regexp.source.matchAll(form)];
  const parts = found.map(([, body = '']) => body.split(PARAMETER));
  const isWhole = found.map(([text]) => text).join('') === regexp.source && /^i?$/.test(regexp.flags);
  if (!isWhole || !parts.flat().every((part) => LITERAL.test(part))) return [regexp];

  const names = keys.map(({ name }) => String(name));
  return parts.map((literals) =>
    literals
      .map((literal, at) => (at > 0 ? `/:${names.shift() ?? '_'}` : '') + literal.replaceAll('\\', ''))
      .join(''),
  );
}

export function isAtRoot(mount: Mount): boolean {
  return mount.slash === true || mount.regexp?.fast_slash === true;
}

function sourcesOf(mount: Mount): (string | RegExp | undefined)[] {
  if (isAtRoot(mount)) return [''];
  if (mount.regexp) return decompile(mount.regexp, mount.keys, EXPRESS_4);
  if (mount.rawPath !== undefined)
    return [mount.rawPath].flat().map((path) => (typeof path === 'string' ? path.replace(/\/+$/, '') : path));
  return (mount.matchers ?? [{}]).flatMap((matcher) => {
    const compiled = compiledPathOf(matcher);
    return compiled ? decompile(compiled.regexp, compiled.keys, EXPRESS_5) : [undefined];
  });
}

/** The paths that something was mounted on with `use`. */
export function mountPathsOf(mount: Mount, router: Pick<Matching, 'isCaseSensitive' | 'skippable'>): Path[] {
  const isCaseSensitive = mount.regexp ? !mount.regexp.ignoreCase : router.isCaseSensitive;
  const matching = { ...router, isCaseSensitive, isPrefix: true, isStrict: false };
  const sources = sourcesOf(mount);
  const paths = sources.map((source): Path => {
    if (source !== undefined) return readPath(source, matching);
    return { ...matching, text: '/<unknown>', segments: [], rest: 'unclear' };
  });
  if (sources.length === 1 || sources.every((source) => typeof source === 'string')) return paths;

  // Express tries only the first that matches, and a regular expression can match and then be passed over.
  const key = paths.every((path) => path.key) ? JSON.stringify(paths.map((path) => path.key)) : undefined;
  return paths.map((path) => ({ ...path, rest: 'unclear', key }));
}
