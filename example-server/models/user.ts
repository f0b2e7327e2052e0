import {
  DataTypes,
  Model,
  type CreationOptional,
  type InferAttributes,
  type InferCreationAttributes,
  type Sequelize,
} from 'sequelize';

export class User extends Model<InferAttributes<User>, InferCreationAttributes<User>> {
  declare id: CreationOptional<number>;
  declare username: string;
  declare passwordHash: string;

  static findByUsername(username: string): Promise<User | null> {
    return User.findOne({ where: { username: username.toLowerCase() } });
  }
}

export function initUser(sequelize: Sequelize): void {
  User.init(
    {
      id: { type: DataTypes.INTEGER, autoIncrement: true, primaryKey: true },
      username: {
        type: DataTypes.TEXT,
        allowNull: false,
        unique: { name: 'users_username_key', msg: 'That username is taken.' },
        validate: {
          is: { args: /^[a-z0-9_-]{3,30}$/, msg: 'A username is 3 to 30 letters, digits, "-" or "_".' },
        },
      },
      passwordHash: { type: DataTypes.TEXT, allowNull: false },
    },
    { sequelize, tableName: 'users' },
  );
}
