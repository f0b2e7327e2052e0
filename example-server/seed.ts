import type { Sequelize, Transaction } from 'sequelize';
import { plan, role, type Terminator } from 'terminator-authz';
import { hashPassword } from './authentication/passwords';
import { DEMO_PASSWORD, demoPosts } from './demo-data';
import { Post } from './models/post';
import { Setting } from './models/setting';
import { User } from './models/user';

/** Writes all of the demo data or none, and only once: what people delete later stays deleted. */
export async function seedOnce(sequelize: Sequelize, terminator: Terminator): Promise<void> {
  await sequelize.transaction(async (transaction) => {
    // A second process that starts at the same moment waits here for the first one's row.
    const [, isFirstStart] = await Setting.findOrCreate({
      where: { name: 'seeded' },
      defaults: { name: 'seeded', value: new Date().toISOString() },
      transaction,
    });
    if (isFirstStart) await seed(terminator, transaction);
  });
}

async function seed(terminator: Terminator, transaction: Transaction): Promise<void> {
  const createUser = async (username: string) =>
    User.create({ username, passwordHash: await hashPassword(DEMO_PASSWORD) }, { transaction });
  const admin = await createUser('admin');
  const editor = await createUser('editor');
  const subscriber = await createUser('subscriber');
  await createUser('reader');

  await terminator.grant(role('editor'), ['posts.read', 'posts.edit'], { on: Post, transaction });
  await terminator.grant(admin, role('admin'), { transaction });
  await terminator.grant(editor, role('editor'), { transaction });
  await terminator.grant(subscriber, plan('premium'), { transaction });

  await Post.bulkCreate(demoPosts({ admin, editor }), { transaction });
}
