import { DataTypes } from 'sequelize';
import { calculated, entity, hasAbility, hasRole, policy, role } from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld();
const mayManage = policy(() => hasRole('admin'));
let admin: any, ours: any, theirs: any;

beforeAll(async () => {
  const { terminator, User, Note } = world;
  const key = { type: DataTypes.INTEGER, primaryKey: true, field: 'invoice_no' };
  terminator.track(world.sequelize.define('Invoice', { number: key, firm: DataTypes.STRING }), {
    tenant: 'firm',
  });
  await terminator.define({ abilities: ['edit'], roles: { admin: {} } });
  const user = await User.create();
  await terminator.grant(user, role('admin'));
  admin = await terminator.load(user, { tenant: 'acme' });
  [ours, theirs] = await Note.bulkCreate([{ org: 'acme' }, { org: 'globex' }]);
});

test('a raw row, JSON or an id in place of an entity is an error, also in a branch that is skipped', async () => {
  for (const value of [theirs.toJSON(), [ours, theirs.toJSON()], { id: theirs.id }, theirs.id]) {
    for (const rules of [mayManage(() => value), [hasRole('admin'), hasAbility('edit', () => value)]])
      await expect(admin.isAuthorized(rules)).rejects.toThrow(/no Sequelize instance.*entity\(Model, id\)/);
  }
  await expect(admin.pick(theirs.toJSON(), { title: hasRole('admin') })).rejects.toThrow('need a record');
});

test('a model and a named record are entities', async () => {
  const entities = [world.Note, entity(world.Note), entity('notes', ours.id), entity('notes', theirs.id)];
  const answers = await Promise.all(entities.map((each) => admin.isAuthorized(mayManage(each))));
  expect(answers).toEqual([true, true, true, false]);
});

test.each([
  [{ id: 1, org: 'globex' }, false],
  [{ id: 1, org_name: 'globex' }, false],
  [{ id: 1, org: null }, false],
  [{ id: 1, org: 'acme' }, true],
  [{ number: 1, firm: 'globex' }, false],
  [{ invoice_no: 1, firm: 'globex' }, false],
  [{ org: 'globex' }, true],
  [{ id: 1 }, true],
  ['globex', true],
])('a binding %j is held to the tenant if it looks like a row', async (binding, allowed) => {
  expect(await admin.isAuthorized(calculated(() => true, [binding]))).toBe(allowed);
});

test('a binding that looks like a row without a tenant suits a performer without one', async () => {
  const rule = calculated(() => true, [{ id: 1, org: null }]);
  expect(await world.terminator.isAuthorized(admin, rule, { tenant: null })).toBe(true);
});

test("a rule about what the app's own loader did not find refuses in a tenant, and only there", async () => {
  const withoutTenant = await world.terminator.load(admin, { tenant: null });
  for (const nothing of [() => null, () => undefined]) {
    expect(await admin.explain(mayManage(nothing))).toMatchObject({ allowed: false, reason: 'other-tenant' });
    expect(await withoutTenant.isAuthorized(mayManage(nothing))).toBe(true);
    expect(await admin.isAuthorized([hasRole('admin'), hasAbility('edit', nothing)])).toBe(false);
  }
});

test('a record keeps its stored tenant however often another is set', async () => {
  const moved = (await world.Note.findByPk(theirs.id)).set({ org: '5' }).set({ org: 5 });
  expect(await world.terminator.isAuthorized(admin, mayManage(moved), { tenant: 5 })).toBe(false);
});
