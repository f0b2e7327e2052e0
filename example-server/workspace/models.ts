import {
  DataTypes,
  Model,
  type CreationOptional,
  type ForeignKey,
  type InferAttributes,
  type InferCreationAttributes,
  type ModelStatic,
  type NonAttribute,
  type Sequelize,
} from 'sequelize';
import { requiredText } from '../models/columns';
import { User } from '../models/user';

/** A tenant. Its members, teams and shares are all grants, and need no table here. */
export class Organisation extends Model<
  InferAttributes<Organisation>,
  InferCreationAttributes<Organisation>
> {
  declare id: CreationOptional<number>;
  declare slug: string;
  declare name: string;
}

export class Folder extends Model<InferAttributes<Folder>, InferCreationAttributes<Folder>> {
  declare id: CreationOptional<number>;
  declare name: string;
  declare organisationId: ForeignKey<number>;
  declare parentId: ForeignKey<number | null>;
  declare parent?: NonAttribute<Folder | null>;
}

export class Doc extends Model<InferAttributes<Doc>, InferCreationAttributes<Doc>> {
  declare id: CreationOptional<number>;
  declare name: string;
  declare body: string;
  declare organisationId: ForeignKey<number>;
  declare folderId: ForeignKey<number>;
  declare folder?: NonAttribute<Folder | null>;
}

/** A user's consent to be found by an organisation's admins. */
export class JoinRequest extends Model<InferAttributes<JoinRequest>, InferCreationAttributes<JoinRequest>> {
  declare organisationId: number;
  declare userId: number;
  declare user?: NonAttribute<User>;
}

export function initWorkspace(sequelize: Sequelize): void {
  const id = () => ({ type: DataTypes.INTEGER, autoIncrement: true, primaryKey: true });
  const partOfKey = () => ({ type: DataTypes.INTEGER, primaryKey: true });
  // Lists go down the tree by the parents' keys, and PostgreSQL indexes no foreign key by itself.
  const table = (tableName: string, ...indexed: string[]) => ({
    sequelize,
    tableName,
    timestamps: false,
    indexes: indexed.map((column) => ({ fields: [column] })),
  });
  const ownedBy = (name: string) => ({ foreignKey: { name, allowNull: false }, onDelete: 'CASCADE' });

  Organisation.init(
    {
      id: id(),
      slug: { type: DataTypes.TEXT, allowNull: false, unique: true },
      name: requiredText('The name', 120),
    },
    table('organisations'),
  );
  Folder.init(
    { id: id(), name: requiredText('The name', 120) },
    table('folders', 'organisationId', 'parentId'),
  );
  Doc.init(
    { id: id(), name: requiredText('The name', 120), body: requiredText('The text', 10_000) },
    table('docs', 'organisationId', 'folderId'),
  );
  JoinRequest.init({ organisationId: partOfKey(), userId: partOfKey() }, table('join_requests'));

  for (const model of [Folder, Doc, JoinRequest] as ModelStatic<Model>[]) {
    model.belongsTo(Organisation, ownedBy('organisationId'));
  }
  Folder.belongsTo(Folder, { as: 'parent', foreignKey: 'parentId', onDelete: 'CASCADE' });
  Doc.belongsTo(Folder, { as: 'folder', ...ownedBy('folderId') });
  JoinRequest.belongsTo(User, { as: 'user', ...ownedBy('userId') });
}
