import { randomBytes } from 'node:crypto';
import {
  DataTypes,
  Model,
  type InferAttributes,
  type InferCreationAttributes,
  type Sequelize,
} from 'sequelize';

/** A value that the app writes once and keeps with its data. */
export class Setting extends Model<InferAttributes<Setting>, InferCreationAttributes<Setting>> {
  declare name: string;
  declare value: string;
}

export function initSetting(sequelize: Sequelize): void {
  Setting.init(
    {
      name: { type: DataTypes.TEXT, primaryKey: true },
      value: { type: DataTypes.TEXT, allowNull: false },
    },
    { sequelize, tableName: 'settings', timestamps: false },
  );
}

/** A random secret that is made at the first start, and is the same for every process. */
export async function storedSecret(name: string): Promise<string> {
  const [setting] = await Setting.findCreateFind({
    where: { name },
    defaults: { name, value: randomBytes(32).toString('hex') },
  });
  return setting.value;
}
