import { RuleError } from '../../base/errors';
import { describeRule } from './describe';
import { leavesOf } from './rule';
import type { RuleNode } from './rule';

export function notSql(rule: RuleNode, why: string): RuleError {
  return new RuleError(`The rule ${describeRule(rule)} cannot become SQL: ${why}.`);
}

export const ASYNCHRONOUS = 'it is asynchronous. Work the answer out first, and bind it as a value';
export const NEEDS_LOADER = 'it needs a loader. Load the value first, and pass that';

/** Looks at the whole tree, so that a policy fails for every performer and not only for some. */
export function checkTranslatable(tree: RuleNode): void {
  for (const rule of leavesOf(tree)) {
    const sources = rule.operands.map(({ source }) => source);
    if (sources.includes('loader')) throw notSql(rule, NEEDS_LOADER);
    if ((rule.type === 'holds' || rule.type === 'related') && sources.includes('value')) {
      throw notSql(rule, "it is about another entity than the list's records. Check that one first");
    }
    if (rule.type !== 'calculated') continue;
    if (sources.includes('row')) throw notSql(rule, 'it reads the record. Use matches() for that');
    if (Object.prototype.toString.call(rule.fn) === '[object AsyncFunction]')
      throw notSql(rule, ASYNCHRONOUS);
  }
  if (tree.operands.some(({ source }) => source === 'loader')) throw notSql(tree, NEEDS_LOADER);
}
