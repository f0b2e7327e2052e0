import type { Model, ModelStatic } from 'sequelize';
import { checkCount, isPlainObject, show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { isRecord, modelOf } from './entity';
import { columnOf } from './table';
import type { Column } from './table';
import { isNull } from './types';

/** The values that one column may have, in their canonical form. Memory and SQL both start from this. */
export interface Condition {
  readonly column: Column;
  readonly values: readonly string[];
  readonly orNull: boolean;
}

export function toConditions(model: ModelStatic<Model>, source: unknown, performer: unknown): Condition[] {
  const given =
    typeof source === 'function' ? (source as (performer: unknown) => unknown)(performer) : source;
  if (given instanceof Promise) given.catch(() => undefined);
  if (
    !isPlainObject(given) ||
    Object.keys(given).length === 0 ||
    Object.getOwnPropertySymbols(given).length > 0
  ) {
    throw new RuleError(
      `matches() needs an object of attributes and values, without operators, but got ${show(given)}.`,
    );
  }

  return Object.entries(given).map(([attribute, wanted]) => {
    const column = columnOf(model, attribute);
    const choices: readonly unknown[] = Array.isArray(wanted) ? Array.from(wanted) : [wanted];
    checkCount(`values for ${attribute} in matches()`, choices.length, LIMITS.batch);
    const values = choices
      .filter((choice) => choice !== isNull)
      .map((choice) => {
        const value = column.type.canonical(choice);
        if (value !== undefined) return value;
        const hint = choice === null || choice === undefined ? ' To match NULL on purpose, use isNull.' : '';
        throw new RuleError(
          `matches() got ${show(choice)} for ${model.name}.${attribute}, which takes ${column.type.expects}.${hint}`,
        );
      });
    return { column, values, orNull: choices.includes(isNull) };
  });
}

export function recordMatches(record: unknown, source: unknown, performer: unknown): boolean {
  if (!isRecord(record)) {
    throw new RuleError(
      `matches() reads attributes, so it needs a loaded Sequelize instance, but got ${show(record)}.`,
    );
  }
  const results = toConditions(modelOf(record), source, performer).map(({ column, values, orNull }) => {
    const stored: unknown = record.getDataValue(column.attribute);
    if (stored === undefined) {
      throw new RuleError(
        `matches() needs ${modelOf(record).name}.${column.attribute}, which was not loaded.`,
      );
    }
    return stored === null ? orNull : values.some((value) => value === column.type.canonical(stored));
  });
  return results.every(Boolean);
}
