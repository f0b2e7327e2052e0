import { checkOptions, show } from '../../src/base/arguments';
import { coreOf } from '../../src/features/instance/core';
import { InvalidArgumentError, SetupError } from '../../src/base/errors';
import { NAME_KINDS } from '../../src/base/names';
import { leavesOf } from '../../src/logic/rules/rule';
import type { ReadOptions } from '../../src/store/connection/database';
import { findIds, unknownNameError } from '../../src/store/tables/definitions';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import { UNREADABLE } from './paths';
import type { Mounted, Outline } from './steps';
import { survey } from './survey';
import type { RouteInfo, Survey } from './survey';

/** Taken by `listRoutes`. */
export interface ListRoutesOptions {
  /** Also report as unknown each function that is mounted without a path and takes `next`. */
  readonly strict?: boolean | undefined;
}

/** Taken by `assertRoutesGuarded`. */
export interface AssertRoutesOptions extends ListRoutesOptions, ReadOptions {
  /** Unknown entries that you vouch for: as the error names them, such as `'ALL /legacy'`, or the mounted functions. */
  readonly accept?: readonly (string | Mounted)[] | undefined;
}

function surveyWith(outline: Outline, { strict = false }: ListRoutesOptions): Survey {
  if (typeof strict !== 'boolean')
    throw new InvalidArgumentError(`The option "strict" must be true or false, but is ${show(strict)}.`);
  return survey(outline, strict);
}

export function list(outline: Outline, options: ListRoutesOptions): RouteInfo[] {
  checkOptions('listRoutes()', options, ['strict']);
  return surveyWith(outline, options).routes.map(({ info }) => info);
}

/** Many functions share the path `/`, so there the name is a part of the label. */
function labelOf({ method, path, name }: RouteInfo): string {
  return `${method} ${path}${path === '/' && name ? ` (${name})` : ''}`;
}

function openRoutes({ routes }: Survey, accept: readonly unknown[]): string[] {
  const used = new Set<unknown>();
  const problems = routes.flatMap(({ info, fn }) => {
    if (info.reason === undefined) return [];
    const label = labelOf(info);
    const entries =
      info.status === 'unknown' ? accept.filter((entry) => entry === label || entry === fn) : [];
    for (const entry of entries) used.add(entry);
    return entries.length > 0 ? [] : [`${label} is ${info.status}: ${info.reason}.`];
  });
  // An entry that is left over would one day excuse something else.
  const stale = accept.filter((entry) => !used.has(entry));
  return [
    ...problems,
    ...stale.map((entry) => `"accept" lists ${show(entry)}, which matches nothing unknown.`),
  ];
}

/** One mistake in mounting touches many routes, so each is told once, with the first of them. */
function emitWarnings({ routes }: Survey): void {
  const told = new Set<string>();
  for (const { info } of routes) {
    for (const warning of info.warnings ?? []) {
      if (told.has(warning)) continue;
      told.add(warning);
      process.emitWarning(`${labelOf(info)}: ${warning}.`, {
        type: 'TerminatorWarning',
        code: 'DOUBTFUL_ROUTE',
      });
    }
  }
}

async function undefinedNames({ rules }: Survey, runner: SqlRunner): Promise<string[]> {
  const problems: string[] = [];
  for (const kind of NAME_KINDS) {
    const places = new Map<string, string>();
    for (const [rule, place] of rules) {
      for (const leaf of leavesOf(rule)) {
        if (leaf.type === 'holds' && leaf.kind === kind && !places.has(leaf.name))
          places.set(leaf.name, place);
      }
    }
    const defined = await findIds(runner, kind, places.keys());
    for (const [name, place] of places) {
      if (!defined.has(name))
        problems.push(`${place}: ${(await unknownNameError(runner, kind, name)).message}`);
    }
  }
  return problems;
}

export async function assertGuarded(
  outline: Outline,
  terminator: unknown,
  options: AssertRoutesOptions,
): Promise<void> {
  const { db } = coreOf(terminator);
  checkOptions('assertRoutesGuarded()', options, ['accept', 'strict', 'transaction']);
  const accept: unknown = options.accept ?? [];
  if (!Array.isArray(accept))
    throw new InvalidArgumentError(`The option "accept" must be an array, but is ${show(accept)}.`);
  const found = surveyWith(outline, options);
  if (found.routes.length === 0)
    throw new SetupError(
      'NO_ROUTES',
      'No routes were found. Call assertRoutesGuarded() after they are mounted.',
    );

  emitWarnings(found);
  const open = openRoutes(found, accept);
  const problems = [...open, ...(await undefinedNames(found, await db.read(options)))];
  if (problems.length === 0) return;
  const lines = ['Not every route is guarded:', ...problems.map((problem) => `  ${problem}`)];
  if (open.length > 0) {
    lines.push(
      'Put authorize() or allowPublic() before each handler. List what is unknown, and that you vouch for, in the option "accept".',
    );
  }
  if (open.some((problem) => problem.includes(UNREADABLE)))
    lines.push('Express 5 shows the paths given to use() from router 2.3 on. Run: npm update router');
  throw new SetupError('UNGUARDED_ROUTES', lines.join('\n'));
}
