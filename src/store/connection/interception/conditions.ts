import { Op } from 'sequelize';
import { isPlainObject, show } from '../../../base/arguments';
import { InvalidArgumentError } from '../../../base/errors';
import { keyFieldsOf } from './columns';
import type { AnyModel } from './internals';

/** A `where` in brackets. Without them, `literal('a OR b')` would let `a` get past a condition that is added. */
export function bracketed(model: AnyModel, where: unknown): object {
  if (where === undefined || where === null) return {};
  // Sequelize takes a number for a key, but only where it stands alone.
  if (typeof where === 'number' || typeof where === 'bigint')
    return { [keyFieldsOf(model)[0] ?? 'id']: where };
  if (typeof where !== 'object' || Buffer.isBuffer(where))
    throw new InvalidArgumentError(`A "where" on ${model.name} must be an object, but is ${show(where)}.`);
  return { [Op.and]: [where] };
}

/** Both conditions, neither of which can change what the other means. */
export function both(model: AnyModel, where: unknown, added: unknown): object {
  return { [Op.and]: [bracketed(model, where), added] };
}

const MAX_NAMED = 100;

/** Whether a `where` names its few rows by their key, as `findByPk` and `reload` do. */
export function namesRows(model: AnyModel, where: unknown): boolean {
  if (Array.isArray(where)) return where.some((part) => namesRows(model, part));
  if (!isPlainObject(where)) return false;
  // Here a groupedLimit puts the key of each parent.
  if (Op.placeholder in where) return true;
  const isNamed = (value: unknown): boolean =>
    Array.isArray(value) ? value.length <= MAX_NAMED : value !== undefined && typeof value !== 'object';
  const keys = keyFieldsOf(model);
  return (
    (keys.length > 0 && keys.every((field) => isNamed(where[field]))) ||
    namesRows(model, Reflect.get(where, Op.and))
  );
}
