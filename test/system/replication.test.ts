// The cache beside a real streaming replica and a real logical subscriber.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { entity, role } from 'terminator-authz';
import { startPostgres } from '../../local-postgres';
import { giveToServer, serverAccount } from '../../local-postgres/account';
import { run } from '../../local-postgres/programs';
import { query } from '../support/database';
import { openInstance, promisedSecond, warm } from '../support/instance';
import { eventually } from '../support/world';
import { folderAppAt } from './folder-app';
import { readerAt, useCleanUp } from './reader';

const afterwards = useCleanUp();
const NO_SYNC = { fsync: 'off' };
let folder, primary;

beforeAll(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  await giveToServer(folder);
  const settings = { ...NO_SYNC, wal_level: 'logical', wal_retrieve_retry_interval: 100 };
  primary = await startPostgres({ dataDir: folder, settings });
  // A base backup copies every file of the cluster, and this one the replica needs too.
  await giveToServer(path.join(folder, 'cluster', 'superuser-password'));
});
afterAll(async () => {
  await primary.stop();
  await rm(folder, { recursive: true });
});

async function databaseAt(serverUrl: string, name: string) {
  await query(serverUrl, `CREATE DATABASE ${name}`);
  return new URL(`/${name}`, serverUrl).href;
}

async function startReplica() {
  const dataDir = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  afterwards(() => rm(dataDir, { recursive: true }));
  await giveToServer(dataDir);
  const options = ['--write-recovery-conf', '--checkpoint=fast', '--no-sync'];
  await run(
    path.join(primary.binDir, 'pg_basebackup'),
    ['--dbname', primary.url, '--pgdata', path.join(dataDir, 'cluster'), ...options],
    { ...serverAccount, cwd: dataDir },
  );
  const replica = await startPostgres({ dataDir, binDir: primary.binDir, settings: NO_SYNC });
  afterwards(() => replica.stop());
  return replica;
}

test('checks and lists on a streaming replica follow a denial', async () => {
  const owner = await folderAppAt(await databaseAt(primary.url, 'listed'), afterwards).fill();
  const replicaUrl = new URL('/listed', (await startReplica()).url).href;
  const onStandby = folderAppAt(replicaUrl, afterwards);
  expect(await onStandby.seen()).toEqual([1, 2]);
  await owner.terminator.deny(owner.reader, 'read', { on: entity(owner.Folder, 2) });
  await eventually(async () => (await query(replicaUrl, 'SELECT FROM terminator.grants')).length === 2);
  expect(await onStandby.seen()).toEqual([1]);
});

test('the cache follows the pool to a promoted replica, though the old primary stays up', async () => {
  const url = await databaseAt(primary.url, 'switched');
  let { port } = primary;
  const hooks = { beforeConnect: (config) => void (config.port = port) };
  const { terminator, sequelize, reader, may, warmUp } = await readerAt(url, afterwards, {
    sequelize: { hooks },
  });
  const replica = await startReplica();
  const replicaUrl = new URL('/switched', replica.url).href;
  await warmUp();

  const onStandby = openInstance(replicaUrl);
  afterwards(onStandby.close);
  expect((await onStandby.terminator.load(reader)).hasAbility('read')).toBe(true);
  await eventually(() => onStandby.terminator.cacheStats().listener === 'down');
  expect(onStandby.terminator.cacheStats().error.message).toContain('standby');

  await query(replicaUrl, 'SELECT pg_promote()');
  port = replica.port;
  await (sequelize.connectionManager as any).pool.destroyAllNow();
  await query(replicaUrl, 'DELETE FROM terminator.grants');
  await promisedSecond();
  expect(await may()).toBe(false);

  await warmUp();
  await eventually(() => terminator.cacheStats().listener === 'listening');
  const listeners = `SELECT FROM pg_stat_activity WHERE application_name = 'terminator-listener'`;
  await eventually(async () => (await query(url, listeners)).length === 0);
  await warm(onStandby.terminator, reader);
  await onStandby.terminator.grant(reader, 'read');
  await promisedSecond();
  expect(await may()).toBe(true);
});

test.each([
  ['every table', 'whole', 'ALL TABLES'],
  [
    'only the grants and what they name',
    'part',
    `TABLE ${['performers', 'abilities', 'roles', 'grants'].map((table) => `terminator.${table}`).join()}`,
  ],
])('an app on a logical subscriber to %s sees what is changed at the publisher', async (_, name, tables) => {
  const [from, to] = [await databaseAt(primary.url, `${name}_from`), await databaseAt(primary.url, name)];
  const [publisher, cached, uncached] = [
    openInstance(from, { cache: false }),
    openInstance(to),
    openInstance(to, { cache: false }),
  ].map(({ terminator, close }) => (afterwards(close), terminator));
  await publisher.migrate();
  await cached.migrate();
  await query(from, `CREATE PUBLICATION access FOR ${tables}`);
  // Within one server, CREATE SUBSCRIPTION would wait for itself if it made the slot.
  await query(from, `SELECT pg_create_logical_replication_slot('${name}', 'pgoutput')`);
  await query(
    to,
    `CREATE SUBSCRIPTION ${name} CONNECTION '${from}' PUBLICATION access WITH (create_slot = false, copy_data = false)`,
  );

  let marks = 0;
  const replicated = async () => {
    const { identifier } = await publisher.performer(`mark${++marks}`);
    await eventually(() => cached.models.Performer.count({ where: { identifier } }));
  };
  await publisher.define({ abilities: ['read'], roles: { reader: { abilities: ['read'] } } });
  const [ann, bob] = [await publisher.performer('ann'), await publisher.performer('bob')];
  for (const performer of [ann, bob]) await publisher.grant(performer, role('reader'));
  await replicated();

  const answersAfter = async (change: () => Promise<unknown>, ability = 'read') => {
    for (const performer of [ann, bob]) await warm(cached, performer);
    await uncached.load(bob);
    await change();
    await replicated();
    // A write of its own makes an instance read the log at once.
    await cached.define({});
    const may = async (terminator, performer) => (await terminator.load(performer)).hasAbility(ability);
    return [await may(cached, ann), await may(cached, bob), await may(uncached, bob)];
  };
  expect(await answersAfter(() => publisher.revoke(ann, role('reader')))).toEqual([false, true, true]);
  const rename = () => query(from, `UPDATE terminator.abilities SET identifier = 'view'`);
  expect(await answersAfter(rename)).toEqual([false, false, false]);
  expect(await answersAfter(() => publisher.revoke(role('reader'), 'view'), 'view')).toEqual([
    false,
    false,
    false,
  ]);
  expect(await answersAfter(() => publisher.grant(role('reader'), 'view'), 'view')).toEqual([
    false,
    true,
    true,
  ]);
  await expect(answersAfter(() => publisher.deletePerformer(ann))).rejects.toMatchObject({
    code: 'NO_PERFORMER',
  });
});
