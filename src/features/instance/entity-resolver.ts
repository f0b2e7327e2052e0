import type { Model, ModelStatic, Transaction } from 'sequelize';
import type { EntityKey } from '../../logic/access/grant';
import { checkText, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { MaybePromise } from '../../base/maybe-promise';
import { findNearestTable } from '../../store/schema/app-tables';
import type { Database } from '../../store/connection/database';
import { defaultSchemaOf } from '../../store/connection/sequelize-internals';
import { columnType } from '../../logic/records/column-types';
import type { ColumnType } from '../../logic/records/column-types';
import { isModelClass, isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import { notOneKey, parseTypeName, tableNameOf, tableOf, typeName } from '../../logic/records/table';
import type { Table, TableName } from '../../logic/records/table';

function toEntityKey(type: string, key: ColumnType | undefined, id: unknown): EntityKey {
  if (id === null) return { type, id };
  const canonical = key ? key.canonical(id) : id;
  if (canonical === undefined) {
    throw new InvalidArgumentError(
      `${show(id)} is not an id of ${show(type)}, whose key is ${String(key?.expects)}.`,
    );
  }
  return { type, id: checkText("The entity's id", canonical) };
}

function entityKeyIn({ type, key }: Table, id: unknown): EntityKey {
  return toEntityKey(type, key.type, id);
}

export function entityKeyOf(record: Model): EntityKey {
  const table = tableOf(modelOf(record));
  const { attribute } = table.key;
  const id: unknown = record.getDataValue(attribute);
  if (record.isNewRecord) {
    throw new InvalidArgumentError(
      `This ${modelOf(record).name} has not been saved, so it is no entity yet.`,
    );
  }
  if (id === undefined || id === null) {
    throw new InvalidArgumentError(
      `This ${modelOf(record).name} was loaded without its key ${show(attribute)}.`,
    );
  }
  // save() would write to the row that the changed key names, and a check would read another row's values.
  const earlier: unknown = record.previous(attribute as never);
  if (record.changed(attribute as keyof Model) && earlier !== undefined && earlier !== id) {
    throw new InvalidArgumentError(`The key of this ${modelOf(record).name} was changed and not saved.`);
  }
  return entityKeyIn(table, id);
}

/** Turns every way of naming an entity into the one form that grants store. */
export class EntityResolver {
  readonly #keys = new Map<string, ColumnType>();
  readonly #lookups = new Map<string, Promise<ColumnType | undefined>>();

  constructor(private readonly db: Database) {}

  of(entity: unknown, transaction: Transaction | null): MaybePromise<EntityKey> {
    if (isRecord(entity)) return entityKeyOf(entity);
    if (isModelClass(entity)) return entityKeyIn(tableOf(entity as ModelStatic<Model>), null);
    if (!(entity instanceof NamedEntity)) {
      throw new InvalidArgumentError(
        `Expected an entity, but got ${show(entity)}. Pass a Sequelize instance (not a raw row), a model, or entity(Model, id).`,
      );
    }
    const { source, id } = entity;
    if (typeof source !== 'string') return entityKeyIn(tableOf(source), id);

    const name = parseTypeName(source);
    const model =
      this.#modelFor(name) ??
      this.#modelFor({ ...name, schema: name.schema ?? defaultSchemaOf(this.db.sequelize) });
    if (model) return entityKeyIn(tableOf(model), id);
    const type = typeName(name);
    if (this.#keys.has(type)) return toEntityKey(type, this.#keys.get(type), id);
    return this.#keyOf(name, type, transaction).then((key) => toEntityKey(type, key, id));
  }

  #modelFor(name: TableName): ModelStatic<Model> | undefined {
    const type = typeName(name);
    return this.db.sequelize.modelManager.models.find(
      (model) =>
        model.tableName === name.tableName && typeName(tableNameOf(model as ModelStatic<Model>)) === type,
    ) as ModelStatic<Model> | undefined;
  }

  /** Asks PostgreSQL about a table that has no model. A type that is no table keeps its ids as they are given. */
  #keyOf(name: TableName, type: string, transaction: Transaction | null): Promise<ColumnType | undefined> {
    const lookUp = async (): Promise<ColumnType | undefined> => {
      const table = await findNearestTable(this.db.runner(transaction), name);
      if (!table) return undefined;
      // A denial on a near miss would be stored, and deny nothing.
      if (!table.isExact)
        throw new InvalidArgumentError(`There is no table ${show(type)}. Did you mean ${show(table.name)}?`);
      const key = table.keyTypes.length === 1 ? columnType(table.keyTypes[0]) : undefined;
      if (!key?.key) throw notOneKey(`The table ${show(type)}`);
      this.#keys.set(type, key);
      return key;
    };
    // A transaction must not wait on a look-up that is itself waiting for the transaction's connection.
    if (transaction) return lookUp();
    const lookup = this.#lookups.get(type) ?? lookUp().finally(() => this.#lookups.delete(type));
    this.#lookups.set(type, lookup);
    return lookup;
  }
}
