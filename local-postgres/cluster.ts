import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { giveToServer, HOLD_DIRECTORY, nameForServer, serverAccount, serverEnvironment } from './account';
import { run } from './programs';

const PASSWORD_FILE = 'superuser-password';

export interface Cluster {
  directory: string;
  password: string;
}

interface ClusterOptions {
  dataDir: string;
  binDir: string;
  scratch: string;
}

const clusterDirectory = (dataDir: string) => path.join(dataDir, 'cluster');

/** The major version that wrote the database files under `dataDir`, if there are any. */
export async function storedVersion(dataDir: string): Promise<number | undefined> {
  const directory = clusterDirectory(dataDir);
  if (!existsSync(directory)) return undefined;
  const version = parseInt(await readFile(path.join(directory, 'PG_VERSION'), 'utf8').catch(String));
  if (Number.isNaN(version)) {
    throw new Error(
      `${directory} is damaged or belongs to another user: its PG_VERSION cannot be read. ` +
        'It is untouched. To start afresh, set DATA_DIR to another folder.',
    );
  }
  return version;
}

/** Opens the database files under `dataDir`, and creates them on first use. */
export async function openCluster(options: ClusterOptions): Promise<Cluster> {
  const directory = clusterDirectory(options.dataDir);
  if (!existsSync(directory)) await createCluster(directory, options);
  return { directory, password: await readFile(path.join(directory, PASSWORD_FILE), 'utf8') };
}

/** Builds the cluster under another name, so that an interrupted first start leaves no half of one. */
async function createCluster(directory: string, { dataDir, binDir, scratch }: ClusterOptions) {
  const password = randomBytes(24).toString('hex');
  const passwordFile = path.join(scratch, PASSWORD_FILE);
  await writeFile(passwordFile, password, { mode: 0o600 });
  await giveToServer(passwordFile);

  await mkdir(dataDir, { recursive: true });
  const draft = await mkdtemp(`${directory}-draft-`);
  try {
    await giveToServer(draft);
    await run(
      '/bin/sh',
      [
        ...['-c', `${HOLD_DIRECTORY}; exec "$0" "$@"`, path.join(binDir, 'initdb')],
        `--pgdata=${nameForServer(draft)}`,
        '--username=postgres',
        `--pwfile=${passwordFile}`,
        '--auth=scram-sha-256',
        '--encoding=UTF8',
        ...(await localeArguments(binDir)),
        ...(dataDir === scratch ? ['--no-sync'] : []),
      ],
      { ...serverAccount, cwd: draft, env: serverEnvironment },
    );
    await writeFile(path.join(draft, PASSWORD_FILE), password, { mode: 0o600 });
    await rename(draft, directory);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** The built-in provider, new in PostgreSQL 17, knows Unicode's letter case on every system. Before it, a locale must. */
async function localeArguments(binDir: string): Promise<string[]> {
  const { stdout } = await run(path.join(binDir, 'initdb'), ['--help'], { env: serverEnvironment });
  if (stdout.includes('--builtin-locale')) {
    return ['--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
  }
  const locales = await run('locale', ['-a']).catch(() => ({ stdout: '' }));
  const unicode = /^(C|en_US)\.utf-?8$/im.exec(locales.stdout)?.[0];
  return ['--locale=C', ...(unicode ? [`--lc-ctype=${unicode}`] : [])];
}
