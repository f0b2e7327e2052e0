import { readPath, UNREADABLE } from '../route-coverage/paths';
import type { Matching, Path } from '../route-coverage/paths';

/** How each release of Express's router remembers the path given to `use`. */
export interface Mount {
  /** Express 5 with router 2.3. Router 2.2 keeps the path out of reach. */
  readonly rawPath?: string | RegExp | readonly (string | RegExp)[];
  /** Express 5: the path was `/`, or left out. */
  readonly slash?: boolean;
  /** Express 4. */
  readonly regexp?: RegExp & { readonly fast_slash?: boolean };
  readonly keys?: readonly { readonly name: string | number }[];
}

const LITERAL = /^(?:[\p{L}\p{N}_~@%,;=&-]|\\[/.-])*$/u;
// As Express 4 compiles "/:name", from 4.20 on and before that.
const PARAMETER = /\(\?:\\\/\(\[\^\\?\/\]\+\?\)\)|\\\/\(\?:\(\[\^\\?\/\]\+\?\)\)/;
const MOUNT = /\^(.*?)\\\/\?\(\?=\\\/\|\$\)(?:\|(?=\^)|$)/gy;

/** The paths that Express 4 compiled a regular expression from, if they are made of plain segments and parameters. */
function decompile(regexp: RegExp, keys: Mount['keys'] = []): (string | RegExp)[] {
  const found = [...regexp.source.matchAll(MOUNT)];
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
  if (mount.regexp) return decompile(mount.regexp, mount.keys);
  return [mount.rawPath].flat().map((path) => (typeof path === 'string' ? path.replace(/\/+$/, '') : path));
}

/** The paths that something was mounted on with `use`. */
export function mountPathsOf(mount: Mount, router: Pick<Matching, 'isCaseSensitive' | 'skippable'>): Path[] {
  const isCaseSensitive = mount.regexp ? !mount.regexp.ignoreCase : router.isCaseSensitive;
  const matching = { ...router, isCaseSensitive, isPrefix: true, isStrict: false };
  const sources = sourcesOf(mount);
  const paths = sources.map((source): Path => {
    if (source !== undefined) return readPath(source, matching);
    return { ...matching, text: UNREADABLE, segments: [], rest: 'unclear' };
  });
  if (sources.length === 1 || sources.every((source) => typeof source === 'string')) return paths;

  // Express tries only the first that matches, and a regular expression can match and then be passed over.
  const key = paths.every((path) => path.key) ? JSON.stringify(paths.map((path) => path.key)) : undefined;
  return paths.map((path) => ({ ...path, rest: 'unclear', key }));
}
