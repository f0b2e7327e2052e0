import type { Model, ModelStatic } from 'sequelize';
import type { AttachedModel } from '../../logic/records/attached';
import { columnType } from '../../logic/records/column-types';
import { tableNameOf, typeName } from '../../logic/records/table';
import type { Column } from '../../logic/records/table';
import { realName } from '../instance/declarations';

function keyOf(model: ModelStatic<Model>): Column | undefined {
  const [attribute, ...others] = model.primaryKeyAttributes;
  if (attribute === undefined || others.length > 0) return undefined;
  const definition = model.getAttributes()[attribute];
  const type = definition && columnType(definition.type);
  return type?.key ? { attribute, field: definition?.field ?? attribute, type } : undefined;
}

function softDeletionOf(model: ModelStatic<Model>): AttachedModel['deleted'] {
  const { paranoid, timestamps, deletedAt } = model.options;
  if (!paranoid || !timestamps || deletedAt === false) return undefined;
  const attribute = typeof deletedAt === 'string' ? deletedAt : 'deletedAt';
  const { field = attribute, defaultValue } = model.getAttributes()[attribute] ?? {};
  const isText = typeof defaultValue === 'string' || typeof defaultValue === 'number';
  // A Date of another realm is no instance of ours.
  const asDate = (defaultValue as Partial<Date> | null | undefined)?.toISOString?.();
  return { column: realName(model, field), default: isText ? String(defaultValue) : (asDate ?? null) };
}

export function describeUsers(model: ModelStatic<Model>, performerColumn: string | undefined): AttachedModel {
  const name = tableNameOf(model);
  const attributes = model.getAttributes();
  return {
    ...name,
    model,
    type: typeName(name),
    key: keyOf(model),
    keyColumns: model.primaryKeyAttributes.map((attribute) => attributes[attribute]?.field ?? attribute),
    performerColumn: performerColumn && realName(model, performerColumn),
    deleted: softDeletionOf(model),
  };
}
