import { DataTypes, Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';
import { createDatabase } from './database';

/** Runs a suite with the cache on and off: `describe.each(CACHE_MODES)('… $mode', ({ cache }) => …)`. */
export const CACHE_MODES = [
  { mode: 'with the cache', cache: true },
  { mode: 'without the cache', cache: false },
];

/** A database of its own with a small app in it: attached users, tracked posts, and notes that have a tenant. */
export async function createWorld({ sequelize: sequelizeOptions = {}, ...options }: any = {}) {
  const database = await createDatabase();
  const statements: string[] = [];
  const sequelize = new Sequelize(database.url, {
    logging: (sql) => statements.push(sql),
    ...sequelizeOptions,
  });
  const User: any = sequelize.define(
    'User',
    { email: DataTypes.STRING },
    { tableName: 'users', paranoid: true },
  );
  const Post: any = sequelize.define(
    'Post',
    { title: DataTypes.STRING, authorId: DataTypes.INTEGER, status: DataTypes.STRING },
    { tableName: 'posts', underscored: true },
  );
  const Note: any = sequelize.define(
    'Note',
    { title: DataTypes.STRING, org: { type: DataTypes.STRING, field: 'org_name' } },
    { tableName: 'notes' },
  );
  const terminator: any = createTerminator({ sequelize, ...options });
  terminator.attach(User);
  terminator.track(Post);
  terminator.track(Note, { tenant: 'org' });
  await sequelize.sync();
  await terminator.migrate();

  return {
    url: database.url,
    sequelize,
    terminator,
    User,
    Post,
    Note,
    /** The statements that Sequelize sent while `work` ran. */
    async statementsOf(work: () => unknown) {
      statements.length = 0;
      await work();
      return [...statements];
    },
    async close() {
      await terminator.close();
      await sequelize.close();
      await database.drop();
    },
  };
}

export type World = Awaited<ReturnType<typeof createWorld>>;

/** One world for the surrounding `describe`. Its members are there once the first test starts. */
export function useWorld(options: any = {}): World {
  const world = {} as World;
  beforeAll(async () => {
    Object.assign(world, await createWorld(options));
  });
  afterAll(() => world.close());
  return world;
}

/** Waits until `condition` holds, and fails if it never does. */
export async function eventually(condition: () => unknown, timeout = 15_000) {
  const deadline = Date.now() + timeout;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`This never held: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
