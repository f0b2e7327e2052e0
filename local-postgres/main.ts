// `npm start`: finds a database, and runs the app whose file is the argument on it.
import { createRequire } from 'node:module';
import path from 'node:path';
import { openExampleDatabase } from './example-database';

async function main(appFile: string | undefined): Promise<void> {
  if (!appFile) throw new Error('Name the app to run, as in: local-postgres/main.ts example-server/main.ts');
  const database = await openExampleDatabase(
    path.resolve(process.env.DATA_DIR || path.join(__dirname, '..', '.data')),
  );
  console.log(`Using ${database.description}`);
  Object.assign(process.env, database.environment);

  // In this process, so that the app and its database end together however they end.
  const app = createRequire(__filename)(path.resolve(appFile)) as { stopped: Promise<void> };
  await app.stopped;
  await database.stop();
}

main(process.argv[2]).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
});
