import { inspect } from 'node:util';
import type { Model, ModelStatic } from 'sequelize';
import { isPlainObject, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { isModelClass, NamedEntity } from './entity';
import { scopeOf } from './scopes';
import { tableNameOf, typeName } from './table';

/** Equal for equal conditions, and empty for none. */
function textOf(where: unknown): string {
  const isEmpty = !where || (isPlainObject(where) && Reflect.ownKeys(where).length === 0);
  return isEmpty ? '' : inspect(where, { depth: null, sorted: true });
}

/**
 * What is allowed on a model is stored for its table. So this refuses a model that stands for a part of the table,
 * while other rows are another model's, or its own without that scope. A table's only default scope hides rows from all.
 */
export function requireWholeTable(entity: unknown): void {
  const source = entity instanceof NamedEntity && entity.id === null ? entity.source : entity;
  if (!isModelClass(source)) return;
  const model = source as ModelStatic<Model>;
  const scope = textOf(scopeOf(model).where);
  if (!scope) return;

  const type = typeName(tableNameOf(model));
  const models = (model.sequelize?.modelManager.models ?? []) as ModelStatic<Model>[];
  const isSibling = (each: ModelStatic<Model>): boolean =>
    each.tableName === model.tableName &&
    // Model.schema(name) makes a copy of one model, and its siblings may be in that schema as well.
    [type, typeName(tableNameOf(models.find(({ name }) => name === model.name) ?? model))].includes(
      typeName(tableNameOf(each)),
    );
  const other = models.find((each) => isSibling(each) && textOf(scopeOf(each).where) !== scope);
  if (!other) return;
  const rest = other.name === model.name ? `every ${model.name} outside that scope` : `every ${other.name}`;
  throw new InvalidArgumentError(
    `${model.name} is scoped to a part of the table ${show(type)}, and what is allowed on all of it would hold for ${rest} too. ` +
      `Pass entity(${show(type)}) to mean the whole table, with abilities of its own for each kind or a policy with matches().`,
  );
}
