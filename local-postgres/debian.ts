import { mkdir, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { Distribution } from './downloads';
import { entriesOf, run } from './programs';
import { OLDEST_VERSION } from './versions';

/** The system's own packages, and the libraries that they lack here, unpacked and not installed. */
export const debian: Distribution = {
  name: 'Debian',
  clients: ['apt-get'],
  async download(aptGet, folder, wanted) {
    // Package lists of our own need no root, and are there even if nobody has run `apt-get update`.
    const state = path.join(folder, 'apt');
    const [lists, archives] = [path.join(state, 'lists'), path.join(state, 'archives')];
    for (const parent of [lists, archives]) await mkdir(path.join(parent, 'partial'), { recursive: true });
    const options = [
      `Dir::State::Lists=${lists}`,
      `Dir::Cache=${state}`,
      `Dir::Cache::Archives=${archives}`,
      'Debug::NoLocking=true',
    ].flatMap((option) => ['-o', option]);

    await run(aptGet, [...options, '-qq', 'update']);
    const version = wanted ?? (await defaultVersion(options));
    await run(aptGet, [
      ...options,
      ...['-qq', 'install', '--download-only', '--reinstall', '--no-install-recommends'],
      ...[`postgresql-${version}`, `postgresql-client-${version}`],
    ]);
    const root = path.join(folder, 'root');
    for (const file of entriesOf(archives).filter((name) => name.endsWith('.deb'))) {
      await run('dpkg-deb', ['--extract', file, root]);
    }
    await rm(state, { recursive: true });
    await writeStarters(root, version, path.join(folder, 'bin'));
  },
};

async function defaultVersion(options: string[]): Promise<number> {
  const { stdout } = await run('apt-cache', [...options, 'depends', 'postgresql']);
  const version = Number(/postgresql-(\d+)/.exec(stdout)?.[1] ?? 0);
  if (version < OLDEST_VERSION) throw new Error(`apt offers no PostgreSQL ${OLDEST_VERSION} or later.`);
  return version;
}

/** A script for each program that shows it the unpacked libraries, so that callers need only the folder. */
async function writeStarters(root: string, version: number, binDir: string): Promise<void> {
  const libraries = ['usr/lib', 'lib']
    .flatMap((parent) => entriesOf(path.join(root, parent)))
    .filter((folder) => path.basename(folder).includes('-linux-'));
  const quoted = (text: string) => `'${text.replaceAll("'", String.raw`'\''`)}'`;
  await mkdir(binDir);
  for (const program of entriesOf(path.join(root, `usr/lib/postgresql/${version}/bin`))) {
    const script = `#!/bin/sh\nLD_LIBRARY_PATH=${quoted(libraries.join(':'))} exec ${quoted(program)} "$@"\n`;
    await writeFile(path.join(binDir, path.basename(program)), script, { mode: 0o755 });
  }
}
