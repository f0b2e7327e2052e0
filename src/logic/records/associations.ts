import type { Association, Model, ModelStatic } from 'sequelize';
import { show, suggestion } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import type { Rows } from './row-filter';
import { conditionsOf, scopeOf, unhonouredPartOf } from './scopes';
import { fieldOf, realTableOf } from './table';

/** What Sequelize's four kinds of association have, beyond the type that they share. Keys are attributes. */
export interface KnownAssociation extends Association {
  readonly sourceKey: string;
  readonly targetKey: string;
  readonly otherKey: string;
  readonly scope?: object;
  readonly through: { readonly model: ModelStatic<Model>; readonly scope?: object };
}

/** One join: from a row, to the `rows` whose column `to` equals its column `from`. */
export interface Hop {
  readonly from: string;
  readonly to: string;
  readonly model: ModelStatic<Model>;
  readonly rows: Rows;
  /** The association's own conditions. */
  readonly scope: object | undefined;
  /** The association's type, such as `BelongsTo`. */
  readonly kind: string;
}

export function findAssociation(model: ModelStatic<Model>, name: string): KnownAssociation | undefined {
  return Object.hasOwn(model.associations, name) ? (model.associations[name] as KnownAssociation) : undefined;
}

export function noSuchAssociation(model: ModelStatic<Model>, name: string): string {
  const names = Object.keys(model.associations);
  const known = names.length > 0 ? ` It has ${names.map(show).join(', ')}.` : '';
  return `The model ${model.name} has no association ${show(name)}.${suggestion(name, names) || known}`;
}

function cannotFollow({ source, as }: Association, why: string): RuleError {
  return new RuleError(`related() cannot follow ${source.name}.${as}: ${why}.`);
}

type End = readonly [model: ModelStatic<Model>, attribute: string];

function hop(
  association: Association,
  from: End,
  [model, key]: End,
  scope: object | undefined,
  conditions = conditionsOf(model, key, scope),
): Hop {
  const part = unhonouredPartOf(model);
  if (part) {
    throw cannotFollow(
      association,
      `the scope of ${model.name} has ${part}. Follow an association to ${model.name}.unscoped(), and say the rest in the policy`,
    );
  }
  if (model.sequelize !== from[0].sequelize) throw cannotFollow(association, 'it leads to another database');
  return {
    from: fieldOf(...from),
    to: fieldOf(model, key),
    model,
    rows: { table: realTableOf(model), ...(conditions.length > 0 && { scope: { model, conditions } }) },
    scope,
    kind: association.associationType,
  };
}

function isUnique(model: ModelStatic<Model>, attribute: string): boolean {
  const [key, ...others] = model.primaryKeyAttributes;
  return model.getAttributes()[attribute]?.unique === true || (key === attribute && others.length === 0);
}

function hopsOf(association: KnownAssociation): Hop[] {
  const { associationType, source, target, foreignKey, sourceKey, targetKey, scope } = association;
  switch (associationType) {
    case 'BelongsTo':
      return [hop(association, [source, foreignKey], [target, targetKey], scope)];
    case 'HasOne':
    case 'HasMany':
      if (associationType === 'HasOne' && scopeOf(target).order && !isUnique(target, foreignKey)) {
        throw cannotFollow(
          association,
          `the order in the scope of ${target.name} picks one row of several. Declare ${foreignKey} unique, or use hasMany`,
        );
      }
      return [hop(association, [source, sourceKey], [target, foreignKey], scope)];
    case 'BelongsToMany': {
      const { through, otherKey } = association;
      // This getter puts the association's scope beside the target's, and not over it.
      const conditions = [...conditionsOf(target), ...(scope ? [scope] : [])];
      return [
        hop(association, [source, sourceKey], [through.model, foreignKey], through.scope),
        hop(association, [through.model, otherKey], [target, targetKey], scope, conditions),
      ];
    }
    default:
      throw cannotFollow(association, `it is a ${associationType}`);
  }
}

/** The joins that lead from a model along the named associations, to the rows that their getters would give. */
export function hopsAlong(model: ModelStatic<Model>, path: readonly string[]): Hop[] {
  const hops: Hop[] = [];
  for (const name of path) {
    const source = hops.at(-1)?.model ?? model;
    const association = findAssociation(source, name);
    if (!association) throw new RuleError(noSuchAssociation(source, name));
    hops.push(...hopsOf(association));
  }
  return hops;
}
