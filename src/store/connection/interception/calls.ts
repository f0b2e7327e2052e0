// The calls of Sequelize that make several statements, run the app's hooks, or drop options on the way.
import type { Association, Model, Sequelize, Transaction } from 'sequelize';
import { isPlainObject } from '../../../base/arguments';
import { ForbiddenError } from '../../../base/errors';
import { isRecord, modelOf } from '../../../logic/records/entity';
import { reachableFrom } from '../../../logic/records/walk';
import { CALL_SITE, noteCallSite, noteCallSites } from './call-site';
import { cascadesOf, hasHooks, insidesOf, remember, withIncluded } from './instances';
import { around, includesIn, internalsOf } from './internals';
import type { AnyModel, Include, Options } from './internals';
import { reviewed, targetsOf } from './links';
import type { LinkReview, ManyToMany, Targets } from './links';
import { forEachDeclared, writersOf } from './models';
import { includesOf } from './selects';

/** A stored record that a call must be allowed to act on before it starts. */
export interface Subject {
  readonly model: AnyModel;
  /** On columns. */
  readonly where: unknown;
  readonly action: 'update' | 'destroy';
}

/** One call of the app that writes. */
export interface Call {
  readonly options: Options;
  /** The models that it may write. */
  readonly models: readonly AnyModel[];
  /** Those that its writes leave their marks on. */
  readonly instances: readonly Model[];
  /** It may make several statements. */
  readonly isCompound: boolean;
  /** The app's hooks run before its statement does. */
  readonly hasHooks: boolean;
  /** The record that those hooks are about. */
  readonly subject?: Subject | undefined;
  /** For an association's writer: the record that it is called on, the model that holds the link, and a belongsToMany's targets. */
  readonly link?:
    { readonly source: Subject; readonly model: AnyModel; readonly targets: Targets | undefined } | undefined;
  /** Given a transaction, it runs in that one instead of the caller's. */
  run(transaction?: Transaction, review?: LinkReview): Promise<unknown>;
}

export type CallCheck = (call: Call) => Promise<unknown>;

/** In the options of a bulk write: the caller named its rows, so none may be skipped in silence. */
export const NAMES_ROWS = Symbol('names rows');

/** In the options of the select behind `individualHooks`: the write that it finds the rows for. */
export const FOR_WRITE = 'terminatorWrite';

export class PlannedWrite {
  constructor(
    /** Separate includes get the same options, and are not written. */
    readonly model: AnyModel,
    readonly kind: 'update' | 'delete',
    /** By attribute. */
    readonly values: Options,
  ) {}
}

const optionsOf = (given: unknown): Options => (isPlainObject(given) ? given : {});

const within = (options: Options, transaction?: Transaction): Options =>
  transaction ? { ...options, transaction } : options;

/** What Sequelize fails to hand on to the statements that it makes for a call. */
function carried(options: Options): Options {
  return Object.fromEntries(
    ['performer', CALL_SITE].flatMap((key) => (key in options ? [[key, options[key]]] : [])),
  );
}

/** The models of the instances that are saved along with a new one. */
function nestedModelsOf(instance: Model): AnyModel[] {
  const { _options, dataValues } = insidesOf(instance);
  return includesIn(_options).flatMap(({ as, model, through }) => {
    const children = [dataValues[as]].flat().filter(isRecord);
    return children.length > 0
      ? [model, ...(through ? [through.model] : []), ...children.flatMap(nestedModelsOf)]
      : [];
  });
}

