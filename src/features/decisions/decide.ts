import { find, NO_RECORD_GRANTS } from '../../logic/access/finding';
import { checkFunction, checkOptions } from '../../base/arguments';
import { decisions } from '../../base/diagnostics';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import type { Entity } from '../../logic/records/types';
import { hasAbility } from '../../logic/rules/builders';
import { describeRule } from '../../logic/rules/describe';
import { evaluate } from '../../logic/rules/evaluate';
import type { Outcome } from '../../logic/rules/evaluate';
import { toExplanation } from '../../logic/rules/explanation';
import type { Explanation } from '../../logic/rules/explanation';
import type { Loader } from '../../logic/rules/operand';
import { toRule } from '../../logic/rules/rule';
import type { RuleNode, Rules } from '../../logic/rules/rule';
import type { ReadOptions } from '../../store/connection/database';
import { PerformerEvaluator } from './evaluator';
import { rulesByField, valuesOf } from './fields';
import type { ViewerState } from './performer-state';
import type { FieldOptions, FieldRules, PickOptions } from './types';
import { WayEvaluator } from './way-evaluator';

const NO_OPTIONS: ReadOptions = {};

/** Evaluates a rule for a performer or the visitor, without a promise where it needs none. */
export function decide(
  state: ViewerState,
  rule: RuleNode,
  context: unknown,
  options = NO_OPTIONS,
  Evaluator = PerformerEvaluator,
): MaybePromise<Outcome> {
  const outcome = evaluate(rule, new Evaluator(state, context, state.transactionFor(options)));
  if (!decisions.hasSubscribers) return outcome;
  const { performerId, tenant } = state;
  return andThen(outcome, (settled) => {
    decisions.publish({ performerId, tenant, rule: describeRule(rule), allowed: settled.value === true });
    return settled;
  });
}

/** `decide`, with arguments as an app gave them to `call`. */
function decideCall(
  call: string,
  state: ViewerState,
  rules: Rules,
  context: unknown,
  options: ReadOptions | undefined,
  Evaluator?: typeof PerformerEvaluator,
): MaybePromise<Outcome> {
  if (options !== undefined) checkOptions(call, options, ['transaction']);
  return decide(state, toRule(rules), context, options, Evaluator);
}

export async function isAuthorized(
  state: ViewerState,
  rules: Rules,
  context: unknown,
  options: ReadOptions | undefined,
): Promise<boolean> {
  return (await decideCall('isAuthorized()', state, rules, context, options)).value === true;
}

export async function check(
  state: ViewerState,
  ability: string,
  entity: Entity,
  options: ReadOptions | undefined,
): Promise<boolean> {
  return (await decideCall('check()', state, hasAbility(ability, entity), undefined, options)).value === true;
}

export async function explain(
  state: ViewerState,
  rules: Rules,
  context: unknown,
  options: ReadOptions | undefined,
): Promise<Explanation> {
  const now = Date.now();
  const outcome = await decideCall('explain()', state, rules, context, options, WayEvaluator);
  return toExplanation(outcome, (question) => find(state.access, question, NO_RECORD_GRANTS, now));
}

export async function resolve<T>(
  state: ViewerState,
  loader: Loader<T>,
  context: unknown,
): Promise<T | null | undefined> {
  checkFunction('The loader', loader);
  return (await state.resultsIn(context).get(loader)) as T | null | undefined;
}

export async function allowedFields<Field extends string>(
  state: ViewerState,
  record: unknown,
  rules: FieldRules<Field>,
  options: FieldOptions = {},
): Promise<Field[]> {
  checkOptions('fields()', options, ['context', 'transaction']);
  const allowed = await Promise.all(
    rulesByField(record, rules).map(async ([field, rule]) =>
      (await decide(state, rule, options.context, options)).value === true ? [field as Field] : [],
    ),
  );
  return allowed.flat();
}

export async function allowedValues<Field extends string>(
  state: ViewerState,
  record: unknown,
  rules: FieldRules<Field>,
  options: PickOptions = {},
): Promise<Partial<Record<Field, unknown>>> {
  checkOptions('pick()', options, ['from', 'context', 'transaction']);
  const { from, ...rest } = options;
  const fields = await allowedFields(state, record, rules, rest);
  return valuesOf('from' in options ? from : record, fields) as Partial<Record<Field, unknown>>;
}
