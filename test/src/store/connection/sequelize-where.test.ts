import { cast, col, DataTypes, fn, literal, Op, where as sqlWhere } from 'sequelize';
import { matches, policy } from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld();
const isMine = policy((post) => matches(post, { authorId: 1 }));
let performer, Post, User;

/** Ways to say "live". Post 1 is both live and mine, post 2 only mine, and post 3 only live. */
const LIVE: [string, () => any][] = [
  ['a plain condition', () => ({ status: 'live' })],
  ['the same attribute', () => ({ authorId: [1, 2], status: 'live' })],
  ['Op.and', () => ({ [Op.and]: [{ status: 'live' }] })],
  ['Op.or', () => ({ [Op.or]: [{ status: 'live' }, { status: 'gone' }] })],
  ['Op.not', () => ({ [Op.not]: { status: 'draft' } })],
  ['a literal', () => literal(`status = 'live'`)],
  [
    'a literal with OR, in its own list',
    () => ({ [Op.and]: [literal(`status = 'live' OR status = 'gone'`)] }),
  ],
  ['sequelize.where', () => sqlWhere(fn('lower', col('status')), 'live')],
];
const ids = (rows) => rows.map(({ id }) => id);

beforeAll(async () => {
  ({ Post, User } = world);
  const [user] = await User.bulkCreate([{}, {}]);
  await Post.bulkCreate([
    { authorId: 1, status: 'live' },
    { authorId: 1, status: 'draft' },
    { authorId: 2, status: 'live' },
  ]);
  performer = await world.terminator.load(await user.reload());
});

describe.each(LIVE)('beside %s, both sides count', (name, live) => {
  const mine = (model = Post) => performer.where(model, isMine);

  test('when either is a scope, or both are', async () => {
    expect(ids(await Post.scope({ where: mine() }).findAll({ where: live() }))).toEqual([1]);
    expect(ids(await Post.scope({ where: live() }).findAll({ where: mine() }))).toEqual([1]);
    expect(ids(await Post.scope({ where: mine() }, { where: live() }).findAll())).toEqual([1]);
    expect(ids(await Post.scope({ where: live() }, { where: mine() }).findAll())).toEqual([1]);
  });

  test('when they are spread, in either order', async () => {
    const other = Object.getPrototypeOf(live()) === Object.prototype ? live() : { [Op.and]: live() };
    expect(ids(await Post.findAll({ where: { ...mine(), ...other } }))).toEqual([1]);
    expect(ids(await Post.findAll({ where: { ...other, ...mine() } }))).toEqual([1]);
  });

  test('in an include of a scoped association', async () => {
    const association = User.hasMany(Post.scope({ where: live() }), {
      foreignKey: 'authorId',
      as: name.replace('.', ' '),
    });
    for (const separate of [false, true]) {
      const users = await User.findAll({ include: { association, where: mine(), separate } });
      expect(ids(users.flatMap((user) => user[association.as]))).toEqual([1]);
    }
  });

  test.each([false, true])(
    'in a default scope, for update and destroy (in an array: %p)',
    async (inArray) => {
      const Live: any = world.sequelize.define(
        'Live',
        { authorId: DataTypes.INTEGER, status: DataTypes.STRING },
        {
          tableName: 'posts',
          underscored: true,
          defaultScope: { where: inArray ? [{ [Op.and]: live() }] : live() },
        },
      );
      const transaction = await world.sequelize.transaction();
      const options = { where: mine(Live), transaction };
      try {
        expect(await Live.count(options)).toBe(1);
        expect(await Live.update({ authorId: 1 }, options)).toEqual([1]);
        expect(await Live.destroy(options)).toBe(1);
      } finally {
        await transaction.rollback();
      }
    },
  );
});

test('two filters that are spread together both count', async () => {
  const isLive = policy((post) => matches(post, { status: 'live' }));
  const where = { ...performer.where(Post, isMine), ...performer.where(Post, isLive) };
  expect(ids(await Post.findAll({ where }))).toEqual([1]);
});

test('a filter can be negated, be one of several, or be selected as a column', async () => {
  const mine = performer.where(Post, isMine);
  expect(ids(await Post.findAll({ where: { [Op.not]: mine } }))).toEqual([3]);
  expect(await Post.count({ where: { [Op.or]: [mine, { id: 3 }] } })).toBe(3);
  const marked = await Post.findAll({ attributes: [[cast(mine, 'int'), 'mine']], order: ['id'], raw: true });
  expect(marked.map((row) => row.mine)).toEqual([1, 1, 0]);
});
