// Protected models in apps that set Sequelize up in other ways.
import { createNamespace } from 'cls-hooked';
import { DataTypes, Sequelize } from 'sequelize';
import * as typed from 'sequelize-typescript';
import { createTerminator, entity, hasAbility, matches, policy, unchecked } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { FORBIDDEN, idsOf, isOwn, UNCHECKED, useApp, useBlog } from './app';

const { INTEGER, TEXT } = DataTypes;
const refused = (write: Promise<unknown>) => expect(write).rejects.toMatchObject(FORBIDDEN);

describe('under CLS, with a pool of one connection', () => {
  beforeAll(() => void Sequelize.useCLS(createNamespace('protected')));
  afterAll(() => void delete (Sequelize as any)._cls);
  const app = useBlog({ sequelize: { pool: { max: 1, acquire: 10_000 }, minifyAliases: true } });

  test('a write joins the ambient transaction, which a refusal leaves usable', async () => {
    const { Post, ada: performer } = app;
    const work = app.sequelize.transaction(async () => {
      await refused(
        Post.create({ authorId: 1, comments: [{ authorId: 2 }] }, { performer, include: 'comments' }),
      );
      await Post.increment('views', { performer, where: {} });
      await (await Post.create({ authorId: 1 }, { performer })).addFan(1, { performer });
      expect(await Post.sum('views', { performer })).toBe(8);
      throw new Error('Undo it.');
    });
    await expect(work).rejects.toThrow('Undo it.');
    expect(await Post.sum('views', { performer })).toBe(6);
  });

  test("a hook's queries join the transaction of a nested create", async () => {
    app.Post.addHook('afterCreate', ({ id }) => app.Photo.create({ postId: id }));
    const create = (authorId) =>
      app.Post.create({ authorId: 1, comments: [{ authorId }] }, { performer: app.ada, include: 'comments' });
    await refused(create(2));
    await create(1);
    expect(await app.Photo.count()).toBe(5);
  });

  test('aliases may be minified, and an include may be left out with false', async () => {
    const include = { association: 'comments', required: true, include: ['post'] };
    const [post] = await app.Post.findAll({ performer: app.ada, include, limit: 5 });
    expect(idsOf(post.comments)).toEqual([1, 2, 3]);
    expect(await app.Post.findAll({ performer: app.ada, include: false })).toHaveLength(3);
    await app.Post.create({ authorId: 1 }, { performer: app.ada, include: false });
  });
});

