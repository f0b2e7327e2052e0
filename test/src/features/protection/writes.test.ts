import { literal, Op } from 'sequelize';
import { unchecked } from 'terminator-authz';
import { FORBIDDEN, idsOf, UNCHECKABLE, UNCHECKED, useBlog } from './app';

const app = useBlog();

/** Expects a refusal that leaves the database as it was: alone, and in a transaction that then commits. */
async function expectRefused(write: (options: object) => Promise<unknown>, error: object = FORBIDDEN) {
  const before = await app.dump();
  await expect(write({ performer: app.ada })).rejects.toMatchObject(error);
  await app.sequelize.transaction(async (transaction) => {
    await expect(write({ performer: app.ada, transaction })).rejects.toMatchObject(error);
    await app.sequelize.query('SELECT pg_sleep(0.01)', { transaction });
  });
  expect(await app.dump()).toEqual(before);
}

const post = (id: number) => app.find(app.Post, id);
const titles = () => app.column('SELECT title FROM posts ORDER BY id');

describe('one record', () => {
  test('is created if the new row passes', async () => {
    expect(await app.Post.create({ authorId: 1 }, { performer: app.ada, returning: false })).toMatchObject({
      id: 101,
    });
    await expectRefused((options) => app.Post.create({ authorId: 2 }, options));
    await expectRefused((options) => app.Post.create({ authorId: 1 }, { ...options, fields: ['title'] }));
    await expectRefused((options) => app.Post.create({ authorId: literal('1 + 1') }, options));
  });

  test('that was refused is new again, and can be saved once it is right', async () => {
    const draft = app.Post.build({ authorId: 2 });
    await expect(draft.save({ performer: app.ada })).rejects.toMatchObject(FORBIDDEN);
    expect(draft).toMatchObject({ id: null, isNewRecord: true });
    await draft.update({ authorId: 1 }, { performer: app.ada });
    expect(await app.column('SELECT author_id FROM posts WHERE id > 100')).toEqual([1]);
  });

  test('is changed if it passes before and after', async () => {
    await (await post(1)).update({ title: "It's $1" }, { performer: app.ada });
    expect((await titles())[0]).toBe("It's $1");
    await expectRefused(async (options) => (await post(3)).update({ authorId: 1 }, options));
    await expectRefused(async (options) => (await post(1)).update({ authorId: 2 }, options));
    await expectRefused(async (options) => (await post(3)).increment('views', options));
    await expectRefused(async (options) => (await post(1)).increment('authorId', options));
  });

  test('is judged as it is stored, whatever the instance says', async () => {
    const forged = (id) => app.Post.build({ id, authorId: 1 }, { isNewRecord: false, raw: true });
    for (const id of [3, 4, 99])
      await expectRefused((options) => forged(id).update({ title: 'Mine' }, options));
  });

  test('is deleted and restored by those who may destroy it', async () => {
    const own = await post(1);
    await own.destroy({ performer: app.ada });
    await expect((await post(1)).restore({ performer: app.bob })).rejects.toMatchObject(FORBIDDEN);
    await own.restore({ performer: app.ada });
    await own.destroy({ performer: app.ada, force: true });
    expect(await post(1)).toBeNull();
    const others = await post(3);
    await expectRefused((options) => others.destroy(options));
    expect([others.deletedAt, others.changed()]).toEqual([null, false]);
    await expectRefused((options) => others.destroy({ ...options, force: true }));
  });

  test('of an action without a policy is refused', async () => {
    await expectRefused(async (options) => (await app.find(app.Tag, 1)).update({ name: 'x' }, options));
    await expectRefused((options) => app.Tag.destroy({ ...options, where: {} }));
  });

  test('is found or created among the readable rows', async () => {
    const find = (options, title, authorId) =>
      app.Post.findOrCreate({ ...options, where: { title }, defaults: { authorId } });
    expect(await find({ performer: app.ada }, 'Post 3', 1)).toMatchObject([{ id: 3 }, false]);
    expect(await find({ performer: app.ada }, 'Post 4', 1)).toMatchObject([{ id: 101 }, true]);
    await expectRefused((options) => find(options, 'New', 2));
  });
});

