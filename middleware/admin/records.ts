import type { Model, ModelStatic } from 'sequelize';
import { show, suggestion } from '../../src/base/arguments';
import type { Core } from '../../src/features/instance/core';
import type { EntityKey } from '../../src/logic/access/grant';
import { parseTypeName, tableNameOf, tableOf, typeName } from '../../src/logic/records/table';
import { isTypeInUse } from '../../src/store/browse/grants';
import { findKeyColumn, findRecord } from '../../src/store/browse/records';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import type { Fields } from './fields';
import { EVERY_RECORD } from './links';
import { invalid } from './problem';
import { entityAt } from './references';

/** A record, or with a null `id` a whole type. */
export interface NamedRecord extends EntityKey {
  /** False only if its table is known, and lacks it. */
  readonly exists: boolean;
  /** Set for a record of a model that is tracked with a tenant. */
  readonly tenant: string | null | undefined;
}

function appModels({ db }: Core): Map<string, ModelStatic<Model>> {
  const models = db.sequelize.modelManager.models as ModelStatic<Model>[];
  return new Map(
    models
      .filter((model) => tableNameOf(model).schema !== db.schema)
      .map((model) => [typeName(tableNameOf(model)), model]),
  );
}

/** The types of the app's models, and those that another program tracks. */
export function recordTypes(core: Core): string[] {
  return [...new Set([...appModels(core).keys(), ...core.tracking.tables.keys()])].sort();
}

/** Half a record is refused, and so is a type that nothing knows: a misspelt denial would deny nothing. */
export async function readRecord(
  core: Core,
  runner: SqlRunner,
  fields: Fields,
): Promise<NamedRecord | undefined> {
  const { type: givenType, record: givenId } = fields.texts('type', 'record');
  if (!givenType && !givenId) return undefined;
  if (!givenType) throw invalid('Give the type of the record as well as its id.');
  if (!givenId) throw invalid(`Give the id of the record, or ${EVERY_RECORD} for every record of the type.`);

  const given = entityAt({ type: givenType, id: givenId === EVERY_RECORD ? null : givenId });
  const { type, id } = await core.entities.of(given, runner.transaction);
  const [table, model] = [parseTypeName(type), appModels(core).get(type)];
  const key = model ? tableOf(model).key.field : await findKeyColumn(runner, table);
  if (key === undefined && !(await isTypeInUse(runner, type)))
    throw invalid(`No table is called ${show(givenType)}.${suggestion(givenType, recordTypes(core))}`);
  if (key === undefined || id === null) return { type, id, exists: true, tenant: undefined };

  const tenant = core.tracking.withTenant.get(type)?.tenant.field;
  const found = await findRecord(runner, table, { key, tenant }, id);
  return { type, id, exists: found !== undefined, tenant: tenant === undefined ? undefined : found?.tenant };
}

export function noSuchRecord({ type, id }: EntityKey): string {
  return `There is no record ${show(id)} in ${type}.`;
}
