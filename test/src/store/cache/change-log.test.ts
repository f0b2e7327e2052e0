// What the log of changes alone makes known: the instance under test gets no notifications.
import { Client } from 'pg';
import { role } from 'terminator-authz';
import { query } from '../../../support/database';
import { isCached, openInstance, warm } from '../../../support/instance';
import { startProxy } from '../../../support/proxy';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld({ cache: false });
let proxy, server, t, ann, bob;
const clients: Client[] = [];

const may = async (performer, terminator = server.terminator) =>
  (await terminator.load(performer)).hasAbility('edit');
/** A write of its own makes an instance read the log before its next load. */
const catchUp = () => server.terminator.define({});
const revoking = ({ id }) => `DELETE FROM terminator.grants WHERE holder_performer_id = ${id}`;
const EMPTY_THE_ROLE = 'DELETE FROM terminator.grants WHERE holder_role_id IS NOT NULL';

async function begin(isolation = 'READ COMMITTED') {
  const client = new Client(world.url);
  clients.push(client);
  await client.connect();
  await client.query(`BEGIN ISOLATION LEVEL ${isolation}`);
  return client;
}

beforeAll(async () => {
  t = world.terminator;
  proxy = await startProxy(world.url);
  proxy.onRequest = (link) => link.isListener && link.destroy();
});
afterAll(() => proxy.close());

beforeEach(async () => {
  await t.define({ abilities: ['edit'], roles: { editor: { abilities: ['edit'] } } });
  [ann, bob] = [await t.performer('ann'), await t.performer('bob')];
  for (const performer of [ann, bob]) await t.grant(performer, role('editor'));
  server = openInstance(proxy.url);
  for (const performer of [ann, bob]) await warm(server.terminator, performer);
  expect(server.terminator.cacheStats().listener).toBe('polling');
});

afterEach(async () => {
  for (const client of clients.splice(0)) await client.end();
  await server.close();
});

test('a change that began before another and commits after it is not missed', async () => {
  const slow = await begin();
  await slow.query(revoking(ann));
  await query(world.url, revoking(bob));
  await catchUp();
  expect([await may(ann), await may(bob)]).toEqual([true, false]);
  await slow.query('COMMIT');
  await catchUp();
  expect([await isCached(server.terminator, bob), await may(ann)]).toEqual([true, false]);
});

test('announcements of serializable transactions neither wait for each other nor conflict', async () => {
  const writers = [await begin('SERIALIZABLE'), await begin('SERIALIZABLE')];
  for (const holder of ['performer:100', 'performer:200']) {
    for (const writer of writers)
      await writer.query(`SELECT terminator.announce('[["${holder}", null]]'), terminator.tidy_changes()`);
  }
  const results = await Promise.all(writers.map((writer) => writer.query('COMMIT')));
  expect(results.map(({ command }) => command)).toEqual(['COMMIT', 'COMMIT']);
});

describe('one statement that changes', () => {
  const grantMany = (prefix: string, count: number) =>
    query(
      world.url,
      `WITH made AS (
         INSERT INTO terminator.performers (identifier) SELECT '${prefix}' || generate_series(1, ${count}) RETURNING id
       )
       INSERT INTO terminator.grants (holder_performer_id, role_id, tenant)
       SELECT made.id, r.id, repeat('é', 20) FROM made, terminator.roles r
       UNION ALL SELECT ${ann.id}, id, 'acme' FROM terminator.roles ON CONFLICT DO NOTHING`,
    );
  afterEach(() => query(world.url, 'DELETE FROM terminator.grants WHERE tenant IS NOT NULL'));

  test('a thousand performers leaves the others cached', async () => {
    await grantMany('few', 1000);
    await catchUp();
    expect([await isCached(server.terminator, ann), await isCached(server.terminator, bob)]).toEqual([
      false,
      true,
    ]);
  });

  test('more performers than are announced one by one drops them all', async () => {
    const pairs = `SELECT jsonb_agg(jsonb_build_array('performer:' || -n, NULL)) FROM generate_series(1, 10001) n`;
    await query(world.url, `SELECT terminator.announce((${pairs}))`);
    await catchUp();
    expect(await isCached(server.terminator, bob)).toBe(false);
  });
});

test('a change is not lost among more than one reading takes', async () => {
  await query(
    world.url,
    `SELECT terminator.announce(jsonb_build_array(jsonb_build_array('performer:' || -n, NULL))) FROM generate_series(1, 2500) n`,
  );
  await query(world.url, revoking(ann));
  await catchUp();
  expect(await may(ann)).toBe(false);
});

test('when the cache has heard of more holders than it remembers, it drops the outdated and keeps the rest', async () => {
  const cat = await t.performer('cat');
  await catchUp();
  for (const performer of [ann, cat]) await warm(server.terminator, performer);
  await query(world.url, EMPTY_THE_ROLE);
  const pairs = `SELECT jsonb_agg(jsonb_build_array('performer:' || -(n + batch * 10000), NULL)) FROM generate_series(1, 7000) n`;
  await query(world.url, `SELECT terminator.announce((${pairs})) FROM generate_series(1, 3) batch`);
  await catchUp();
  expect([await may(ann), await isCached(server.terminator, cat)]).toEqual([false, true]);
});

