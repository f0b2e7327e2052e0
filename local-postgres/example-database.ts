import { existsSync } from 'node:fs';
import { NoPostgresError } from './binaries';
import { storedVersion } from './cluster';
import { startPostgres } from './index';
import { pgliteDirectory, startPglite } from './pglite';

export interface ExampleDatabase {
  description: string;
  /** The variables that point the example at it. */
  environment: Record<string, string>;
  stop(): Promise<void>;
}

/**
 * `DATABASE_URL`, or else a PostgreSQL server, or else PGlite. Data that is in `dataDir` already is opened by
 * what wrote it or not at all, so that it never seems to have vanished.
 */
export async function openExampleDatabase(dataDir: string): Promise<ExampleDatabase> {
  if (process.env.DATABASE_URL) {
    return { description: 'the database at DATABASE_URL', environment: {}, stop: () => Promise.resolve() };
  }
  const hasCluster = (await storedVersion(dataDir)) !== undefined;
  if (!hasCluster && existsSync(pgliteDirectory(dataDir))) return onPglite(dataDir);
  try {
    const postgres = await startPostgres({ dataDir });
    const { description, url } = postgres;
    return { description, environment: { DATABASE_URL: url }, stop: () => postgres.stop() };
  } catch (error) {
    if (hasCluster || !(error instanceof NoPostgresError)) throw error;
    console.log(error.message);
    return onPglite(dataDir);
  }
}

async function onPglite(dataDir: string): Promise<ExampleDatabase> {
  const pglite = await startPglite(dataDir);
  return {
    description: `PGlite (${pgliteDirectory(dataDir)}), which runs one query at a time and without the cache`,
    environment: { DATABASE_URL: pglite.url, DATABASE_POOL_SIZE: '1', ACCESS_CACHE: 'off' },
    stop: () => pglite.stop(),
  };
}
