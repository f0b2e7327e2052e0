import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import path from 'node:path';
import { Argument, program } from 'commander';
import { Client } from 'pg';
import { startPostgres } from '../local-postgres';
import { duration } from './report';

/** Each part, and the option that names its data. */
const PARTS = {
  decisions: 'roles',
  route: undefined,
  freshness: undefined,
  'cold-load': undefined,
  records: undefined,
  'who-can': undefined,
  lists: undefined,
  tree: undefined,
  groups: undefined,
  protected: undefined,
  memory: 'catalogue',
  writes: 'catalogue',
  triggers: undefined,
  console: 'catalogue',
  soak: undefined,
} as const;

type Part = keyof typeof PARTS;

async function run(chosen: Part[], files: { roles?: string; catalogue?: string }): Promise<void> {
  const postgres = await startPostgres({ settings: { shared_buffers: '512MB', max_wal_size: '4GB' } });
  const admin = new Client(postgres.url);
  try {
    await admin.connect();
    const { rows } = await admin.query<{ server_version: string }>('SHOW server_version');
    const versions = `Node ${process.versions.node}, PostgreSQL ${rows[0]?.server_version ?? ''}`;
    console.log(`${cpus().length} × ${cpus()[0]?.model ?? ''}, ${versions}\n`);
    console.log('| Work | Result |\n| --- | --- |');

    for (const part of chosen.length > 0 ? chosen : (Object.keys(PARTS) as Part[])) {
      await admin.query('CREATE DATABASE bench');
      const file = PARTS[part] && files[PARTS[part]];
      // A process for each part, so that one's compiled code and garbage do not colour the next.
      const startedAt = performance.now();
      const { status } = spawnSync(
        process.execPath,
        [...process.execArgv, '--expose-gc', path.join(__dirname, 'part.ts'), part, ...(file ? [file] : [])],
        { stdio: 'inherit', env: { ...process.env, DATABASE_URL: new URL('/bench', postgres.url).href } },
      );
      // Beside the table, so that the output can be pasted as it is. One part's failure does not cost the others.
      console.error(
        `${part} ${status === 0 ? 'took' : 'FAILED after'} ${duration(performance.now() - startedAt)}`,
      );
      if (status !== 0) process.exitCode = 1;
      await admin.query('DROP DATABASE bench WITH (FORCE)');
    }
  } finally {
    await admin.end();
    await postgres.stop();
  }
}

void program
  .name('npm run bench --')
  .addArgument(new Argument('[parts...]', 'the parts to run; all by default').choices(Object.keys(PARTS)))
  .option('--roles <file>', 'JSON: [{ role, permissions, users }]')
  .option('--catalogue <file>', 'JSON: [{ name, permissions }]')
  .action(run)
  .parseAsync();