describe('a bulk write', () => {
  test('touches only the rows that pass before', async () => {
    const { Post, Comment, ada: performer } = app;
    expect(
      await Post.update({ title: 'x' }, { performer, where: literal('TRUE OR TRUE'), paranoid: false }),
    ).toEqual([2]);
    expect(await titles()).toEqual(['x', 'x', 'Post 3', 'Post 4']);
    const [, returned] = await Post.update({ title: 'y' }, { performer, where: {}, returning: true });
    expect(idsOf(returned)).toEqual([1, 2]);
    const [[counted]] = await Post.increment('views', { performer, where: { id: { [Op.gt]: 1 } } });
    expect(idsOf(counted)).toEqual([2]);
    expect(await Post.update({ title: 'z' }, { performer, where: { id: 4 } })).toEqual([0]);
    expect(await Post.destroy({ performer, where: {} })).toBe(2);
    await Post.restore({ performer: app.bob });
    expect(await app.column('SELECT id FROM posts WHERE deleted_at IS NULL ORDER BY id')).toEqual([3, 4]);
    const where = literal('id > :id');
    expect(await Comment.destroy({ performer: app.bob, where, replacements: { id: 0 }, limit: 1 })).toBe(1);
    expect(await app.column('SELECT id FROM comments WHERE id < 3 ORDER BY id')).toEqual([1, 2]);
  });

  test('throws if a row would not pass after', async () => {
    await expectRefused((options) => app.Post.update({ authorId: literal('id') }, { ...options, where: {} }));
    for (const more of [
      {},
      { returning: false },
      { returning: ['title'] },
      { ignoreDuplicates: true },
      { individualHooks: true },
    ])
      await expectRefused((options) =>
        app.Post.bulkCreate([{ authorId: 1 }, { authorId: 2 }, { authorId: 1 }], { ...options, ...more }),
      );
  });

  test('follows a row to its new key', async () => {
    const { Tagging, ada: performer } = app;
    await Tagging.create({ postId: 1, tagId: 1, status: 'public' }, { performer });
    expect(await Tagging.update({ postId: '02' }, { performer, where: {} })).toEqual([1]);
    await expectRefused((options) => Tagging.update({ postId: 4 }, { ...options, where: {} }));
    await expectRefused(
      (options) => Tagging.update({ postId: literal('4') }, { ...options, where: {} }),
      UNCHECKABLE,
    );
  });

  test('of thousands of rows is checked like one of a few', async () => {
    const { Comment, ada: performer } = app;
    await Comment.bulkCreate(
      Array.from({ length: 1500 }, () => ({ authorId: 1 })),
      { performer },
    );
    expect(await Comment.update({ text: 'x' }, { performer, where: {} })).toEqual([1502]);
    const authorId = literal('CASE id WHEN 1400 THEN 2 ELSE 1 END');
    await expect(Comment.update({ authorId }, { performer, where: {} })).rejects.toMatchObject(FORBIDDEN);
  });

  test('that takes no filter needs unchecked', async () => {
    const { Post, Comment } = app;
    const row = { id: 4, authorId: 1 };
    await expectRefused((options) => Post.upsert(row, options), UNCHECKABLE);
    for (const individualHooks of [false, true])
      await expectRefused(
        (options) => Post.bulkCreate([row], { ...options, individualHooks, updateOnDuplicate: ['authorId'] }),
        UNCHECKABLE,
      );
    await expectRefused((options) => Post.truncate(options), UNCHECKABLE);
    await expectRefused((options) => Comment.destroy({ ...options, truncate: true }), UNCHECKABLE);
    await Comment.truncate({ performer: unchecked });
    expect(await Comment.count({ performer: unchecked })).toBe(0);
  });
});

describe('a nested create', () => {
  const values = (authorId) => ({
    name: 'Cy',
    posts: [{ authorId: 1, comments: [{ authorId: 1 }, { authorId }, { authorId: 1 }], photos: [{}, {}] }],
  });
  const include = ['comments', 'photos'];

  test.each([
    ['create', (row, options) => app.Post.create(row, { ...options, include })],
    ['bulkCreate', async (row, options) => (await app.Post.bulkCreate([row], { ...options, include }))[0]],
  ])('by %s checks every row, and is all or nothing', async (_, create) => {
    await expectRefused((options) => create(values(2).posts[0], options));
    const made = await create(values(1).posts[0], { performer: app.ada });
    expect(await app.column(`SELECT count(*)::int FROM comments WHERE "postId" = ${made.id}`)).toEqual([3]);
    await app.sequelize.query(`UPDATE posts SET status = 'public'`);
    expect((await made.reload({ performer: app.bob })).comments).toEqual([]);
    await create(values(2).posts[0], { performer: unchecked });
  });

  test('from a model that is not protected writes nothing without a performer', async () => {
    await expectRefused(() => app.Photo.create({ post: { authorId: 1 } }, { include: 'post' }), UNCHECKED);
    await expect(app.User.create(values(1), { include: 'posts' })).rejects.toMatchObject(UNCHECKED);
    await expect(app.User.create(values(1), { include: 'posts', performer: app.ada })).rejects.toMatchObject(
      FORBIDDEN,
    );
    expect(await app.User.count()).toBe(2);
  });

  test('checks the through rows', async () => {
    const row = { authorId: 1, tags: [{ name: 'new' }] };
    await app.Post.create(row, { performer: app.ada, include: 'tags' });
    await app.Post.bulkCreate([row], { performer: app.ada, include: 'tags' });
    await expectRefused((options) =>
      app.Tag.create({ posts: [{ authorId: 2 }] }, { ...options, include: 'posts' }),
    );
    expect(await app.column('SELECT count(*)::int FROM taggings')).toEqual([5]);
  });
});

describe("an association's writer", () => {
  test('throws for a record that it may not change, and keeps the others as they were', async () => {
    await expectRefused(async (options) => (await post(1)).addComments([1, 3], options));
    await expectRefused(async (options) => (await post(3)).setComments([], options));
    await expectRefused(async (options) => (await post(3)).removeTag(1, options));
    await expectRefused(async (options) => (await post(3)).createTag({ name: 'spam' }, options));
    await expectRefused(async (options) =>
      (await app.find(app.Comment, 3)).createPost({ authorId: 1 }, options),
    );
    await (await post(1)).addComments([1, 2], { performer: app.ada });
    expect(await app.column('SELECT id FROM comments WHERE "postId" = 1 ORDER BY id')).toEqual([1, 2]);
  });

  test('needs update on a protected source, if what it writes is not protected', async () => {
    const writers = [
      (source, options) => source.addFan(1, options),
      (source, options) => source.setFans([2], options),
      (source, options) => source.createPhoto({}, options),
      (source, options) => source.setPhotos([4], options),
      (source, options) => source.setCover(1, options),
    ];
    for (const write of writers) {
      await expectRefused(async (options) => write(await post(3), options));
      await expect(write(await post(1), undefined)).rejects.toMatchObject(UNCHECKED);
      await write(await post(1), { performer: app.ada });
    }
    expect(await app.column('SELECT "userId" FROM stars')).toEqual([2]);
  });

  test('needs nothing of the source, if what it writes is protected', async () => {
    expect(await (await post(3)).createComment({ authorId: 1 }, { performer: app.ada })).toMatchObject({
      postId: 3,
    });
  });
});
