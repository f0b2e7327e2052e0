// How long a server under load goes on allowing what another process has revoked.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { role } from 'terminator-authz';
import { startPgBouncer } from '../local-postgres/pgbouncer';
import { seededRandom, times } from './data';
import { openInstance } from './instance';
import type { Instance } from './instance';
import { count, duration, figure } from './report';
import type { Measure, Row } from './report';
import { openClient, READERS, startServer } from './route-client';
import { median, percentile, timed } from './measuring';

const subject = { performerId: READERS + 1 };

/** Starts a server and saturates it. `delays` gives the milliseconds from each revoke to its first 403. */
async function underLoad(serverUrl: string, instance: Instance) {
  const server = await startServer(serverUrl, instance);
  const probe = await openClient(server.guarded);
  const random = seededRandom(5);
  const stop = new AbortController();
  let requests = 0;
  const load = times(20, async (index) => {
    const client = await openClient(server.guarded);
    for (let made = 0; !stop.signal.aborted; made += 50) {
      await client.read(50, index * 50 + made);
      requests += 50;
    }
    client.close();
  });

  const untilStatus = async (status: number): Promise<void> => {
    const deadline = Date.now() + 10_000;
    while ((await probe.statusFor(subject.performerId)) !== status) assert(Date.now() < deadline);
  };
  const endLoad = async (): Promise<void> => {
    stop.abort();
    await Promise.all(load);
  };
  return {
    endLoad,
    requests: () => requests,
    /** Without a pause of up to `spread` ms, each revoke would come just after a reading of the log. */
    async delays(rounds: number, spread: number, revoke: () => Promise<unknown>): Promise<number[]> {
      const taken: number[] = [];
      for (let round = 0; round < rounds; round++) {
        await instance.terminator.grant(subject, role('reader'));
        await untilStatus(200);
        await untilStatus(200);
        if (spread > 0) await sleep(random(spread));
        await revoke();
        taken.push(await timed(() => untilStatus(403)));
      }
      return taken;
    },
    async stop(): Promise<void> {
      await endLoad();
      probe.close();
      server.stop();
    },
  };
}

function delayRow(work: string, taken: number[]): Row {
  const [p99, most] = [percentile(taken, 0.99), Math.max(...taken)];
  return {
    work,
    result: `median ${duration(median(taken))}, 99th percentile ${duration(p99)}, most ${duration(most)}`,
  };
}

/** Counted by the pooler, so that nothing the server sends is overlooked. */
async function trafficOver(seconds: number, queriesSoFar: () => Promise<number>, requests: () => number) {
  const [queriesBefore, requestsBefore] = [await queriesSoFar(), requests()];
  await sleep(seconds * 1000);
  return { queries: (await queriesSoFar()) - queriesBefore, served: requests() - requestsBefore };
}

export const measure: Measure = async (url) => {
  const instance = await openInstance(url, { cache: false });
  const { terminator, sequelize } = instance;
  const revoke = () => terminator.revoke(subject, role('reader'));
  const rawDelete = () =>
    sequelize.query(`DELETE FROM terminator.grants WHERE holder_performer_id = ${subject.performerId}`);
  const toFirst403 = (work: string) => `From ${work} to the first 403 of a saturated server`;

  const direct = await underLoad(url, instance);
  const rows = [
    delayRow(toFirst403('`revoke` in another process'), await direct.delays(300, 0, revoke)),
    delayRow(toFirst403('a raw `DELETE`'), await direct.delays(300, 0, rawDelete)),
  ];
  await direct.stop();

  await sequelize.query('TRUNCATE terminator.performers RESTART IDENTITY CASCADE');
  const pooler = await startPgBouncer(url);
  const pooled = await underLoad(pooler.url, instance);
  rows.push(delayRow('… behind PgBouncer in transaction mode', await pooled.delays(40, 250, rawDelete)));
  await sleep(1000);
  const busy = await trafficOver(5, pooler.queries, pooled.requests);
  rows.push({
    work: 'Queries that PgBouncer gets from that server while its cache is warm',
    result: `${figure(busy.queries / 5)} a second, for ${count(Math.round(busy.served / 5))} requests a second`,
  });
  await pooled.endLoad();
  await sleep(1000);
  const idle = await trafficOver(3, pooler.queries, pooled.requests);
  rows.push({
    work: '… while it is idle',
    result: count(idle.queries),
  });
  await pooled.stop();
  await pooler.stop();
  await instance.close();
  return rows;
};
