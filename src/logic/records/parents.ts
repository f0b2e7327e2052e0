import type { Model, ModelStatic } from 'sequelize';
import { checkName, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { findAssociation, noSuchAssociation } from './associations';
import { fieldOf, tableNameOf, typeName } from './table';
import type { Table } from './table';

/** A foreign key that access flows down. */
export interface ParentKey {
  readonly association: string;
  readonly column: string;
  /** The parent's table, as grants name it. */
  readonly type: string;
  readonly targetColumn: string;
}

/** A parent key with the table that it leads to. */
export interface Parent extends ParentKey {
  readonly table: Table;
}

export function checkParentNames(parent: unknown): string[] {
  const names: unknown[] = Array.isArray(parent) ? parent : [parent];
  if (names.length === 0 || names.length > LIMITS.parents) {
    throw new InvalidArgumentError(
      `The option "parent" takes from 1 to ${String(LIMITS.parents)} associations, but has ${String(names.length)}.`,
    );
  }
  return [...new Set(names.map((name) => checkName("The parent's association", name)))].sort();
}

function parentKeyOf(
  model: ModelStatic<Model>,
  name: string,
  isTracked: (type: string) => boolean,
): ParentKey {
  const association = findAssociation(model, name);
  if (!association) throw new InvalidArgumentError(noSuchAssociation(model, name));
  const { associationType, source, foreignKey, target, targetKey } = association;
  const what = `${model.name}.${name}`;
  if (associationType !== 'BelongsTo') {
    throw new InvalidArgumentError(
      `A parent must be a belongsTo association, but ${what} is a ${associationType}. Follow it with related().`,
    );
  }
  const type = typeName(tableNameOf(target));
  if (!isTracked(type))
    throw new InvalidArgumentError(
      `The parent ${what} is not tracked. Call terminator.track(${target.name}).`,
    );
  return {
    association: name,
    column: fieldOf(source, foreignKey),
    type,
    targetColumn: fieldOf(target, targetKey),
  };
}

export function parentKeysFrom(
  model: ModelStatic<Model>,
  names: readonly string[],
  isTracked: (type: string) => boolean,
): ParentKey[] {
  const keys = names.map((name) => parentKeyOf(model, name, isTracked));
  for (const { association, column, type } of keys) {
    // With a polymorphic key, a grant on image 5 would reach the comments of post 5.
    const rival = Object.values(model.associations).find(
      (other) =>
        other.associationType === 'BelongsTo' &&
        fieldOf(other.source, other.foreignKey) === column &&
        typeName(tableNameOf(other.target)) !== type &&
        (other as { options?: { constraints?: boolean } }).options?.constraints === false,
    );
    if (rival) {
      throw new InvalidArgumentError(
        `${model.name}.${association} cannot be a parent: ${show(column)} also points to ${rival.target.name}, so it ` +
          'does not say which record is meant. Use related() beside a matches() on the type.',
      );
    }
  }
  return keys;
}
