import { Sequelize } from 'sequelize';
import { createTerminator, entity } from 'terminator-authz';

const IDS = [1, 2, 3];

/** Folder 1 holds folder 2, and folder 3 stands alone. After `fill`, the reader may read folder 1. */
export function folderAppAt(
  database: string | Sequelize,
  afterwards: (cleanUp: () => unknown) => void,
  { sequelize: settings = {}, ...options }: any = { cache: false },
) {
  const sequelize =
    typeof database === 'string' ? new Sequelize(database, { logging: false, ...settings }) : database;
  if (sequelize !== database) afterwards(() => sequelize.close());
  const terminator: any = createTerminator({ sequelize, ...options });
  afterwards(() => terminator.close());
  const Folder: any = sequelize.define('folder', {}, { timestamps: false });
  Folder.belongsTo(Folder, { as: 'parent' });
  terminator.track(Folder, { parent: 'parent' });
  const reader = { performerId: 1 };

  const app = {
    sequelize,
    terminator,
    Folder,
    reader,
    async grant(id: number) {
      await terminator.migrate();
      await terminator.define({ abilities: ['read'] });
      await terminator.grant(await terminator.performer('reader'), 'read', { on: entity(Folder, id) });
    },
    async fill() {
      await Folder.sync();
      await Folder.bulkCreate([{ id: 1 }, { id: 2, parentId: 1 }, { id: 3 }]);
      await app.grant(1);
      return app;
    },
    /** The folders that the list gives, which must be those that the checks allow. */
    async seen(transaction?): Promise<number[]> {
      const performer = await terminator.load(reader, { transaction });
      const listed = await Folder.findAll({
        where: performer.where(Folder, 'read'),
        order: ['id'],
        transaction,
      });
      const answers = await Promise.all(IDS.map((id) => performer.check('read', entity(Folder, id))));
      expect(listed.map(({ id }) => id)).toEqual(IDS.filter((_, at) => answers[at]));
      return listed.map(({ id }) => id);
    },
  };
  return app;
}
