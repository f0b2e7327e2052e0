import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { openBlog, type Blog } from './blog';

const HOST = '127.0.0.1';
const GRACE_MS = 2000;

type CreateApp = (blog: Blog) => Promise<{ listen(port: number, host: string): Server }>;

/** Runs an Express or Koa app on the blog's database until Ctrl-C, and resolves once it has shut down. */
export function serve(createApp: CreateApp): Promise<void> {
  return run(createApp).catch((error: unknown) => {
    const isPortTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    console.error(isPortTaken ? 'That port is in use. Choose another, as with PORT=3001.' : error);
    process.exit(1);
  });
}

async function run(createApp: CreateApp): Promise<void> {
  const port = Number(process.env.PORT || 3000);
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new Error(`PORT must be a number from 0 to 65535, not "${String(process.env.PORT)}".`);
  }

  const { DATABASE_URL, DATABASE_POOL_SIZE, ACCESS_CACHE } = process.env;
  if (!DATABASE_URL) throw new Error('Set DATABASE_URL, or run "npm start", which starts a database.');
  const poolSize = DATABASE_POOL_SIZE ? Number(DATABASE_POOL_SIZE) : undefined;
  if (poolSize !== undefined && !(Number.isInteger(poolSize) && poolSize > 0)) {
    throw new Error(`DATABASE_POOL_SIZE must be a number from 1 up, not "${String(DATABASE_POOL_SIZE)}".`);
  }

  const blog = await openBlog(DATABASE_URL, { poolSize, cache: ACCESS_CACHE !== 'off' });
  const server = (await createApp(blog)).listen(port, HOST);
  await once(server, 'listening');

  const stopRequested = stopSignal();
  console.log(`The blog is at http://${HOST}:${(server.address() as AddressInfo).port} (Ctrl-C stops it)`);
  await stopRequested;

  await drain(server);
  await blog.close();
}

/** The listeners stay, because under npm one Ctrl-C arrives twice: from the terminal and from npm. */
function stopSignal(): Promise<unknown> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}

async function drain(server: Server): Promise<void> {
  setTimeout(() => server.closeAllConnections(), GRACE_MS).unref();
  await once(server.close(), 'close');
}
