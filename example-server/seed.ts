import type { Sequelize, Transaction } from 'sequelize';
import { plan, role, type Terminator } from 'terminator-authz';
import { hashPassword } from './authentication/passwords';
import { DEMO_PASSWORD, demoPosts } from './demo-data';
import { Post } from './models/post';
import { Setting } from './models/setting';
import { User } from './models/user';
import { seedWorkspace } from './workspace/seed';

/** Does each step whole or not at all, and only once: what people delete later stays deleted. */
export async function seedOnce(sequelize: Sequelize, terminator: Terminator): Promise<void> {
  const steps = { seeded: seed, 'free-plan': giveEveryoneTheFreePlan, workspace: seedWorkspace };
  for (const [name, step] of Object.entries(steps)) {
    await sequelize.transaction(async (transaction) => {
      // A second process that starts at the same moment waits here for the first one's row.
      const [, isFirstStart] = await Setting.findOrCreate({
        where: { name },
        defaults: { name, value: new Date().toISOString() },
        transaction,
      });
      if (isFirstStart) await step(terminator, transaction);
    });
  }
}

/** For the users who are there already. Unlike `setPlan`, `grant` leaves them a plan that they have. */
async function giveEveryoneTheFreePlan(terminator: Terminator, transaction: Transaction): Promise<void> {
  const users = await User.findAll({ transaction });
  if (users.length > 0) await terminator.grant(users, plan('free'), { transaction });
}

async function seed(terminator: Terminator, transaction: Transaction): Promise<void> {
  const createUser = async (username: string) =>
    User.create({ username, passwordHash: await hashPassword(DEMO_PASSWORD) }, { transaction });
  const admin = await createUser('admin');
  const editor = await createUser('editor');
  const subscriber = await createUser('subscriber');
  await createUser('reader');

  await terminator.grant(admin, role('admin'), { transaction });
  await terminator.grant(editor, role('editor'), { transaction });
  await terminator.grant(subscriber, plan('premium'), { transaction });

  await Post.bulkCreate(demoPosts({ admin, editor }), { transaction });
}
