import { DataTypes } from 'sequelize';
import { matches, not, policy } from 'terminator-authz';
import { useWorld } from '../../../../support/world';

const world = useWorld();
const ID = 'a0000000-0000-4000-8000-00000000000b';
const CASES = [
  ['citext', 'Banned', 'banned'],
  ['char(8)', 'banned', 'banned'],
  ['uuid', ID, ID.toUpperCase()],
  ['text COLLATE loose', 'Bänned', 'banned'],
];
let ann;

beforeAll(async () => {
  await world.sequelize.query(`CREATE EXTENSION citext;
    CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)`);
  ann = await world.User.create();
});

async function tableWith(tableName: string, type: string): Promise<any> {
  await world.sequelize.query(`CREATE TABLE ${tableName} (id serial PRIMARY KEY, state ${type}, plain text)`);
  const attributes = { state: DataTypes.STRING, plain: DataTypes.STRING };
  return world.sequelize.define(tableName, attributes, { tableName, timestamps: false });
}

describe.each(['before', 'after'])('a STRING whose model is defined %s the load', (when) => {
  test.each(CASES)('and that is really %s is judged as in a list', async (type, stored, asked) => {
    let performer = await world.terminator.load(ann);
    const Thing = await tableWith(`${when}_${type.replace(/\W/g, '').toLowerCase()}`, type);
    if (when === 'before') {
      await world.terminator.define({ abilities: [Thing.name] });
      performer = await world.terminator.load(ann);
    }
    const thing = await (await Thing.create({ state: stored, plain: 'Draft' })).reload();
    const rules = policy((each: any) => not(matches(each, { state: asked })));
    expect(await Thing.count({ where: performer.where(Thing, rules) })).toBe(0);
    expect(await performer.isAuthorized(rules(thing))).toBe(false);
    expect(await performer.isAuthorized(rules(Thing.build({ state: stored })))).toBe(false);

    const ordinary = async () =>
      expect(await performer.isAuthorized(matches(thing, { plain: 'draft' }))).toBe(false);
    expect(await world.statementsOf(ordinary)).toEqual([]);
  });
});

test('migrate() notices that a column has changed its type', async () => {
  const Thing = await tableWith('altered', 'text');
  const [thing, performer] = [await Thing.create({ state: 'Banned' }), await world.terminator.load(ann)];
  expect(await performer.isAuthorized(matches(thing, { state: 'banned' }))).toBe(false);
  await world.sequelize.query('ALTER TABLE altered ALTER state TYPE citext');
  await world.terminator.migrate();
  expect(await performer.isAuthorized(matches(thing, { state: 'banned' }))).toBe(true);
});
