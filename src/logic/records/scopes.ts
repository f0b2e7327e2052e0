import type { Association, IncludeOptions, Model, ModelStatic } from 'sequelize';
import { isPlainObject } from '../../base/arguments';
import { isModelClass } from './entity';

type Scope = Readonly<Record<string, unknown>>;

/** What Sequelize keeps on a model, beyond its public API. */
interface ModelInternals {
  readonly _scope?: Scope;
  readonly _timestampAttributes: { readonly deletedAt?: string };
  readonly options: { readonly whereMergeStrategy?: string };
}

const internalsOf = (model: ModelStatic<Model>): ModelInternals => model as unknown as ModelInternals;

/** The finder's options that the model adds to each of its queries. */
export const scopeOf = (model: ModelStatic<Model>): Scope => internalsOf(model)._scope ?? {};

/** The options that have no say in which rows a finder gives, and those that `conditionsOf` honours. */
const HONOURED = new Set([
  ...['attributes', 'order', 'raw', 'nest', 'logging', 'benchmark', 'useMaster', 'lock', 'subQuery'],
  ...['hooks', 'rejectOnEmpty', 'transaction', 'performer', 'where', 'paranoid', 'include'],
]);

function includedModel(source: ModelStatic<Model>, include: unknown): ModelStatic<Model> | undefined {
  if (isModelClass(include)) return include as ModelStatic<Model>;
  if (typeof include === 'string') return source.associations[include]?.target;
  const { model, association, target } = include as IncludeOptions & Partial<Association>;
  return (
    (model as ModelStatic<Model> | undefined) ??
    target ??
    (association ? includedModel(source, association) : undefined)
  );
}

function mayDropRows(source: ModelStatic<Model>, include: unknown): boolean {
  const { required, where, right } = (isPlainObject(include) ? include : {}) as IncludeOptions;
  const model = includedModel(source, include);
  const scope = model && scopeOf(model);
  return Boolean(right) || (required ?? (!scope || Boolean(scope.required ?? where ?? scope.where)));
}

function namesIncludedColumn(where: unknown): boolean {
  if (Array.isArray(where)) return where.some(namesIncludedColumn);
  if (!isPlainObject(where)) return false;
  return Reflect.ownKeys(where).some(
    (key) =>
      (typeof key === 'string' && /^\$.*\..*\$$/.test(key)) || namesIncludedColumn(Reflect.get(where, key)),
  );
}

/** In words, the part of a model's scope that picks rows in a way that no condition on a row can. */
export function unhonouredPartOf(model: ModelStatic<Model>): string | undefined {
  const scope = scopeOf(model);
  const option = Object.keys(scope).find((key) => !HONOURED.has(key) && (scope[key] ?? false) !== false);
  if (option) return `the option "${option}"`;
  if ([scope.include ?? []].flat().some((include) => mayDropRows(model, include)))
    return 'a required include';
  return namesIncludedColumn(scope.where) ? 'a condition on an included model' : undefined;
}

function notDeleted(model: ModelStatic<Model>): object[] {
  const { deletedAt } = internalsOf(model)._timestampAttributes;
  if (deletedAt === undefined || scopeOf(model).paranoid === false) return [];
  return [{ [deletedAt]: model.getAttributes()[deletedAt]?.defaultValue ?? null }];
}

/**
 * The `where`s that a getter applies when it finds rows of `model` by the attribute `key`. As in Sequelize,
 * what the association says about an attribute replaces what the model's scope says about it.
 */
export function conditionsOf(model: ModelStatic<Model>, key = '', associationScope: object = {}): unknown[] {
  let { where } = scopeOf(model);
  if (isPlainObject(where) && internalsOf(model).options.whereMergeStrategy !== 'and') {
    const kept = { ...where };
    for (const replaced of [key, ...Object.keys(associationScope)]) Reflect.deleteProperty(kept, replaced);
    where = kept;
  }
  return [where, associationScope, ...notDeleted(model)].filter(
    (part) => part && !(isPlainObject(part) && Reflect.ownKeys(part).length === 0),
  );
}
