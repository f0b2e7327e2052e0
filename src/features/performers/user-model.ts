import type { Model, ModelStatic } from 'sequelize';
import type { AttachedModel } from '../../logic/records/attached';
import { columnType } from '../../logic/records/column-types';
import { tableNameOf, typeName } from '../../logic/records/table';
import type { Column } from '../../logic/records/table';
import { realName } from '../../logic/records/real-name';
import { softDeletionOf } from '../../logic/records/soft-deletion';

function keyOf(model: ModelStatic<Model>): Column | undefined {
  const [attribute, ...others] = model.primaryKeyAttributes;
  if (attribute === undefined || others.length > 0) return undefined;
  const definition = model.getAttributes()[attribute];
  const type = definition && columnType(definition.type);
  return type?.key ? { attribute, field: definition?.field ?? attribute, type } : undefined;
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
