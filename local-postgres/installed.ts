import { realpathSync } from 'node:fs';
import path from 'node:path';
import { entriesOf, foldersWith, run } from './programs';

/** Debian and Ubuntu, the PostgreSQL project's RPMs, and Homebrew keep the server off the `PATH`. */
const USUAL_PLACES = [
  '/usr/lib/postgresql/',
  '/usr/pgsql-',
  '/opt/homebrew/opt/postgresql',
  '/usr/local/opt/postgresql',
];

/** Folders that may hold an installed server: those that the `PATH` leads to, then the others, newest first. */
export async function installedFolders(): Promise<string[]> {
  const onPath = foldersWith('postgres').map((folder) =>
    path.dirname(realpathSync(path.join(folder, 'postgres'))),
  );
  const configured = await run('pg_config', ['--bindir']).then(
    ({ stdout }) => [stdout.trim()],
    () => [],
  );
  const usual = USUAL_PLACES.flatMap((start) =>
    entriesOf(start.slice(0, start.lastIndexOf('/')))
      .filter((folder) => folder.startsWith(start))
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
      .map((folder) => path.join(folder, 'bin')),
  );
  return [...new Set([...onPath, ...configured, ...usual])];
}
