import type { Model, ModelStatic } from 'sequelize';
import { RuleError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { hopsAlong } from '../records/associations';
import type { Hop } from '../records/associations';
import { reachableFrom } from '../records/walk';
import { describeRule } from './describe';
import type { Operand } from './operand';
import { rulesAbout } from './policy';
import { childrenOf } from './rule';
import type { Definition, RelatedRule, RuleNode } from './rule';
import { checkTranslatable, notSql } from './translatable';

/** A policy's rules, made once, about a row of their own. */
interface Body {
  readonly row: Operand;
  readonly rule: RuleNode;
}

/** A policy as it applies to the records of one model. */
export interface Destination {
  readonly model: ModelStatic<Model>;
  readonly rule: RuleNode;
}

/** Where a `related` rule leads from one model. Without a destination, any record at the end passes. */
export interface Relation {
  readonly hops: readonly Hop[];
  readonly destination: Destination | undefined;
}

function remember<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}

/**
 * The policies that a rule leads to through `related`. Each is run once, so that one which leads back
 * to itself is seen to, and gives a finite graph.
 */
export class Relations {
  readonly #bodies = new Map<Definition, Body>();
  readonly #destinations = new Map<Definition, Map<ModelStatic<Model>, Destination>>();
  readonly #relations = new Map<RuleNode, Map<ModelStatic<Model>, Relation>>();
  readonly #next = new Map<Destination, Destination[]>();

  /** Throws for anything on the way that cannot be followed, whoever is asking. */
  constructor(rule: RuleNode, model: ModelStatic<Model>, row: Operand) {
    if (!rule.hasRelated) return;
    this.#explore(rule, model, [row], 1);
    for (const destination of this.#next.keys()) this.#leadsBack(destination.rule, destination);
  }

  of(rule: RelatedRule, model: ModelStatic<Model>): Relation {
    const byModel = remember(this.#relations, rule, () => new Map<ModelStatic<Model>, Relation>());
    return remember(byModel, model, () => {
      const hops = hopsAlong(model, rule.path);
      return {
        hops,
        destination: rule.policy && this.#destination(rule.policy, hops.at(-1)?.model ?? model),
      };
    });
  }

  /** The rules beneath a rule. Calling a policy makes its rules anew, so here the first ones stand for all. */
  beneath(rule: RuleNode): readonly RuleNode[] {
    return this.#isShared(rule) ? [this.#body(rule.definition).rule] : childrenOf(rule);
  }

  #isShared(rule: RuleNode): rule is RuleNode & { type: 'policy'; definition: Definition } {
    return (
      rule.type === 'policy' &&
      rule.hasRelated &&
      rule.entity.source === 'row' &&
      rule.definition !== undefined
    );
  }

  #body(definition: Definition): Body {
    return remember(this.#bodies, definition, () => {
      if (this.#bodies.size >= LIMITS.relatedPolicies)
        throw endless(`${String(LIMITS.relatedPolicies)} policies`);
      const row: Operand = { source: 'row' };
      return { row, rule: rulesAbout(definition, row) };
    });
  }

  #destination(definition: Definition, model: ModelStatic<Model>): Destination {
    const byModel = remember(
      this.#destinations,
      definition,
      () => new Map<ModelStatic<Model>, Destination>(),
    );
    return remember(byModel, model, () => ({ model, rule: this.#body(definition).rule }));
  }

  /** The destinations that a rule leads to directly. `rows` are the names that the record at hand goes by. */
  #explore(
    rule: RuleNode,
    model: ModelStatic<Model>,
    rows: readonly Operand[],
    depth: number,
  ): Destination[] {
    const isAboutThisRow = 'entity' in rule && rule.entity && rows.includes(rule.entity);
    if ('entity' in rule && rule.entity?.source === 'row' && !isAboutThisRow)
      throw notSql(rule, 'inside related(), it is about a record from outside. Put it beside the related()');
    if (rule.type !== 'related') {
      const names = this.#isShared(rule) ? [...rows, this.#body(rule.definition).row] : rows;
      return this.beneath(rule).flatMap((child) => this.#explore(child, model, names, depth));
    }

    const { destination } = this.of(rule, model);
    if (!destination || !rule.policy) return [];
    if (!this.#next.has(destination)) {
      if (depth > LIMITS.relatedDepth) throw endless(`${String(LIMITS.relatedDepth)} levels of related()`);
      checkTranslatable(destination.rule);
      this.#next.set(destination, []);
      const { row } = this.#body(rule.policy);
      this.#next.set(destination, this.#explore(destination.rule, destination.model, [row], depth + 1));
    }
    return [destination];
  }

  /** Whether a rule of `home` leads back there. It throws for the ways back that have no least meaning or no SQL. */
  #leadsBack(rule: RuleNode, home: Destination): boolean {
    if (!rule.hasRelated) return false;
    if (rule.type === 'related') {
      const { destination } = this.of(rule, home.model);
      return (
        destination !== undefined && reachableFrom(destination, (at) => this.#next.get(at) ?? []).has(home)
      );
    }
    const ways = this.beneath(rule).filter((child) => this.#leadsBack(child, home)).length;
    if (rule.type === 'not' && ways > 0) {
      throw new RuleError(
        `A policy leads back to itself through ${describeRule(rule)}, so it would depend on its own opposite. ` +
          'Make the part inside not() a policy that does not lead back here.',
      );
    }
    if (rule.type === 'allOf' && ways > 1) {
      throw new RuleError(
        `A policy leads back to itself through two branches of ${describeRule(rule)}. Only one branch of an allOf() may.`,
      );
    }
    return ways > 0;
  }
}

function endless(limit: string): RuleError {
  return new RuleError(
    `A rule leads to more than ${limit}. If a policy leads back to itself, keep it in a constant and name that: ` +
      'a function that makes a new policy each time never ends.',
  );
}
