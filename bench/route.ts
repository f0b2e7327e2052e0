// The throughput of an Express route with and without the guard.
import assert from 'node:assert/strict';
import { seededRandom, times } from './data';
import { openInstance } from './instance';
import { race } from './measuring';
import { figure } from './report';
import type { Measure, Row } from './report';
import { openClient, READERS, startServer } from './route-client';

const CONNECTIONS = 20;
const REQUESTS = 10;

export const measure: Measure = async (url) => {
  const instance = await openInstance(url);
  const server = await startServer(url, instance);
  const random = seededRandom(4);

  async function burstAt(port: number, { logIn = false, isGuarded = false } = {}) {
    const [outsider, clients] = [
      await openClient(port),
      await Promise.all(times(CONNECTIONS, () => openClient(port))),
    ];
    if (logIn)
      await Promise.all([
        outsider.logIn(READERS + 1),
        ...clients.map((client, index) => client.logIn(index + 1)),
      ]);
    assert.equal(await outsider.statusFor(READERS + 1), isGuarded ? 403 : 200);
    return () => Promise.all(clients.map((client) => client.read(REQUESTS, random(READERS))));
  }
  const time = await race(100, {
    bare: await burstAt(server.bare),
    idle: await burstAt(server.idle),
    guarded: await burstAt(server.guarded, { isGuarded: true }),
    session: await burstAt(server.session, { logIn: true }),
    guardedSession: await burstAt(server.guardedSession, { logIn: true, isGuarded: true }),
  });
  server.stop();
  await instance.close();

  const rate = (milliseconds: number): string => figure((CONNECTIONS * REQUESTS * 1000) / milliseconds);
  const share = (work: string, taken: number, without: number): Row => ({
    work,
    result: `${figure((100 * without) / taken)}% (${rate(taken)} against ${rate(without)} a second)`,
  });
  return [
    share(
      'Throughput of an Express route with a Passport session, behind `loadPerformer` and `authorize`',
      time.guardedSession,
      time.session,
    ),
    share('… with no session at all', time.guarded, time.bare),
    share('… with no session, behind two middleware functions that do nothing', time.idle, time.bare),
  ];
};
