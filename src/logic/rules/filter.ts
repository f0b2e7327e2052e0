import type { Question } from '../access/finding';
import { RuleError } from '../../base/errors';
import { isThenable } from '../../base/maybe-promise';
import { describeRule } from './describe';
import { calculate, checkResult } from './evaluate';
import type { Evaluator } from './evaluate';
import { leavesOf } from './rule';
import type { RuleNode } from './rule';

/**
 * A condition on rows. It has no "not": each test carries its own opposite, so that SQL's
 * NOT NULL = NULL can never make a list differ from the check.
 */
export type Filter<Test> =
  | boolean
  | { readonly join: 'anyOf' | 'allOf'; readonly filters: readonly Filter<Test>[] }
  | { readonly test: Test; readonly opposite: Test };

/** Turns the leaves that are about each row into filters. */
export interface RowEvaluator<Test> {
  holds(question: Question): Filter<Test>;
  matches(conditions: unknown): Filter<Test>;
}

export function negate<Test>(filter: Filter<Test>): Filter<Test> {
  if (typeof filter === 'boolean') return !filter;
  if ('test' in filter) return { test: filter.opposite, opposite: filter.test };
  return { join: filter.join === 'anyOf' ? 'allOf' : 'anyOf', filters: filter.filters.map(negate) };
}

/** Joins filters, taking no more of them than it needs, as the check does. */
export function joinFilters<Test>(join: 'anyOf' | 'allOf', candidates: Iterable<Filter<Test>>): Filter<Test> {
  const decisive = join === 'anyOf';
  const filters: Filter<Test>[] = [];
  for (const filter of candidates) {
    if (filter === decisive) return decisive;
    if (typeof filter !== 'boolean') filters.push(filter);
  }
  return filters.length > 1 ? { join, filters } : (filters[0] ?? !decisive);
}

export function notSql(rule: RuleNode, why: string): RuleError {
  return new RuleError(`The rule ${describeRule(rule)} cannot become SQL: ${why}.`);
}

const ASYNCHRONOUS = 'it is asynchronous. Work the answer out first, and bind it as a value';

/** Looks at the whole tree, so that a policy fails for every performer and not only for some. */
function checkTranslatable(tree: RuleNode): void {
  for (const rule of leavesOf(tree)) {
    const sources = rule.operands.map(({ source }) => source);
    if (sources.includes('loader'))
      throw notSql(rule, 'it needs a loader. Load the value first, and pass that');
    if (rule.type === 'holds' && sources.includes('value')) {
      throw notSql(rule, "it is about another entity than the list's records. Check that one first");
    }
    if (rule.type !== 'calculated') continue;
    if (sources.includes('row')) throw notSql(rule, 'it reads the record. Use matches() for that');
    if (Object.prototype.toString.call(rule.fn) === '[object AsyncFunction]')
      throw notSql(rule, ASYNCHRONOUS);
  }
}

/** The rows for which `evaluate` would give true, apart from the tenant's boundary. */
export function toFilter<Test>(tree: RuleNode, evaluator: Evaluator, rows: RowEvaluator<Test>): Filter<Test> {
  function* visitEach(rules: readonly RuleNode[], negated: boolean): Iterable<Filter<Test>> {
    for (const rule of rules) yield visit(rule, negated);
  }

  function visit(rule: RuleNode, negated: boolean): Filter<Test> {
    switch (rule.type) {
      case 'anyOf':
      case 'allOf':
        return joinFilters(rule.type, visitEach(rule.rules, negated));
      case 'policy':
        return visit(rule.rule, negated);
      case 'not':
        return negate(visit(rule.rule, true));
      case 'signedIn':
        return true;
      case 'holds':
        if (negated) evaluator.requireDefined(rule);
        return rule.entity ? rows.holds(rule) : evaluator.holds(rule);
      case 'matches':
        return rule.entity.source === 'row'
          ? rows.matches(rule.conditions)
          : evaluator.matches(evaluator.resolve(rule.entity), rule.conditions);
      case 'calculated': {
        const values = rule.bindings.map((binding) => evaluator.resolve(binding));
        const result = calculate(rule, evaluator, values);
        if (!isThenable(result)) return checkResult(rule, result);
        result.then(undefined, () => undefined);
        throw notSql(rule, ASYNCHRONOUS);
      }
    }
  }

  checkTranslatable(tree);
  return visit(tree, false);
}