function interceptInstances(model: AnyModel, check: CallCheck): void {
  const prototype = model.prototype;
  const subjectOf = (instance: Model, action: Subject['action']): Subject => ({
    model: modelOf(instance),
    where: instance.where(),
    action,
  });

  around(prototype, 'save', (call, [given, ...rest], instance) => {
    const own = modelOf(instance);
    const options = optionsOf(given);
    const nested = instance.isNewRecord ? nestedModelsOf(instance) : [];
    const before = instance.isNewRecord ? 'beforeCreate' : 'beforeUpdate';
    const runsHooks = options.hooks !== false && hasHooks(own, before, 'beforeValidate', 'afterValidate');
    if (nested.length === 0 && !runsHooks) return call(given, ...rest);

    const { deletedAt = '' } = internalsOf(own)._timestampAttributes;
    const changed = instance.changed() || [];
    const isUpdate = !instance.isNewRecord && changed.length > 0 && !changed.includes(deletedAt);
    const run = async (transaction?: Transaction): Promise<unknown> => {
      const insides = insidesOf(instance);
      const built = insides._options;
      // Each child is saved with the options of its include.
      if (nested.length > 0)
        insides._options = {
          ...built,
          include: built.include?.map((each) => ({ ...each, ...carried(options) })),
        };
      try {
        return await call(within(options, transaction), ...rest);
      } finally {
        if (nested.length > 0) insides._options = built;
      }
    };
    const subject = isUpdate ? subjectOf(instance, 'update') : undefined;
    const instances = nested.length > 0 ? withIncluded(instance) : [instance];
    return check({
      options,
      models: [own, ...nested],
      instances,
      isCompound: nested.length > 0,
      hasHooks: runsHooks,
      subject,
      run,
    });
  });

  for (const [name, before] of [
    ['destroy', 'beforeDestroy'],
    ['restore', 'beforeRestore'],
  ] as const) {
    around(prototype, name, (call, [given, ...rest], instance) => {
      const own = modelOf(instance);
      const options = optionsOf(given);
      const isForGood =
        name === 'destroy' &&
        (('force' in options && options.force !== false) || !internalsOf(own)._timestampAttributes.deletedAt);
      const cascades = isForGood ? [...reachableFrom(own, cascadesOf)] : [];
      const described: Call = {
        options,
        models: [own, ...cascades],
        instances: [instance],
        isCompound: cascades.length > 0,
        hasHooks: options.hooks !== false && hasHooks(own, before),
        subject: subjectOf(instance, 'destroy'),
        run: async (transaction) => await call(within(options, transaction), ...rest),
      };
      // A refused soft deletion must not stay on the instance, to go along with its next save.
      const putBack = remember([instance]);
      return check(described).catch((error: unknown) => {
        if (error instanceof ForbiddenError) putBack();
        throw error;
      });
    });
  }
}

function interceptBulkCreate(model: AnyModel, check: CallCheck): void {
  around(model, 'bulkCreate', async (call, [records, given], own) => {
    const { Utils } = own.sequelize?.Sequelize as unknown as {
      Utils: { cloneDeep(options: Options): Options };
    };
    const options = Utils.cloneDeep(optionsOf(given));
    internalsOf(own)._conformIncludes(options, own);
    internalsOf(own)._expandIncludeAll(options);
    const includes = includesOf(options);
    const added = carried(options);
    for (const include of includes) Object.assign(include, added);
    const throughModels = [own, ...includes.map((include) => include.model)]
      .flatMap((each) => Object.values(each.associations) as (Association & { through?: Include })[])
      .flatMap(({ through, target }) =>
        through && includes.some((each) => each.model.name === target.name) ? [through.model] : [],
      );

    const run = async (transaction?: Transaction): Promise<unknown> => {
      const instances = (await call(records, within(options, transaction))) as Model[];
      // They share one tree of includes, which `reload` will use for someone else.
      for (const include of instances[0] ? includesOf(insidesOf(instances[0])._options) : [])
        for (const key of Object.keys(added)) Reflect.deleteProperty(include, key);
      return instances;
    };
    const runsHooks = options.hooks !== false && hasHooks(own, 'beforeBulkCreate');
    return check({
      options,
      models: [own, ...includes.map((include) => include.model), ...throughModels],
      instances: [],
      isCompound:
        includes.length > 0 ||
        Boolean(options.individualHooks) ||
        (runsHooks && hasHooks(own, 'beforeCreate')),
      hasHooks: runsHooks,
      run,
    });
  });
}

/** Runs a bulk write on a subclass, as a scope is, whose select for `individualHooks` gets what Sequelize leaves out. */
async function findingWith(
  model: AnyModel,
  added: (finder: AnyModel) => Options,
  work: (finder: AnyModel) => unknown,
): Promise<unknown> {
  const finder = class extends (model as unknown as new () => object) {} as unknown as AnyModel;
  Object.defineProperty(finder, 'name', { value: model.name });
  around(finder, 'findAll', (call, [given]) => {
    const options = optionsOf(given);
    return call('benchmark' in options && 'logging' in options ? { ...added(finder), ...options } : given);
  });
  try {
    return await work(finder);
  } finally {
    Reflect.deleteProperty(finder, 'findAll');
  }
}

