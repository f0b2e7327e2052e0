import { DataTypes } from 'sequelize';
import { unchecked } from 'terminator-authz';
import { FORBIDDEN, idsOf, isOwn, UNCHECKED, useBlog } from './app';

const app = useBlog({ protect: { onUnchecked: 'warn' } });

let warnings: string[];
beforeEach(() => {
  warnings = [];
  jest.spyOn(process, 'emitWarning').mockImplementation((message, options: any) => {
    if (options?.code === 'UNCHECKED_QUERY') warnings.push(String(message));
  });
});
afterEach(() => jest.restoreAllMocks());

test('a query without a performer goes through, with one warning for its place', async () => {
  for (let round = 0; round < 3; round++) {
    expect(await app.Post.findAll()).toHaveLength(4);
    expect(await app.Post.findAndCountAll()).toMatchObject({ count: 4 });
  }
  expect(warnings).toEqual(
    [1, 2].map(() => expect.stringMatching(/model Post .* at .*changing-over\.test\.ts:\d+:\d+\.$/)),
  );
});

test('the place is found even where the app does not await the query', async () => {
  const post = await app.find(app.Post, 4);
  const queries = [
    () => app.Post.count(),
    () => app.Photo.findOne({ include: 'post' }),
    () => app.User.findAll({ include: { association: 'posts', separate: true } }),
    () => post.update({ title: 'x' }),
    () => post.increment('views'),
    () => post.addFan(1),
    () => app.Post.upsert({ id: 1, title: 'x' }),
    () => app.Post.findOrCreate({ where: { title: 'y' } }),
    () => app.Photo.create({ post: {} }, { include: 'post' }),
    () => app.Post.update({ title: 'z' }, { where: {}, individualHooks: true }),
    () => post.destroy(),
  ];
  for (const query of queries)
    await new Promise((resolve, reject) => setImmediate(() => query().then(resolve, reject)));
  expect(warnings).toEqual(queries.map(() => expect.stringContaining('changing-over.test.ts')));
});

test('a query that names a performer is checked in full', async () => {
  expect(idsOf(await app.Post.findAll({ performer: app.ada }))).toEqual([1, 2, 3]);
  await expect(app.Post.create({ authorId: 2 }, { performer: app.ada })).rejects.toMatchObject(FORBIDDEN);
  await app.Post.count({ performer: unchecked });
  expect(warnings).toEqual([]);
});

test("a performer that turns out undefined still throws, as a visitor's does", async () => {
  await expect(app.Post.findAll({ performer: undefined })).rejects.toMatchObject(UNCHECKED);
});

test('a model that has changed over throws, beside one that warns', async () => {
  const Note = app.sequelize.define('Note', { authorId: DataTypes.INTEGER });
  Note.belongsTo(app.Post, { constraints: false });
  app.Post.hasMany(Note, { constraints: false });
  app.terminator.protect(Note, { read: isOwn });
  await expect(app.Post.findAll({ include: Note })).rejects.toMatchObject(UNCHECKED);
});
