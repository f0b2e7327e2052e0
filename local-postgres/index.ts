import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { giveToServer } from './account';
import { binariesIn, findBinaries, NoPostgresError, type Binaries } from './binaries';
import { openCluster, storedVersion } from './cluster';
import { freePort } from './free-port';
import { runServer, type ServerOptions, type Settings } from './server';

export interface PostgresOptions {
  /** Where the data is kept. Without it the data is temporary, and `stop()` removes it. */
  dataDir?: string;
  /** Defaults to a free port. */
  port?: number;
  /** `postgresql.conf` values. */
  settings?: Settings;
  /** A folder with `initdb` and `postgres`, in place of those that `findBinaries` would find. */
  binDir?: string;
}

export interface Postgres extends Binaries {
  /** Connects as the superuser. */
  url: string;
  port: number;
  stop(): Promise<void>;
  /** Drops every connection, and comes back on the same port with the same data. */
  restart(): Promise<void>;
}

const START_ATTEMPTS = 10;

/** Starts a PostgreSQL server on loopback that lives no longer than this process. */
export async function startPostgres(options: PostgresOptions = {}): Promise<Postgres> {
  const binaries = await binariesFor(options);
  const { binDir } = binaries;
  const scratch = await mkdtemp(path.join(tmpdir(), 'terminator-postgres-'));
  const removeScratch = () => rm(scratch, { recursive: true, force: true });
  try {
    await giveToServer(scratch);
    const dataDir = path.resolve(options.dataDir ?? scratch);
    const { directory, password } = await openCluster({ dataDir, binDir, scratch });
    const server = { binDir, directory, scratch, settings: options.settings ?? {} };
    let running = await start(server, options.port);
    const { port } = running;
    return {
      ...binaries,
      url: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`,
      port,
      async stop() {
        await running.stop();
        await removeScratch();
      },
      async restart() {
        await running.stop();
        running = await start(server, port);
      },
    };
  } catch (error) {
    await removeScratch();
    throw error;
  }
}

/** Only the major version that wrote a cluster can open it. */
async function binariesFor({ binDir, dataDir }: PostgresOptions): Promise<Binaries> {
  const version = dataDir === undefined ? undefined : await storedVersion(dataDir);
  if (binDir !== undefined) return binariesIn(path.resolve(binDir), 'as given', version);
  try {
    return await findBinaries(version);
  } catch (error) {
    if (version === undefined || !(error instanceof NoPostgresError)) throw error;
    throw new NoPostgresError(
      `${String(dataDir)} was written by PostgreSQL ${version}, and no other version can open it. It is untouched.\n` +
        `${error.message}\n` +
        'Or put micromamba on the PATH, or start afresh with DATA_DIR set to another folder.',
    );
  }
}

/** Another process may take the free port first, and a killed server's workers need a moment to notice. */
async function start(server: Omit<ServerOptions, 'port'>, fixedPort: number | undefined) {
  for (let attempt = 1; ; attempt++) {
    const port = fixedPort ?? (await freePort());
    try {
      return { port, stop: await runServer({ ...server, port }) };
    } catch (error) {
      if (attempt === START_ATTEMPTS || !/(already|still) in use/.test(String(error))) throw error;
      await sleep(200);
    }
  }
}
