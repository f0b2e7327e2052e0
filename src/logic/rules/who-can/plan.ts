import type { Model, ModelStatic } from 'sequelize';
import { RuleError } from '../../../base/errors';
import type { Question } from '../../access/finding';
import type { GroupInfo } from '../../access/group';
import type { AttachedModel, AttachedModels } from '../../records/attached';
import { CheckBindings } from '../../records/conditions/bindings';
import { matchFilter } from '../../records/conditions/filters';
import { parseConditions } from '../../records/conditions/parse';
import { modelToMatch } from '../../records/conditions/record-match';
import { joinFilters, negate } from '../../records/row-filter';
import type { Filter } from '../../records/row-filter';
import { describeRule } from '../describe';
import { modeInside, needsPerformer, questionOf, topMode } from '../mode';
import type { Mode } from '../mode';
import type { Operand } from '../operand';
import { Relations } from '../relations';
import type { Destination } from '../relations';
import { leavesOf } from '../rule';
import type { RelatedRule, RuleNode } from '../rule';
import type { Path, UserPath } from './audience';

/**
 * A rule made ready to run backwards, for any record of one model. As in a list, unknown has become whichever
 * answer does not help.
 */
export type Plan =
  | boolean
  | { readonly type: 'anyOf' | 'allOf'; readonly parts: readonly Plan[] }
  | { readonly type: 'not'; readonly part: Plan }
  | { readonly type: 'holds'; readonly question: Question; readonly entity: Operand | undefined }
  | { readonly type: 'inGroup'; readonly of: GroupInfo | Operand; readonly mode: Mode }
  | ConditionsPlan
  /** Some record at the end of the path passes `next`, which may be this very plan's. */
  | {
      readonly type: 'related';
      readonly entity: Operand;
      readonly negated: boolean;
      readonly path: Path;
      readonly next: Next;
    };

/** Some row at the end of a path meets conditions. However many rows there are, they stay in the database. */
export interface ConditionsPlan {
  readonly type: 'conditions';
  readonly entity: Operand;
  readonly negated: boolean;
  /** For a performer who is none of the users that `me` names. */
  readonly withoutUser: Path;
  /** For each attached model that `me` names, the paths of which one has to lead somewhere. */
  readonly byUsers: ReadonlyMap<AttachedModel, readonly UserPath[]>;
}

export interface Next {
  readonly model: ModelStatic<Model>;
  plan: Plan;
}

/** What planning asks of the instance. */
export interface Planning {
  readonly users: AttachedModels;
  readonly now: number;
  requireDefined(question: Question): void;
  /** The model's rows that are in the tenant. */
  tenantFilter(model: ModelStatic<Model>): Filter;
}

interface Place {
  /** Throws for an entity that has none. */
  readonly model: () => ModelStatic<Model>;
  readonly mode: Mode;
  readonly relations?: Relations;
}

function notBackwards(rule: RuleNode, why: string): RuleError {
  return new RuleError(`whoCan() cannot run ${describeRule(rule)} backwards: ${why}.`);
}

function isAboutColumns(rule: RuleNode): boolean {
  return leavesOf(rule).every(
    (leaf) =>
      leaf.type === 'signedIn' ||
      leaf.type === 'anyone' ||
      (leaf.type === 'matches' && leaf.entity.source === 'row'),
  );
}

/** Plans a rule and every policy that it leads to, so that a mistake shows whatever the data. */
export class Planner {
  /** The records that the rules name outright. */
  readonly named = new Set<Operand>();
  readonly #bindings: CheckBindings;
  readonly #next = new Map<Destination, Map<string, Next>>();
  #paths = 0;

  constructor(private readonly planning: Planning) {
    this.#bindings = new CheckBindings(planning.users, 'each', planning.now);
  }

  plan(rule: RuleNode, model: Place['model']): Plan {
    this.#admit(rule);
    return this.#visit(rule, { model, mode: topMode(false) });
  }

