import type { Transaction } from 'sequelize';
import type { MaybePromise } from '../../base/maybe-promise';
import { entity as entityOf } from '../../logic/records/entity';
import { hasOneKey, tableOf } from '../../logic/records/table';
import { describeRule } from '../../logic/rules/describe';
import { evaluateIn } from '../../logic/rules/evaluate';
import type { Outcome } from '../../logic/rules/evaluate';
import type { Mode } from '../../logic/rules/mode';
import type { Operand } from '../../logic/rules/operand';
import type { RelatedRule } from '../../logic/rules/rule';
import { readReached } from '../../store/decisions/reached';
import { PerformerEvaluator } from './evaluator';
import type { ViewerState } from './performer-state';
import { modelToFollow, startingRow } from './record-links';

/** The most records that one explanation looks at in search of a way. */
const MOST_STEPS = 200;

/** A search for the way by which a `related` rule passed. */
interface Trail {
  /** The record that the rules at hand are about. */
  readonly record: unknown;
  /** The rules and records that led here, to which a way must not return. */
  readonly passed: readonly string[];
  readonly budget: { steps: number };
}

/**
 * Gives the check's answers, and for a `related` rule that passes also the records that it passed by.
 * That takes statements for each of them, so only `explain` does it.
 */
export class WayEvaluator extends PerformerEvaluator {
  constructor(
    state: ViewerState,
    context: unknown,
    transaction: Transaction | null,
    private readonly trail?: Trail,
  ) {
    super(state, context, transaction);
  }

  override resolve(operand: Operand): MaybePromise<unknown> {
    return operand.source === 'row' ? this.trail?.record : super.resolve(operand);
  }

  override async related(rule: RelatedRule, entity: unknown, mode: Mode): Promise<Outcome> {
    const outcome = await super.related(rule, entity, mode);
    if (outcome.value !== true || mode.negated) return outcome;
    const way = await this.#findWay(rule, entity, mode);
    // A way that only leads round a cycle is none, and the policy that asked has a better branch.
    return way === 'circular' ? { rule, value: !this.trail } : (way ?? outcome);
  }

  async #findWay(rule: RelatedRule, entity: unknown, mode: Mode): Promise<Outcome | 'circular' | undefined> {
    const model = modelToFollow(entity);
    const { builder, rows, relation } = this.follow(rule, model);
    const { hops, destination } = relation;
    const end = hops.at(-1)?.model ?? model;
    const start = startingRow(entity, hops[0]?.from ?? '', this);
    if (!destination || !start?.isStored || !hasOneKey(model) || !hasOneKey(end)) return undefined;

    const here = { type: tableOf(model).type, id: start.columns[0]?.[1] ?? null, holdsNext: false };
    const { passed = [], budget = { steps: MOST_STEPS } } = this.trail ?? {};
    const place = JSON.stringify([describeRule(rule), describeRule(destination.rule), here]);
    if (passed.includes(place)) return 'circular';

    const filters = hops.map((hop, at) =>
      at === hops.length - 1 ? builder.passing(end, destination, mode) : rows.inTenant(hop.model),
    );
    const runner = this.state.core.db.runner(this.transaction);
    for (const id of await readReached(runner, start, hops, filters, tableOf(end).key.field)) {
      if (budget.steps-- <= 0) break;
      const trail = { record: entityOf(end, id), passed: [...passed, place], budget };
      const inner = new WayEvaluator(this.state, this.context, this.transaction, trail);
      const cause = await evaluateIn(destination.rule, inner, mode);
      if (cause.value !== true) continue;
      const holdsNext = hops.every(({ kind }) => kind === 'BelongsTo');
      return { rule, value: true, causes: [cause], way: [{ type: tableOf(end).type, id, holdsNext }, here] };
    }
    return 'circular';
  }
}
