import { DataTypes, Sequelize } from 'sequelize';
import { record } from 'terminator-authz/express';
import { createWorld, useWorld } from '../../support/world';

const world = useWorld();
const at = (id: unknown) => ({ params: { id } });

async function modelKeyedBy(name: string, type: any, options = {}) {
  const model: any = world.sequelize.define(name, { key: { type, primaryKey: true } }, options);
  return model.sync();
}

test("finds the record that a route's parameter or a resolver's argument names", async () => {
  const [, { id }] = await world.Post.bulkCreate([{}, { title: 'Second' }]);
  const post = record(world.Post, 'postId');
  expect(await post({ params: { id: '1', postId: String(id) } })).toMatchObject({ title: 'Second' });
  expect(await post({ args: { postId: id } })).toMatchObject({ title: 'Second' });
  expect(await post(at(id))).toBeNull();
});

test('asks the database nothing for an id that cannot be one', async () => {
  const { id } = await world.Post.create({});
  const statements = await world.statementsOf(async () => {
    for (const bad of [undefined, null, '', true, [id], { gt: 0 }, `${id} OR 1=1`, '9'.repeat(10_000_000)])
      expect(await record(world.Post)(at(bad))).toBeNull();
  });
  expect(statements).toEqual([]);
});

test('takes a text key as text', async () => {
  const Page = await modelKeyedBy('Page', DataTypes.TEXT);
  const keys = ['__proto__', `'; --`, '"', '$1', ':name', '%', '\\', '🙂', 'x'.repeat(255)];
  for (const key of [...keys, '', 'x'.repeat(256)]) await Page.create({ key });
  for (const key of keys) expect(await record(Page)(at(key))).toMatchObject({ key });
  for (const key of ['_', '\0', '', 'x'.repeat(256)]) expect(await record(Page)(at(key))).toBeNull();
});

test('takes a UUID in either case, and a bigint to its last digit', async () => {
  const [Token, Event] = [
    await modelKeyedBy('Token', DataTypes.UUID),
    await modelKeyedBy('Event', DataTypes.BIGINT),
  ];
  const { key } = await Token.create({ key: 'abcdefab-0000-4000-8000-000000000001' });
  expect(await record(Token)(at(key.toUpperCase()))).toMatchObject({ key });
  expect(await record(Token)(at('abc'))).toBeNull();
  await Event.create({ key: '9007199254740993' });
  expect(await record(Event)(at('9007199254740993'))).not.toBeNull();
  expect(await record(Event)(at('9007199254740992'))).toBeNull();
});

test("keeps to the model's default scope, and to its options", async () => {
  const Draft = await modelKeyedBy('Draft', DataTypes.INTEGER, {
    defaultScope: { where: { createdAt: null } },
  });
  await Draft.create({ key: 1 });
  expect(await record(Draft)(at(1))).toBeNull();
  expect(await record(Draft.unscoped())(at(1))).toMatchObject({ key: 1 });

  const user = await world.User.create({ email: 'gone@example.com' });
  await user.destroy();
  expect(await record(world.User)(at(user.id))).toBeNull();
  const found = await record(world.User, 'id', { paranoid: false, attributes: ['email'] })(at(user.id));
  expect(found?.toJSON()).toEqual({ email: 'gone@example.com' });
});

test('gives an instance or null, whatever the model does by default', async () => {
  const Row = await modelKeyedBy('Row', DataTypes.INTEGER, {
    rejectOnEmpty: true,
    defaultScope: { raw: true },
  });
  await Row.create({ key: 1 });
  expect(await record(Row)(at(1))).toBeInstanceOf(Row);
  expect(await record(Row)(at(2))).toBeNull();
});

test('says so when it is run without a request, or made with bad arguments', async () => {
  await expect(record(world.Post)(undefined)).rejects.toThrow('needs the request as its context');
  expect(() => record('posts' as any)).toThrow('takes a Sequelize model');
  expect(() => record(world.Post, '')).toThrow("parameter's name");
  expect(() => record(world.Post, 'id', { where: {} } as any)).toThrow('Unknown option');
});

test('reads the primary, where a replica would still show the former owner', async () => {
  const replica = await createWorld({ cache: false });
  const [write, read] = [world.url, replica.url].map((url) => {
    const { hostname: host, port, username, password, pathname } = new URL(url);
    return { host, port, username, password, database: pathname.slice(1) };
  });
  const sequelize = new Sequelize({
    dialect: 'postgres',
    logging: false,
    replication: { write, read: [read] },
  });
  try {
    const { id } = await world.Post.create({ authorId: 2 });
    await replica.Post.create({ id, authorId: 1 });
    const Post = sequelize.define('Post', { authorId: DataTypes.INTEGER }, { underscored: true });
    expect(await Post.findByPk(id)).toMatchObject({ authorId: 1 });
    expect(await record(Post)(at(id))).toMatchObject({ authorId: 2 });
  } finally {
    await sequelize.close();
    await replica.close();
  }
});