  #admit(rule: RuleNode): void {
    const opaque = leavesOf(rule).find(needsPerformer);
    if (opaque)
      throw notBackwards(
        opaque,
        "it calls a function for each performer. Compare with the user's columns by me(), as in matches(post, { authorId: me('id') })",
      );
    for (const operand of rule.operands) {
      if (operand.source === 'loader')
        throw notBackwards(rule, 'it needs a loader. Load the record first, and pass that');
      if (operand.source === 'value') this.named.add(operand);
    }
  }

  #visit(rule: RuleNode, place: Place): Plan {
    const { mode } = place;
    switch (rule.type) {
      case 'anyOf':
      case 'allOf':
        return { type: rule.type, parts: rule.rules.map((part) => this.#visit(part, place)) };
      case 'policy':
        return this.#visit(place.relations?.beneath(rule)[0] ?? rule.rule, place);
      case 'publicly':
      case 'siteWide':
        return this.#visit(rule.rule, { ...place, mode: modeInside(rule.type, mode) });
      case 'not':
        return { type: 'not', part: this.#visit(rule.rule, { ...place, mode: modeInside('not', mode) }) };
      case 'anyone':
      case 'signedIn':
        return true;
      case 'holds':
        if (mode.underNot) this.planning.requireDefined(rule);
        return { type: 'holds', question: questionOf(rule, mode), entity: rule.entity };
      case 'inGroup':
        return { type: 'inGroup', of: 'group' in rule ? rule.group : rule.entity, mode };
      case 'matches':
        return this.#conditions(
          rule,
          rule.entity,
          { model: modelAt(rule.entity, place), hops: [], filter: true },
          mode,
        );
      case 'related':
        return this.#related(rule, place);
      case 'calculated':
        throw new Error('A calculated rule was admitted.');
    }
  }

  #related(rule: RelatedRule, place: Place): Plan {
    const { entity } = rule;
    const { mode } = place;
    const model = modelAt(entity, place);
    const relations = place.relations ?? new Relations(rule, model, entity);
    const { hops, destination } = relations.of(rule, model);
    const path = {
      model,
      hops: hops.map((hop) => ({ ...hop, filter: this.planning.tenantFilter(hop.model) })),
      filter: true,
    };
    if (destination) this.#admit(destination.rule);
    if (!destination || isAboutColumns(destination.rule))
      return this.#conditions(destination?.rule, entity, path, mode);

    const byMode = this.#next.get(destination) ?? new Map<string, Next>();
    this.#next.set(destination, byMode);
    let next = byMode.get(JSON.stringify(mode));
    if (!next) {
      next = { model: destination.model, plan: false };
      byMode.set(JSON.stringify(mode), next);
      next.plan = this.#visit(destination.rule, { model: () => destination.model, mode, relations });
    }
    return { type: 'related', entity, negated: mode.negated, path, next };
  }

  #conditions(rule: RuleNode | undefined, entity: Operand, path: Path, { negated }: Mode): ConditionsPlan {
    const model = path.hops.at(-1)?.model ?? path.model;
    const named = new Set<AttachedModel>();
    const filterOf = (part: RuleNode, users: AttachedModel | undefined, ifUnknown: boolean): Filter => {
      if (part.type === 'not') return negate(filterOf(part.rule, users, !ifUnknown));
      if ('rules' in part)
        return joinFilters(
          part.type,
          part.rules.map((each) => filterOf(each, users, ifUnknown)),
        );
      if ('rule' in part) return filterOf(part.rule, users, ifUnknown);
      if (part.type !== 'matches') return true;
      const match = parseConditions(model, part.conditions, this.#bindings, false);
      for (const term of match?.mine ?? []) named.add(term.users);
      return match?.mine.every((term) => term.users === users) ? matchFilter(match, ifUnknown) : ifUnknown;
    };

    const withoutUser = { ...path, filter: rule ? filterOf(rule, undefined, negated) : true };
    const byUsers = new Map<AttachedModel, UserPath[]>();
    for (const users of named) {
      const whole = rule ? filterOf(rule, users, negated) : true;
      // Apart, each can have an index of its own.
      const filters = typeof whole === 'object' && whole.type === 'anyOf' ? whole.filters : [whole];
      byUsers.set(
        users,
        filters.map((filter) => ({ ...path, filter, users, id: this.#paths++ })),
      );
    }
    return { type: 'conditions', entity, negated, withoutUser, byUsers };
  }
}

function modelAt(entity: Operand, place: Place): ModelStatic<Model> {
  return entity.source === 'value' ? modelToMatch(entity.value) : place.model();
}
