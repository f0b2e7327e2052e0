import { startPostgres, type Postgres } from '../../local-postgres';
import { NoPostgresError } from '../../local-postgres/binaries';

declare global {
  var testPostgres: Postgres | undefined;
}

/** The data is thrown away, so nothing need survive a crash. The planner and JIT stay as the distribution sets them. */
const settings = { fsync: 'off', full_page_writes: 'off', max_connections: 300 };

/** Starts one PostgreSQL for the whole run, unless TEST_DATABASE_URL names a server to use. */
export default async function globalSetup(): Promise<void> {
  if (process.env.TEST_DATABASE_URL) {
    console.error('\nUsing the server at TEST_DATABASE_URL');
    return;
  }
  try {
    globalThis.testPostgres = await startPostgres({ settings });
  } catch (error) {
    if (!(error instanceof NoPostgresError)) throw error;
    // Jest would bury the advice under a stack trace.
    console.error(`\n${error.message}\nOr set TEST_DATABASE_URL to a server on which you are a superuser.`);
    process.exit(1);
  }
  console.error(`\nUsing ${globalThis.testPostgres.description}`);
  process.env.TEST_DATABASE_URL = globalThis.testPostgres.url;
}