function interceptBulkChanges(model: AnyModel, check: CallCheck): void {
  for (const [name, hook] of [
    ['update', 'Update'],
    ['destroy', 'Destroy'],
    ['restore', 'Restore'],
  ] as const) {
    around(model, name, (call, args, own, method) => {
      const at = name === 'update' ? 1 : 0;
      const options = optionsOf(args[at]);
      const scope = internalsOf(own)._scope ?? {};
      // Such a hook often switches `individualHooks` on.
      const runsHooks = options.hooks !== false && hasHooks(own, `beforeBulk${hook}`);
      const isRowByRow = Boolean(options.individualHooks ?? scope.individualHooks);
      if (!runsHooks && !isRowByRow) return call(...args);

      const added = (finder: AnyModel): Options => ({
        ...carried(options),
        [FOR_WRITE]:
          name === 'update'
            ? new PlannedWrite(finder, 'update', optionsOf(args[0]))
            : new PlannedWrite(finder, 'delete', {}),
      });
      const run = (transaction?: Transaction): Promise<unknown> =>
        findingWith(own, added, (finder) =>
          method.apply(finder, Object.assign([...args], { [at]: within(options, transaction) })),
        );
      const isCompound = hasHooks(own, `before${hook}`) && (isRowByRow || runsHooks);
      return check({
        options: { ...carried(scope), ...options },
        models: [own],
        instances: [],
        isCompound,
        hasHooks: true,
        run,
      });
    });
  }
}

function interceptAssociation(association: Association, check: CallCheck): void {
  const { associationType, source, target, through, sourceKey } = association as Association & {
    through?: Include;
    sourceKey: string;
  };
  const holder = through?.model ?? (associationType === 'BelongsTo' ? source : target);
  for (const name of writersOf(association)) {
    // That is no more than a save of the source.
    if (associationType === 'BelongsTo' && name === 'set') continue;
    around(association, name, (_, [record, others, given], self, method) => {
      const instance = record as Model;
      const options = Array.isArray(given) ? { fields: given } : optionsOf(given);
      const attribute = (association as { sourceKeyAttribute?: string }).sourceKeyAttribute ?? sourceKey;
      // The link is made with this value, whichever row the instance came from.
      const where = (): object => ({
        [source.getAttributes()[attribute]?.field ?? attribute]: instance.get(attribute) ?? null,
      });
      const own = modelOf(instance);
      const targets = through && targetsOf(self as ManyToMany, name, others);
      return check({
        options,
        models: name === 'create' ? [holder, target] : [holder],
        instances: [instance, others].flat().filter(isRecord),
        isCompound:
          name === 'set' ||
          (name === 'create' && holder !== target) ||
          (name === 'add' && through !== undefined),
        hasHooks: false,
        link:
          associationType === 'BelongsTo'
            ? undefined
            : { source: { model: own, where: where(), action: 'update' }, model: holder, targets },
        run: async (transaction, review) => {
          const writer = review && targets?.replaces ? reviewed(self as ManyToMany, others, review) : self;
          return await method.call(writer, record, others, {
            ...within(options, transaction),
            [NAMES_ROWS]: true,
          });
        },
      });
    });
  }
}

/** Hands the writing calls of every model of one Sequelize to `check`, which runs them. */
export function interceptCalls(sequelize: Sequelize, check: CallCheck): void {
  forEachDeclared(
    sequelize,
    (model) => {
      interceptInstances(model, check);
      interceptBulkCreate(model, check);
      interceptBulkChanges(model, check);
    },
    (association) => interceptAssociation(association, check),
  );
}

/** From now on, a call without a performer notes where it was made. Call it after `interceptCalls`. */
export function interceptCallers(sequelize: Sequelize): void {
  forEachDeclared(sequelize, noteCallSites, (association) => {
    for (const name of writersOf(association)) noteCallSite(association, name, 2);
  });
}
