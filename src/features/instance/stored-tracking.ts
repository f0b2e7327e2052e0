import type { Model, ModelStatic } from 'sequelize';
import { columnType } from '../../logic/records/column-types';
import { noteRealTypes } from '../../logic/records/conditions/real-types';
import { followsSearchPath } from '../../logic/records/search-path';
import { realTableOf, tableNameOf, typeName } from '../../logic/records/table';
import type { Column } from '../../logic/records/table';
import type { StoredTable } from '../../logic/records/tracking';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readTableFacts } from '../../store/decisions/table-facts';
import type { TableInquiry, TrackedTable } from '../../store/decisions/table-facts';
import type { Core } from './core';

type Tables = Pick<Core, 'db' | 'tracking'>;

function appModels({ db }: Tables): ModelStatic<Model>[] {
  const models = db.sequelize.modelManager.models as ModelStatic<Model>[];
  return models.filter((model) => tableNameOf(model).schema !== db.schema);
}

/** As the model has it, if there is one that does. */
function columnCalled(
  model: ModelStatic<Model> | undefined,
  field: string | null | undefined,
  typeInSql: string,
): Column | undefined {
  if (!field) return undefined;
  const attributes = Object.entries(model?.getAttributes() ?? {});
  const [attribute = field, definition] =
    attributes.find(([name, each]) => (each.field ?? name) === field) ?? [];
  const declared = definition && columnType(definition.type);
  const type = declared?.key ? declared : columnType(typeInSql);
  return type && { attribute, field, type };
}

function toStoredTable(stored: TrackedTable, models: readonly ModelStatic<Model>[]): StoredTable[] {
  const { type, schema, tableName, keyColumns, keyType, tenantColumn, parents } = stored;
  const model = models.find((each) => typeName(tableNameOf(each)) === type);
  const key = columnCalled(model, keyColumns[0], keyType);
  // A record's tenant is read as text, whatever its column's type.
  const tenant = columnCalled(model, tenantColumn, 'text');
  const path = model && followsSearchPath(model) && { followsSearchPath: true as const };
  return key ? [{ table: { type, schema, tableName, key, ...path }, tenant, parents }] : [];
}

/**
 * Asks for the real types of the models' columns, and for the tenants and parents that the app's `migrate()` stored.
 * With those, a worker, the command and the console answer as the app does, whether or not they call `track()`.
 */
export function inquiryOf(core: Tables, models = appModels(core)): TableInquiry {
  return {
    names: models.map(realTableOf),
    learn({ tracked, types }) {
      for (const [at, model] of models.entries()) noteRealTypes(model, types[at] ?? null);
      const all = appModels(core);
      core.tracking.setStored(tracked.flatMap((stored) => toStoredTable(stored, all)));
    },
  };
}

/** For a call that needs them, and loads nobody first. */
export async function adoptStoredTracking(core: Tables, runner: SqlRunner): Promise<void> {
  inquiryOf(core, []).learn(await readTableFacts(runner, []));
}

/** For a model or table that is newer than the last inquiry. Without a table here, the model's word is all there is. */
export async function learnRealTypes(
  { db }: Tables,
  runner: SqlRunner,
  model: ModelStatic<Model>,
): Promise<void> {
  const facts =
    model.sequelize === db.sequelize ? await readTableFacts(runner, [realTableOf(model)]) : undefined;
  noteRealTypes(model, facts?.types[0] ?? {});
}

/** A migration may have changed them. */
export async function renewTableFacts(core: Tables, runner: SqlRunner): Promise<void> {
  const { names, learn } = inquiryOf(core);
  learn(await readTableFacts(runner, names));
}
