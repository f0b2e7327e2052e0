import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { holdLock } from './lock-file';

/** Room for the app's two pools of one, and for connections that are just closing. */
const MAX_CONNECTIONS = 10;

export const pgliteDirectory = (dataDir: string) => path.join(dataDir, 'pglite');

/**
 * Serves PostgreSQL compiled to WebAssembly on loopback, without a password. All connections share one
 * session, so it suits a demo with pools of one and no `LISTEN`, and no tests.
 */
export async function startPglite(dataDir: string): Promise<{ url: string; stop(): Promise<void> }> {
  const { PGlite } = await import('@electric-sql/pglite');
  const { PGLiteSocketServer } = await import('@electric-sql/pglite-socket');
  const directory = pgliteDirectory(dataDir);
  await mkdir(dataDir, { recursive: true });
  const unlock = await holdLock(directory);

  if (!existsSync(directory)) {
    // Built under another name, so that an interrupted first start leaves no half of a database.
    const draft = await mkdtemp(`${directory}-draft-`);
    try {
      await (await PGlite.create(draft)).close();
      await rename(draft, directory);
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  const db = await PGlite.create(directory);
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: MAX_CONNECTIONS });
  await server.start();
  return {
    url: `postgres://postgres@${server.getServerConn()}/postgres`,
    async stop() {
      await server.stop();
      await db.close();
      await unlock();
    },
  };
}
