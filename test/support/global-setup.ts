import { startPostgres, type Postgres } from '../../local-postgres';

declare global {
  var testPostgres: Postgres | undefined;
}

/** Starts one PostgreSQL for the whole run, unless TEST_DATABASE_URL names a server to use. */
export default async function globalSetup(): Promise<void> {
  if (process.env.TEST_DATABASE_URL) return;
  globalThis.testPostgres = await startPostgres({ settings: { fsync: 'off', max_connections: 300 } });
  process.env.TEST_DATABASE_URL = globalThis.testPostgres.url;
}