describe.each(['TRUNCATE', 'DELETE FROM'])('a cleaner that runs %s', (verb) => {
  const clean = (...tables: string[]) =>
    query(world.url, tables.map((table) => `${verb} terminator.${table}`).join(';'));

  test('on the grants and then on the log leaves nothing stale', async () => {
    await clean('grants', 'revisions', 'changes');
    await catchUp();
    expect(await may(ann)).toBe(false);
  });

  test("on the revisions does not bring back a role's former contents", async () => {
    await t.define({ abilities: ['stay'], roles: { editor: { abilities: ['stay'] } } });
    await clean('revisions');
    expect(await may(ann, t)).toBe(true);
    await t.revoke(role('editor'), 'edit');
    await clean('revisions');
    expect(await may(ann, t)).toBe(false);
  });
});

describe('a change made while the triggers are disabled', () => {
  const [OFF, ON] = ['DISABLE', 'ENABLE ALWAYS'].map(
    (verb) => `ALTER TABLE terminator.grants ${verb} TRIGGER announce_update`,
  );
  const editRole = `UPDATE terminator.grants SET effect = 'deny' WHERE holder_role_id IS NOT NULL`;
  afterEach(() => query(world.url, `${ON}; ${EMPTY_THE_ROLE}`));

  test('counts once they are back, with the cache and without', async () => {
    expect(await may(ann, t)).toBe(true);
    await query(world.url, `${OFF}; ${editRole}; ${ON}`);
    await catchUp();
    expect([await may(ann), await may(ann, t)]).toEqual([false, false]);
  });

  test('or lowered to fire on ordinary sessions only counts too', async () => {
    await query(world.url, 'ALTER TABLE terminator.grants ENABLE TRIGGER announce_update');
    await query(world.url, 'ALTER TABLE terminator.grants ENABLE TRIGGER announce_row');
    await catchUp();
    expect(await may(ann)).toBe(true);
    await query(world.url, `SET session_replication_role = replica; ${editRole}`);
    await catchUp();
    expect(await may(ann)).toBe(false);
    await query(world.url, 'ALTER TABLE terminator.grants ENABLE REPLICA TRIGGER announce_row');
  });

  test('counts at once, as the cache is off meanwhile', async () => {
    await query(world.url, OFF);
    await catchUp();
    expect(await may(ann)).toBe(true);
    expect(server.terminator.cacheStats()).toMatchObject({
      listener: 'down',
      error: { message: expect.stringContaining('trigger') },
    });
    await query(world.url, editRole);
    expect(await may(ann)).toBe(false);
  });
});

describe('the log', () => {
  const logged = async () =>
    Number((await query(world.url, 'SELECT count(*) FROM terminator.changes'))[0]?.count);
  const age = () =>
    query(world.url, `UPDATE terminator.changes SET seen_at = seen_at - interval '11 minutes'`);
  const tidy = () => query(world.url, 'SELECT terminator.tidy_changes()');

  test('keeps a change for ten minutes from its commit, and tidying drops nothing from a cache', async () => {
    const slow = await begin();
    await slow.query(`${revoking(ann)}; SELECT terminator.tidy_changes(); COMMIT`);
    await age();
    await tidy();
    expect(await logged()).toBe(1);
    await catchUp();
    expect([await may(ann), await isCached(server.terminator, bob)]).toEqual([false, true]);
  });

  test('is tidied by ordinary writes', async () => {
    await tidy();
    await age();
    const writer = await begin();
    await writer.query('COMMIT');
    await eventually(async () => {
      for (let writes = 0; writes < 20; writes++)
        await writer.query(`SELECT terminator.announce('[["performer:-1", null]]')`);
      const old = `SELECT FROM terminator.changes WHERE seen_at < now() - interval '10 minutes'`;
      return (await writer.query(old)).rowCount === 0;
    });
  });

  test('is not trusted by a cache that has not read it for as long', async () => {
    const signature = 'changes_since(earlier pg_snapshot, most integer)';
    await query(
      world.url,
      `ALTER FUNCTION terminator.${signature} RENAME TO real_changes_since;
       CREATE FUNCTION terminator.${signature} RETURNS json RETURN (
         terminator.real_changes_since(earlier, most)::jsonb || jsonb_build_object('seconds', extract(epoch FROM now()) + 600)
       )::json`,
    );
    await catchUp();
    const wasCached = await isCached(server.terminator, bob);
    await query(
      world.url,
      'DROP FUNCTION terminator.changes_since; ALTER FUNCTION terminator.real_changes_since RENAME TO changes_since',
    );
    expect(wasCached).toBe(false);
  });
});
