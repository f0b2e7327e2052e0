import { DataTypes, fn, Op } from 'sequelize';
import type { Model, ModelAttributes, ModelStatic, Sequelize } from 'sequelize';
import type { IdType } from './migrations/migration';

/** A key: a number when `idType` is `'integer'`, and text otherwise. */
export type Key = number | string;

/** A row of `performers`. The lists are there when they were included. */
export interface Performer extends Model {
  id: Key;
  identifier: string | null;
  createdAt: Date;
  roles?: Definition[];
  plans?: Definition[];
  abilities?: Definition[];
}

/** A row of `roles`, `plans` or `abilities`. Code uses the `identifier`; `name` is for display. */
export interface Definition extends Model {
  id: Key;
  identifier: string;
  name: string | null;
}

/** A row of `grants`: one holder, one target, and where and until when it counts. */
export interface Grant extends Model {
  id: string;
  holderPerformerId: Key | null;
  holderRoleId: Key | null;
  holderPlanId: Key | null;
  holderGroupId: Key | null;
  abilityId: Key | null;
  roleId: Key | null;
  planId: Key | null;
  /** Set for a membership. */
  groupId: Key | null;
  effect: 'allow' | 'deny';
  onType: string | null;
  onId: string | null;
  tenant: string | null;
  expiresAt: Date | null;
  limitAmount: string | null;
  limitPer: 'day' | 'month' | null;
  limitScope: 'performer' | 'tenant' | null;
}

/** Sequelize models of the library's tables. */
export interface Models {
  readonly Performer: ModelStatic<Performer>;
  readonly Role: ModelStatic<Definition>;
  readonly Plan: ModelStatic<Definition>;
  readonly Ability: ModelStatic<Definition>;
  readonly Grant: ModelStatic<Grant>;
}

export const KEY_TYPES = { integer: DataTypes.INTEGER, bigint: DataTypes.BIGINT, uuid: DataTypes.UUID };

function primaryKey(idType: IdType): ModelAttributes {
  const generated = idType === 'uuid' ? { defaultValue: DataTypes.UUIDV4 } : { autoIncrement: true };
  return { id: { type: KEY_TYPES[idType], primaryKey: true, ...generated } };
}

export function defineModels(sequelize: Sequelize, schema: string, idType: IdType): Models {
  function define<M extends Model>(
    name: string,
    tableName: string,
    attributes: ModelAttributes,
  ): ModelStatic<M> {
    // Every option that the app's global `define` could set is overridden. An empty object would be merged.
    const none = null as never;
    const model = sequelize.define<M>(`${schema}_${name}`, attributes, {
      schema,
      tableName,
      underscored: true,
      timestamps: false,
      paranoid: false,
      version: false,
      omitNull: false,
      hooks: none,
      validate: none,
    });
    model.addScope('defaultScope', {}, { override: true });
    // Migrations own these tables: the app's sync(), drop() and truncate() must not see them.
    sequelize.modelManager.removeModel(model);
    return model;
  }
  const key = KEY_TYPES[idType];
  const named = (): ModelAttributes => ({
    ...primaryKey(idType),
    identifier: { type: DataTypes.TEXT, allowNull: false },
    name: DataTypes.TEXT,
  });

  const models: Models = {
    Performer: define('Performer', 'performers', {
      ...primaryKey(idType),
      identifier: DataTypes.TEXT,
      createdAt: { type: DataTypes.DATE, defaultValue: DataTypes.NOW },
    }),
    Role: define('Role', 'roles', named()),
    Plan: define('Plan', 'plans', { ...named(), display: DataTypes.JSONB }),
    Ability: define('Ability', 'abilities', named()),
    Grant: define('Grant', 'grants', {
      ...primaryKey(idType === 'uuid' ? 'uuid' : 'bigint'),
      holderPerformerId: key,
      holderRoleId: key,
      holderPlanId: key,
      holderGroupId: key,
      abilityId: key,
      roleId: key,
      planId: key,
      groupId: key,
      effect: { type: DataTypes.TEXT, defaultValue: 'allow' },
      onType: DataTypes.TEXT,
      onId: DataTypes.TEXT,
      tenant: DataTypes.TEXT,
      expiresAt: DataTypes.DATE,
      limitAmount: DataTypes.BIGINT,
      limitPer: DataTypes.TEXT,
      limitScope: DataTypes.TEXT,
    }),
  };

  const lists = [
    [models.Role, 'roles', 'roleId'],
    [models.Plan, 'plans', 'planId'],
    [models.Ability, 'abilities', 'abilityId'],
  ] as const;
  for (const [target, as, otherKey] of lists) {
    const expiresAt = { [Op.or]: [{ [Op.is]: null }, { [Op.gt]: fn('statement_timestamp') }] };
    models.Performer.belongsToMany(target, {
      as,
      foreignKey: 'holderPerformerId',
      otherKey,
      constraints: false,
      through: {
        model: models.Grant,
        unique: false,
        scope: { effect: 'allow', onType: null, tenant: null, expiresAt },
      },
    });
  }
  return models;
}
