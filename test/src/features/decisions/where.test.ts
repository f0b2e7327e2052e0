import { DataTypes, Op } from 'sequelize';
import {
  allOf,
  calculated,
  hasAbility,
  hasRole,
  isNull,
  matches,
  not,
  policy,
  role,
  signedIn,
} from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld();
let t, user, performer, Post, posts;

beforeAll(async () => {
  ({ terminator: t, Post } = world);
  world.User.hasMany(Post, { foreignKey: 'authorId', as: 'posts' });
  Post.belongsTo(world.User, { foreignKey: 'authorId', as: 'author' });
  await t.define({ abilities: ['edit'], roles: { admin: {}, editor: {} } });
  user = await world.User.create({ email: 'secret' });
  posts = await Post.bulkCreate(
    Array.from({ length: 30 }, (_, at) => ({
      authorId: user.id,
      title: `#${at}`,
      status: at % 2 ? 'draft' : 'live',
    })),
  );
  for (const post of posts.filter((_, at) => at % 3 === 0)) await t.grant(user, 'edit', { on: post });
  await t.grant(user, role('editor'));
  performer = await t.load(user);
});

describe('where', () => {
  test('gives full pages and true totals, at the top and in an include', async () => {
    const where = performer.where(
      Post,
      policy((post) =>
        allOf(
          hasAbility('edit', post),
          matches(post, (p: any) => ({ authorId: p.user.id })),
        ),
      ),
    );
    const { rows, count } = await Post.findAndCountAll({
      where,
      include: 'author',
      limit: 4,
      offset: 4,
      order: ['id'],
    });
    expect([count, rows.map(({ title }) => title)]).toEqual([10, ['#12', '#15', '#18', '#21']]);
    for (const options of [{}, { separate: true }]) {
      const [found] = await world.User.findAll({
        include: { association: 'posts', where, ...options },
        limit: 1,
      });
      expect(found.posts).toHaveLength(10);
    }
  });

  test('serves update and destroy', async () => {
    const transaction = await world.sequelize.transaction();
    const where = performer.where(Post, 'edit');
    const counts = [
      await Post.update({ title: '$1' }, { where, transaction }),
      await Post.destroy({ where, transaction }),
    ];
    await transaction.rollback();
    expect(counts).toEqual([[10], 10]);
  });

  test("keeps a scope's conditions", async () => {
    for (const where of [
      { status: 'live' },
      { [Op.and]: [{ status: 'live' }] },
      { [Op.or]: [{ status: 'live' }] },
    ]) {
      const Live = Post.scope({ where });
      expect(await Live.count({ where: performer.where(Live, 'edit') })).toBe(5);
    }
  });

  test('evaluates a calculated rule that does not depend on the record once', async () => {
    const fn = jest.fn((_, wanted, context) => wanted === context);
    const rules = policy((post) => allOf(calculated(fn, ['open']), hasAbility('edit', post)));
    expect(await Post.count({ where: performer.where(Post, rules, 'open') })).toBe(10);
    expect(fn).toHaveBeenCalledTimes(1);
    expect(await Post.count({ where: performer.where(Post, rules, 'shut') })).toBe(0);
  });

  test('a rule that cannot become SQL throws and is named, even behind a branch that passes', () => {
    const isOwner = () => true;
    const isOpen = async () => true;
    const attempt = (rule) => () =>
      performer.where(
        Post,
        policy((post) => [signedIn(), rule(post)]),
      );
    expect(attempt((post) => calculated(isOwner, [post]))).toThrow(/isOwner.*reads the record/);
    expect(attempt(() => calculated(isOpen))).toThrow(/isOpen.*asynchronous/);
    expect(attempt(() => calculated(isOwner, [() => 1]))).toThrow(/isOwner.*loader/);
    expect(attempt(() => hasAbility('edit', posts[0]))).toThrow(/another entity/);
    expect(attempt(() => policy(() => signedIn())(() => posts[0]))).toThrow(/loader/);
    expect(() =>
      performer.where(
        Post,
        policy(() => calculated('later', () => Promise.reject(new Error()))),
      ),
    ).toThrow(/later.*asynchronous/);
    expect(() =>
      performer.where(
        Post,
        policy(() => calculated('vague', () => 1 as any)),
      ),
    ).toThrow(/"vague" gave 1/);
    expect(() => performer.where(Post, hasRole('admin'))).toThrow(/Expected a policy/);
  });
});

