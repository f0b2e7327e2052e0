import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { serverCanReach } from './account';
import { entriesOf } from './programs';

/** A distribution whose PostgreSQL can be put into a folder without root. */
export interface Distribution {
  name: string;
  /** The first of these that is on the `PATH` does the download. */
  clients: string[];
  /** Creates `folder`, with the server's programs in its `bin`. */
  download(client: string, folder: string, version: number | undefined): Promise<void>;
}

const COMPLETE = 'download-complete';

/** Root's server runs as `nobody`, who cannot run programs from a checkout under `/root`. */
export function cacheFolder(): string {
  if (process.env.POSTGRES_CACHE) return path.resolve(process.env.POSTGRES_CACHE);
  const checkout = path.resolve(__dirname, '..');
  return serverCanReach(checkout) ? path.join(checkout, '.cache') : '/var/cache/terminator-authz';
}

/** The `bin` folders of earlier downloads that came to their end. */
export function downloadedFolders({ name }: Distribution): string[] {
  return entriesOf(path.join(cacheFolder(), name))
    .filter((folder) => existsSync(path.join(folder, COMPLETE)))
    .map((folder) => path.join(folder, 'bin'));
}

/**
 * Each download has a folder of its own, so two at once do not meet. It is marked as complete rather than
 * renamed, because conda writes the folder's path into the programs.
 */
export async function download<T>(
  distribution: Distribution,
  client: string,
  version: number | undefined,
  verify: (binDir: string) => Promise<T>,
): Promise<T> {
  const folder = path.join(cacheFolder(), distribution.name, randomBytes(4).toString('hex'));
  await mkdir(path.dirname(folder), { recursive: true });
  try {
    await distribution.download(client, folder, version);
    const verified = await verify(path.join(folder, 'bin'));
    await writeFile(path.join(folder, COMPLETE), '');
    return verified;
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw error;
  }
}
