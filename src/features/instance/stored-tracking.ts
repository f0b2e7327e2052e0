import type { Model, ModelStatic } from 'sequelize';
import { columnType } from '../../logic/records/column-types';
import { tableNameOf, typeName } from '../../logic/records/table';
import type { Column } from '../../logic/records/table';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { listAppTables } from '../../store/schema/registry';
import type { Core } from './core';

function columnCalled(field: string | null | undefined, typeInSql: string): Column | undefined {
  const type = columnType(typeInSql);
  return field && type ? { attribute: field, field, type } : undefined;
}

/**
 * Takes in the tenants and parents that the app's `migrate()` stored, so that the command and the console answer
 * as the app does. A table that this program has a model for keeps what the program says of it.
 */
export async function adoptStoredTracking({ db, tracking }: Core, runner: SqlRunner): Promise<void> {
  const models = db.sequelize.modelManager.models as ModelStatic<Model>[];
  const modelled = new Set(models.map((model) => typeName(tableNameOf(model))));
  for (const stored of await listAppTables(runner)) {
    const { type, schema, tableName, keyColumns, keyType, tenantColumn, parents } = stored;
    const key = columnCalled(keyColumns[0], keyType);
    if (!stored.isTracked || !key || modelled.has(type)) continue;
    // A record's tenant is read as text, whatever its column's type.
    tracking.addStored({ type, schema, tableName, key }, columnCalled(tenantColumn, 'text'), parents);
  }
}
