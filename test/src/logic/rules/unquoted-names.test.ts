import { DataTypes } from 'sequelize';
import { matches, policy, related } from 'terminator-authz';
import { createDatabase } from '../../../support/database';
import { openInstance } from '../../../support/instance';

test('related() follows names in mixed case under quoteIdentifiers: false', async () => {
  const database = await createDatabase();
  const { sequelize, terminator, close } = openInstance(database.url, {
    sequelize: { quoteIdentifiers: false },
  });
  try {
    const Project: any = sequelize.define('Project', { isOpen: DataTypes.BOOLEAN }, { paranoid: true });
    const Task: any = sequelize.define('Task', {}, { tableName: 'tasks' });
    Task.belongsTo(Project, { as: 'project', foreignKey: 'projectId' });
    await sequelize.sync();
    await terminator.migrate();
    await Project.bulkCreate([{ isOpen: true }, { isOpen: false }]);
    const tasks = await Task.bulkCreate([{ projectId: 1 }, { projectId: 2 }]);
    const rules = policy((task: any) =>
      related(task, 'project', (project: any) => matches(project, { isOpen: true })),
    );
    const performer = await terminator.load(await terminator.performer('ann'));

    expect(await Promise.all(tasks.map((task) => performer.isAuthorized(rules(task))))).toEqual([
      true,
      false,
    ]);
    expect(await Task.findAll({ where: performer.where(Task, rules) })).toMatchObject([{ id: 1 }]);
    expect((await terminator.whoCan(rules, tasks[0])).items).toHaveLength(1);
  } finally {
    await close();
    await database.drop();
  }
});
