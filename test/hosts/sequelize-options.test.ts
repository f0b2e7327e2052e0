import 'reflect-metadata';
import { randomBytes } from 'node:crypto';
import { createNamespace } from 'cls-hooked';
import { DataTypes, Op, Sequelize } from 'sequelize';
import * as typed from 'sequelize-typescript';
import { addPerformerColumn, createTerminator, role } from 'terminator-authz';
import { createDatabase, query } from '../support/database';
import { defineBlog, tour } from './tour';

let database, sequelize;

const connect = (options = {}, url = database.url) =>
  (sequelize = new Sequelize(url, { logging: false, ...options }));

beforeEach(async () => {
  database = await createDatabase();
});
afterEach(async () => {
  await sequelize.close();
  await database.drop();
});

test.each([
  ['no options', {}],
  [
    'underscored, paranoid and frozen names',
    { define: { underscored: true, paranoid: true, freezeTableName: true } },
  ],
  ['renamed timestamps and versions', { define: { createdAt: 'made', updatedAt: false, version: true } }],
  ['a global default scope', { define: { defaultScope: { where: { createdAt: { [Op.not]: null } } } } }],
  ['minifyAliases', { minifyAliases: true }],
  ['a time zone offset', { timezone: '+14:00' }],
  ['a named time zone', { timezone: 'America/Los_Angeles' }],
  ['omitNull and typeValidation', { omitNull: true, typeValidation: true }],
  ['serializable transactions', { isolationLevel: 'SERIALIZABLE' }],
  ['a pool of one connection', { pool: { max: 1, acquire: 10_000 } }],
  ['query defaults', { query: { nest: true } }],
  ['nonconforming strings', { standardConformingStrings: false }],
])('it works in an app with %s', (_, options) => tour(connect(options)));

test.each(['bigint', 'uuid'])('it works with %s keys, in a schema of another name', (idType) =>
  tour(connect(), undefined, { idType, schema: 'Access-Control' }),
);

test.each([[{ schema: 'app' }], [{ define: { schema: 'app' } }]])(
  "it works where the app's tables have a schema: %j",
  async (options) => {
    await query(database.url, 'CREATE SCHEMA app');
    await tour(connect(options));
  },
);

test('it works under CLS with a pool of one connection', async () => {
  Sequelize.useCLS(createNamespace('host'));
  try {
    await tour(connect({ pool: { max: 1, acquire: 10_000 } }));
  } finally {
    delete (Sequelize as any)._cls;
  }
});

test("the app's global hooks and validators do not run on our models", async () => {
  const refuse = () => {
    throw new Error('Meant for the models of the app.');
  };
  const define = { hooks: { beforeFind: refuse, beforeCreate: refuse }, validate: { refuse } };
  const terminator = createTerminator({ sequelize: connect({ define }), cache: false });
  await terminator.migrate();
  await terminator.models.Role.create({ identifier: 'admin' });
  expect(await terminator.models.Role.findAll()).toHaveLength(1);
});

test("it works beside the app's own Role, Plan, Ability, Grant and Performer", async () => {
  connect();
  const names = ['Role', 'Plan', 'Ability', 'Grant', 'Performer'];
  const own = names.map((name) => sequelize.define(name, { label: DataTypes.STRING }, { underscored: true }));
  const blog = defineBlog(sequelize);
  blog.User.belongsTo(own[0]);
  await tour(sequelize, blog);
  expect(names.map((name) => sequelize.model(name))).toEqual(own);
  expect(await Promise.all(own.map((model) => model.count()))).toEqual([0, 0, 0, 0, 0]);
});

test('it works with sequelize-typescript models', async () => {
  @typed.Table
  class User extends typed.Model {}
  @typed.Table
  class Post extends typed.Model {}
  typed.Column(DataTypes.STRING)(User.prototype, 'email');
  typed.Column(DataTypes.STRING)(Post.prototype, 'title');
  typed.Column(DataTypes.STRING)(Post.prototype, 'orgName');
  typed.Column(DataTypes.INTEGER)(Post.prototype, 'authorId');
  typed.BelongsTo(() => User, 'authorId')(Post.prototype, 'author');
  typed.HasMany(() => Post, 'authorId')(User.prototype, 'posts');
  sequelize = new typed.Sequelize(database.url, { logging: false, models: [User, Post] });
  await tour(sequelize, { User, Post });
});

