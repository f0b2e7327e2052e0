import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { role } from 'terminator-authz';
import { query } from '../../../support/database';
import { isCached, openInstance, promisedSecond, warm } from '../../../support/instance';
import { startProxy } from '../../../support/proxy';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld({ cache: false });
let proxy, server, user, states;

const onState = ({ state }: any) => states.push(state);
const may = async () => (await server.terminator.load(user)).hasAbility('edit');
const listener = () => server.terminator.cacheStats().listener;

beforeEach(async () => {
  await world.terminator.define({ abilities: ['edit'], roles: { editor: { abilities: ['edit'] } } });
  user = await world.User.create();
  await world.terminator.grant(user, role('editor'));
  states = [];
  subscribe('terminator-authz:listener', onState);
  proxy = await startProxy(world.url);
  server = openInstance(proxy.url);
  await warm(server.terminator, user);
});

afterEach(async () => {
  unsubscribe('terminator-authz:listener', onState);
  await server.close();
  await proxy.close();
});

test('when the listening connection is killed, nothing stays stale, and the cache comes back', async () => {
  await query(
    world.url,
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
     WHERE application_name = 'terminator-listener' AND datname = current_database();
     DELETE FROM terminator.grants WHERE holder_performer_id = ${user.performerId}`,
  );
  await promisedSecond();
  expect(await may()).toBe(false);
  await warm(server.terminator, user);
  expect(await may()).toBe(false);
  expect(states.slice(-2)).toEqual(['down', 'listening']);
});

test('when it is silently black-holed, a change still counts, the cache says so, and it comes back', async () => {
  proxy.onRequest = (link) => (link.isBlackHole = link.isListener);
  for (const link of proxy.links) link.isBlackHole = link.isListener;
  await world.terminator.revoke(user, role('editor'));
  await promisedSecond();
  expect(listener()).not.toBe('listening');
  expect(await may()).toBe(false);

  await eventually(() => listener() === 'down');
  expect(server.terminator.cacheStats().error).toBeInstanceOf(Error);
  proxy.onRequest = () => undefined;
  await warm(server.terminator, user);
  expect(await may()).toBe(false);
});

test("with a black-holed listener, this instance's own revoke still counts on the very next load", async () => {
  for (const link of proxy.links) link.isBlackHole = link.isListener;
  await server.terminator.revoke(user, role('editor'));
  expect(await may()).toBe(false);
});

test('a process that stood still does not trust its cache until it has caught up', async () => {
  const link = proxy.links.findLast(({ isListener }) => isListener);
  link.holdAnswers();
  await world.terminator.revoke(user, role('editor'));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  const answer = may();
  link.release();
  expect(await answer).toBe(false);
});

test.each([
  ['from the performer', () => world.terminator.revoke(user, role('editor'))],
  ['from their role', () => world.terminator.revoke(role('editor'), 'edit')],
])(
  'a load that began before a revoke %s and ends after it does not put the old grants back',
  async (_, revoke) => {
    const bystander = user;
    user = await world.User.create();
    await world.terminator.grant(user, role('editor'));
    // A write of its own makes the server hear all that came before it.
    const catchUp = async () => {
      await server.terminator.define({});
      await warm(server.terminator, bystander);
    };
    await catchUp();

    let slow;
    proxy.onRequest = (link, data) => {
      if (!slow && data.includes('isCommitted')) (slow = link).holdAnswers();
    };
    const early = may();
    await eventually(() => slow?.hasHeldAnswer);
    await revoke();
    await catchUp();
    slow.release();
    await early;
    expect(await may()).toBe(false);
  },
);

test('while no listener can be opened the cache polls, says why, and listens again when it can', async () => {
  proxy.onRequest = (link) => link.isListener && link.destroy();
  for (const link of proxy.links) proxy.onRequest(link);
  await eventually(() => listener() === 'polling');
  expect(server.terminator.cacheStats().error).toBeInstanceOf(Error);
  await warm(server.terminator, user);
  await world.terminator.revoke(user, role('editor'));
  await promisedSecond();
  expect(await may()).toBe(false);

  proxy.onRequest = () => undefined;
  await eventually(() => listener() === 'listening');
  expect(server.terminator.cacheStats()).toMatchObject({ size: 1, error: undefined });
});

test('a pooled connection that has silently died does not hold up a warm load', async () => {
  const dead = proxy.links.filter(({ isListener }) => !isListener);
  for (const link of dead) link.isBlackHole = true;
  await promisedSecond();
  expect(await isCached(server.terminator, user)).toBe(true);
  for (const link of dead) link.destroy();
});

test('with the database out of reach, loads fail with an error', async () => {
  proxy.onRequest = (link) => link.destroy();
  for (const link of proxy.links) link.destroy();
  await promisedSecond();
  await expect(may()).rejects.toThrow();
  expect(server.terminator.cacheStats()).toMatchObject({ size: 0, listener: 'down' });
});
