import { Sequelize } from 'sequelize';
import { createTerminator, type Terminator } from 'terminator-authz';
import { openSessions, type Sessions } from './authentication/sessions';
import { openTokens, type Tokens } from './authentication/tokens';
import { definitions } from './authorization/names';
import { initPost, Post } from './models/post';
import { initSetting } from './models/setting';
import { initUser, User } from './models/user';
import { seedOnce } from './seed';
import { secureWorkspace, workspaceDefinitions } from './workspace/access';
import { initWorkspace } from './workspace/models';

/** Everything that the routes share. */
export interface Blog {
  sequelize: Sequelize;
  terminator: Terminator;
  sessions: Sessions;
  tokens: Tokens;
  close(): Promise<void>;
}

interface BlogOptions {
  /** The most connections that the models, and the sessions, may each hold. */
  poolSize?: number;
  /** Whether to keep performers' access in memory. */
  cache?: boolean;
}

/** Connects to the database, and brings it up to date. */
export async function openBlog(
  databaseUrl: string,
  { poolSize = 5, cache = true }: BlogOptions = {},
): Promise<Blog> {
  const sequelize = new Sequelize(databaseUrl, { logging: false, pool: { max: poolSize } });
  initUser(sequelize);
  initPost(sequelize);
  initSetting(sequelize);
  initWorkspace(sequelize);

  const terminator = createTerminator({ sequelize, cache });
  terminator.attach(User, { column: false });
  terminator.track(Post);
  secureWorkspace(terminator);

  // An app whose tables change over time would run its own migrations here.
  await sequelize.sync();
  await terminator.migrate();
  await terminator.define(definitions);
  await terminator.define(workspaceDefinitions);
  await seedOnce(sequelize, terminator);

  const sessions = await openSessions(databaseUrl, poolSize);
  return {
    sequelize,
    terminator,
    sessions,
    tokens: await openTokens(),
    async close() {
      await sessions.close();
      await terminator.close();
      await sequelize.close();
    },
  };
}
