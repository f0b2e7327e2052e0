import { DataTypes, Sequelize } from 'sequelize';
import {
  createTerminator,
  matches,
  me,
  policy,
  publicly,
  related,
  signedIn,
  unchecked,
} from 'terminator-authz';
import { createDatabase } from '../../../support/database';

const { INTEGER, TEXT } = DataTypes;

/** A blog as an app would declare it, with nothing of the library's. */
export function defineBlog(sequelize: Sequelize) {
  const define = (name: string, attributes: any, options: any = {}): any =>
    sequelize.define(name, attributes, {
      tableName: `${name.toLowerCase()}s`,
      timestamps: false,
      ...options,
    });
  const User = define('User', { name: TEXT, teamId: INTEGER });
  const Post = define(
    'Post',
    { title: TEXT, status: TEXT, views: { type: INTEGER, defaultValue: 0 } },
    {
      underscored: true,
      timestamps: true,
      paranoid: true,
      scopes: {
        popular: { where: { views: [2, 3, 4] } },
        discussed: () => ({ include: [{ association: 'comments', required: true }] }),
      },
    },
  );
  const Comment = define('Comment', { text: TEXT, status: TEXT, views: INTEGER });
  const Tag = define(
    'Tag',
    { name: TEXT, status: TEXT, views: INTEGER },
    { defaultScope: { where: { views: [0, 1, 2, 3] } } },
  );
  const Tagging = define('Tagging', { status: TEXT });
  // Neither of these is ever protected.
  const Photo = define('Photo', { status: TEXT, views: INTEGER });
  const Star = define('Star', {});

  const free = { constraints: false };
  User.hasMany(Post, { as: 'posts', foreignKey: 'authorId', ...free });
  Post.belongsTo(User, { as: 'author', foreignKey: 'authorId', ...free });
  Post.hasMany(Comment, { as: 'comments', foreignKey: 'postId', ...free });
  Comment.belongsTo(Post, { as: 'post', foreignKey: 'postId', ...free });
  Comment.belongsTo(User, { as: 'author', foreignKey: 'authorId', ...free });
  User.hasMany(Comment, { as: 'comments', foreignKey: 'authorId', ...free });
  Post.belongsToMany(Tag, { as: 'tags', through: Tagging, foreignKey: 'postId', otherKey: 'tagId', ...free });
  Tag.belongsToMany(Post, {
    as: 'posts',
    through: Tagging,
    foreignKey: 'tagId',
    otherKey: 'postId',
    ...free,
  });
  Post.belongsToMany(User, { as: 'fans', through: Star, foreignKey: 'postId', otherKey: 'userId', ...free });
  Post.hasMany(Photo, { as: 'photos', foreignKey: 'postId', ...free });
  Post.hasOne(Photo, { as: 'cover', foreignKey: 'coverOf', ...free });
  Photo.belongsTo(Post, { as: 'post', foreignKey: 'postId', ...free });
  return { User, Post, Comment, Tag, Tagging, Photo, Star };
}

export const isOwn = policy((row: any) => matches(row, { authorId: me('id') }));
export const isPublic = policy((row: any) => publicly(matches(row, { status: 'public' })));
export const mayRead = policy((row: any) => [isPublic(row), isOwn(row)]);

export function protectBlog(terminator: any, { Post, Comment, Tag, Tagging }: any, options = {}) {
  const onOwnPost = policy((tagging: any) => related(tagging, 'post', isOwn));
  Tagging.belongsTo(Post, { as: 'post', foreignKey: 'postId', constraints: false });
  terminator.protect(Post, { read: mayRead, create: isOwn, update: isOwn, destroy: isOwn }, options);
  terminator.protect(Comment, { read: mayRead, create: isOwn, update: isOwn, destroy: isOwn }, options);
  terminator.protect(Tag, { read: isPublic, create: policy(() => signedIn()) }, options);
  terminator.protect(
    Tagging,
    { read: isPublic, create: onOwnPost, update: onOwnPost, destroy: onOwnPost },
    options,
  );
}

