// The cache behind a real PgBouncer.
import { setTimeout as sleep } from 'node:timers/promises';
import { startPgBouncer } from '../../local-postgres/pgbouncer';
import { createDatabase, query } from '../support/database';
import { isCached, promisedSecond } from '../support/instance';
import { startProxy } from '../support/proxy';
import { readerAt, useCleanUp } from './reader';

const afterwards = useCleanUp();

/** `sent` is all that the app sends to the pooler, on any connection. */
async function behindPooler(settings = {}, options = {}) {
  const database = await createDatabase();
  afterwards(database.drop);
  const pooler = await startPgBouncer(database.url, settings);
  afterwards(pooler.stop);
  const proxy = await startProxy(pooler.url);
  afterwards(proxy.close);
  const sent: string[] = [];
  proxy.onRequest = (_, data) => sent.push(data.toString());
  const app = await readerAt(proxy.url, afterwards, options);
  return { ...app, sent, direct: database.url, pooled: pooler.url };
}

describe('in transaction mode', () => {
  test('warm loads share a few queries a second, an idle app sends nothing, and every change counts', async () => {
    const { terminator, reader, may, warmUp, sent, direct } = await behindPooler();
    await warmUp();
    expect(terminator.cacheStats()).toMatchObject({ listener: 'polling', error: undefined });

    const { misses } = terminator.cacheStats();
    const startedAt = Date.now();
    sent.length = 0;
    for (let loads = 0; loads < 400; loads++) await may().then(() => sleep(2));
    expect(terminator.cacheStats().misses).toBe(misses);
    const readings = sent.filter((text) => text.includes('changes_since'));
    expect(readings.length).toBeGreaterThan(0);
    expect(readings.length).toBeLessThanOrEqual((Date.now() - startedAt) / 250 + 2);

    await terminator.revoke(reader, 'read');
    expect(await may()).toBe(false);
    await terminator.grant(reader, 'read');
    expect([await may(), await isCached(terminator, reader)]).toEqual([true, true]);

    await query(direct, 'DELETE FROM terminator.grants');
    sent.length = 0;
    await promisedSecond();
    expect(sent).toEqual([]);
    expect(await may()).toBe(false);
  });

  test.each([
    ['one server connection', { default_pool_size: 1 }, 1],
    ['server connections used in turn', { server_round_robin: 1 }, 2],
    ['the last server connection used first', {}, 3],
  ])('no LISTEN is sent, with %s', async (_, settings, sessions) => {
    const { terminator, warmUp, sent, pooled } = await behindPooler(settings);
    await Promise.all(Array.from({ length: sessions }, () => query(pooled, 'SELECT pg_sleep(0.1)')));
    await warmUp();
    expect(terminator.cacheStats().listener).toBe('polling');
    expect(sent.filter((text) => /\bLISTEN\b/.test(text))).toEqual([]);
  });

  test('when the pooler has no server connection to spare, loads wait, and the cache survives', async () => {
    const { terminator, may, warmUp, direct, pooled } = await behindPooler({ default_pool_size: 1 });
    await warmUp();
    const { misses } = terminator.cacheStats();
    const hogging = query(pooled, 'SELECT pg_sleep(2.5)');
    await promisedSecond();
    expect(await Promise.all([may(), may()])).toEqual([true, true]);
    await hogging;
    expect(terminator.cacheStats()).toMatchObject({ misses, listener: 'polling' });
    await query(direct, 'DELETE FROM terminator.grants');
    await promisedSecond();
    expect(await may()).toBe(false);
  });
});

test('in session mode the cache listens', async () => {
  const { terminator, may, warmUp, direct } = await behindPooler({ pool_mode: 'session' });
  await warmUp();
  expect(terminator.cacheStats().listener).toBe('listening');
  await query(direct, 'DELETE FROM terminator.grants');
  await promisedSecond();
  expect(terminator.cacheStats().size).toBe(0);
  expect(await may()).toBe(false);
});
