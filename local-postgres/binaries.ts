import path from 'node:path';
import { hasUserName, serverAccount, serverEnvironment } from './account';
import { condaForge } from './conda-forge';
import { debian } from './debian';
import { cacheFolder, download, downloadedFolders } from './downloads';
import { installedFolders } from './installed';
import { foldersWith, run } from './programs';
import { NEWEST_VERSION, OLDEST_VERSION, requestedVersion } from './versions';

export interface Binaries {
  /** Holds `initdb`, `postgres`, `pg_dump` and the other programs of one release. */
  binDir: string;
  /** The major version. */
  version: number;
  /** Which PostgreSQL this is and where it came from, for people to read. */
  description: string;
}

/** No route led to a server. The message says what was tried, and how to install one. */
export class NoPostgresError extends Error {
  override name = 'NoPostgresError';
}

const DISTRIBUTIONS = [condaForge, debian];

/** An installed PostgreSQL, or else one that was downloaded before, or else a new download. */
export async function findBinaries(version = requestedVersion()): Promise<Binaries> {
  if (process.platform === 'win32') {
    throw new NoPostgresError('Starting PostgreSQL needs Linux, macOS or WSL.');
  }
  if (!hasUserName()) {
    throw new NoPostgresError('PostgreSQL does not run under a user id that has no entry in /etc/passwd.');
  }
  const atHand = [
    { origin: 'installed', folders: await installedFolders() },
    ...DISTRIBUTIONS.map((from) => ({ origin: `from ${from.name}`, folders: downloadedFolders(from) })),
  ];
  for (const { origin, folders } of atHand) {
    for (const folder of folders) {
      const found = await binariesIn(folder, origin, version).catch(() => undefined);
      if (found) return found;
    }
  }

  const wanted = `PostgreSQL ${version ?? `${OLDEST_VERSION} or later`}`;
  const failures: string[] = [];
  for (const distribution of DISTRIBUTIONS) {
    const { name, clients } = distribution;
    const [client] = clients.flatMap((program) => foldersWith(program).map((bin) => path.join(bin, program)));
    if (!client) {
      failures.push(`${name}: no ${clients.join(' or ')} on the PATH`);
      continue;
    }
    console.log(
      `Downloading ${wanted} from ${name} with ${path.basename(client)}, once, into ${cacheFolder()}`,
    );
    try {
      return await download(distribution, client, version, (bin) => binariesIn(bin, `from ${name}`, version));
    } catch (error) {
      failures.push(`${name}: ${lastWords(error)}`);
    }
  }
  throw new NoPostgresError(
    [
      `${wanted} is not installed, and could not be downloaded.`,
      ...failures.map((failure) => `  ${failure}`),
      `Install it with: ${installCommand(version)}`,
    ].join('\n'),
  );
}

/** Rejects unless the folder holds a server of a fitting version that the server's account can run. */
export async function binariesIn(binDir: string, origin: string, wanted?: number): Promise<Binaries> {
  const versionOf = (program: string) =>
    run(path.join(binDir, program), ['--version'], { ...serverAccount, cwd: '/', env: serverEnvironment });
  const [{ stdout }] = await Promise.all([versionOf('postgres'), versionOf('initdb')]);
  const release = /\(PostgreSQL\) (\S+)/.exec(stdout)?.[1] ?? 'of an unknown version';
  const version = parseInt(release);
  if (!(version >= OLDEST_VERSION) || version !== (wanted ?? version)) {
    throw new Error(`${binDir} holds PostgreSQL ${release}, not ${wanted ?? `${OLDEST_VERSION} or later`}.`);
  }
  return { binDir, version, description: `PostgreSQL ${release}, ${origin} (${binDir})` };
}

function installCommand(version: number | undefined): string {
  if (process.platform === 'darwin') return `brew install postgresql@${version ?? NEWEST_VERSION}`;
  if (foldersWith('dnf').length > 0) return `sudo dnf install postgresql${version ?? ''}-server`;
  return `sudo apt-get install postgresql${version ? `-${version}` : ''}`;
}

function lastWords(error: unknown): string {
  const { stderr, message } = error as Error & { stderr?: string };
  return (stderr?.trim() || message).split('\n').slice(-3).join(' ');
}
