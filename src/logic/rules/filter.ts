import type { Model, ModelStatic } from 'sequelize';
import type { Question } from '../access/finding';
import type { GroupInfo } from '../access/group';
import { isThenable } from '../../base/maybe-promise';
import type { Hop } from '../records/associations';
import { joinFilters, negate, Targets } from '../records/row-filter';
import type { Filter } from '../records/row-filter';
import { calculate, checkResult } from './evaluate';
import type { Evaluator } from './evaluate';
import { modeInside, needsPerformer, questionOf, refusesVisitor } from './mode';
import type { Mode } from './mode';
import { ROW } from './operand';
import { Relations } from './relations';
import type { Destination } from './relations';
import type { RuleNode } from './rule';
import { ASYNCHRONOUS, checkTranslatable, notSql } from './translatable';

/** Turns the leaves that are about each row into filters. */
export interface RowEvaluator {
  holds(question: Question, model: ModelStatic<Model>): Filter;
  inGroup(group: GroupInfo, mode: Mode): Filter;
  /** The rows in whose own groups the viewer is. */
  inGroupOfRow(model: ModelStatic<Model>, mode: Mode): Filter;
  /** `ifUnknown` is what a row counts as where the rule is unknown. */
  matches(model: ModelStatic<Model>, conditions: unknown, ifUnknown: boolean): Filter;
  /** The same about another record, whose answer holds for every row. */
  otherMatches(entity: unknown, conditions: unknown, ifUnknown: boolean): Filter;
  /** The rows of a model that are in the viewer's tenant. */
  inTenant(model: ModelStatic<Model>): Filter;
  namesForeignRecord(rule: RuleNode): boolean;
}

/** Unknown counts as whichever answer does not help, which is true where a `not` is going to turn it. */
const unknown = (mode: Mode): Filter => mode.negated;

/** Turns one tree about `ROW`, and the policies that it leads to, into a filter. */
export class FilterBuilder {
  readonly relations: Relations;
  readonly #targets = new Targets();

  constructor(
    private readonly tree: RuleNode,
    private readonly model: ModelStatic<Model>,
    private readonly evaluator: Evaluator,
    private readonly rows: RowEvaluator,
  ) {
    checkTranslatable(tree);
    this.relations = new Relations(tree, model, ROW);
  }

  /** The rows for which `evaluate` would give true, apart from their own tenant. */
  build(mode: Mode): Filter {
    return this.#visit(this.tree, this.model, mode);
  }

  /** Which of the rows at the end of a path count: those in the tenant that pass its policy. */
  passing(model: ModelStatic<Model>, destination: Destination | undefined, mode: Mode): Filter {
    const inTenant = this.rows.inTenant(model);
    if (!destination) return inTenant;
    const { rule } = destination;
    const passes = this.rows.namesForeignRecord(rule) ? unknown(mode) : this.#visit(rule, model, mode);
    return joinFilters('allOf', [inTenant, passes]);
  }

  *#visitEach(rules: readonly RuleNode[], model: ModelStatic<Model>, mode: Mode): Iterable<Filter> {
    for (const rule of rules) yield this.#visit(rule, model, mode);
  }

  #visit(rule: RuleNode, model: ModelStatic<Model>, mode: Mode): Filter {
    const { evaluator, rows } = this;
    const isVisitor = evaluator.performer === undefined;
    if (refusesVisitor(rule, mode)) return false;
    if (isVisitor && needsPerformer(rule)) return unknown(mode);
    switch (rule.type) {
      case 'anyOf':
      case 'allOf':
        return joinFilters(rule.type, this.#visitEach(rule.rules, model, mode));
      case 'policy':
        return joinFilters('allOf', this.#visitEach(this.relations.beneath(rule), model, mode));
      case 'publicly':
      case 'siteWide':
        return this.#visit(rule.rule, model, modeInside(rule.type, mode));
      case 'not':
        return negate(this.#visit(rule.rule, model, modeInside('not', mode)));
      case 'anyone':
        return true;
      case 'signedIn':
        return !isVisitor;
      case 'holds': {
        if (mode.underNot) evaluator.requireDefined(rule);
        const question = questionOf(rule, mode);
        return rule.entity ? rows.holds(question, model) : evaluator.holds(question);
      }
      case 'inGroup': {
        if ('group' in rule) return rows.inGroup(rule.group, mode);
        if (rule.entity.source === 'row') return rows.inGroupOfRow(model, mode);
        const group = evaluator.groupOf(evaluator.resolve(rule.entity));
        if (!(group instanceof Promise)) return rows.inGroup(group, mode);
        group.catch(() => undefined);
        throw notSql(rule, 'it names a table that has no model. Pass entity(Model, id)');
      }
      case 'matches':
        return rule.entity.source === 'row'
          ? rows.matches(model, rule.conditions, mode.negated)
          : rows.otherMatches(evaluator.resolve(rule.entity), rule.conditions, mode.negated);
      case 'related': {
        const { hops, destination } = this.relations.of(rule, model);
        return this.#along(hops, destination, mode);
      }
      case 'calculated': {
        const values = rule.bindings.map((binding) => evaluator.resolve(binding));
        const result = calculate(rule, evaluator, values);
        if (!isThenable(result)) return checkResult(rule, result);
        result.then(undefined, () => undefined);
        throw notSql(rule, ASYNCHRONOUS);
      }
    }
  }

  #along([hop, ...rest]: readonly Hop[], destination: Destination | undefined, mode: Mode): Filter {
    if (!hop) return true;
    const { model, from, to, rows, scope } = hop;
    if (rest.length > 0) {
      const onward = joinFilters('allOf', [this.rows.inTenant(model), this.#along(rest, destination, mode)]);
      return onward !== false && { type: 'reaches', from, target: { rows, field: to, filter: onward } };
    }
    // Associations that reach the same rows share a target, as a document's folder and a folder's parent do.
    const identity = [
      destination,
      model,
      to,
      scope,
      hop.kind,
      mode.underNot,
      mode.negated,
      mode.siteWide,
      mode.closed,
    ];
    return this.#targets.reach(from, identity, rows, to, () => this.passing(model, destination, mode));
  }
}
