import type { Model, ModelStatic } from 'sequelize';
import { show } from '../../base/arguments';
import { SetupError } from '../../base/errors';
import { realName } from '../../logic/records/real-name';
import { softDeletionOf } from '../../logic/records/soft-deletion';
import { tableNameOf } from '../../logic/records/table';
import type { Declaration } from '../../store/schema/declaration';
import type { Core } from './core';

/** The library quotes every name, so it would mean another table or column than Sequelize does. */
export function checkSpelling(model: ModelStatic<Model>, columns: readonly (string | undefined)[]): void {
  const { schema, tableName } = tableNameOf(model);
  const name = [schema, tableName, ...columns].find((each) => each && realName(model, each) !== each);
  if (name === undefined) return;
  throw new SetupError(
    'UNQUOTED_NAME',
    `With quoteIdentifiers: false, ${show(name)} of ${model.name} is ${show(realName(model, name))} in PostgreSQL. ` +
      "Write it so in the model's tableName, schema or field, which changes nothing in the database.",
  );
}

/** What the models say now. A model may be synced before its parent is associated or tracked. */
export function declarationsOf({ users, tracking }: Core, withParents = true): Declaration[] {
  const declarations = new Map<string, Declaration>();
  for (const { type, schema, tableName, key, keyColumns, performerColumn, deleted = null } of users.all())
    declarations.set(type, {
      type,
      schema,
      tableName,
      key,
      keyColumns,
      attached: { performerColumn, deleted },
    });
  for (const [{ type, schema, tableName, key }, model] of tracking.declared()) {
    const parents = withParents ? tracking.parentKeysOf(type) : undefined;
    const tracked = {
      tenant: tracking.withTenant.get(type)?.tenant,
      parents,
      deleted: softDeletionOf(model) ?? null,
    };
    declarations.set(type, {
      ...declarations.get(type),
      type,
      schema,
      tableName,
      key,
      keyColumns: [key.field],
      tracked,
    });
  }
  return [...declarations.values()];
}
