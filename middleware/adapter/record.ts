import type { Attributes, FindOptions, Model, ModelStatic } from 'sequelize';
import { checkName, checkOptions, show } from '../../src/base/arguments';
import { InvalidArgumentError, RuleError } from '../../src/base/errors';
import { LIMITS } from '../../src/base/limits';
import { UNFILTERED } from '../../src/base/unchecked';
import type { Viewer } from '../../src/features/decisions/types';
import { modelLoaders } from '../../src/logic/rules/model-loaders';
import { tableOf } from '../../src/logic/records/table';
import { isModelClass } from '../../src/logic/records/entity';
import { toWhere } from '../../src/store/connection/sequelize-where';
import { sql } from '../../src/store/connection/sql';

/** What `record` passes on to the model's finder. */
export type RecordOptions<M extends Model> = Pick<
  FindOptions<Attributes<M>>,
  'attributes' | 'include' | 'paranoid'
>;

/** An intersection, because TypeScript infers bindings too late from a call that returns a plain function. */
export type RecordLoader<M extends Model> = ((context: unknown) => Promise<M | null>) & {
  readonly name: string;
};

/**
 * A loader for the record whose key is in a route's parameter, or in a resolver's argument.
 * A malformed id is not found.
 */
export function record<M extends Model>(
  model: ModelStatic<M>,
  param = 'id',
  options: RecordOptions<M> = {},
): RecordLoader<M> {
  if (!isModelClass(model))
    throw new InvalidArgumentError(`record() takes a Sequelize model, but got ${show(model)}.`);
  checkName("The parameter's name", param);
  checkOptions('record()', options, ['attributes', 'include', 'paranoid']);

  const idIn = (context: unknown): unknown => {
    const { params, args } = (context ?? {}) as Record<string, Record<string, unknown> | undefined>;
    const named = params ?? args;
    if (!named)
      throw new RuleError(
        `record(${model.name}) needs the request as its context: isAuthorized(rules, req).`,
      );
    return named[param];
  };
  const loadFor = async (context: unknown, viewer: object | undefined): Promise<M | null> => {
    const given = idIn(context);
    const { key } = tableOf(model);
    const id = key.type.canonical(given);
    if (id === undefined || id === '' || id.length > LIMITS.name) return null;
    const where = toWhere(model, (row) => sql`${row(key.field)} = ${id}`);
    const checking = { [UNFILTERED]: model, ...(viewer && { performer: viewer as Viewer }) };
    // A replica could still show a former owner or tenant.
    return model.findOne({
      ...options,
      ...checking,
      where,
      useMaster: true,
      raw: false,
      rejectOnEmpty: false,
    });
  };
  const loader = (context: unknown): Promise<M | null> => loadFor(context, undefined);
  Object.defineProperty(loader, 'name', { value: `record(${model.name}, ${show(param)})` });
  modelLoaders.set(loader, { model, param, idIn, loadFor });
  return loader;
}
