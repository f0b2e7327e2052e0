import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { giveToServer, nameForServer, serverAccount, serverEnvironment } from './account';

const run = promisify(execFile);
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

/** Opens the database files under `dataDir`, and creates them on first use. */
export async function openCluster(options: ClusterOptions): Promise<Cluster> {
  const directory = path.join(options.dataDir, 'cluster');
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
      path.join(binDir, 'initdb'),
      [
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

/** The built-in provider, new in PostgreSQL 17, knows Unicode's letter case on every system. */
async function localeArguments(binDir: string): Promise<string[]> {
  const { stdout } = await run(path.join(binDir, 'initdb'), ['--help'], { env: serverEnvironment });
  return stdout.includes('--builtin-locale')
    ? ['--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8']
    : ['--locale=C'];
}
