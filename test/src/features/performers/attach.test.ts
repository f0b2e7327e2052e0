import { DataTypes } from 'sequelize';
import { addPerformerColumn, createTerminator, hasAbility, signedIn } from 'terminator-authz';
import { CACHE_MODES, useWorld } from '../../../support/world';

describe.each([
  ...CACHE_MODES.map((mode) => ({ ...mode, idType: 'integer', key: expect.any(Number) })),
  { mode: 'with the cache', cache: true, idType: 'bigint', key: expect.stringMatching(/^\d+$/) },
  { mode: 'with the cache', cache: true, idType: 'uuid', key: expect.stringMatching(/^[\da-f-]{36}$/) },
])('attached users with $idType keys $mode', ({ cache, idType, key }: any) => {
  const world = useWorld({ cache, idType });
  let t, User;
  const performers = () => t.models.Performer.count();

  beforeAll(async () => {
    ({ terminator: t, User } = world);
    await t.define({ abilities: ['edit'] });
  });

  test('each new user gets a performer of their own, however they are made', async () => {
    const [upserted] = await User.upsert({ id: 9000 });
    const [[raw]]: any = await world.sequelize.query(
      'INSERT INTO users ("createdAt", "updatedAt") VALUES (now(), now()) RETURNING *',
    );
    const users = [
      await User.create({}, { hooks: false }),
      ...(await User.bulkCreate([{}, {}])),
      upserted,
      raw,
    ];
    expect(users.map(({ performerId }) => performerId)).toEqual(users.map(() => key));
    expect(new Set(users.map(({ performerId }) => performerId)).size).toBe(5);
    await t.grant(raw, 'edit');
    expect((await t.whoCan('edit')).items).toMatchObject([
      { performerId: raw.performerId, identifier: null },
    ]);
  });

  test('an insert that fails or is skipped leaves no performer behind', async () => {
    const { id, performerId } = await User.create();
    const before = await performers();
    await expect(User.create({ id })).rejects.toThrow();
    await User.bulkCreate([{ id }], { ignoreDuplicates: true });
    await User.bulkCreate([{ id, email: 'a' }], { updateOnDuplicate: ['email', 'performerId'] });
    await User.upsert({ id, email: 'b' });
    expect([await performers(), (await User.findByPk(id)).performerId]).toEqual([before, performerId]);
  });

  test("a request's body cannot choose a performer", async () => {
    const body = { email: 'x', performerId: (await t.performer('root')).id };
    const made = [
      await User.create(body),
      ...(await User.bulkCreate([body])),
      (await User.upsert({ id: 9001, ...body }))[0],
    ];
    for (const user of made) {
      const { performerId } = user;
      expect(performerId).not.toBe(body.performerId);
      await user.update(body);
      await User.update(body, { where: { id: user.id }, hooks: false, validate: false });
      await User.update({ performerId: null }, { where: { id: user.id }, validate: false });
      expect([user.performerId, (await user.reload()).performerId]).toEqual([performerId, performerId]);
    }
    expect(() => made[0].setPerformer(body.performerId)).toThrow(/link/);
  });

  test('link gives a user another performer, but not one that is taken', async () => {
    const [{ id }, rival] = await User.bulkCreate([{}, {}]);
    const user = await User.findByPk(id, { include: 'performer' });
    const robot = await t.performer('robot');
    await t.link(user, robot);
    expect([(await t.load(user)).performerId, (await user.reload()).performerId]).toEqual([
      robot.id,
      robot.id,
    ]);
    await expect(t.link(rival, robot)).rejects.toThrow(/linked to another user/);
    await t.deletePerformer(robot);
    expect((await user.reload()).performerId).toBeNull();
    await expect(t.link(user, robot)).rejects.toMatchObject({ code: 'NO_PERFORMER' });
  });

  test('a soft-deleted user cannot act, and has the same access once restored', async () => {
    const user = await User.create();
    await t.grant(user, 'edit');
    await user.destroy();
    expect(await t.isAuthorized(user, signedIn())).toBe(false);
    await user.restore();
    expect(await t.isAuthorized(await User.findByPk(user.id), hasAbility('edit'))).toBe(true);
  });

  test.each<[string, (user) => unknown]>([
    ['singly', (user) => user.destroy({ force: true })],
    ['in bulk', ({ id }) => User.destroy({ where: { id }, force: true })],
    ['by truncation', () => User.truncate({ force: true })],
  ])('a user deleted for good %s loses their performer at once', async (_, remove) => {
    const user = await User.create();
    const session = { performerId: user.performerId };
    expect(await t.isAuthorized(session, signedIn())).toBe(true);
    await remove(user);
    expect(await t.isAuthorized(session, signedIn())).toBe(false);
  });

  test('a performer is inferred from each kind of subject', async () => {
    const [performer, ...same] = await Promise.all(Array.from({ length: 8 }, () => t.performer('worker')));
    const { id } = performer;
    const subjects = [
      ...same,
      { performer },
      { performer: performer.toJSON() },
      { performerId: String(id).toUpperCase() },
      { performer_id: id },
      await t.load(performer),
    ];
    for (const subject of subjects) expect((await t.load(subject)).performerId).toBe(id);
  });

  test('an existing table of users is backfilled by migrate, or by the migration helper', async () => {
    const { sequelize } = world;
    for (const table of ['members', 'staff'])
      await sequelize.query(
        `CREATE TABLE ${table} (id serial PRIMARY KEY, name text); INSERT INTO ${table} (name) VALUES ('a'), ('b')`,
      );
    const define = (name) =>
      sequelize.define(
        name,
        { name: DataTypes.TEXT },
        { tableName: name, timestamps: false, underscored: true },
      );
    const [Member, Staff]: any[] = [define('members'), define('staff')];
    const second = createTerminator({ sequelize, idType, cache: false });
    second.attach(Member);
    await second.migrate();
    for (let run = 0; run < 2; run++)
      await addPerformerColumn(sequelize.getQueryInterface(), 'staff', { field: 'performer_id', idType });
    second.attach(Staff);
    await Staff.create();

    const everyone = [...(await Member.findAll()), ...(await Staff.findAll())];
    const loaded = await Promise.all(everyone.map((each) => t.load(each)));
    expect(new Set(loaded.map(({ performerId }) => performerId)).size).toBe(5);
  });
});
