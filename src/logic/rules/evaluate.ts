import type { Finding, Question } from '../access/finding';
import type { GroupInfo } from '../access/group';
import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { adopt, andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import type { WayStep } from '../records/ancestors';
import { modeInside, needsPerformer, questionOf, refusesVisitor, topMode } from './mode';
import type { Mode } from './mode';
import type { Operand } from './operand';
import { leavesOf } from './rule';
import type { Leaf, RelatedRule, RuleNode } from './rule';

/** All that evaluation asks of the world, for one performer and one context. */
export interface Evaluator {
  /** Undefined for the visitor. */
  readonly performer: unknown;
  readonly context: unknown;
  holds(question: Question): boolean;
  /** Undefined if the record's parent is not known before it is saved. */
  findOn(question: Question, entity: unknown): MaybePromise<(Finding & Pick<Outcome, 'way'>) | undefined>;
  /** Where the rule is unknown, it may give the answer that does not help in this mode. */
  related(rule: RelatedRule, entity: unknown, mode: Mode): MaybePromise<Outcome>;
  findGroup(group: GroupInfo, mode: Mode): MaybePromise<Finding>;
  groupOf(entity: unknown): MaybePromise<GroupInfo>;
  /** Throws if the name was never defined. */
  requireDefined(question: Question): void;
  /** Undefined is unknown. */
  matches(entity: unknown, conditions: unknown): MaybePromise<boolean | undefined>;
  /** If a record's unsaved changes could alter the answer so far, goes over to its values as they would be saved. */
  turnToUnsaved(): boolean;
  resolve(operand: Operand): MaybePromise<unknown>;
  /** Whether the operand is a record of another tenant than the performer's. */
  isForeign(operand: Operand): MaybePromise<boolean>;
}

/** A rule's answer, and how it came about. */
export interface Outcome {
  readonly rule: RuleNode;
  /** Undefined is unknown, as when a loader found nothing. */
  readonly value: boolean | undefined;
  /** The outcomes beneath this one that decided it. */
  readonly causes?: readonly Outcome[];
  readonly finding?: Finding;
  /** From the record that the finding or the causes are about, to the one that this rule is about. */
  readonly way?: readonly WayStep[] | undefined;
  /** What was asked of the grants, for a rule without an entity. */
  readonly question?: Question;
  /** Set where the rule itself was not what decided. */
  readonly reason?: 'other-tenant' | 'visitor' | 'unknown';
}

/** Only an outcome whose value is `true` allows. */
export function evaluate(rule: RuleNode, evaluator: Evaluator): MaybePromise<Outcome> {
  const outcome = visit(rule, evaluator, topMode(evaluator.performer === undefined));
  if (rule.operands.length === 0) return outcome;
  return andThen(outcome, (settled) =>
    settled.value === true ? confirm(rule, settled, evaluator) : settled,
  );
}

/** What passed as it is stored must also pass as it would be saved, and be in the performer's tenant. */
function confirm(rule: RuleNode, outcome: Outcome, evaluator: Evaluator): MaybePromise<Outcome> {
  return evaluator.turnToUnsaved() ? evaluate(rule, evaluator) : keepToTenant(rule, outcome, evaluator);
}

/** Looks at every record that the tree names, also in branches that never ran. */
function keepToTenant(
  rule: RuleNode,
  outcome: Outcome,
  evaluator: Evaluator,
  from = 0,
): MaybePromise<Outcome> {
  const refusal: Outcome = { rule, value: false, reason: 'other-tenant' };
  for (const [at, operand] of rule.operands.entries()) {
    if (at < from) continue;
    const isForeign = evaluator.isForeign(operand);
    if (isForeign instanceof Promise) {
      return isForeign.then((settled) =>
        settled ? refusal : keepToTenant(rule, outcome, evaluator, at + 1),
      );
    }
    if (isForeign) return refusal;
  }
  return outcome;
}

function visit(rule: RuleNode, evaluator: Evaluator, mode: Mode): MaybePromise<Outcome> {
  if (evaluator.performer === undefined) {
    if (refusesVisitor(rule, mode)) return { rule, value: false, reason: 'visitor' };
    if (needsPerformer(rule)) return { rule, value: undefined, reason: 'visitor' };
  }
  switch (rule.type) {
    case 'anyOf':
    case 'allOf':
      return visitEach(rule, evaluator, mode, []);
    case 'policy':
      return visit(rule.rule, evaluator, mode);
    case 'publicly':
    case 'siteWide':
      return andThen(visit(rule.rule, evaluator, modeInside(rule.type, mode)), (cause) => ({
        rule,
        value: cause.value,
        causes: [cause],
      }));
    case 'not':
      return andThen(visit(rule.rule, evaluator, modeInside('not', mode)), (cause) => ({
        rule,
        value: cause.value === undefined ? undefined : !cause.value,
        causes: [cause],
      }));
    case 'anyone':
      return { rule, value: true };
    case 'signedIn':
      return { rule, value: evaluator.performer !== undefined };
    case 'holds': {
      if (mode.underNot) evaluator.requireDefined(rule);
      const question = questionOf(rule, mode);
      if (!rule.entity) return { rule, value: evaluator.holds(question), question };
      return withValues(rule, [rule.entity], evaluator, ([entity]) =>
        andThen(evaluator.findOn(question, entity), (finding): Outcome =>
          finding
            ? { rule, value: finding.reason === 'granted', finding, way: finding.way }
            : { rule, value: undefined, reason: 'unknown' },
        ),
      );
    }
    case 'inGroup': {
      const decide = (group: GroupInfo): MaybePromise<Outcome> =>
        andThen(evaluator.findGroup(group, mode), (finding) => ({
          rule,
          value: finding.reason === 'granted',
          finding,
        }));
      return 'group' in rule
        ? decide(rule.group)
        : withValues(rule, [rule.entity], evaluator, ([entity]) =>
            andThen(evaluator.groupOf(entity), decide),
          );
    }
    case 'matches':
      return withValues(rule, [rule.entity], evaluator, ([entity]) =>
        andThen(evaluator.matches(entity, rule.conditions), (value): Outcome =>
          value === undefined ? { rule, value, reason: 'unknown' } : { rule, value },
        ),
      );
    case 'related':
      return withValues(rule, [rule.entity], evaluator, ([entity]) => evaluator.related(rule, entity, mode));
    case 'calculated':
      return withValues(rule, rule.bindings, evaluator, (values) =>
        andThen(adopt(calculate(rule, evaluator, values)), (result) => ({
          rule,
          value: checkResult(rule, result),
        })),
      );
  }
}

/** A rule's answer beneath other rules, which see to the tenant and to unsaved changes. */
export const evaluateIn = visit;

/**
 * While one rule waits for the database, starts the later ones that could share its statement: those about
 * the same records that would not be the first to run a loader, a callback or a calculated rule.
 */
function startTogether(
  waiting: RuleNode,
  later: readonly RuleNode[],
  evaluator: Evaluator,
  mode: Mode,
): Map<RuleNode, Promise<Outcome>> {
  const started = new Map<RuleNode, Promise<Outcome>>();
  for (const rule of later) {
    const isAtHand = rule.operands.every(
      (operand) => operand.source !== 'loader' || waiting.operands.includes(operand),
    );
    if (rule.operands.length === 0 || !isAtHand || leavesOf(rule).some(needsPerformer)) continue;
    const outcome = Promise.resolve().then(() => visit(rule, evaluator, mode));
    // Its error counts only if its turn comes.
    outcome.catch(() => undefined);
    started.set(rule, outcome);
  }
  return started;
}

function visitEach(
  rule: RuleNode & { type: 'anyOf' | 'allOf' },
  evaluator: Evaluator,
  mode: Mode,
  causes: Outcome[],
  started?: ReadonlyMap<RuleNode, Promise<Outcome>>,
): MaybePromise<Outcome> {
  const decisive = rule.type === 'anyOf';
  for (;;) {
    const last = causes.at(-1);
    if (last?.value === decisive) return { rule, value: decisive, causes: [last] };
    const next = rule.rules[causes.length];
    if (!next) break;
    const outcome = started?.get(next) ?? visit(next, evaluator, mode);
    if (outcome instanceof Promise) {
      const ahead =
        started ??
        (rule.hasRelated
          ? startTogether(next, rule.rules.slice(causes.length + 1), evaluator, mode)
          : undefined);
      return outcome.then((settled) => visitEach(rule, evaluator, mode, [...causes, settled], ahead));
    }
    causes.push(outcome);
  }
  return { rule, value: causes.some(({ value }) => value === undefined) ? undefined : !decisive, causes };
}

/** Resolves the operands in order, and stops with unknown at the first that is not found. */
function withValues(
  rule: RuleNode,
  operands: readonly Operand[],
  evaluator: Evaluator,
  decide: (values: readonly unknown[]) => MaybePromise<Outcome>,
  values: readonly unknown[] = [],
): MaybePromise<Outcome> {
  const operand = operands[values.length];
  if (!operand) return decide(values);
  return andThen(evaluator.resolve(operand), (value) =>
    value === undefined || value === null
      ? { rule, value: undefined }
      : withValues(rule, operands, evaluator, decide, [...values, value]),
  );
}

type Calculated = Leaf & { type: 'calculated' };

export function calculate({ fn }: Calculated, evaluator: Evaluator, values: readonly unknown[]): unknown {
  return fn(evaluator.performer, ...values, evaluator.context);
}

export function checkResult({ name }: Calculated, result: unknown): boolean {
  if (typeof result === 'boolean') return result;
  const got = typeof result === 'string' ? 'text' : show(result);
  throw new RuleError(`The calculated rule ${show(name)} gave ${got}. It must give true or false.`);
}
