import { isPlainObject, show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { checkNameOf } from '../../base/names';
import type { AbilityName, NameKind, PlanName, RoleName, RuleContext } from '../../base/names';
// eslint-disable-next-line import-x/no-restricted-paths -- only the type of what the app's callbacks are handed
import type { LoadedPerformer } from '../../features/decisions/types';
import type { Conditions, OnlyAttributes } from '../records/conditions/types';
import type { Entity } from '../records/types';
import { toEntityOperand, toOperand } from './operand';
import type { Loader } from './operand';
import type { Reference } from './policy';
import { build, combine, toRule } from './rule';
import type { Rule, Rules } from './rule';

/** An entity as rules take it: itself, a loader that finds it, or a policy's argument. */
export type EntitySource = Entity | Loader<Entity> | Reference;

/** The values that a calculated rule's function receives for its bindings. */
export type Bound<Bindings extends readonly unknown[]> = {
  [At in keyof Bindings]: Bindings[At] extends Reference<infer Value>
    ? Value
    : Bindings[At] extends (context: never) => infer Result
      ? NonNullable<Awaited<Result>>
      : Bindings[At];
};

/** The function of a calculated rule. */
export type Calculation<Values extends readonly unknown[]> = {
  // Declared as a method so that it may name its own kind of context, such as Express's Request.
  run(performer: LoadedPerformer, ...rest: [...Values, RuleContext]): boolean | PromiseLike<boolean>;
}['run'];

function checkArity(rule: string, extra: readonly unknown[], advice: string): void {
  if (extra.length > 0) throw new RuleError(`${rule} was given too many arguments. ${advice}`);
}

function holds(rule: string, kind: NameKind, name: unknown, entity: readonly unknown[]): Rule {
  checkArity(
    rule,
    entity.slice(kind === 'plan' ? 0 : 1),
    'Write one rule for each name; plans take no entity.',
  );
  const shape = { type: 'holds', kind, name: checkNameOf(kind, name) } as const;
  return build(entity.length === 0 ? shape : { ...shape, entity: toEntityOperand(rule, entity[0]) });
}

/** The performer holds the role: everywhere, or, given an entity, on that entity. */
export function hasRole(name: RoleName, ...entity: [] | [entity: EntitySource]): Rule {
  return holds('hasRole()', 'role', name, entity);
}

/** The performer holds the plan. */
export function hasPlan(name: PlanName, ...extra: []): Rule {
  return holds('hasPlan()', 'plan', name, extra);
}

/** The performer has the ability: in general, or, given an entity, on that entity. */
export function hasAbility(name: AbilityName, ...entity: [] | [entity: EntitySource]): Rule {
  return holds('hasAbility()', 'ability', name, entity);
}

/** Another name for `hasAbility`. */
export const hasFeature = hasAbility;

/** Lets in every performer. */
export function signedIn(): Rule {
  return build({ type: 'signedIn' });
}

/**
 * Calls `fn(performer, ...bindings, context)`, which must give `true` or `false`. A binding is a value or
 * a loader. Explanations and errors use the function's name, or a name given first.
 */
export function calculated<const Bindings extends readonly unknown[] = []>(
  fn: Calculation<Bound<Bindings>>,
  bindings?: Bindings,
): Rule;
export function calculated<const Bindings extends readonly unknown[] = []>(
  name: string,
  fn: Calculation<Bound<Bindings>>,
  bindings?: Bindings,
): Rule;
export function calculated(...args: unknown[]): Rule {
  const name = typeof args[0] === 'string' ? (args.shift() as string) : '';
  const [fn, ...rest] = args;
  if (typeof fn !== 'function') throw new RuleError(`calculated() needs a function, but got ${show(fn)}.`);
  const bindings = rest.length === 0 ? [] : rest[0];
  if (!Array.isArray(bindings)) {
    throw new RuleError(`The bindings of calculated() must be an array, but are ${show(bindings)}.`);
  }
  checkArity('calculated()', rest.slice(1), 'Put the bindings in one array.');
  return build({
    type: 'calculated',
    name: name || fn.name || 'anonymous',
    fn: fn as (...values: unknown[]) => unknown,
    bindings: Array.from(bindings, (binding) => toOperand('A binding of calculated()', binding)),
  });
}

/** The record behind an entity, where its type tells. */
type RecordOf<Source> =
  Source extends Reference<infer Value>
    ? Value
    : Source extends (context: never) => infer Result
      ? NonNullable<Awaited<Result>>
      : Source;

/** Works the conditions out for each check. A `null` in them, or in their place, makes the rule unknown. */
export type ConditionsCallback<Given> = {
  // Declared as a method so that it may name its own kind of context, such as Express's Request.
  run(performer: LoadedPerformer, context: RuleContext): Given;
}['run'];

/** The record's attributes meet these conditions, which take Sequelize's operators, `me()` and `now`. */
export function matches<Source extends EntitySource, Given extends Conditions<RecordOf<Source>, null> | null>(
  entity: Source,
  conditions:
    Conditions<RecordOf<Source>> | (ConditionsCallback<Given> & OnlyAttributes<RecordOf<Source>, Given>),
): Rule {
  const operand = toEntityOperand('matches()', entity);
  if (typeof conditions === 'function') return build({ type: 'matches', entity: operand, conditions });
  if (!isPlainObject(conditions) || Reflect.ownKeys(conditions).length === 0) {
    throw new RuleError(
      'matches() needs at least one condition, such as { status: "draft" }, or a function.',
    );
  }
  return build({ type: 'matches', entity: operand, conditions: { ...conditions } });
}

/** At least one of the rules passes. They run in order until one does. */
export function anyOf(...rules: Rules[]): Rule {
  return combine('anyOf', rules);
}

/** Every one of the rules passes. They run in order until one does not. */
export function allOf(...rules: Rules[]): Rule {
  // An array means "any of", but allOf([a, b]) reads as "all of": either guess could let someone in.
  if (rules.length === 1 && Array.isArray(rules[0]) && rules[0].length > 1) {
    throw new RuleError(
      'allOf([a, b]) is ambiguous, as an array means any of. Write allOf(a, b) or anyOf(a, b).',
    );
  }
  return combine('allOf', rules);
}

/** The rule refuses. An unknown answer stays unknown, and a name that was never defined is an error. */
export function not(rule: Rules, ...extra: []): Rule {
  checkArity('not()', extra, 'Write not(anyOf(a, b)) or not(allOf(a, b)).');
  return build({ type: 'not', rule: toRule(rule) });
}

/**
 * The only way in for a visitor, who has no performer. Without rules it lets everyone in; for a performer
 * it is just its rules.
 */
export function publicly(...rules: [] | [rules: Rules]): Rule {
  checkArity('publicly()', rules.slice(1), 'Write publicly(anyOf(a, b)) or publicly(allOf(a, b)).');
  // By the count, so that publicly(undefined), from a misspelt name, is an error and not an open door.
  return build({ type: 'publicly', rule: rules.length === 0 ? build({ type: 'anyone' }) : toRule(rules[0]) });
}

/** The rules pass without the help of any grant that has a tenant. A tenant's denials still count. */
export function siteWide(rules: Rules, ...extra: []): Rule {
  checkArity('siteWide()', extra, 'Write siteWide(anyOf(a, b)) or siteWide(allOf(a, b)).');
  return build({ type: 'siteWide', rule: toRule(rules) });
}
