import { col, DataTypes, fn, literal, Op } from 'sequelize';
import { createTerminator, unchecked } from 'terminator-authz';
import { record } from 'terminator-authz/express';
import { FORBIDDEN, idsOf, isOwn, UNCHECKABLE, UNCHECKED, useBlog } from './app';

const app = useBlog();

test('finders, counts and aggregates see only the rows that the performer may read', async () => {
  const { Post, ada: performer } = app;
  expect(idsOf(await Post.findAll({ performer }))).toEqual([1, 2, 3]);
  expect(await Post.findByPk(4, { performer })).toBeNull();
  expect(await Post.findAndCountAll({ performer, limit: 1 })).toMatchObject({ count: 3 });
  expect(await Post.sum('views', { performer })).toBe(6);
  expect(await Post.max('views', { performer: app.bob })).toBe(4);
  expect(await Post.count({ performer: unchecked })).toBe(4);
  expect(idsOf(await Post.findAll({ performer: await app.terminator.visitor() }))).toEqual([1, 3]);
});

test.each([[undefined], [{}], [{ performer: undefined }], [{ performer: null }], [{ hooks: false }]])(
  'a query with the options %j throws',
  async (options) => {
    await expect(app.Post.unscoped().findAll(options)).rejects.toMatchObject(UNCHECKED);
  },
);

test('a user, JSON, or the performer of another instance is no performer', async () => {
  const other = createTerminator({ sequelize: app.sequelize, cache: false });
  const wrong = [await app.User.findByPk(1), app.ada.toJSON(), 'unchecked', true, await other.visitor()];
  for (const performer of wrong)
    await expect(app.Post.findAll({ performer })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('an include is filtered from any model, and stays optional', async () => {
  const photos = await app.Photo.findAll({ performer: app.ada, include: 'post', order: ['id'] });
  expect(photos.map(({ post }) => post?.id)).toEqual([1, 2, 3, undefined]);
  await expect(app.Photo.findAll({ include: { all: true } })).rejects.toMatchObject(UNCHECKED);
  expect(await app.Photo.count()).toBe(4);
});

test('a belongsToMany hides a link if its target or its through row is hidden', async () => {
  const post = await app.Post.findByPk(3, { performer: app.ada, include: 'tags' });
  expect(idsOf(post.tags)).toEqual([1]);
  expect(idsOf(await post.getTags({ performer: app.ada }))).toEqual([1]);
  expect(await post.hasTag(2, { performer: app.ada })).toBe(false);
});

test('a reload is filtered for its own performer, and not for the one before', async () => {
  for (const include of ['comments', { association: 'comments', separate: true }]) {
    const post = await app.Post.findByPk(3, { performer: app.ada, include });
    expect(idsOf(post.comments)).toEqual([1, 2, 3]);
    expect(idsOf((await post.reload({ performer: app.bob })).comments)).toEqual([1, 3, 4]);
    await expect(post.reload()).rejects.toMatchObject(UNCHECKED);
  }
});

test('a literal with OR in it does not get past the filter', async () => {
  const { Post, Photo, ada: performer } = app;
  const any = () => literal('TRUE OR TRUE');
  for (const where of [
    any(),
    { title: any() },
    { [Op.and]: any() },
    { id: { [Op.gt]: literal('0 OR TRUE') } },
  ])
    expect(idsOf(await Post.findAll({ performer, where, paranoid: false }))).toEqual([1, 2, 3]);
  const include = {
    association: 'post',
    on: literal('post.id = "Photo"."postId" OR FALSE'),
    paranoid: false,
  };
  expect((await Photo.findByPk(4, { performer, include })).post).toBeNull();
});

test('a number for a where is still a key', async () => {
  expect(idsOf(await app.Comment.findAll({ performer: app.ada, where: 2 }))).toEqual([2]);
});

test('grouping, locking and placeholders work as before', async () => {
  const { Post, ada: performer } = app;
  const counted = await Post.findAll({
    performer,
    attributes: ['id', 'title', [fn('count', col('comments.id')), 'n']],
    include: { association: 'comments', attributes: [] },
    group: ['Post.id'],
    order: ['id'],
    raw: true,
  });
  expect(counted.map(({ n }) => n)).toEqual(['0', '0', '3']);
  await app.sequelize.transaction(async (transaction) => {
    for (const given of [
      { where: literal('views > :n'), replacements: { n: 2 } },
      { where: literal('views > $n'), bind: { n: 2 } },
    ])
      expect(idsOf(await Post.findAll({ performer, transaction, lock: true, ...given }))).toEqual([3]);
  });
});

test('what no filter could hold needs unchecked', async () => {
  const { Photo, User, Post, Tag, ada: performer } = app;
  for (const loophole of [{ or: true, where: { id: 0 } }, { right: true }]) {
    const include = { association: 'post', required: false, ...loophole };
    await expect(Photo.findAll({ performer, include })).rejects.toMatchObject(UNCHECKABLE);
    expect(await Photo.findAll({ performer: unchecked, include })).toHaveLength(4);
  }
  const groupedLimit = { limit: 1, on: Post.associations.tags, values: [3, 4] };
  await expect(Tag.findAll({ performer, groupedLimit })).rejects.toMatchObject(UNCHECKABLE);
  const include = { association: 'posts', limit: 1, subQuery: true };
  await expect(User.findAll({ performer, include })).rejects.toMatchObject(UNCHECKABLE);
});

test('an include cannot name a performer of its own', async () => {
  const include = { association: 'comments', separate: true, performer: unchecked };
  await expect(app.Post.findAll({ performer: app.ada, include })).rejects.toThrow('performer of its own');
});

test('a scope can name the performer', async () => {
  expect(await app.Post.scope({ performer: app.bob }).count()).toBe(3);
});

test('another model of the same table is protected too', async () => {
  const Title = app.sequelize.define(
    'Title',
    { title: DataTypes.TEXT },
    { tableName: 'posts', timestamps: false },
  );
  await expect(Title.findAll()).rejects.toMatchObject(UNCHECKED);
  expect(idsOf(await Title.findAll({ performer: app.ada }))).toEqual([1, 2, 3]);
  await expect(
    Title.build({ id: 3 }, { isNewRecord: false }).destroy({ performer: app.ada }),
  ).rejects.toMatchObject(FORBIDDEN);
});

test('a model without a policy for reading cannot be read', async () => {
  const Letter = app.sequelize.define('Letter', { authorId: DataTypes.INTEGER });
  app.terminator.protect(Letter, { create: isOwn });
  await Letter.sync();
  await Letter.create({ authorId: 1 }, { performer: app.ada });
  await expect(Letter.count({ performer: app.ada })).rejects.toMatchObject(FORBIDDEN);
});

test('record() finds a hidden row for the rules to judge, and filters what it includes', async () => {
  await app.sequelize.query('UPDATE comments SET "postId" = 4');
  const request = { params: { id: '4' } };
  for (const include of ['comments', { association: 'comments', separate: true }]) {
    const loader = record(app.Post, 'id', { include: include as any });
    expect(idsOf((await app.ada.resolve(loader, request)).comments)).toEqual([1, 2, 3]);
    expect(idsOf((await (await app.terminator.visitor()).resolve(loader, request)).comments)).toEqual([1, 3]);
    await expect(loader(request)).rejects.toMatchObject(UNCHECKED);
  }
  expect(await app.ada.isAuthorized(isOwn(record(app.Post)), request)).toBe(false);
  expect(await app.bob.isAuthorized(isOwn(record(app.Post)), request)).toBe(true);
});
