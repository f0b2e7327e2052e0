import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { giveToServer } from '../../local-postgres/account';
import { findBinaries } from '../../local-postgres/binaries';
import { openExampleDatabase } from '../../local-postgres/example-database';

// No machine has version 99, so only what a test puts on the PATH can answer for it.
const environment = process.env;
let folder: string;
let log: jest.SpyInstance;
const at = (...names: string[]) => path.join(folder, ...names);

beforeEach(async () => {
  folder = mkdtempSync(path.join(tmpdir(), 'terminator-test-'));
  await giveToServer(folder);
  process.env = { PATH: at('bin'), POSTGRES_CACHE: at('cache'), POSTGRES_VERSION: '99' };
  log = jest.spyOn(console, 'log').mockImplementation(() => undefined);
});
afterEach(() => {
  process.env = environment;
  log.mockRestore();
  rmSync(folder, { recursive: true });
});

function write(file: string, text: string) {
  mkdirSync(path.dirname(at(file)), { recursive: true });
  writeFileSync(at(file), text, { mode: 0o755 });
}

function server(binDir: string, release: string, programs = ['postgres', 'initdb']) {
  for (const name of programs)
    write(`${binDir}/${name}`, `#!/bin/sh\necho "${name} (PostgreSQL) ${release}"`);
}

/** A conda client that notes its arguments, copies a server to the prefix, and ends with `status`. */
function conda(status = 0) {
  server('package/bin', '99.1');
  write(
    'bin/conda',
    `#!/bin/sh
     echo "$@" >> ${at('calls')}
     while [ "$1" != --prefix ]; do shift; done
     /bin/cp -R ${at('package')} "$2"
     echo 'the disk is full' >&2; exit ${status}`,
  );
}

test('an installed server comes before a download, but not one of another version or without initdb', async () => {
  server('old', '14.9');
  server('partial', '99.1', ['postgres']);
  server('whole', '99.2');
  conda();
  process.env.PATH = ['old', 'partial', 'whole', 'bin'].map((name) => at(name)).join(':');
  expect(await findBinaries()).toMatchObject({
    version: 99,
    description: expect.stringContaining('99.2, installed'),
  });
  expect(log).not.toHaveBeenCalled();
});

test('a download is announced, asks conda-forge alone, and happens once', async () => {
  conda();
  const first = await findBinaries();
  expect(first.description).toContain(`from conda-forge (${at('cache')}`);
  expect(await findBinaries()).toEqual(first);
  expect(log.mock.calls).toEqual([[expect.stringContaining('Downloading PostgreSQL 99 from conda-forge')]]);
  expect(readFileSync(at('calls'), 'utf8')).toMatch(
    /^create .* --override-channels --channel conda-forge postgresql=99\n$/,
  );
});

test('a failed download leaves nothing, and the error says what was tried and what to install', async () => {
  conda(1);
  await expect(findBinaries()).rejects.toThrow(
    /conda-forge: the disk is full\n.*Debian: no apt-get on the PATH\nInstall it with: .*install postgresql.99/,
  );
  expect(readdirSync(at('cache', 'conda-forge'))).toEqual([]);
});

test('a download that was interrupted is not used', async () => {
  server('cache/conda-forge/half/bin', '99.1');
  await expect(findBinaries()).rejects.toThrow('is not installed');
});

test.each(['14', 'latest', '18.1', '18 --channel other'])(
  'POSTGRES_VERSION=%s is refused',
  async (version) => {
    process.env.POSTGRES_VERSION = version;
    await expect(findBinaries()).rejects.toThrow('POSTGRES_VERSION must be a major version, 15 or later');
  },
);

test.each([
  [
    'of a version that cannot be had',
    '98\n',
    /written by PostgreSQL 98.*untouched[^]*install postgresql.98[^]*DATA_DIR/,
  ],
  ['that is damaged', '', /damaged.*untouched.*DATA_DIR/],
])('data %s is left as it is, and no empty database takes its place', async (_, version, message) => {
  server('bin', '99.1');
  write('data/cluster/PG_VERSION', version);
  await expect(openExampleDatabase(at('data'))).rejects.toThrow(message);
  expect(readdirSync(at('data'), { recursive: true })).toEqual(['cluster', 'cluster/PG_VERSION']);
});
