import type { Model, ModelStatic } from 'sequelize';
import { isPlainObject, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { isModelClass, isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import { toEntityOperand } from '../../logic/rules/operand';
import { applyPolicy } from '../../logic/rules/policy';
import { build, toRule } from '../../logic/rules/rule';
import type { RuleNode } from '../../logic/rules/rule';

function associationsOf(entity: unknown): object {
  const source = entity instanceof NamedEntity ? entity.source : entity;
  if (isRecord(source)) return modelOf(source).associations;
  if (isModelClass(source)) return (source as ModelStatic<Model>).associations;
  if (entity instanceof NamedEntity) return {};
  throw new InvalidArgumentError(
    `Field rules need a record, a model or an entity(), but got ${show(entity)}.`,
  );
}

/** Each field with its rule. Every rule names the record, so that none opens a field of another tenant's. */
export function rulesByField(record: unknown, fieldRules: unknown): [field: string, rule: RuleNode][] {
  if (!isPlainObject(fieldRules)) {
    throw new InvalidArgumentError(
      `Field rules are an object from each field to its rules, but got ${show(fieldRules)}.`,
    );
  }
  const associations = associationsOf(record);
  const entity = toEntityOperand('field rules', record);
  return Object.entries(fieldRules)
    .filter(([field]) => !Object.hasOwn(associations, field))
    .map(([field, rules]) => [
      field,
      typeof rules === 'function'
        ? applyPolicy(rules, entity)
        : build({ type: 'policy', entity, rule: toRule(rules) }),
    ]);
}

/** A source that is missing, like the body of a request without one, has no values. */
export function valuesOf(source: unknown, fields: readonly string[]): Record<string, unknown> {
  const valueOf = (field: string): unknown => {
    if (isRecord(source)) return source.get(field, { plain: true });
    const has = typeof source === 'object' && source !== null && Object.hasOwn(source, field);
    return has ? (source as Record<string, unknown>)[field] : undefined;
  };
  return Object.fromEntries(
    fields.map((field) => [field, valueOf(field)] as const).filter(([, value]) => value !== undefined),
  );
}
