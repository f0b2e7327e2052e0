import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { calculated, hasAbility, hasRole } from 'terminator-authz';
import { useWorld } from '../../support/world';

const world = useWorld();

test('each decision is published once, with its rule in words', async () => {
  const { terminator: t } = world;
  await t.define({ abilities: ['edit'], roles: { admin: {} } });
  const user = await world.User.create();
  await t.grant(user, 'edit');
  const performer = await t.load(user, { tenant: 'a' });

  const events: unknown[] = [];
  const collect = (event) => events.push(event);
  subscribe('terminator-authz:decision', collect);
  performer.hasRole('admin');
  await performer.isAuthorized([hasRole('admin'), hasAbility('edit')]);
  await performer.isAuthorized(
    calculated(async function isOpen() {
      return false;
    }),
  );
  await t.isAuthorized(null, hasRole('admin'));
  unsubscribe('terminator-authz:decision', collect);
  performer.hasRole('admin');

  const who = { performerId: user.performerId, tenant: 'a' };
  expect(events).toEqual([
    { ...who, rule: 'hasRole("admin")', allowed: false },
    { ...who, rule: expect.stringMatching(/admin.*edit/), allowed: true },
    { ...who, rule: expect.stringContaining('isOpen'), allowed: false },
    { performerId: null, tenant: null, rule: expect.stringContaining('admin'), allowed: false },
  ]);
});
