import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { isThenable } from '../../base/maybe-promise';
import type { RuleContext } from '../../base/names';
import { isModelClass } from '../records/entity';

/** Finds a value for a rule. `null` or `undefined` means not found, which makes the rule unknown. */
export type Loader<T = unknown> = {
  // Declared as a method so that a loader may name its own kind of context, such as Express's Request.
  load(context: RuleContext): T | null | undefined | PromiseLike<T | null | undefined>;
}['load'];

/** What a rule takes an operand for: an entity, or any value. */
export type Use = 'entity' | 'binding';

/** Where a rule gets an entity or a binding. `row` is each record of a list in turn. */
export type Operand =
  | { readonly source: 'value'; readonly value: unknown; readonly use: Use }
  | { readonly source: 'loader'; readonly loader: Loader; readonly use: Use }
  | { readonly source: 'row' };

export const ROW: Operand = { source: 'row' };

const references = new WeakMap<object, Operand>();

export function toOperand(what: string, value: unknown, use: Use = 'binding'): Operand {
  const referenced = references.get(value as object);
  if (referenced) return referenced;
  if (value === undefined || value === null || isThenable(value)) {
    throw new RuleError(`${what} is ${show(value)}. Pass a value, or a loader that finds it.`);
  }
  return typeof value === 'function' && !isModelClass(value)
    ? { source: 'loader', loader: value as Loader, use }
    : { source: 'value', value, use };
}

export function toEntityOperand(rule: string, entity: unknown): Operand {
  const operand = toOperand(`The entity of ${rule}`, entity, 'entity');
  if (operand.source === 'value' && typeof entity !== 'object' && typeof entity !== 'function') {
    throw new RuleError(
      `The entity of ${rule} is ${show(entity)}. Pass a record, a model, entity(Model, id) or a loader.`,
    );
  }
  return operand;
}

/** What a policy is handed in place of its entity. Looking into it would work for one record and fail for a list. */
export function opaqueReference(operand: Operand): object {
  const refuse = (_: object, property?: string | symbol): never => {
    throw new RuleError(
      `A policy cannot read ${typeof property === 'string' ? show(property) : 'anything'} from its argument. ` +
        'Hand the argument to matches(), hasAbility(), hasRole() or calculated().',
    );
  };
  const reference = new Proxy({}, { get: refuse, set: refuse, has: refuse, ownKeys: refuse });
  references.set(reference, operand);
  return reference;
}
