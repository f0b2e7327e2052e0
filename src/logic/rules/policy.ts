import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import type { Entity } from '../records/types';
import { opaqueReference, toEntityOperand } from './operand';
import type { Loader, Operand } from './operand';
import { build, toRule } from './rule';
import type { Definition, Rule, RuleNode } from './rule';

declare const referent: unique symbol;

/** Stands for a policy's entity. Hand it to rules: reading a property of it throws. */
export interface Reference<T = unknown> {
  readonly [referent]: T;
}

/** Rules about one entity. Call it to guard that entity, or hand it to `performer.where` to filter a list. */
export type Policy<T extends Entity = Entity> = {
  // Declared as a method so that a policy for one model is a Policy too.
  apply(entity: T | Loader<T> | Reference<T>): Rule;
}['apply'];

const definitions = new WeakMap<object, Definition>();

/**
 * Makes a policy from a function that gives the rules for an entity. Anything but rules is a `RuleError` when the policy
 * is applied: were TypeScript to check the result, a policy could not name itself without a type annotation.
 */
export function policy<T extends Entity = Entity>(rulesFor: (entity: Reference<T>) => void): Policy<T> {
  if (typeof rulesFor !== 'function')
    throw new RuleError(`policy() needs a function, but got ${show(rulesFor)}.`);
  const made: Policy<T> = (entity, ...extra: unknown[]) => {
    // Mounted as middleware, it would be handed `next`, and leave the request waiting.
    if (extra.some((argument) => typeof argument === 'function'))
      throw new RuleError('A policy is no middleware. Write authorize(thePolicy(record(Model))).');
    return applyPolicy(made, toEntityOperand('a policy', entity));
  };
  definitions.set(made, rulesFor as unknown as Definition);
  return made;
}

export const isPolicy = (value: unknown): boolean => definitions.has(value as object);

export function applyPolicy(made: unknown, entity: Operand): RuleNode {
  const rulesFor = definitions.get(made as object);
  if (!rulesFor) throw new RuleError(`Expected a policy, but got ${show(made)}. Make one with policy().`);
  // The node names the entity even when its rules do not, so the entity's tenant is always checked.
  return build({ type: 'policy', entity, definition: rulesFor, rule: rulesAbout(rulesFor, entity) });
}

export function rulesAbout(definition: Definition, entity: Operand): RuleNode {
  return toRule(definition(opaqueReference(entity) as never));
}

/** A plain function is its own definition. */
export function definitionOf(policyOrFunction: Definition): Definition {
  return definitions.get(policyOrFunction) ?? policyOrFunction;
}