/** An app in a database of its own. `declare` gives its models, and calls `attach`, `track` and `protect`. */
export function useApp(
  declare: (sequelize: Sequelize, terminator: any) => object,
  sequelizeOptions: any = {},
) {
  const app: any = { statements: [] };
  beforeAll(async () => {
    const database = await createDatabase();
    const sequelize = new Sequelize(database.url, {
      logging: (sql) => app.statements.push(sql),
      ...sequelizeOptions,
    });
    const terminator = createTerminator({ sequelize });
    Object.assign(app, { database, url: database.url, sequelize, terminator });
    Object.assign(app, declare(sequelize, terminator));
    await sequelize.sync();
    await terminator.migrate();
    app.rows = (text: string) => sequelize.query(text, { type: 'SELECT' as any, useMaster: true });
    app.column = async (text: string) => (await app.rows(text)).map((row) => Object.values(row)[0]);
  });
  afterAll(async () => {
    await app.terminator.close();
    await app.sequelize.close();
    await app.database.drop();
  });
  return app;
}

/**
 * The blog, filled afresh for each test. Ada is user 1 and Bob user 2. Posts, and the comments on post 3:
 * 1 is Ada's and public, 2 her draft, 3 is Bob's and public, 4 his draft. Tag 2 is hidden, and so is the link to tag 3.
 */
export function useBlog({
  protect = {},
  sequelize: sequelizeOptions = {},
  more = (_: any) => ({}),
}: any = {}) {
  const app = useApp((sequelize, terminator) => {
    const models = defineBlog(sequelize);
    terminator.attach(models.User, { column: false });
    protectBlog(terminator, models, protect);
    return { ...models, ...more({ ...models, sequelize, terminator }) };
  }, sequelizeOptions);
  beforeAll(async () => {
    const users = await app.User.bulkCreate([{ name: 'Ada' }, { name: 'Bob' }], { performer: unchecked });
    [app.ada, app.bob] = await Promise.all(users.map((user) => app.terminator.load(user)));
    app.find = (model: any, id: number) => model.findByPk(id, { performer: unchecked, paranoid: false });
    app.dump = () =>
      Promise.all(
        ['posts', 'comments', 'tags', 'taggings', 'photos', 'stars'].map((table) =>
          app.column(`SELECT t::text FROM ${table} t ORDER BY 1`),
        ),
      );
  });
  beforeEach(() =>
    app.sequelize.query(`
      DELETE FROM posts; DELETE FROM comments; DELETE FROM tags; DELETE FROM taggings; DELETE FROM photos; DELETE FROM stars;
      SELECT setval(name || '_id_seq', 100) FROM unnest('{posts,comments,tags,photos}'::text[]) name;
      INSERT INTO posts (id, author_id, status, title, views, created_at, updated_at)
        SELECT id, (id + 1) / 2, CASE id % 2 WHEN 1 THEN 'public' ELSE 'draft' END, 'Post ' || id, id, now(), now()
        FROM generate_series(1, 4) id;
      INSERT INTO comments (id, "postId", "authorId", status) SELECT id, 3, author_id, status FROM posts;
      INSERT INTO tags (id, status, views) VALUES (1, 'public', 0), (2, 'draft', 0), (3, 'public', 0);
      INSERT INTO taggings ("postId", "tagId", status) VALUES (3, 1, 'public'), (3, 2, 'public'), (3, 3, 'draft');
      INSERT INTO photos (id, "postId") SELECT id, id FROM posts`),
  );
  return app;
}

export const idsOf = (rows: any[]) => rows.map(({ id }) => id).sort((a, b) => a - b);
export const FORBIDDEN = { name: 'ForbiddenError', code: 'FORBIDDEN' };
export const UNCHECKED = { name: 'TerminatorError', code: 'UNCHECKED_QUERY' };
export const UNCHECKABLE = { code: 'UNCHECKABLE_QUERY' };
