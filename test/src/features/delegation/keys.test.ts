import { DataTypes } from 'sequelize';
import { group, role } from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld({ idType: 'uuid' });

test('a denial on another parent is found through text keys, UUIDs and a targetKey', async () => {
  const { sequelize, terminator, User } = world;
  const key = (type: any) => ({ id: { type, primaryKey: true, defaultValue: DataTypes.UUIDV4 } });
  const Shelf: any = sequelize.define('Shelf', key(DataTypes.STRING), { schema: 'public' });
  const Series: any = sequelize.define('Series', {
    ...key(DataTypes.UUID),
    code: { type: DataTypes.INTEGER, unique: true },
  });
  const Book: any = sequelize.define('Book', {}, { paranoid: true });
  Book.belongsTo(Shelf, { as: 'shelf' });
  Book.belongsTo(Series, { as: 'series', foreignKey: 'seriesCode', targetKey: 'code' });
  terminator.track(Shelf);
  terminator.track(Series);
  terminator.track(Book, { parent: ['shelf', 'series'] });
  await sequelize.sync();
  await terminator.migrate();
  await terminator.define({ abilities: ['read'], roles: { reader: { abilities: ['read'] } } });

  const [shared, other] = await Shelf.bulkCreate([{ id: "it's $1" }, { id: 'other' }]);
  const series = await Series.create({ code: 7 });
  await (await Book.create({ shelfId: shared.id, seriesCode: 7 })).destroy();
  const [ada, bob] = [await User.create({}), await User.create({})];
  await terminator.grant(ada, role('reader'), { tenant: 5, on: [Shelf, Series] });
  const giver = await terminator.load(ada, { tenant: 5 });

  for (const [denied, given] of [
    [series, shared],
    [shared, series],
  ]) {
    await terminator.deny(ada, 'read', { on: denied });
    await expect(giver.grant(bob, role('reader'), { on: given })).rejects.toMatchObject({
      code: 'ESCALATION',
    });
    await terminator.removeDeny(ada, 'read', { on: denied });
  }
  await terminator.deny(ada, 'read', { on: series });
  const club = group('Club', { tenant: 5 });
  await giver.createGroup(club);
  await giver.grant(club, role('reader'), { on: other });
  await giver.grant(bob, club);
  expect(await (await terminator.load(bob, { tenant: 5 })).check('read', other)).toBe(true);
  expect((await giver.grantable()).groups).toMatchObject([{ name: 'Club', tenant: '5' }]);
  expect(await giver.deleteGroup(club)).toBe(true);
});
