import { DataTypes } from 'sequelize';
import type { World } from '../../../../support/world';

/** Adds a drive to a world: folders with tenants inside each other, documents, and members with a level. */
export async function addDrive({ sequelize, terminator, User }: World) {
  const { INTEGER, STRING, UUID, UUIDV4 } = DataTypes;
  const define = (name, attributes, options = {}): any =>
    sequelize.define(name, attributes, { tableName: `${name.toLowerCase()}s`, ...options });
  const Agent = define('Agent', { id: { type: UUID, primaryKey: true, defaultValue: UUIDV4 }, name: STRING });
  const Folder = define('Folder', { org: STRING, name: STRING, ownerId: INTEGER }, { paranoid: true });
  const Doc = define('Doc', { name: STRING, ownerId: INTEGER });
  const Member = define('Member', { name: STRING, ownerId: INTEGER });
  Folder.belongsTo(Folder, { as: 'parent', constraints: false });
  Folder.hasMany(Doc, { as: 'docs', foreignKey: 'folderId', constraints: false });
  Doc.belongsTo(Folder, { as: 'folder', foreignKey: 'folderId', constraints: false });
  Folder.belongsToMany(User, { as: 'members', through: Member, foreignKey: 'folderId', otherKey: 'userId' });
  Folder.hasMany(Member, { as: 'memberships', foreignKey: 'folderId' });
  Member.belongsTo(Folder, { as: 'folder', foreignKey: 'folderId' });
  await sequelize.sync();
  terminator.attach(Agent);
  terminator.track(Folder, { tenant: 'org', parent: 'parent' });
  terminator.track(Doc, { parent: 'folder' });
  await terminator.migrate();
  await terminator.define({
    abilities: ['docs.read', { identifier: 'docs.edit', covers: [Doc] }],
    roles: { viewer: {}, editor: { inherits: ['viewer'] } },
    plans: { pro: {} },
    groups: { staff: {}, all: {} },
  });
  return { Agent, Folder, Doc, Member };
}

/** Every page of an answer, joined. */
export async function everyPage(read: (page: object) => Promise<any>, limit: number): Promise<any[]> {
  const items: any[] = [];
  for (let after; after !== null;) {
    const page = await read({ limit, after });
    items.push(...page.items);
    after = page.next;
  }
  return items;
}
