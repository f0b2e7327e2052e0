import type { Model, ModelStatic } from 'sequelize';
import type { Limit } from '../../src/logic/access/grant';
import { show, suggestion } from '../../src/base/arguments';
import type { Core } from '../../src/features/instance/core';
import { toLimit } from '../../src/features/grants/terms';
import { entity } from '../../src/logic/records/entity';
import { parseTypeName, tableNameOf, typeName } from '../../src/logic/records/table';
import type { Entity } from '../../src/logic/records/types';
import { tableExists } from '../../src/store/schema/app-tables';
import { isTypeInUse } from '../../src/store/browse/grants';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import type { Fields } from './fields';
import { invalid } from './problem';

const EVERY_RECORD = '*';

/** The types of the app's models. */
export function recordTypes({ db }: Core): string[] {
  const tables = db.sequelize.modelManager.models.map((model) => tableNameOf(model as ModelStatic<Model>));
  return [...new Set(tables.filter(({ schema }) => schema !== db.schema).map(typeName))].sort();
}

/** Half a record is refused, and so is a type that nothing knows: a misspelt denial would deny nothing. */
export async function readRecord(core: Core, runner: SqlRunner, fields: Fields): Promise<Entity | undefined> {
  const [type, id] = [fields.text('type'), fields.text('record')];
  if (!type && !id) return undefined;
  if (!type) throw invalid('Give the type of the record as well as its id.');
  if (!id) throw invalid(`Give the id of the record, or ${EVERY_RECORD} for every record of the type.`);

  const record = id === EVERY_RECORD ? entity(type) : entity(type, id);
  const entityKey = await core.entities.of(record, runner.transaction);
  const types = recordTypes(core);
  const isKnown =
    types.includes(entityKey.type) ||
    (await tableExists(runner, parseTypeName(entityKey.type))) ||
    (await isTypeInUse(runner, entityKey.type));
  if (!isKnown) throw invalid(`No table is called ${show(type)}.${suggestion(type, types)}`);
  return record;
}

export type LimitFields = Readonly<Record<'limit' | 'period' | 'scope', string>>;

export function readLimit({ limit, period, scope }: LimitFields): Limit | null {
  if (!limit) return null;
  if (!/^\d+$/.test(limit))
    throw invalid(`A limit must be a whole number, 0 or more, but is ${show(limit)}.`);
  return toLimit({ amount: Number(limit), ...(period && { per: period }), ...(scope && { scope }) });
}

export function limitFields(limit: Limit | null): LimitFields {
  return { limit: String(limit?.amount ?? ''), period: limit?.per ?? '', scope: limit?.scope ?? 'performer' };
}
