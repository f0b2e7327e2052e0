// The throughput of an Express route with and without the guard.
import assert from 'node:assert/strict';
import { times } from './data';
import { openInstance } from './instance';
import { figure } from './report';
import type { Measure } from './report';
import { openClient, READERS, startServer } from './route-client';
import { race } from './measuring';

const CONNECTIONS = 20;
const REQUESTS = 50;

export const measure: Measure = async (url) => {
  const instance = await openInstance(url);
  const server = await startServer(url, instance);
  const open = (port: number) => Promise.all(times(CONNECTIONS, () => openClient(port)));
  const [bare, guarded] = [await open(server.bare), await open(server.guarded)];
  assert.equal(await guarded[0]?.statusFor(READERS + 1), 403);

  const burst = (clients: typeof bare) => () =>
    Promise.all(clients.map((client, index) => client.read(REQUESTS, index * REQUESTS)));
  const time = await race(150, { bare: burst(bare), guarded: burst(guarded) });
  for (const client of [...bare, ...guarded]) client.close();
  server.stop();
  await instance.close();

  const rate = (milliseconds: number): string => figure((CONNECTIONS * REQUESTS * 1000) / milliseconds);
  return [
    {
      work: 'Throughput of an Express route behind `loadPerformer` and `authorize`',
      result: `${figure((100 * time.bare) / time.guarded)}% (${rate(time.guarded)} against ${rate(time.bare)} a second)`,
      target: 'at least 95%',
      met: time.bare / time.guarded >= 0.95,
    },
  ];
};
