import type { Question } from '../access/finding';
import { RuleError } from '../../base/errors';
import { isThenable } from '../../base/maybe-promise';
import { joinFilters, negate } from '../records/row-filter';
import type { Filter } from '../records/row-filter';
import { describeRule } from './describe';
import { calculate, checkResult } from './evaluate';
import type { Evaluator } from './evaluate';
import { modeInside, needsPerformer, questionOf, refusesVisitor, topMode } from './mode';
import type { Mode } from './mode';
import { leavesOf } from './rule';
import type { RuleNode } from './rule';

/** Turns the leaves that are about each row into filters. */
export interface RowEvaluator {
  holds(question: Question): Filter;
  /** `ifUnknown` is what a row counts as where the rule is unknown. */
  matches(conditions: unknown, ifUnknown: boolean): Filter;
  /** The same about another record, whose answer holds for every row. */
  otherMatches(entity: unknown, conditions: unknown, ifUnknown: boolean): Filter;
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
export function toFilter(tree: RuleNode, evaluator: Evaluator, rows: RowEvaluator): Filter {
  const isVisitor = evaluator.performer === undefined;
  /** Unknown counts as whichever answer does not help, which is true where a `not` is going to turn it. */
  const unknown = (mode: Mode): Filter => mode.negated;

  function* visitEach(rules: readonly RuleNode[], mode: Mode): Iterable<Filter> {
    for (const rule of rules) yield visit(rule, mode);
  }

  function visit(rule: RuleNode, mode: Mode): Filter {
    if (refusesVisitor(rule, mode)) return false;
    if (isVisitor && needsPerformer(rule)) return unknown(mode);
    switch (rule.type) {
      case 'anyOf':
      case 'allOf':
        return joinFilters(rule.type, visitEach(rule.rules, mode));
      case 'policy':
        return visit(rule.rule, mode);
      case 'publicly':
      case 'siteWide':
        return visit(rule.rule, modeInside(rule.type, mode));
      case 'not':
        return negate(visit(rule.rule, modeInside('not', mode)));
      case 'anyone':
        return true;
      case 'signedIn':
        return !isVisitor;
      case 'holds':
        if (mode.underNot) evaluator.requireDefined(rule);
        return rule.entity ? rows.holds(questionOf(rule, mode)) : evaluator.holds(questionOf(rule, mode));
      case 'matches':
        return rule.entity.source === 'row'
          ? rows.matches(rule.conditions, mode.negated)
          : rows.otherMatches(evaluator.resolve(rule.entity), rule.conditions, mode.negated);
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
  const filter = visit(tree, topMode(isVisitor));
  return evaluator.turnToUnsaved() ? joinFilters('allOf', [filter, visit(tree, topMode(isVisitor))]) : filter;
}
