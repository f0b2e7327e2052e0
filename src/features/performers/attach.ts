import { UniqueConstraintError } from 'sequelize';
import type { Model, ModelAttributeColumnOptions, ModelStatic } from 'sequelize';
import { KEY_TYPES } from '../../../models';
import { checkName, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError, SetupError } from '../../base/errors';
import type { AttachedModel } from '../../logic/records/attached';
import { isRecord, modelOf } from '../../logic/records/entity';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { ReadOptions, WriteOptions } from '../../store/connection/database';
import { refreshAttributes } from '../../store/connection/sequelize-internals';
import { linkUser } from '../../store/tables/links';
import type { Core } from '../instance/core';
import { checkSpelling } from '../instance/declarations';
import { realName } from '../../logic/records/real-name';
import { requirePerformerId } from './subject';
import { describeUsers } from './user-model';

export interface AttachOptions {
  /** `false` leaves the table and the model as they are. By default they get a copy of each user's link. */
  readonly column?: boolean;
  /** The column's name. By default `performerId`, or `performer_id` if the model is `underscored`. */
  readonly field?: string;
}

const ATTRIBUTE = 'performerId';

type Attributes = Record<string, ModelAttributeColumnOptions | undefined>;

function refuseMixin(): never {
  throw new InvalidArgumentError("Only terminator.link(user, performer) changes a user's performer.");
}

/** So that create(req.body) and update(req.body) cannot choose a performer. */
const dropValue = (): undefined => undefined;

function fieldOf(model: ModelStatic<Model>, options: AttachOptions): string | undefined {
  const { column = true } = options as { column?: unknown };
  if (typeof column !== 'boolean')
    throw new InvalidArgumentError(
      `"column" must be true or false, but is ${show(column)}. "field" names the column.`,
    );
  if (!column && 'field' in options)
    throw new InvalidArgumentError('With column: false there is no "field" to name.');
  if (!column) return undefined;
  if ('field' in options) return checkName("The column's name", options.field);
  return (
    (model.getAttributes() as Attributes)[ATTRIBUTE]?.field ??
    (model.options.underscored ? 'performer_id' : ATTRIBUTE)
  );
}

function addColumn({ db, models }: Core, model: ModelStatic<Model>, field: string): void {
  const attributes = model.getAttributes() as Attributes;
  const declared = attributes[ATTRIBUTE];
  // The schemas of one model share its attributes and associations.
  if (
    declared?.set === dropValue &&
    declared.field === field &&
    model.associations.performer?.target === models.Performer
  )
    return;
  if (model.associations.performer) {
    throw new InvalidArgumentError(
      `${model.name} has an association called "performer". Is it attached already?`,
    );
  }
  if (declared?.references && !JSON.stringify(declared.references).includes(`"${db.schema}"`)) {
    throw new SetupError(
      'FOREIGN_PERFORMER_COLUMN',
      `${model.name}.performerId points to a table of the app's own. Call attach(${model.name}, { column: false }).`,
    );
  }

  // No `unique`: migrate() adds the index once, where sync({ alter }) would add one each time.
  attributes[ATTRIBUTE] = { type: KEY_TYPES[db.idType], field, allowNull: true, set: dropValue };
  refreshAttributes(model);
  model.belongsTo(models.Performer, { as: 'performer', foreignKey: ATTRIBUTE, constraints: false });
  Object.assign(model.prototype as object, { setPerformer: refuseMixin, createPerformer: refuseMixin });
}

/** Options of the models that have the hooks below, by instance. The schemas of one model share its hooks. */
const hooked = new WeakMap<object, Core>();

/** A deletion through the model holds in this process at once, and not only within the second. */
export function noticeDeletions(
  core: Core,
  { model, deleted }: Pick<AttachedModel, 'model' | 'deleted'>,
): void {
  if (hooked.get(model.options) === core) return;
  hooked.set(model.options, core);
  const notice = (...args: unknown[]): void => {
    core.db.wroteThroughModel(args.at(-1) as ReadOptions);
  };
  const noticeIfDeleting = (...args: unknown[]): void => {
    const { fields = [] } = args.at(-1) as { fields?: string[] };
    const columns = fields.map((name) => realName(model, model.getAttributes()[name]?.field ?? name));
    if (deleted && columns.includes(deleted.column)) notice(...args);
  };
  for (const hook of ['afterDestroy', 'afterBulkDestroy', 'afterRestore', 'afterBulkRestore'] as const)
    model.addHook(hook, notice);
  for (const hook of ['afterUpdate', 'afterBulkUpdate'] as const) model.addHook(hook, noticeIfDeleting);
}

/** Triggers on the model's table make and remove its users' performers. */
export function attach(core: Core, model: ModelStatic<Model>, options: AttachOptions): void {
  checkOptions('attach()', options, ['column', 'field']);
  if (core.users.of(model)?.model.options === model.options)
    throw new InvalidArgumentError(`${model.name} is attached already.`);
  const field = fieldOf(model, options);
  const users = describeUsers(model, field);
  checkSpelling(model, users.keyColumns);
  if (field === undefined && !users.key) {
    throw new InvalidArgumentError(
      `With column: false, ${model.name} needs a primary key of one integer, UUID or text column. Leave the option out.`,
    );
  }
  if (field !== undefined) addColumn(core, model, field);
  noticeDeletions(core, users);
  core.users.add(users);
}

export async function link(
  core: Core,
  user: unknown,
  performer: unknown,
  options: WriteOptions,
): Promise<void> {
  checkOptions('link()', options, WRITE_OPTIONS);
  const named = core.users.keyOf(user);
  const instance = isRecord(user) && !user.isNewRecord ? user : undefined;
  const users = named?.users ?? (instance && core.users.of(modelOf(instance)));
  if (!users)
    throw new InvalidArgumentError(`link() needs a saved user of an attached model, but got ${show(user)}.`);
  const { model, keyColumns } = users;
  const key = keyColumns.map((column, at): [string, unknown] => {
    const value: unknown = named
      ? named.id || null
      : instance?.getDataValue(model.primaryKeyAttributes[at] ?? column);
    return [column, value ?? null];
  });

  const performerId = await core.db.write(options, async (runner) => {
    await runner.requireOneTable([users.type]);
    const id = await requirePerformerId(core, performer, runner);
    const isLinked = await linkUser(runner, users.type, key, id).catch((error: unknown) => {
      if (!(error instanceof UniqueConstraintError)) throw error;
      throw new InvalidArgumentError(`The performer ${show(id)} is linked to another user.`);
    });
    if (!isLinked)
      throw new InvalidArgumentError(`This ${model.name} no longer exists, or was loaded without its key.`);
    return id;
  });
  if (!instance || users.performerColumn === undefined) return;
  instance.set(ATTRIBUTE, performerId, { raw: true });
  // An included performer is the old one.
  Reflect.deleteProperty(instance, 'performer');
  Reflect.deleteProperty(instance.dataValues as object, 'performer');
}
