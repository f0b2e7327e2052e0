import type { Model, ModelStatic } from 'sequelize';
import { checkName, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { isModelClass, modelOf } from './entity';
import { checkParentNames, parentKeysFrom } from './parents';
import type { Parent, ParentKey } from './parents';
import { softDeletionOf } from './soft-deletion';
import { columnOf, keyColumnOf, tableNameOf, tableOf, typeName } from './table';
import type { Column, Table } from './table';
import { reachableFrom } from './walk';

export interface TrackOptions {
  /** The attribute that holds a record's tenant. */
  readonly tenant?: string;
  /** The belongsTo associations, to tracked models, down which grants, roles and denials flow. */
  readonly parent?: string | readonly string[];
}

export interface TenantTable extends Table {
  readonly tenant: Column;
  /** The model that was tracked. There is none for a table that is known only from the database. */
  readonly model?: ModelStatic<Model>;
}

/** A table as another program tracked it. */
export interface StoredTable {
  readonly table: Table;
  readonly tenant: Column | undefined;
  readonly parents: readonly ParentKey[];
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

const NO_PARENTS: readonly Parent[] = [];

/** The tables that an instance tracks, by type, so that scopes and subclasses of a model are covered. */
export class Tracking {
  readonly tables = new Map<string, Table>();
  readonly withTenant = new Map<string, TenantTable>();
  /** Associations may be declared after `track`, so these are looked up when they are first needed. */
  readonly #parentKeys = new Map<
    string,
    { readonly names: string; readonly find: () => readonly ParentKey[] }
  >();
  /** The models that were given to `track`. */
  readonly #models = new Map<string, ModelStatic<Model>>();
  readonly #parents = new Map<string, readonly Parent[]>();

  add(model: ModelStatic<Model>, options: TrackOptions): Table {
    checkOptions('track()', options, ['tenant', 'parent']);
    const table = tableOf(model);
    const parents = 'parent' in options ? checkParentNames(options.parent) : undefined;
    const names = parents?.map(show).join(', ');
    const tenant =
      'tenant' in options && keyColumnOf(model, checkName('The tenant attribute', options.tenant));
    this.#dropStored(table.type);
    const earlierNames = this.#parentKeys.get(table.type)?.names;
    if (names !== undefined && earlierNames !== undefined && names !== earlierNames)
      throw new InvalidArgumentError(`${model.name} is already tracked with the parent ${earlierNames}.`);
    if (tenant) {
      const earlier = this.withTenant.get(table.type)?.tenant;
      if (earlier && earlier.field !== tenant.field) {
        throw new InvalidArgumentError(
          `${model.name} is already tracked with the tenant ${show(earlier.attribute)}.`,
        );
      }
      this.withTenant.set(table.type, { ...table, tenant, model });
    }
    if (parents && names !== undefined) {
      const find = (): ParentKey[] => parentKeysFrom(model, parents, (type) => this.#models.has(type));
      this.#parentKeys.set(table.type, { names, find });
      this.#parents.delete(table.type);
    }
    this.tables.set(table.type, table);
    if (!this.#models.has(table.type) || softDeletionOf(model)) this.#models.set(table.type, model);
    return table;
  }

  /** What this program has tracked itself. */
  declared(): [Table, ModelStatic<Model>][] {
    return [...this.#models.values()].map((model) => [tableOf(model), model]);
  }

  /** Takes in what the app tracked elsewhere. Of a table that this program tracks itself, its own word stands. */
  setStored(stored: readonly StoredTable[]): void {
    for (const type of this.tables.keys()) this.#dropStored(type);
    const others = stored.filter(({ table }) => !this.#models.has(table.type));
    for (const { table } of others) this.tables.set(table.type, table);
    for (const { table, tenant, parents } of others) {
      if (tenant) this.withTenant.set(table.type, { ...table, tenant });
      const keys = parents.filter(({ type }) => this.tables.has(type));
      if (keys.length > 0) this.#parentKeys.set(table.type, { names: '', find: () => keys });
    }
    this.#parents.clear();
  }

  #dropStored(type: string): void {
    if (this.#models.has(type)) return;
    for (const byType of [this.tables, this.withTenant, this.#parentKeys, this.#parents]) byType.delete(type);
  }

  parentKeysOf(type: string): readonly ParentKey[] {
    return this.#parentKeys.get(type)?.find() ?? [];
  }

  parentsOf(type: string): readonly Parent[] {
    if (!this.#parentKeys.has(type)) return NO_PARENTS;
    let parents = this.#parents.get(type);
    if (!parents) {
      parents = this.parentKeysOf(type).map((key) => {
        const table = this.tables.get(key.type);
        if (!table)
          throw new InvalidArgumentError(`The parent ${show(key.type)} of ${show(type)} is not tracked.`);
        return { ...key, table };
      });
      this.#parents.set(type, parents);
    }
    return parents;
  }

  /** The tables that a record's ancestors may be in. */
  tablesAbove(type: string): Table[] {
    const types = reachableFrom(type, (child) => this.parentsOf(child).map((parent) => parent.type));
    return [...types].flatMap((above) => this.tables.get(above) ?? []);
  }

  /** The table, if its records have parents or are some. */
  tableInTree(type: string): Table | undefined {
    const isParent = (child: string): boolean => this.parentsOf(child).some((parent) => parent.type === type);
    const isInTree = this.parentsOf(type).length > 0 || [...this.#parentKeys.keys()].some(isParent);
    return isInTree ? this.tables.get(type) : undefined;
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
