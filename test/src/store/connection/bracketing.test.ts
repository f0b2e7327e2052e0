import { literal, Op } from 'sequelize';
import { useWorld } from '../../../support/world';

const world = useWorld();
const either = () => literal(`status = 'live' OR status = 'draft'`);
let Post, allowed;

beforeAll(async () => {
  ({ Post } = world);
  const posts = await Post.bulkCreate(['live', 'draft', 'live'].map((status) => ({ status, authorId: 1 })));
  const ann = await world.User.create();
  world.User.hasMany(Post, { as: 'posts', foreignKey: 'authorId' });
  await world.terminator.define({ abilities: ['read'] });
  await world.terminator.grant(ann, 'read', { on: posts[2] });
  allowed = (await world.terminator.load(ann)).where(Post, 'read');
});

test.each([
  ['before', () => ({ [Op.and]: [either(), allowed] })],
  ['after', () => ({ [Op.and]: [allowed, either()] })],
  ['spread beside', () => ({ ...allowed, [Op.and]: either() })],
  ['under a key beside', () => ({ ...allowed, status: either() })],
])('a literal with OR %s a filter does not undo it', async (_, where) => {
  expect(await Post.findAll({ where: where() })).toMatchObject([{ id: 3 }]);
  expect(await Post.update({ title: 'x' }, { where: where() })).toEqual([1]);
  const include = { association: 'posts', where: where() };
  expect(await world.User.findAll({ include })).toMatchObject([{ posts: [{ id: 3 }] }]);
});

test('nor does one over a scope that has the filter', async () => {
  expect(await Post.scope({ where: allowed }).findAll({ where: either() })).toMatchObject([{ id: 3 }]);
});

test('a query without a filter is written as Sequelize would', async () => {
  const [statement] = await world.statementsOf(() =>
    Post.findAll({ where: { [Op.and]: [either(), { id: 1 }] } }),
  );
  expect(statement).toContain(`(status = 'live' OR status = 'draft' AND`);
});
