import { describeRule } from '../../src/logic/rules/describe';
import { modelLoaders } from '../../src/logic/rules/model-loaders';
import { leavesOf } from '../../src/logic/rules/rule';
import type { RuleNode } from '../../src/logic/rules/rule';
import type { Mark } from '../adapter/marks';
import { parametersIn, UNREADABLE } from './paths';
import type { Scope } from './scopes';

/** Those of a path's parameters that the loader's `tenant` function names, going by its text. */
function tenantParameters(mark: Mark, path: string): string[] {
  if (mark.type !== 'loader' || !mark.tenant) return [];
  const words: string[] = Function.prototype.toString.call(mark.tenant).match(/\w+/g) ?? [];
  if (!words.includes('params')) return [];
  const among = (some: string[]): string[] => parametersIn(path).filter((name) => some.includes(name));
  // What follows `params` is the better guess, but `const { org } = req.params` names it first.
  const after = among(words.slice(words.indexOf('params')));
  return after.length > 0 ? after : among(words);
}

function dependsOnTenant(rule: RuleNode): boolean {
  return (
    rule.operands.length > 0 || leavesOf(rule).some(({ type }) => type !== 'signedIn' && type !== 'anyone')
  );
}

/** A request keeps its tenant once any of our functions has seen it, so only the guards before that are blind. */
function guardsBeforeTenant(passed: readonly Scope[], path: string): string[] {
  const warnings: string[] = [];
  let awaited: string[] = [];
  for (const { mark, parameters = [] } of passed) {
    if (mark.type === 'loader') awaited = tenantParameters(mark, path);
    if (awaited.some((name) => parameters.includes(name))) awaited = [];
    if (awaited[0] === undefined || !('rule' in mark) || !dependsOnTenant(mark.rule)) continue;
    warnings.push(
      `the guard ${describeRule(mark.rule)} runs before :${awaited[0]} is known, so that tenant's grants and denials do not count. ` +
        'Mount it on a path that has the parameter, and give nested Express routers mergeParams: true',
    );
  }
  return warnings;
}

function strayLoader(passed: readonly Scope[]): string[] {
  const loaders = passed.filter(({ mark }) => mark.type === 'loader');
  const last = loaders.at(-1);
  if (!last?.isBeyondRouter || loaders.every(({ mark }) => mark === last.mark)) return [];
  return [
    "it gets the options of an earlier router's loadPerformer(), which stays in force after that router. " +
      'Give that router a path of its own, or mount it last',
  ];
}

function droppedTenant(passed: readonly Scope[], path: string): string[] {
  const loaders = passed.flatMap(({ mark }) => (mark.type === 'loader' ? mark : []));
  const [name] = loaders.flatMap((mark) => tenantParameters(mark, path));
  if (name === undefined || loaders.at(-1)?.tenant) return [];
  return [
    `a second loadPerformer() has no option "tenant", so the grants and denials of :${name} do not count. Repeat the option there`,
  ];
}

function missingParameters(passed: readonly Scope[], path: string): string[] {
  if (path.includes(UNREADABLE)) return [];
  return passed.flatMap(({ mark, parameters = [] }) =>
    ('rule' in mark ? mark.rule.operands : []).flatMap((operand) => {
      if (operand.source !== 'loader') return [];
      const param = modelLoaders.get(operand.loader)?.param;
      // Express numbers the groups that have no name.
      if (param === undefined || /^\d+$/.test(param) || parameters.includes(param)) return [];
      return `${operand.loader.name} never finds a record, as its guard sees no parameter :${param}`;
    }),
  );
}

/** What is likely wrong with a route although it is guarded. `isPart`: the path may have more above it. */
export function warningsFor(passed: readonly Scope[], path: string, isPart: boolean): string[] {
  const missing = isPart ? [] : missingParameters(passed, path);
  return [
    ...new Set([
      ...guardsBeforeTenant(passed, path),
      ...strayLoader(passed),
      ...droppedTenant(passed, path),
      ...missing,
    ]),
  ];
}
