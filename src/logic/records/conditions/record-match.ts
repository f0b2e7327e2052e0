import type { Model, ModelStatic } from 'sequelize';
import { show } from '../../../base/arguments';
import { InvalidArgumentError, RuleError } from '../../../base/errors';
import { isRecord, modelOf, NamedEntity } from '../entity';
import type { ColumnTerm, ColumnValue, Match, MatchQuestion } from './condition';
import { matchesInMemory } from './in-memory';
import { parseConditions } from './parse';
import { areAsDeclared } from './real-types';
import type { Bindings } from './terms';
import { columnTerm } from './value-types';

/** What reading a rule's conditions needs of the check that is under way. */
export interface MatchScope {
  readonly bindings: Bindings;
  readonly performer: unknown;
  readonly context: unknown;
}

/** A record with unsaved changes is judged twice: as it is stored, and as it would be saved. */
export interface Versions {
  readonly version: 'stored' | 'unsaved';
  /** Set by whoever reads an attribute that was changed, as only then can the second answer differ. */
  sawUnsaved: boolean;
}

/** A rule's conditions for one model, with its callback run. Undefined if the rule is unknown. */
export function matchOf(model: ModelStatic<Model>, source: unknown, scope: MatchScope): Match | undefined {
  if (typeof source !== 'function') return parseConditions(model, source, scope.bindings, false);
  const given = (source as (performer: unknown, context: unknown) => unknown)(scope.performer, scope.context);
  return parseConditions(model, given, scope.bindings, true);
}

/** The model of a record that `matches` can judge. */
export function modelToMatch(entity: unknown): ModelStatic<Model> {
  if (isRecord(entity)) return modelOf(entity);
  if (entity instanceof NamedEntity && typeof entity.source !== 'string' && entity.id !== null)
    return entity.source;
  throw new RuleError(
    `matches() reads attributes, so it needs a Sequelize instance or entity(Model, id), but got ${show(entity)}.`,
  );
}

const isChanged = (record: Model, { attribute }: ColumnTerm): boolean =>
  record.changed(attribute as keyof Model);

/** Finds the stored row of an instance or of `entity(Model, id)`. */
export function storedKeyOf(model: ModelStatic<Model>, entity: unknown): ColumnValue[] {
  const columns = model.primaryKeyAttributes.map((attribute) => columnTerm(model, attribute));
  if (columns.length === 0 || (columns.length > 1 && !isRecord(entity)))
    throw new RuleError(`This matches() has to read the stored ${model.name}, and has no key to find it by.`);
  return columns.map((column) => {
    const value: unknown = isRecord(entity)
      ? entity.getDataValue(column.attribute)
      : (entity as NamedEntity).id;
    const text = column.type.text(value);
    if (text === undefined)
      throw new InvalidArgumentError(
        `This ${model.name} has ${show(value)} for its key ${show(column.attribute)}.`,
      );
    const earlier: unknown =
      isRecord(entity) && isChanged(entity, column) ? entity.previous(column.attribute as never) : value;
    if (earlier !== undefined && earlier !== value)
      throw new InvalidArgumentError(`The key of this ${model.name} was changed and not saved.`);
    return [column, text];
  });
}

/** Undefined if one of them is known only once it is saved, as a `literal` or the next serial number is. */
function unsavedValues(record: Model, columns: readonly ColumnTerm[]): ColumnValue[] | undefined {
  const values: ColumnValue[] = [];
  for (const column of columns) {
    const value: unknown = record.getDataValue(column.attribute) ?? null;
    const text = value === null ? null : column.type.text(value);
    if (text === undefined || (text === null && isFilledOnSave(record, column))) return undefined;
    values.push([column, text]);
  }
  return values;
}

function isFilledOnSave(record: Model, { attribute }: ColumnTerm): boolean {
  const model = modelOf(record);
  const { timestamps, createdAt, updatedAt } = model.options;
  const nameOf = (option: unknown, usual: string): unknown => (option === true ? usual : (option ?? usual));
  const isTimestamp = [nameOf(createdAt, 'createdAt'), nameOf(updatedAt, 'updatedAt')].includes(attribute);
  return (timestamps === true && isTimestamp) || model.getAttributes()[attribute]?.autoIncrement === true;
}

/** The answer, where the instance holds it, with undefined for unknown; or else what to ask the database. */
export function judgeRecord(
  entity: unknown,
  source: unknown,
  check: MatchScope & Versions,
): boolean | undefined | MatchQuestion {
  const model = modelToMatch(entity);
  const match = matchOf(model, source, check);
  if (!match) return undefined;
  if (!isRecord(entity)) return { model, match, key: storedKeyOf(model, entity), unsaved: [] };

  const { isNewRecord } = entity;
  const missing =
    !isNewRecord && match.columns.find(({ attribute }) => entity.getDataValue(attribute) === undefined);
  if (missing)
    throw new RuleError(`matches() needs ${model.name}.${missing.attribute}, which was not loaded.`);

  const changed = isNewRecord ? match.columns : match.columns.filter((column) => isChanged(entity, column));
  if (!isNewRecord && changed.length > 0 && check.version === 'stored') {
    check.sawUnsaved = true;
    // previous() will not do: after a second set() it gives the first one's value.
    return { model, match, key: storedKeyOf(model, entity), unsaved: [] };
  }
  const unsaved = changed.length > 0 ? unsavedValues(entity, changed) : [];
  if (!unsaved) return undefined;
  const answer = match.mine.length === 0 ? matchesInMemory(match.condition, entity) : undefined;
  const isSure = answer !== undefined && areAsDeclared(model, match.columns);
  if (isSure) return answer;
  const key = isNewRecord ? undefined : storedKeyOf(model, entity);
  return { model, match, key, unsaved, ...(isSure === undefined && { byDeclaredTypes: answer }) };
}
