import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import type { NameKind } from '../../base/names';
import type { GroupInfo } from '../access/group';
import type { Operand } from './operand';

declare const isRule: unique symbol;

/** A condition on a performer, made by `hasRole`, `anyOf` and the like. */
export interface Rule {
  readonly [isRule]: true;
}

/** A rule, or an array of them, which means any of them. */
export type Rules = Rule | readonly Rules[];

/** The function that gives a policy's rules for an entity. */
export type Definition = (entity: never) => Rules;

export type Leaf =
  | { readonly type: 'signedIn' | 'anyone' }
  | { readonly type: 'holds'; readonly kind: NameKind; readonly name: string; readonly entity?: Operand }
  | {
      readonly type: 'calculated';
      readonly name: string;
      readonly fn: (...args: unknown[]) => unknown;
      readonly bindings: readonly Operand[];
    }
  | { readonly type: 'inGroup'; readonly group: GroupInfo }
  | { readonly type: 'inGroup'; readonly entity: Operand }
  | { readonly type: 'matches'; readonly entity: Operand; readonly conditions: unknown }
  | {
      readonly type: 'related';
      readonly entity: Operand;
      readonly path: readonly string[];
      /** It is run when the rule is used, and not before, as it may be the one that holds this rule. */
      readonly policy: Definition | undefined;
    };

export type Branch =
  | { readonly type: 'anyOf' | 'allOf'; readonly rules: readonly RuleNode[] }
  | { readonly type: 'not' | 'publicly' | 'siteWide'; readonly rule: RuleNode }
  | {
      readonly type: 'policy';
      readonly entity: Operand;
      /** Absent where rules were only put in the name of an entity. */
      readonly definition?: Definition;
      readonly rule: RuleNode;
    };

/** A rule as the library sees it: frozen data, with facts about the whole tree beneath it. */
export type RuleNode = (Leaf | Branch) &
  Rule & {
    readonly depth: number;
    readonly size: number;
    /** Every entity and binding that the tree names. */
    readonly operands: readonly Operand[];
    readonly hasRelated: boolean;
  };

export type RelatedRule = RuleNode & { readonly type: 'related' };

const built = new WeakSet<object>();

export function childrenOf(shape: Leaf | Branch): readonly RuleNode[] {
  if ('rules' in shape) return shape.rules;
  return 'rule' in shape ? [shape.rule] : [];
}

function ownOperands(shape: Leaf | Branch): readonly Operand[] {
  if ('bindings' in shape) return shape.bindings;
  return 'entity' in shape && shape.entity ? [shape.entity] : [];
}

function checkBounds(depth: number, size: number): void {
  if (depth > LIMITS.ruleDepth)
    throw new RuleError(`Rules nest more than ${String(LIMITS.ruleDepth)} levels deep.`);
  if (size > LIMITS.ruleSize) throw new RuleError(`One tree has more than ${String(LIMITS.ruleSize)} rules.`);
}

export function build(shape: Leaf | Branch): RuleNode {
  const children = childrenOf(shape);
  const depth = 1 + children.reduce((deepest, child) => Math.max(deepest, child.depth), 0);
  const size = 1 + children.reduce((sum, child) => sum + child.size, 0);
  checkBounds(depth, size);
  const operands = [...new Set([...ownOperands(shape), ...children.flatMap((child) => child.operands)])];
  const hasRelated = shape.type === 'related' || children.some((child) => child.hasRelated);
  // V8 is many times slower when properties follow a spread.
  const node = Object.freeze({ depth, size, operands, hasRelated, ...shape }) as unknown as RuleNode;
  built.add(node);
  return node;
}

export function combine(type: 'anyOf' | 'allOf', rules: readonly unknown[], depth = 1): RuleNode {
  if (rules.length === 0) {
    throw new RuleError('An empty list of rules has no meaning. Use signedIn() to let in every performer.');
  }
  checkBounds(depth, rules.length);
  return build({ type, rules: Array.from(rules, (rule) => toRule(rule, depth + 1)) });
}

export function toRule(rules: unknown, depth = 1): RuleNode {
  if (built.has(rules as object)) return rules as RuleNode;
  if (Array.isArray(rules)) return combine('anyOf', rules, depth);
  const hint =
    typeof rules === 'function'
      ? 'Call it if it is a policy or a rule builder, or wrap it in calculated().'
      : 'Build rules with hasRole(), hasAbility() and the like.';
  throw new RuleError(`Expected a rule, but got ${show(rules)}. ${hint}`);
}

export function leavesOf(rule: RuleNode): (Leaf & RuleNode)[] {
  const children = childrenOf(rule);
  return children.length === 0 ? [rule as Leaf & RuleNode] : children.flatMap(leavesOf);
}