describe('beside the blog', () => {
  const app = useBlog();
  const opened: any[] = [];
  afterAll(() => Promise.all(opened.map((sequelize) => sequelize.close())));

  /** Another app on the same database. */
  async function open(options: object, kind: any = Sequelize) {
    const sequelize = new kind(app.url, { logging: false, ...options });
    opened.push(sequelize);
    const terminator: any = createTerminator({ sequelize, cache: false });
    const schema = 'dialectOptions' in options ? 'public' : undefined;
    const User = sequelize.define('User', { name: TEXT }, { schema, tableName: 'users', timestamps: false });
    terminator.attach(User, { column: false });
    return { sequelize, terminator, User, performer: await terminator.load(entity(User, 1)) };
  }
  const ALL = { read: isOwn, create: isOwn, update: isOwn, destroy: isOwn };

  test('with replicas, reads go to one and every check of a write to the primary', async () => {
    const { hostname: host, port, username, password, pathname } = new URL(app.url);
    const write = { host, port, username, password, database: pathname.slice(1) };
    const { sequelize, terminator, performer } = await open({ replication: { write, read: [write] } });
    const Comment = sequelize.define(
      'Comment',
      { authorId: INTEGER, text: TEXT },
      { tableName: 'comments', timestamps: false },
    );
    Comment.addHook('beforeUpdate', () => undefined);
    terminator.protect(Comment, ALL);
    const pools: string[] = [];
    sequelize.addHook('beforeQuery', (_, { connection }) => void pools.push(connection.queryType));
    const comment = await Comment.findByPk(1, { performer });
    expect(pools.splice(0)).toEqual(['read']);
    await comment.update({ text: 'x' }, { performer });
    await Comment.destroy({ performer, where: {} });
    expect(new Set(pools)).toEqual(new Set(['write']));
  });

  test('a write is judged in the schema that it goes to, by schema() or by searchPath', async () => {
    await app.sequelize.query(`
      CREATE SCHEMA other; CREATE TABLE other.comments AS SELECT id, 3 - "authorId" AS "authorId", text FROM comments`);
    const { sequelize, terminator, performer } = await open({
      dialectOptions: { prependSearchPath: true },
      pool: { max: 1 },
    });
    const Comment = sequelize.define(
      'Comment',
      { authorId: INTEGER, text: TEXT },
      { tableName: 'comments', timestamps: false },
    );
    terminator.protect(Comment, ALL);
    for (const [model, options] of [
      [Comment.schema('other'), { performer }],
      [Comment, { performer, searchPath: 'other, public' }],
    ]) {
      const row = (id) => model.build({ id }, { isNewRecord: false, raw: true });
      expect(idsOf(await model.findAll(options))).toEqual([3, 4]);
      await Comment.count({ performer });
      await refused(row(1).update({ text: 'x' }, options));
      await row(3).update({ text: 'x' }, options);
      expect(await model.update({ text: 'y' }, { ...options, where: {} })).toEqual([2]);
    }
  });

  test('keys may be UUIDs, text or dates, and names need not be quoted', async () => {
    const { sequelize, terminator, performer } = await open({ quoteIdentifiers: false });
    const key = (type, defaultValue?) => ({ type, primaryKey: true, defaultValue });
    const Event = sequelize.define(
      'Event',
      {
        id: key(DataTypes.UUID, DataTypes.UUIDV4),
        eventKind: key(TEXT),
        at: key(DataTypes.DATE, DataTypes.NOW),
        authorId: INTEGER,
      },
      { tableName: 'Events' },
    );
    await Event.sync();
    const isAdas = policy((event: any) => matches(event, { id: [...ids] }));
    const ids = [1, 2].map((n) => `00000000-0000-4000-8000-00000000000${n}`);
    terminator.protect(Event, { read: isAdas, create: isAdas, update: isAdas, destroy: isAdas });
    await Event.bulkCreate(
      ids.map((id) => ({ id, eventKind: `it's "{$1}", \\` })),
      { performer },
    );
    await refused(Event.create({ eventKind: 'x' }, { performer }));
    expect(await Event.update({ authorId: 1 }, { performer, where: {} })).toEqual([2]);
    expect(await Event.destroy({ performer, where: {} })).toBe(2);
  });

  test('models of sequelize-typescript are held, also those that are added later', async () => {
    const { sequelize, terminator, performer } = await open({}, typed.Sequelize);
    @typed.Table({ tableName: 'comments', timestamps: false })
    class Comment extends typed.Model {}
    @typed.Table({ tableName: 'posts', timestamps: true, underscored: true })
    class Post extends typed.Model {}
    typed.Column(INTEGER)(Comment.prototype, 'authorId');
    typed.HasMany(() => Comment, { foreignKey: 'postId', constraints: false })(Post.prototype, 'comments');
    sequelize.addModels([Comment]);
    terminator.protect(Comment, ALL);
    sequelize.addModels([Post]);

    const post: any = await Post.findByPk(3, { performer, include: [Comment] });
    expect(idsOf(post.comments)).toEqual([1, 2]);
    await expect(post.$get('comments')).rejects.toMatchObject(UNCHECKED);
    await refused(post.$remove('comments', 3, { performer }));
    await refused(Post.create({ comments: [{ authorId: 2 }] }, { performer, include: [Comment] }));
    await Post.create({ comments: [{ authorId: 1 }] }, { performer, include: [Comment] });
    expect(
      await Comment.update({ authorId: 1 }, { performer, where: {}, individualHooks: true }),
    ).toMatchObject([3, { length: 3 }]);
    expect(await Post.count()).toBe(5);
  });

  test("a model that knows nothing of soft deletion cannot do it without the protected one's destroy", async () => {
    const { sequelize, terminator, performer } = await open({});
    const table = { tableName: 'posts', underscored: true };
    terminator.protect(sequelize.define('Post', { authorId: INTEGER }, { ...table, paranoid: true }), {
      read: isOwn,
      update: isOwn,
    });
    const Bare = sequelize.define('Bare', { deletedAt: DataTypes.DATE }, table);
    await refused(Bare.update({ deletedAt: new Date() }, { performer, where: {} }));
  });
});

describe('with protected users', () => {
  const app = useApp((sequelize, terminator) => {
    const User = sequelize.define('User', { email: TEXT });
    terminator.attach(User);
    terminator.protect(User, { read: policy(() => hasAbility('users.read')) });
    return { User };
  });

  test('single sign-on still finds them, and they still load', async () => {
    const createUser = (_, { transaction }) => app.User.create({}, { transaction, performer: unchecked });
    const sso: any = singleSignOn(app.terminator, { createUser });
    const identity = { issuer: 'https://id.example.com', subject: '1' };
    const user = await app.sequelize.transaction((transaction) => sso.signIn(identity, { transaction }));
    expect((await sso.signIn(identity)).id).toBe(user.id);
    expect(await app.User.count({ performer: await app.terminator.load(user) })).toBe(0);
  });
});
