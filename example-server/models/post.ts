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

/** The posts that a visitor may read without logging in. */
export const PUBLIC_POSTS = { status: 'published', audience: 'everyone' } as const;

export function isPublic(post: Post): boolean {
  return post.status === PUBLIC_POSTS.status && post.audience === PUBLIC_POSTS.audience;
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

function requiredText(label: string, maxLength: number) {
  return {
    type: DataTypes.TEXT,
    allowNull: false,
    validate: {
      notEmpty: { msg: `${label} cannot be empty.` },
      // PostgreSQL cannot store it, and Sequelize would save other text in its place.
      notContains: { args: ['\0'], msg: `${label} cannot hold a NUL character.` },
      len: {
        args: [0, maxLength] as [number, number],
        msg: `${label} can have ${maxLength} characters at most.`,
      },
    },
  };
}

/** The first value is the default. */
function oneOf(label: string, values: string[]) {
  return {
    type: DataTypes.TEXT,
    allowNull: false,
    defaultValue: values[0],
    validate: { isIn: { args: [values], msg: `${label} must be ${values.join(' or ')}.` } },
  };
}
