import { DataTypes, Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';
import { createDatabase } from '../../../support/database';

/** An app with tenants, in which a document lies in a folder and may also belong to a project. */
export async function openWorkspace(options: any = {}) {
  const database = await createDatabase();
  const statements: string[] = [];
  const sequelize = new Sequelize(database.url, { logging: (sql) => statements.push(sql) });
  const define = (name: string, more = {}): any =>
    sequelize.define(name, { org: DataTypes.STRING }, { tableName: `${name.toLowerCase()}s`, ...more });
  const [Folder, Project, Doc, Team, Post] = ['Folder', 'Project', 'Doc', 'Team', 'Post'].map((name) =>
    define(name),
  );
  const User = define('User', { paranoid: true });
  Folder.belongsTo(Folder, { as: 'parent' });
  Doc.belongsTo(Folder, { as: 'folder' });
  Doc.belongsTo(Project, { as: 'project' });

  const terminator: any = createTerminator({ sequelize, ...options });
  terminator.attach(User, { column: false });
  terminator.track(Folder, { tenant: 'org', parent: 'parent' });
  terminator.track(Project, { tenant: 'org' });
  terminator.track(Doc, { tenant: 'org', parent: ['folder', 'project'] });
  terminator.track(Team, { tenant: 'org' });
  terminator.track(Post);
  await sequelize.sync();
  await terminator.migrate();

  return {
    ...{ sequelize, terminator, statements, User, Folder, Project, Doc, Team, Post },
    async close() {
      await terminator.close();
      await sequelize.close();
      await database.drop();
    },
  };
}

export type Workspace = Awaited<ReturnType<typeof openWorkspace>>;
