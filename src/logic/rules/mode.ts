import type { Question } from '../access/finding';
import type { Leaf, RuleNode } from './rule';

/** What the rules above a rule mean for it. The check and the list both go by this. */
export interface Mode {
  /** Beneath any `not`, where a name that was never defined is an error. */
  readonly underNot: boolean;
  /** Beneath an odd number of them, where a true answer counts against the performer. */
  readonly negated: boolean;
  readonly siteWide: boolean;
  /** A visitor is asking, and no `publicly` has been entered. */
  readonly closed: boolean;
}

const FOR_PERFORMER: Mode = { underNot: false, negated: false, siteWide: false, closed: false };
const FOR_VISITOR: Mode = { ...FOR_PERFORMER, closed: true };

export function topMode(isVisitor: boolean): Mode {
  return isVisitor ? FOR_VISITOR : FOR_PERFORMER;
}

export function modeInside(type: 'not' | 'publicly' | 'siteWide', mode: Mode): Mode {
  if (type === 'not') return { ...mode, underNot: true, negated: !mode.negated };
  return type === 'siteWide' ? { ...mode, siteWide: true } : { ...mode, closed: false };
}

const OPEN_TO_VISITORS = new Set<RuleNode['type']>(['anyOf', 'allOf', 'policy', 'publicly']);

/** Whether the rule refuses a visitor unasked, as all do but `publicly` and those that lead to one. */
export function refusesVisitor(rule: RuleNode, mode: Mode): boolean {
  if (!mode.closed) return false;
  return rule.type === 'related' ? !rule.policy : !OPEN_TO_VISITORS.has(rule.type);
}

/** False if the rule refuses every visitor whatever the data, so that none has to be loaded. */
export function mayAdmitVisitor(rule: RuleNode): boolean {
  if (refusesVisitor(rule, FOR_VISITOR)) return false;
  if (rule.type === 'anyOf') return rule.rules.some(mayAdmitVisitor);
  if (rule.type === 'allOf') return rule.rules.every(mayAdmitVisitor);
  return rule.type !== 'policy' || mayAdmitVisitor(rule.rule);
}

/** Whether the rule would run the app's code with the performer, which is never done for a visitor. */
export function needsPerformer(rule: RuleNode): boolean {
  return rule.type === 'calculated' || (rule.type === 'matches' && typeof rule.conditions === 'function');
}

/** A tenant's grants are left out only where they would help, so `siteWide` never lets anyone more in. */
export function isSiteWide(mode: Mode): boolean {
  return mode.siteWide && !mode.negated;
}

export function questionOf(rule: Leaf & { type: 'holds' }, mode: Mode): Question {
  if (mode.negated) return { kind: rule.kind, name: rule.name, negated: true };
  return isSiteWide(mode) ? { kind: rule.kind, name: rule.name, siteWide: true } : rule;
}
