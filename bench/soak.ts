// Two servers, one of them behind a pooler in transaction mode, under mixed checks, grants and revokes,
// with a restart of the database in the middle.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { role } from 'terminator-authz';
import { startPostgres } from '../local-postgres';
import { startPgBouncer } from '../local-postgres/pgbouncer';
import { at, seededRandom, times } from './data';
import { openInstance, toDefinitions } from './instance';
import { count, figure } from './report';
import type { Measure } from './report';

const SECONDS = Number(process.env.SOAK_SECONDS ?? 60);
const PERFORMERS = 40;
const PROMISED_MS = 1000;

async function startServer(url: string) {
  const child = fork(path.join(__dirname, 'soak-server.ts'), { env: { ...process.env, DATABASE_URL: url } });
  const [port] = (await once(child, 'message')) as [number];
  const send = async (method: string, route: string) => {
    const response = await fetch(`http://127.0.0.1:${port}${route}`, { method });
    return { status: response.status, body: await response.text() };
  };
  const numberAt = async (route: string) => Number((await send('GET', route)).body);
  return { send, memory: () => numberAt('/memory'), hits: () => numberAt('/hits'), stop: () => child.kill() };
}

export const measure: Measure = async () => {
  const postgres = await startPostgres();
  const { terminator, close } = await openInstance(postgres.url, { cache: false });
  const ids = times(PERFORMERS, (index) => index + 1);
  await terminator.define(toDefinitions(ids.map((id) => ({ name: `role${id}`, permissions: ['read'] }))));
  for (const id of ids) await terminator.grant(await terminator.performer(`p${id}`), role(`role${id}`));
  const pooler = await startPgBouncer(postgres.url, { server_login_retry: 1 });
  const servers = [await startServer(postgres.url), await startServer(pooler.url)];
  const tally = { checks: 0, writes: 0, errors: 0, wrong: 0, lost: 0 };
  const end = Date.now() + SECONDS * 1000;

  /** Only this loop changes its performer, so it knows what each answer has to be. */
  async function act(id: number): Promise<void> {
    const random = seededRandom(id);
    let isGranted: boolean | undefined = true;
    const verifyStored = async (): Promise<void> => {
      const stored = await terminator.load({ performerId: id }).catch(() => undefined);
      if (stored && isGranted !== undefined && stored.hasAbility('read') !== isGranted) tally.lost++;
    };
    while (Date.now() < end) {
      await verifyStored();
      const [writer, wanted] = [at(servers, random(2)), random(2) === 1];
      const { status } = await writer.send('POST', `/${wanted ? 'grant' : 'revoke'}/${id}`);
      // A write that failed may or may not have been committed.
      isGranted = status === 200 ? wanted : undefined;
      tally[status === 200 ? 'writes' : 'errors']++;

      const writtenAt = Date.now();
      for (const until = writtenAt + random(3 * PROMISED_MS); Date.now() < until;) {
        const server = at(servers, random(2));
        const mustKnow =
          isGranted !== undefined && (server === writer || Date.now() > writtenAt + PROMISED_MS);
        const answer = (await server.send('GET', `/read/${id}`)).status;
        tally[answer === 500 ? 'errors' : 'checks']++;
        if (mustKnow && answer !== 500 && answer !== (isGranted ? 200 : 403)) tally.wrong++;
      }
    }
    await verifyStored();
  }

  const memory = async (): Promise<number> =>
    Math.max(...(await Promise.all(servers.map((server) => server.memory()))));
  const acting = Promise.all(ids.map(act));
  await sleep(SECONDS * 250);
  const early = await memory();
  await sleep(SECONDS * 250);
  await postgres.restart();
  const before = { ...tally };
  const hits = () => Promise.all(servers.map((server) => server.hits()));
  await sleep(PROMISED_MS);
  const hitsBefore = await hits();
  await acting;
  const areCaching = (await hits()).every((now, index) => now > at(hitsBefore, index));
  const late = await memory();
  for (const server of servers) server.stop();
  await close();
  await pooler.stop();
  await postgres.stop();

  assert(tally.writes > before.writes && tally.checks > before.checks, 'The servers did not recover.');
  assert(areCaching, 'A cache did not recover.');
  assert.deepEqual({ wrong: tally.wrong, lost: tally.lost }, { wrong: 0, lost: 0 });
  return [
    {
      work: `Soak of ${SECONDS} s: two servers, one behind PgBouncer, and a restart of the database`,
      result:
        `${count(tally.checks)} checks and ${count(tally.writes)} writes; ${tally.wrong} wrong answers, ` +
        `${tally.lost} lost writes, ${count(tally.errors)} errors around the restart`,
    },
    {
      work: "… a server's memory at the end, against a quarter of the way in",
      result: `${figure(late / early)}× (${figure(late / 1e6)} MB against ${figure(early / 1e6)} MB)`,
    },
  ];
};
