// An app that checks, grants and revokes. It tells its parent its port.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import type { ErrorRequestHandler } from 'express';
import { hasAbility, role } from 'terminator-authz';
import { authorize, loadPerformer } from 'terminator-authz/express';
import { openInstance } from './instance';
import { memoryInUse } from './measuring';

async function main(url: string): Promise<void> {
  const { terminator } = await openInstance(url);
  const app = express();
  app.get('/memory', (_req, res) => void res.json(memoryInUse()));
  app.get('/hits', (_req, res) => void res.json(terminator.cacheStats().hits));
  app.post('/:action/:id', async ({ params: { action, id } }, res) => {
    const write = action === 'grant' ? 'grant' : 'revoke';
    // Odd performers gain and lose their role. Even ones keep it, and it gains and loses the ability.
    if (Number(id) % 2) await terminator[write]({ performerId: Number(id) }, role(`role${id}`));
    else await terminator[write](role(`role${id}`), 'read');
    res.end();
  });
  app.get(
    '/read/:id',
    loadPerformer(terminator, { subject: (req) => ({ performerId: Number(req.params.id) }) }),
    authorize(hasAbility('read')),
    (_req, res) => void res.end(),
  );
  app.use(((_error, _req, res, _next) => void res.status(500).end()) satisfies ErrorRequestHandler);

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  process.on('disconnect', () => process.exit());
  process.send?.((server.address() as AddressInfo).port);
}

void main(process.env.DATABASE_URL ?? '');
