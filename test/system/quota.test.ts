import { fork } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { SEND, useShop } from '../src/features/plans/shop';

const { world, subscriber, used } = useShop();

describe('40 requests to 4 processes for the last 5 units', () => {
  const children: ChildProcess[] = [];
  let ports: number[];

  beforeAll(async () => {
    for (let count = 0; count < 4; count++)
      children.push(
        fork(path.join(__dirname, 'quota-server.ts'), [world.url], { execArgv: ['--import', 'tsx'] }),
      );
    ports = await Promise.all(children.map(async (child) => (await once(child, 'message'))[0].port));
  });

  afterAll(async () => {
    const running = children.filter((child) => child.connected);
    await Promise.all(running.map((child) => (child.disconnect(), once(child, 'exit'))));
  });

  async function rush(method: string, performers: any[]) {
    const statuses = await Promise.all(
      Array.from({ length: 40 }, async (_, at) => {
        const { performerId, tenant } = performers[at % performers.length];
        const headers = { performer: String(performerId), ...(tenant && { tenant }) };
        const response = await fetch(`http://127.0.0.1:${ports[at % ports.length]}/`, { method, headers });
        await response.arrayBuffer();
        return response.status;
      }),
    );
    return statuses.sort();
  }

  async function expectFiveAdmitted(performers: any[]) {
    // Fills the pools first, so that the requests that count really meet.
    expect(await rush('GET', performers)).toEqual(Array(40).fill(200));
    expect(await rush('POST', performers)).toEqual([...Array(5).fill(201), ...Array(35).fill(429)]);
  }

  test.each([1, 2, 3])("admit exactly 5 of one performer's, round %i", async () => {
    const performer = await subscriber('pro');
    await performer.consume(SEND, 5);
    await expectFiveAdmitted([performer]);
    expect(await used(performer)).toBe(10);
  });

  test.each([1, 2, 3])("admit exactly 5 of a tenant's that has no count yet, round %i", async (round) => {
    const members: any[] = [];
    for (let count = 0; count < 7; count++) members.push(await subscriber('team', { tenant: `org${round}` }));
    await expectFiveAdmitted(members);
    expect(await used(members[0])).toBe(5);
  });
});
