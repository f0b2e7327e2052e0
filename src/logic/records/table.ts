import type { Model, ModelStatic } from 'sequelize';
import { show, suggestion } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { columnType } from './column-types';
import type { ColumnType } from './column-types';
import { realName } from './real-name';
import { followsSearchPath } from './search-path';

export interface TableName {
  readonly schema?: string | undefined;
  readonly tableName: string;
}

export interface Column {
  readonly attribute: string;
  readonly field: string;
  readonly type: ColumnType;
}

/** One of the app's tables, as grants know it. */
export interface Table extends TableName {
  /** What grants store as `on_type`. */
  readonly type: string;
  readonly key: Column;
  /** Each query of the app may find it in another schema. */
  readonly followsSearchPath?: true;
}

export function tableNameOf(model: ModelStatic<Model>): TableName {
  const name = model.getTableName();
  return typeof name === 'string' ? { tableName: name } : { schema: name.schema, tableName: name.tableName };
}

/** As PostgreSQL has it, for SQL that quotes every name. */
export function realTableOf(model: ModelStatic<Model>): TableName {
  const { schema, tableName } = tableNameOf(model);
  return { ...(schema && { schema: realName(model, schema) }), tableName: realName(model, tableName) };
}

export function typeName({ schema, tableName }: TableName): string {
  const parts = schema && schema !== 'public' ? [schema, tableName] : [tableName];
  const type = parts.map((part) => (part.includes('.') ? `"${part}"` : part)).join('.');
  if (Buffer.byteLength(type) > LIMITS.entityType) {
    throw new InvalidArgumentError(
      `The table's name is longer than ${String(LIMITS.entityType)} bytes: ${show(type)}.`,
    );
  }
  return type;
}

export function parseTypeName(type: string): TableName {
  const [, schema, tableName = type] = /^(?:("[^"]+"|[^."]+)\.)?("[^"]+"|[^."]+)$/.exec(type) ?? [];
  const unquote = (part: string): string => part.replace(/^"([^"]+)"$/, '$1');
  return { schema: schema && unquote(schema), tableName: unquote(tableName) };
}

/** The column that holds an attribute. */
export function fieldOf(model: ModelStatic<Model>, attribute: string): string {
  return realName(model, model.getAttributes()[attribute]?.field ?? attribute);
}

export function columnOf(model: ModelStatic<Model>, attribute: string): Column {
  const attributes = model.getAttributes();
  const definition = Object.hasOwn(attributes, attribute) ? attributes[attribute] : undefined;
  if (!definition) {
    const hint = suggestion(attribute, Object.keys(attributes));
    throw new InvalidArgumentError(`The model ${model.name} has no attribute ${show(attribute)}.${hint}`);
  }
  const type = columnType(definition.type);
  if (!type) {
    throw new InvalidArgumentError(
      `${model.name}.${attribute} has a type that cannot be compared alike in JavaScript and SQL. ` +
        'Use an integer, decimal, UUID, text, enum, boolean or date column.',
    );
  }
  return { attribute, field: definition.field ?? attribute, type };
}

export function keyColumnOf(model: ModelStatic<Model>, attribute: string): Column {
  const column = columnOf(model, attribute);
  if (!column.type.key)
    throw new InvalidArgumentError(`${model.name}.${attribute} must be an integer, a UUID or text.`);
  return column;
}

export function notOneKey(name: string): InvalidArgumentError {
  return new InvalidArgumentError(
    `${name} needs a primary key of one integer, UUID or text column to be an entity. Composite keys are not supported.`,
  );
}

export function hasOneKey(model: ModelStatic<Model>): boolean {
  const [attribute = '', ...others] = model.primaryKeyAttributes;
  const definition = model.getAttributes()[attribute];
  return others.length === 0 && definition !== undefined && columnType(definition.type)?.key !== undefined;
}

const tables = new WeakMap<object, Table>();

export function tableOf(model: ModelStatic<Model>): Table {
  let table = tables.get(model);
  if (!table) {
    const [attribute, ...others] = model.primaryKeyAttributes;
    if (attribute === undefined || others.length > 0) throw notOneKey(`The model ${model.name}`);
    const name = tableNameOf(model);
    table = {
      ...name,
      type: typeName(name),
      key: keyColumnOf(model, attribute),
      ...(followsSearchPath(model) && { followsSearchPath: true }),
    };
    tables.set(model, table);
  }
  return table;
}
