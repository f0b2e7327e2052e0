// The proof of freshness shares the app's pool.
import { createDatabase, query } from '../../../support/database';
import { isCached, openInstance, promisedSecond, warm } from '../../../support/instance';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld({ cache: false });
let server, reader;

const may = async () => (await server.terminator.load(reader)).hasAbility('read');

async function grantReading(terminator) {
  await terminator.define({ abilities: ['read'] });
  reader = await terminator.performer('reader');
  await terminator.grant(reader, 'read');
}

beforeEach(() => grantReading(world.terminator));
afterEach(() => server.close());

test('a transaction that holds the whole pool can still make a warm load outside itself', async () => {
  server = openInstance(world.url, { sequelize: { pool: { max: 1 } } });
  await warm(server.terminator, reader);
  await server.sequelize.transaction(async () => {
    await promisedSecond();
    expect(await isCached(server.terminator, reader)).toBe(true);
  });
});

test('the cache starts, and a change counts, while the pool has a long queue', async () => {
  server = openInstance(world.url, { sequelize: { pool: { max: 1 } } });
  let isBusy = true;
  const load = Array.from({ length: 25 }, async () => {
    while (isBusy) await server.sequelize.query('SELECT pg_sleep(0.05)');
  });
  try {
    await warm(server.terminator, reader);
    await world.terminator.revoke(reader, 'read');
    await promisedSecond();
    expect(await may()).toBe(false);
    expect(await isCached(server.terminator, reader)).toBe(true);
  } finally {
    isBusy = false;
    await Promise.all(load);
  }
});

test('an idle app leaves its pool alone, and its cache still says that it listens', async () => {
  server = openInstance(world.url, { sequelize: { pool: { idle: 50, evict: 50 } } });
  await warm(server.terminator, reader);
  await eventually(() => server.sequelize.connectionManager.pool.size === 0);
  let taken = 0;
  server.sequelize.addHook('beforePoolAcquire', () => void taken++);
  await promisedSecond();
  expect([taken, server.terminator.cacheStats().listener]).toEqual([0, 'listening']);
  expect(await isCached(server.terminator, reader)).toBe(true);
});

test('what a connection to the former server has read is not kept', async () => {
  const former = await createDatabase();
  const there = openInstance(former.url, { cache: false });
  await there.terminator.migrate();
  await grantReading(there.terminator);
  await there.close();
  await query(world.url, 'DELETE FROM terminator.grants');

  server = openInstance(world.url);
  await warm(server.terminator, await world.terminator.performer('bystander'));
  // The pool hands out the connection to the former server for loads, and its own for the proof.
  const lagging = openInstance(former.url, { cache: false });
  const detour = jest
    .spyOn(server.sequelize, 'query')
    .mockImplementation((...args: any[]) => lagging.sequelize.query(args[0], args[1]));
  expect(await may()).toBe(true);
  detour.mockRestore();
  expect(await may()).toBe(false);
  await lagging.close();
  await former.drop();
});
