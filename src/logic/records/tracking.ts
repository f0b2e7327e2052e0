import type { Model, ModelStatic } from 'sequelize';
import { checkName, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { isModelClass, modelOf } from './entity';
import { columnOf, keyColumnOf, tableNameOf, tableOf, typeName } from './table';
import type { Column, Table } from './table';

export interface TrackOptions {
  /** The attribute that holds a record's tenant. */
  readonly tenant?: string;
}

export interface TenantTable extends Table {
  readonly tenant: Column;
}

export function checkModel(call: string, model: unknown, sequelize: unknown): void {
  if (!isModelClass(model))
    throw new InvalidArgumentError(`${call} takes a Sequelize model, but got ${show(model)}.`);
  if ((model as ModelStatic<Model>).sequelize !== sequelize) {
    throw new InvalidArgumentError(
      `${call} needs a model that is initialised on the sequelize given to createTerminator().`,
    );
  }
}

/** The tables that an instance tracks, by type, so that scopes and subclasses of a model are covered. */
export class Tracking {
  readonly tables = new Map<string, Table>();
  readonly withTenant = new Map<string, TenantTable>();

  add(model: ModelStatic<Model>, options: TrackOptions): Table {
    checkOptions('track()', options, ['tenant']);
    const table = tableOf(model);
    if ('tenant' in options) {
      const tenant = keyColumnOf(model, checkName('The tenant attribute', options.tenant));
      const earlier = this.withTenant.get(table.type)?.tenant;
      if (earlier && earlier.field !== tenant.field) {
        throw new InvalidArgumentError(
          `${model.name} is already tracked with the tenant ${show(earlier.attribute)}.`,
        );
      }
      this.withTenant.set(table.type, { ...table, tenant });
    }
    this.tables.set(table.type, table);
    return table;
  }

  tenantTableOf(model: ModelStatic<Model>): TenantTable | undefined {
    return this.withTenant.get(typeName(tableNameOf(model)));
  }
}

/** Another model of the same table may call the tenant's column something else, or lack it. */
export function tenantColumnOf(model: ModelStatic<Model>, { tenant }: TenantTable): Column | undefined {
  const found = Object.entries(model.getAttributes()).find(
    ([name, { field = name }]) => field === tenant.field,
  );
  return found && columnOf(model, found[0]);
}

/**
 * The tenant of a record, canonical, or undefined if it is not at hand. A value that was set but not
 * saved is listed beside the stored one, which is then not at hand: neither may lead into or out of another tenant.
 */
export function tenantsAtHand(record: Model, table: TenantTable): (string | null | undefined)[] {
  const column = tenantColumnOf(modelOf(record), table);
  if (!column) return [record.isNewRecord ? null : undefined];
  const current: unknown = record.getDataValue(column.attribute);
  const values = record.isNewRecord ? [current ?? null] : [current];
  // previous() would not do: a second set() overwrites it.
  if (!record.isNewRecord && record.changed(column.attribute as keyof Model)) values.push(undefined);
  // No tenant is the empty text, so a value that the column cannot hold equals none.
  return values.map((value) =>
    value === null || value === undefined ? value : (column.type.canonical(value) ?? ''),
  );
}
