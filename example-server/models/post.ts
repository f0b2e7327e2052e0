import {
  DataTypes,
  Model,
  type CreationOptional,
  type ForeignKey,
  type InferAttributes,
  type InferCreationAttributes,
  type NonAttribute,
  type Sequelize,
} from 'sequelize';
import { oneOf, requiredText } from './columns';
import { User } from './user';

export class Post extends Model<InferAttributes<Post>, InferCreationAttributes<Post>> {
  declare id: CreationOptional<number>;
  declare title: string;
  declare body: string;
  declare status: CreationOptional<'draft' | 'published'>;
  declare audience: CreationOptional<'everyone' | 'subscribers'>;
  declare createdAt: CreationOptional<Date>;
  declare authorId: ForeignKey<number>;
  declare author?: NonAttribute<User>;
}

export function initPost(sequelize: Sequelize): void {
  Post.init(
    {
      id: { type: DataTypes.INTEGER, autoIncrement: true, primaryKey: true },
      title: requiredText('The title', 120),
      body: requiredText('The text', 10_000),
      status: oneOf('The status', ['draft', 'published']),
      audience: oneOf('The audience', ['everyone', 'subscribers']),
      createdAt: { type: DataTypes.DATE, allowNull: false },
    },
    { sequelize, tableName: 'posts' },
  );
  Post.belongsTo(User, {
    as: 'author',
    foreignKey: { name: 'authorId', allowNull: false },
    onDelete: 'CASCADE',
  });
}
