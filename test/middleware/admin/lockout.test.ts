import { createNamespace } from 'cls-hooked';
import { Sequelize } from 'sequelize';
import { allOf, calculated, hasAbility, role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { createUser, textOf, useConsoles } from './console-app';

const SETUPS = [
  { name: 'plain rules', asksTheApp: false, cls: false },
  { name: 'a rule that queries the database', asksTheApp: true, cls: false },
  { name: 'CLS', asksTheApp: false, cls: true },
];

describe.each(SETUPS)('with $name and a pool of one connection', ({ asksTheApp, cls }) => {
  const world = useWorld({ sequelize: { pool: { max: 1 } } });
  const serve = useConsoles(world);
  let app: any;
  let admin: any;
  let own: string;

  const grantOf = async ({ user }: any) => (await world.terminator.grantsOf(user)).items[0].id;
  const newest = async () => (await world.terminator.audit({ limit: 1 })).items[0].id;

  beforeAll(async () => {
    if (cls) Sequelize.useCLS(createNamespace('console'));
    const isKnown = calculated(async ({ user }: any) => (await world.User.findByPk(user.id)) !== null);
    app = await serve({
      options: { rules: asksTheApp ? allOf(hasAbility('manage'), isKnown) : hasAbility('manage') },
    });
  });
  beforeEach(async () => {
    await world.terminator.define({
      abilities: ['manage'],
      roles: { admin: { inherits: ['staff'] }, staff: { abilities: ['manage'] } },
    });
    admin = await app.signIn();
    own = `performer?id=${admin.user.performerId}`;
  });

  test.each([
    ['revoking one’s own role', async () => admin.submit(own, 'revoke', { id: await grantOf(admin) })],
    ['denying oneself', () => admin.submit(own, 'grant', { kind: 'ability', target: '*', effect: 'deny' })],
    ['clearing a box of the matrix', () => admin.submit('roles', 'matrix', { 'manage for staff': false })],
    ['deleting an inherited role', () => admin.submit('delete?kind=role&name=staff', 'delete')],
    ['deleting the ability', () => admin.submit('delete?kind=ability&name=manage', 'delete')],
  ])('%s is warned of, and done only when confirmed', async (_, change) => {
    const before = await newest();
    const { status, text } = await change();
    expect([status, textOf(text)]).toEqual([409, expect.stringContaining('This would lock you out')]);
    expect(await newest()).toBe(before);
    await admin.get('roles').expect(200);
    await admin.fill(text, 'lock_me_out').submit().expect(303);
    await admin.get('roles').expect(403);
  });

  test('there is no warning while another way in remains, and the change is made once', async () => {
    const id = await grantOf(admin);
    await world.terminator.grant(admin.user, role('staff'));
    expect((await admin.submit(own, 'revoke', { id })).status).toBe(303);
    const { items } = await world.terminator.audit({ holder: admin.user });
    expect(items.map(({ action }) => action)).toEqual(['removed', 'added', 'added']);
  });
});

describe('with several connections', () => {
  const world = useWorld();
  const serve = useConsoles(world);

  test('of two admins who revoke each other at once, one stays', async () => {
    const app = await serve();
    const admins = [await app.signIn(), await app.signIn(await createUser(world, role('admin')))];
    const sends = [];
    for (const [at, admin] of admins.entries()) {
      const { user } = admins[1 - at];
      const [{ id }] = (await world.terminator.grantsOf(user)).items;
      sends.push((await admin.open(`performer?id=${user.performerId}`, 'revoke')).submit({ id }));
    }
    await Promise.all(sends);
    const statuses = await Promise.all(admins.map(async (admin) => (await admin.get('roles')).status));
    expect(statuses.sort()).toEqual([200, 403]);
  });
});
