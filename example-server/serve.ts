import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { openBlog, type Blog } from './blog';
import { startPostgres } from '../local-postgres';

const HOST = '127.0.0.1';
const GRACE_MS = 2000;

type CreateApp = (blog: Blog) => Promise<{ listen(port: number, host: string): Server }>;

/** Runs an Express or Koa app on the blog's database until Ctrl-C. */
export function serve(createApp: CreateApp): void {
  run(createApp).catch((error: unknown) => {
    const isPortTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    console.error(isPortTaken ? 'That port is in use. Choose another, as with PORT=3001.' : error);
    // The embedded PostgreSQL stops with this process.
    process.exit(1);
  });
}

async function run(createApp: CreateApp): Promise<void> {
  const port = Number(process.env.PORT || 3000);
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new Error(`PORT must be a number from 0 to 65535, not "${String(process.env.PORT)}".`);
  }

  const database = process.env.DATABASE_URL
    ? { url: process.env.DATABASE_URL, stop: () => Promise.resolve() }
    : await startPostgres({ dataDir: process.env.DATA_DIR || path.join(__dirname, '..', '.data') });
  const blog = await openBlog(database.url);
  const server = (await createApp(blog)).listen(port, HOST);
  await once(server, 'listening');

  const stopRequested = stopSignal();
  console.log(`The blog is at http://${HOST}:${(server.address() as AddressInfo).port} (Ctrl-C stops it)`);
  await stopRequested;

  await drain(server);
  await blog.close();
  await database.stop();
}

/** The listeners stay, because under npm one Ctrl-C arrives twice: from the terminal and from npm. */
function stopSignal(): Promise<unknown> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}

async function drain(server: Server): Promise<void> {
  setTimeout(() => server.closeAllConnections(), GRACE_MS).unref();
  await once(server.close(), 'close');
}
