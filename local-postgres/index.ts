import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { giveToServer } from './account';
import { embeddedBinaries } from './binaries';
import { openCluster } from './cluster';
import { freePort } from './free-port';
import { runServer, type ServerOptions, type Settings } from './server';

export interface PostgresOptions {
  /** Where the data is kept. Without it the data is temporary, and `stop()` removes it. */
  dataDir?: string;
  /** Defaults to a free port. */
  port?: number;
  /** `postgresql.conf` values. */
  settings?: Settings;
  /** A folder with another `initdb` and `postgres` than the embedded ones. */
  binDir?: string;
}

export interface Postgres {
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
  if (process.platform === 'win32') {
    throw new Error(
      'The embedded PostgreSQL needs Linux, macOS or WSL. Set DATABASE_URL to your own server.',
    );
  }
  const scratch = await mkdtemp(path.join(tmpdir(), 'terminator-postgres-'));
  const removeScratch = () => rm(scratch, { recursive: true, force: true });
  try {
    await giveToServer(scratch);
    const binDir = path.resolve(options.binDir ?? (await embeddedBinaries(scratch)));
    const dataDir = path.resolve(options.dataDir ?? scratch);
    const { directory, password } = await openCluster({ dataDir, binDir, scratch });
    const server = { binDir, directory, scratch, settings: options.settings ?? {} };
    let running = await start(server, options.port);
    const { port } = running;
    return {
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