describe('matches', () => {
  let Sample, samples;
  const AT = new Date('2024-05-06T07:08:09.123Z');
  const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

  beforeAll(async () => {
    const types = {
      int: DataTypes.INTEGER,
      big: DataTypes.BIGINT,
      uuid: DataTypes.UUID,
      text: DataTypes.TEXT,
      flag: DataTypes.BOOLEAN,
      at: DataTypes.DATE,
      day: DataTypes.DATEONLY,
      price: DataTypes.DECIMAL(8, 2),
      kind: DataTypes.ENUM('a', 'b'),
      ratio: DataTypes.FLOAT,
    };
    Sample = await world.sequelize.define('Sample', types, { timestamps: false }).sync();
    await Sample.bulkCreate([
      {
        int: 5,
        big: '9007199254740993',
        uuid: UUID,
        text: '5',
        flag: false,
        at: AT,
        day: '2024-02-29',
        price: 10,
        kind: 'a',
      },
      {
        int: 6,
        big: '9007199254740992',
        uuid: UUID.replace(/1$/, '2'),
        text: '05',
        flag: true,
        at: new Date(+AT + 1),
        day: '2024-03-01',
        price: 1,
        kind: 'b',
      },
      {},
    ]);
    await world.sequelize.query(`UPDATE "Samples" SET at = at + interval '900 microseconds'`);
    samples = await Sample.findAll({ order: ['id'] });
  });

  async function both(rules) {
    const checks = await Promise.all(samples.map((sample) => performer.isAuthorized(rules(sample))));
    const listed = await Sample.findAll({ where: performer.where(Sample, rules), order: ['id'] });
    expect(listed.map(({ id }) => id)).toEqual(samples.filter((_, at) => checks[at]).map(({ id }) => id));
    return checks.map(Number).join('');
  }

  test.each<[any, string]>([
    [{ int: '05' }, '100'],
    [{ int: [5, 6] }, '110'],
    [{ int: [] }, '000'],
    [{ int: isNull }, '001'],
    [{ int: [6, isNull] }, '011'],
    [{ big: 9007199254740993n }, '100'],
    [{ uuid: UUID.toUpperCase() }, '100'],
    [{ text: 5 }, '100'],
    [{ flag: false }, '100'],
    [{ at: AT }, '100'],
    [{ day: '2024-02-29' }, '100'],
    [{ price: '010.0' }, '100'],
    [{ kind: 'b' }, '010'],
    [{ int: [5, 6], flag: true }, '010'],
  ])('%p compares by the type of the column, in memory and in SQL alike', async (conditions, expected) => {
    expect(await both(policy((sample) => matches(sample, conditions)))).toBe(expected);
    expect(await both(policy((sample) => not(matches(sample, conditions))))).toBe(
      expected.replace(/./g, (bit) => String(1 - Number(bit))),
    );
  });

  test.each<[any, RegExp]>([
    [{ int: undefined }, /use isNull/],
    [{ int: [5, undefined] }, /use isNull/],
    [{}, /needs an object/],
    [{ int: 'five' }, /whole number/],
    [{ int: { [Op.gt]: 1.5 } }, /whole number/],
    [{ int: 5, [Op.or]: [] }, /at least one condition/],
    [{ kind: 'c' }, /one of a, b/],
    [{ day: '2023-02-29' }, /YYYY-MM-DD/],
    [{ txt: 'a' }, /Did you mean "text"/],
    [{ ratio: 'much' }, /a number/],
  ])('%p is an error in both', async (conditions, message) => {
    const rules = policy((sample) => not(matches(sample, () => conditions)));
    await expect(performer.isAuthorized(rules(samples[0]))).rejects.toThrow(message);
    expect(() => performer.where(Sample, rules)).toThrow(message);
  });

  test('an attribute that was not loaded is an error', async () => {
    const partial = await Sample.findOne({ attributes: ['id', 'int'] });
    await expect(performer.isAuthorized(not(matches(partial, { int: 0, text: 'a' })))).rejects.toThrow(
      /Sample.text, which was not loaded/,
    );
  });
});

describe('field rules', () => {
  const rules = {
    title: signedIn(),
    status: policy((post) => hasAbility('edit', post)),
    authorId: hasRole('admin'),
    author: signedIn(),
  };

  test('give the listed fields that the performer may use, and never an association', async () => {
    const [editable, other] = await Post.findAll({ include: 'author', order: ['id'], limit: 2 });
    expect(await performer.fields(editable, rules)).toEqual(['title', 'status']);
    expect(await performer.pick(other, rules)).toEqual({ title: '#1' });
  });

  test("pick from a body takes only its own, allowed fields, and never the record's", async () => {
    const from = JSON.parse('{ "status": "live", "authorId": 9, "id": 1, "__proto__": { "title": "x" } }');
    expect(await performer.pick(posts[0], { ...rules, toString: signedIn() }, { from })).toEqual({
      status: 'live',
    });
    expect(await performer.pick(posts[0], rules, { from: undefined })).toEqual({});
  });
});
