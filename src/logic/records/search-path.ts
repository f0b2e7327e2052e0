import type { Model, ModelStatic, Sequelize } from 'sequelize';
import { SetupError } from '../../base/errors';

/** Whether each of the app's queries can choose the schemas in which its tables are looked for. */
export function usesSearchPath(sequelize: Sequelize | undefined): boolean {
  const host = sequelize as { options?: { dialectOptions?: { prependSearchPath?: boolean } } } | undefined;
  return Boolean(host?.options?.dialectOptions?.prependSearchPath);
}

/** Its rows may then come from a table in any schema, and an instance does not say which. */
export function followsSearchPath(model: ModelStatic<Model>): boolean {
  return usesSearchPath(model.sequelize) && typeof model.getTableName() === 'string';
}

/** `what` would know a row by its key alone. */
export function needsSchema(what: string, name: string): SetupError {
  return new SetupError(
    'SEARCH_PATH',
    `${what} needs to know the schema of ${name}: with searchPath, one id can be a row in each schema. ` +
      "Give the model its schema, such as schema: 'public', or use Model.schema(name) for each.",
  );
}

/** The same for a type. A table in `public` has a type without a schema, so its models must tell. */
export function isOnSearchPath(sequelize: Sequelize, type: string): boolean {
  if (!usesSearchPath(sequelize)) return false;
  const models = sequelize.modelManager.models as ModelStatic<Model>[];
  return models.some(
    (model) => [model.tableName, `"${model.tableName}"`].includes(type) && followsSearchPath(model),
  );
}
