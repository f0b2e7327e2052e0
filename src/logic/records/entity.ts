import type { Model, ModelStatic } from 'sequelize';
import { checkLabel, checkName, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { EntityReference } from './types';

export class NamedEntity {
  constructor(
    readonly source: ModelStatic<Model> | string,
    readonly id: string | null,
  ) {
    Object.freeze(this);
  }
}

/**
 * Names a record without loading it, by its model or its table's name. With no id at all it
 * names every record of the type; an id that is null or undefined throws.
 */
export function entity(
  type: ModelStatic<Model> | string,
  ...id: [] | [id: string | number | bigint]
): EntityReference {
  if (typeof type === 'string') checkName("The entity's table name", type);
  else if (!isModelClass(type)) {
    throw new InvalidArgumentError(`entity() takes a model or a table's name, but got ${show(type)}.`);
  }
  if (id.length > 1)
    throw new InvalidArgumentError('entity() takes one id. Composite keys are not supported.');
  const named = new NamedEntity(type, id.length === 0 ? null : checkLabel("The entity's id", id[0]));
  return named as unknown as EntityReference;
}

export function isModelClass(value: unknown): boolean {
  return typeof value === 'function' && 'getTableName' in value;
}

export function isRecord(value: unknown): value is Model {
  return (
    typeof value === 'object' && value !== null && 'dataValues' in value && isModelClass(value.constructor)
  );
}

export function modelOf(record: Model): ModelStatic<Model> {
  return record.constructor as ModelStatic<Model>;
}