describe('a database user who is no superuser', () => {
  let name, url;

  beforeEach(async () => {
    url = new URL(database.url);
    url.username = name = `app_${randomBytes(6).toString('hex')}`;
    url.password = 'secret';
    await query(
      database.url,
      `CREATE ROLE ${name} LOGIN PASSWORD 'secret'; GRANT CREATE ON SCHEMA public TO ${name}`,
    );
  });
  afterEach(() => query(database.url, `DROP OWNED BY ${name} CASCADE; DROP ROLE ${name}`));

  test('can do everything with the right to create a schema', async () => {
    await query(database.url, `GRANT CREATE ON DATABASE ${url.pathname.slice(1)} TO ${name}`);
    await tour(connect({}, url.href));
  });

  test('can do everything in a schema that an administrator made for them', async () => {
    await query(database.url, `CREATE SCHEMA terminator AUTHORIZATION ${name}`);
    await tour(connect({}, url.href));
  });

  test('can do everything with rights to rows only, once the owner has migrated', async () => {
    const owner = new Sequelize(database.url, { logging: false });
    await createTerminator({ sequelize: owner }).migrate();
    await owner.close();
    await query(
      database.url,
      `GRANT USAGE ON SCHEMA terminator TO ${name};
       GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA terminator TO ${name};
       GRANT USAGE ON ALL SEQUENCES IN SCHEMA terminator TO ${name}`,
    );
    const terminator = createTerminator({ sequelize: connect({}, url.href) });
    await terminator.migrate();
    await terminator.define({ roles: { a: {}, b: { inherits: ['a'] } } });
    const job = await terminator.performer('job');
    await terminator.grant(job, role('b'));
    expect((await terminator.load(job)).roles).toEqual(['a', 'b']);
    await terminator.close();
  });
});

describe('sync()', () => {
  const shape = () =>
    query(
      database.url,
      `SELECT pg_get_constraintdef(oid) AS text FROM pg_constraint WHERE conrelid = '"Users"'::regclass AND contype <> 'n'
       UNION ALL SELECT tgname FROM pg_trigger WHERE tgrelid IN ('"Users"'::regclass, '"Posts"'::regclass) AND NOT tgisinternal
       ORDER BY 1`,
    );
  async function start(order: 'migrate first' | 'sync first') {
    const { User, Post } = defineBlog(connect());
    const terminator: any = createTerminator({ sequelize, cache: false });
    terminator.attach(User);
    terminator.track(Post);
    if (order === 'sync first') await sequelize.sync();
    await terminator.migrate();
    if (order === 'migrate first') await sequelize.sync();
    await terminator.define({ abilities: ['read'] });
    const [user, post] = [await User.create(), await Post.create()];
    await terminator.grant(user, 'read', { on: post });
    return { terminator, User, Post, user, post };
  }

  test.each(['migrate first', 'sync first'] as const)(
    'with alter changes nothing of ours (%s)',
    async (order) => {
      const { terminator, user, post } = await start(order);
      const before = await shape();
      await sequelize.sync({ alter: true });
      await sequelize.sync({ alter: true });
      expect(await shape()).toEqual(before);
      expect(await (await terminator.load(await user.reload())).check('read', post)).toBe(true);
    },
  );

  test('with force passes no grants to the new rows that take the old ids', async () => {
    const { terminator, User, Post, user } = await start('migrate first');
    await sequelize.sync({ force: true });
    const [newUser, newPost] = [await User.create(), await Post.create()];
    expect(newUser.performerId).not.toBe(user.performerId);
    expect((await terminator.grantsOn(newPost)).items).toEqual([]);
  });
});

test("the migration helper prepares a table of users from the app's own migration", async () => {
  const { User } = defineBlog(connect());
  await sequelize.sync();
  await User.bulkCreate([{}, {}]);
  for (let run = 0; run < 2; run++) await addPerformerColumn(sequelize.getQueryInterface(), 'Users');
  const terminator = createTerminator({ sequelize, cache: false });
  terminator.attach(User);
  await User.create();
  expect((await User.findAll()).map(({ performerId }) => performerId).sort()).toEqual([1, 2, 3]);
});
