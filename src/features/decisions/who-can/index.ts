import { checkOptions, isPlainObject } from '../../../base/arguments';
import { InvalidArgumentError } from '../../../base/errors';
import { checkNameOf } from '../../../base/names';
import type { Tenant } from '../../../base/names';
import { modelToMatch } from '../../../logic/records/conditions/record-match';
import { isRecord, modelOf } from '../../../logic/records/entity';
import { ROW, toEntityOperand } from '../../../logic/rules/operand';
import type { Operand } from '../../../logic/rules/operand';
import { applyPolicy } from '../../../logic/rules/policy';
import { build } from '../../../logic/rules/rule';
import type { RuleNode } from '../../../logic/rules/rule';
import type { Audience } from '../../../logic/rules/who-can/audience';
import { Planner } from '../../../logic/rules/who-can/plan';
import type { SqlRunner } from '../../../store/connection/sql-runner';
import { readAudience } from '../../../store/decisions/who-can';
import type { AllowedPerformer } from '../../../store/decisions/who-can';
import type { Core } from '../../instance/core';
import { PAGE_OPTIONS, readPage } from '../../instance/pages';
import type { Page, PageOptions } from '../../instance/pages';
import { PerformerEvaluator } from '../evaluator';
import type { ViewerState } from '../performer-state';
import { ViewerRows } from '../row-evaluator';
import { loadVisitor, Visitor } from '../visitor';
import { HolderQuestions } from './holder-questions';
import { Survey } from './survey';

export interface WhoCanOptions extends PageOptions {
  /** As if each performer were loaded for this tenant. */
  readonly tenant?: Tenant | null | undefined;
}

function ruleFor(abilityOrPolicy: unknown, hasEntity: boolean): RuleNode {
  if (typeof abilityOrPolicy !== 'function') {
    const name = checkNameOf('ability', abilityOrPolicy);
    return build({ type: 'holds', kind: 'ability', name, ...(hasEntity && { entity: ROW }) });
  }
  if (!hasEntity) throw new InvalidArgumentError('whoCan() needs the record that the policy is about.');
  return applyPolicy(abilityOrPolicy, ROW);
}

/** The check would judge such a record twice, and the answer for its stored row alone would name too many. */
function checkSaved(operand: Operand): void {
  const record = operand.source === 'value' && operand.value;
  if (isRecord(record) && (record.isNewRecord || record.changed())) {
    throw new InvalidArgumentError(
      `whoCan() asks about stored rows, and this ${modelOf(record).name} has unsaved changes. Save it, or pass entity(Model, id).`,
    );
  }
}

async function audienceOf(
  state: ViewerState,
  runner: SqlRunner,
  rule: RuleNode,
  entity: unknown,
  now: number,
): Promise<Audience> {
  const { core } = state;
  const evaluator = new PerformerEvaluator(state, undefined, runner.transaction);
  const rows = new ViewerRows(state, evaluator, now);
  const planner = new Planner({
    users: core.users,
    now,
    requireDefined: (question) => {
      evaluator.requireDefined(question);
    },
    tenantFilter: (model) => rows.inTenant(model),
  });
  const plan = planner.plan(rule, () => modelToMatch(entity));

  const named = [...planner.named];
  if (entity !== undefined) {
    // This refuses what is no entity, which a function would otherwise pass for as a loader.
    if (!isRecord(entity)) await core.entities.of(entity, runner.transaction);
    named.push(toEntityOperand('whoCan()', entity));
  }
  if (rule.type === 'policy') named.forEach(checkSaved);
  const foreign = await Promise.all(named.map(async (operand) => evaluator.isForeign(operand)));
  if (foreign.includes(true)) return false;
  return new Survey(core, runner, new HolderQuestions(state, runner, now)).audienceOf(plan, entity);
}

/** `rest` is `[entity?, options?]`. An undefined entity is a mistake, and not the same as none. */
export async function whoCan(
  core: Core,
  abilityOrPolicy: unknown,
  rest: readonly unknown[],
): Promise<Page<AllowedPerformer>> {
  const [entity, given = {}] = rest.length === 1 && isPlainObject(rest[0]) ? [undefined, rest[0]] : rest;
  if (rest.length > 0 && rest[0] === undefined) {
    throw new InvalidArgumentError('The entity of whoCan() is undefined. Pass one, or leave it out.');
  }
  checkOptions('whoCan()', given, ['tenant', ...PAGE_OPTIONS]);
  const options = given as WhoCanOptions;
  const rule = ruleFor(abilityOrPolicy, entity !== undefined);

  const runner = await core.db.read(options);
  const read = async (after: string | null, count: number): Promise<AllowedPerformer[]> => {
    // What is the same for every performer, such as the names, is what the visitor knows.
    const visitor = await loadVisitor(core, { tenant: options.tenant, transaction: runner.transaction });
    const now = Date.now();
    const audience = await audienceOf(Visitor.stateOf(visitor), runner, rule, entity, now);
    return readAudience(runner, audience, { after, count, now });
  };
  return readPage(options, runner.idType, read, ({ performerId }) => performerId);
}
