// Two Express apps in one process, alike but for the guard. It tells its parent their ports.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import type { RequestHandler } from 'express';
import { hasAbility } from 'terminator-authz';
import { authorize, loadPerformer } from 'terminator-authz/express';
import { openInstance } from './instance';

async function listen(loaders: RequestHandler[], guards: RequestHandler[]): Promise<number> {
  const app = express();
  // A session store would add the same large cost to both sides, and so hide the guard's.
  app.use(
    (req, _res, next) => {
      (req as { user?: unknown }).user = { performerId: Number(req.headers['x-performer']) };
      next();
    },
    ...loaders,
  );
  app.get('/posts/:id', ...guards, (req, res) => {
    res.json({ id: req.params.id, title: 'A post' });
  });
  const server = app.listen(0, '127.0.0.1');
  server.keepAliveTimeout = server.headersTimeout = server.requestTimeout = 0;
  await once(server, 'listening');
  return (server.address() as AddressInfo).port;
}

async function main(url: string): Promise<void> {
  const { terminator } = await openInstance(url);
  process.on('disconnect', () => process.exit());
  process.send?.({
    bare: await listen([], []),
    guarded: await listen([loadPerformer(terminator)], [authorize(hasAbility('posts.read'))]),
  });
}

void main(process.env.DATABASE_URL ?? '');
