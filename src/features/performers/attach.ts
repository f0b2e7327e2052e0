import { UniqueConstraintError } from 'sequelize';
import type { Model, ModelAttributeColumnOptions, ModelStatic } from 'sequelize';
import { KEY_TYPES } from '../../../models';
import { checkName, checkOptions, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { isRecord, modelOf } from '../../logic/records/entity';
import { tableNameOf, typeName } from '../../logic/records/table';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import { refreshAttributes } from '../../store/connection/sequelize-internals';
import { linkUser } from '../../store/schema/user-tables';
import type { UserColumn } from '../../store/schema/user-tables';
import { describeUsers } from './user-model';
import { requirePerformerId } from './subject';

export interface AttachOptions {
  /** The column's name. By default `performerId`, or `performer_id` if the model is `underscored`. */
  readonly field?: string;
}

const ATTRIBUTE = 'performerId';

function refuseMixin(): never {
  throw new InvalidArgumentError("Only terminator.link(user, performer) changes a user's performer.");
}

/** The user models of one instance. Their performers are made and removed by triggers on their tables. */
export class Attachments {
  readonly columns = new Map<string, UserColumn>();

  constructor(private readonly core: Core) {}

  add(model: ModelStatic<Model>, options: AttachOptions): UserColumn {
    checkOptions('attach()', options, ['field']);
    const { db, models } = this.core;
    const attributes = model.getAttributes() as Record<string, ModelAttributeColumnOptions | undefined>;
    const field =
      'field' in options
        ? checkName("The column's name", options.field)
        : (attributes[ATTRIBUTE]?.field ?? (model.options.underscored ? 'performer_id' : ATTRIBUTE));
    const column = { ...tableNameOf(model), field };
    if (model.associations.performer) {
      throw new InvalidArgumentError(
        `${model.name} has an association called "performer". Is it attached already?`,
      );
    }

    // No `unique` and no `references`: migrate() adds them once, where sync({ alter }) would add them each time.
    // The setter drops every value, so that create(req.body) and update(req.body) cannot choose a performer.
    attributes[ATTRIBUTE] = { type: KEY_TYPES[db.idType], field, allowNull: true, set: () => undefined };
    refreshAttributes(model);
    model.belongsTo(models.Performer, { as: 'performer', foreignKey: ATTRIBUTE, constraints: false });
    Object.assign(model.prototype as object, { setPerformer: refuseMixin, createPerformer: refuseMixin });

    model.addHook('afterDestroy', (_, given) => {
      db.wroteThroughModel(given);
    });
    model.addHook('afterBulkDestroy', (given) => {
      db.wroteThroughModel(given);
    });
    this.columns.set(typeName(column), column);
    this.core.users.add(describeUsers(model, field));
    return column;
  }

  async link(user: unknown, performer: unknown, options: WriteOptions): Promise<void> {
    checkOptions('link()', options, WRITE_OPTIONS);
    const column = isRecord(user) && this.columns.get(typeName(tableNameOf(modelOf(user))));
    if (!column || user.isNewRecord) {
      throw new InvalidArgumentError(
        `link() needs a saved user of an attached model, but got ${show(user)}.`,
      );
    }
    const performerId = await requirePerformerId(
      this.core,
      performer,
      this.core.db.runner(this.core.db.transactionOf(options)),
    );
    const model = modelOf(user);
    const key = model.primaryKeyAttributes.map((name): [string, unknown] => [
      model.getAttributes()[name]?.field ?? name,
      user.getDataValue(name) ?? null,
    ]);

    const isLinked = await this.core.db
      .write(options, (runner) => linkUser(runner, column, key, performerId))
      .catch((error: unknown) => {
        if (!(error instanceof UniqueConstraintError)) throw error;
        throw new InvalidArgumentError(`The performer ${show(performerId)} is linked to another user.`);
      });
    if (!isLinked)
      throw new InvalidArgumentError(`This ${model.name} no longer exists, or was loaded without its key.`);
    user.set(ATTRIBUTE, performerId, { raw: true });
    // An included performer is the old one.
    Reflect.deleteProperty(user, 'performer');
    Reflect.deleteProperty(user.dataValues as object, 'performer');
  }
}
