import type { Model, ModelStatic } from 'sequelize';
import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import type { EntityKey } from '../../logic/access/grant';
import type { UnsavedParents } from '../../logic/records/ancestors';
import { storedKeyOf } from '../../logic/records/conditions/record-match';
import type { Versions } from '../../logic/records/conditions/record-match';
import { columnTerm } from '../../logic/records/conditions/value-types';
import { isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import type { Parent } from '../../logic/records/parents';
import { fieldOf, realTableOf, tableOf } from '../../logic/records/table';
import type { Tracking } from '../../logic/records/tracking';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readParents } from '../../store/decisions/relatives';
import type { RowTest } from '../../store/decisions/row-tests';

/** The model whose associations `related` follows from an entity. */
export function modelToFollow(entity: unknown): ModelStatic<Model> {
  if (isRecord(entity)) return modelOf(entity);
  if (entity instanceof NamedEntity && typeof entity.source !== 'string' && entity.id !== null)
    return entity.source;
  throw new RuleError(
    `related() follows the associations of one record, so it needs a Sequelize instance or entity(Model, id), but got ${show(entity)}.`,
  );
}

/** A new record has no grants of its own, but one with parents has theirs. Its id is empty, as no stored one is. */
export function keyOfNewChild(tracking: Tracking, entity: unknown): EntityKey | undefined {
  if (!isRecord(entity) || !entity.isNewRecord) return undefined;
  const { type } = tableOf(modelOf(entity));
  return tracking.parentsOf(type).length > 0 ? { type, id: '' } : undefined;
}

/** What a column would hold once saved. `text` is undefined if only saving would tell. */
interface Unsaved {
  readonly text: string | null | undefined;
}

/** Undefined where the stored value is the one to go by. An instance's copy of it may be out of date. */
function unsavedValue(entity: unknown, field: string, versions: Versions): Unsaved | undefined {
  if (!isRecord(entity)) return undefined;
  const model = modelOf(entity);
  const attribute = Object.keys(model.getAttributes()).find((name) => fieldOf(model, name) === field);
  if (attribute === undefined) return entity.isNewRecord ? { text: undefined } : undefined;
  if (!entity.isNewRecord) {
    if (!entity.changed(attribute as keyof Model)) return undefined;
    versions.sawUnsaved = true;
    if (versions.version === 'stored') return undefined;
  }
  const value: unknown = entity.getDataValue(attribute) ?? null;
  return { text: value === null ? null : columnTerm(model, attribute).type.text(value) };
}

/** The row that a path starts from by the column `from`. Undefined if that is not known before it is saved. */
export function startingRow(
  entity: unknown,
  from: string,
  versions: Versions,
): Omit<RowTest, 'filter'> | undefined {
  const model = modelToFollow(entity);
  const table = realTableOf(model);
  const unsaved = unsavedValue(entity, from, versions);
  if (!unsaved)
    return {
      table,
      isStored: true,
      columns: storedKeyOf(model, entity).map(([{ field }, text]) => [field, text]),
    };
  return unsaved.text === undefined ? undefined : { table, isStored: false, columns: [[from, unsaved.text]] };
}

/** The values of a record's parent keys that are not the stored ones, by their place. */
export function changedParentKeys(
  entity: unknown,
  parents: readonly Parent[],
  versions: Versions,
): Map<number, Unsaved> {
  const changed = new Map<number, Unsaved>();
  for (const [at, { column }] of parents.entries()) {
    const unsaved = unsavedValue(entity, column, versions);
    if (unsaved) changed.set(at, unsaved);
  }
  return changed;
}

/** Undefined if one of them is not known before the record is saved. */
export async function readUnsavedParents(
  runner: SqlRunner,
  parents: readonly Parent[],
  changed: ReadonlyMap<number, Unsaved>,
): Promise<UnsavedParents | undefined> {
  const found = new Map<number, EntityKey[]>();
  for (const [at, { text }] of changed) {
    const parent = parents[at];
    if (text === undefined || !parent) return undefined;
    found.set(at, text === null ? [] : await readParents(runner, parent, text));
  }
  return found;
}
