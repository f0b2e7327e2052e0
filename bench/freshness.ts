// How long a server under load goes on allowing what another process has revoked.
import assert from 'node:assert/strict';
import { role } from 'terminator-authz';
import { times } from './data';
import { openInstance } from './instance';
import { duration } from './report';
import type { Measure, Row } from './report';
import { openClient, READERS, startServer } from './route-client';
import { median, percentile, timed } from './measuring';

const ROUNDS = 500;

export const measure: Measure = async (url) => {
  const instance = await openInstance(url);
  const { terminator, sequelize } = instance;
  const server = await startServer(url, instance);
  const probe = await openClient(server.guarded);
  const subject = { performerId: READERS + 1 };

  const stop = new AbortController();
  const load = times(20, async (index) => {
    const client = await openClient(server.guarded);
    for (let made = 0; !stop.signal.aborted; made += 50) await client.read(50, index * 50 + made);
    client.close();
  });

  const untilStatus = async (status: number): Promise<void> => {
    const deadline = Date.now() + 10_000;
    while ((await probe.statusFor(subject.performerId)) !== status) assert(Date.now() < deadline);
  };
  const delays = async (work: string, revoke: () => Promise<unknown>): Promise<Row> => {
    const taken: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      await terminator.grant(subject, role('reader'));
      await untilStatus(200);
      await untilStatus(200);
      await revoke();
      taken.push(await timed(() => untilStatus(403)));
    }
    const [p99, most] = [percentile(taken, 0.99), Math.max(...taken)];
    return {
      work: `From ${work} to the first 403 of a saturated server`,
      result: `median ${duration(median(taken))}, 99th percentile ${duration(p99)}, most ${duration(most)}`,
      target: '50 ms normally, 1 s always',
      met: p99 <= 50 && most <= 1000,
    };
  };

  const rows = [
    await delays('`revoke` in another process', () => terminator.revoke(subject, role('reader'))),
    await delays('a raw `DELETE`', () =>
      sequelize.query(`DELETE FROM terminator.grants WHERE holder_performer_id = ${subject.performerId}`),
    ),
  ];
  stop.abort();
  await Promise.all(load);
  probe.close();
  server.stop();
  await instance.close();
  return rows;
};
