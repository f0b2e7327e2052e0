import { sql } from '../sql';
import type { Sql } from '../sql';
import { generatorOf, internalsOf, sequelizeOf } from './internals';
import type { AnyModel, Options } from './internals';

function fieldOf(model: AnyModel, attribute: string): string {
  return model.getAttributes()[attribute]?.field ?? attribute;
}

export const keyFieldsOf = (model: AnyModel): string[] =>
  model.primaryKeyAttributes.map((attribute) => fieldOf(model, attribute));

/** The column that marks a row as soft-deleted, and those that Sequelize writes along with any change. */
export function bookkeepingOf(model: AnyModel): { deleted: string | undefined; stamps: string[] } {
  const { _timestampAttributes: times, _versionAttribute: version } = internalsOf(model);
  return {
    deleted: times.deletedAt && fieldOf(model, times.deletedAt),
    stamps: [times.updatedAt, version].flatMap((attribute) => (attribute ? fieldOf(model, attribute) : [])),
  };
}

/** The names as Sequelize writes them, which with `quoteIdentifiers: false` is without quotes. */
export const tableSqlOf = (model: AnyModel): Sql =>
  sql.raw(generatorOf(sequelizeOf(model)).quoteTable(model.getTableName()));

export const columnSqlOf = (model: AnyModel, field: string): Sql =>
  sql.raw(generatorOf(sequelizeOf(model)).quoteIdentifier(field));

/** What Sequelize puts before a statement with these options, so that a check sees the same tables. */
export function searchPathOf(model: AnyModel, options: Options): Sql {
  const sequelize = sequelizeOf(model);
  const settings = (sequelize as unknown as { options: Options & { dialectOptions?: Options } }).options;
  if (!settings.dialectOptions?.prependSearchPath) return sql.empty;
  const path = (options.searchPath ?? settings.searchPath) as string | undefined;
  return sql.raw(generatorOf(sequelize).setSearchPath(path === undefined || path === '' ? 'DEFAULT' : path));
}
