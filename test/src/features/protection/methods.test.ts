// Every method of Sequelize's models, instances and associations has a class here, and behaves as its class says.
import { BelongsTo, BelongsToMany, HasMany, HasOne, Model } from 'sequelize';
import { hooks } from 'sequelize/lib/hooks';
import { unchecked } from 'terminator-authz';
import { UNCHECKABLE, UNCHECKED, useBlog } from './app';

const app = useBlog();

type Use = (options: any) => Promise<unknown>;
interface Classes {
  /** Each use is aimed at rows of Bob's that Ada may not read. */
  held: Record<string, Use>;
  refused?: Record<string, Use>;
  /** They read and write no rows. */
  harmless: string;
}

const draft = () => app.Post.build({ id: 4, authorId: 2 }, { isNewRecord: false, raw: true });
const comment = (values = {}) =>
  app.Comment.build({ id: 4, postId: 4, ...values }, { isNewRecord: false, raw: true });
const where = { id: 4 };
const byBob = { authorId: 2 };

/** The same calls, on the association's object. */
function uses(association: () => any, source: () => any, calls: Record<string, unknown[]>) {
  const entries = Object.entries(calls).map(([name, args]) => [
    name,
    async (options) => association()[name](source(), ...structuredClone(args), options),
  ]);
  return Object.fromEntries(entries);
}
const WIRING = 'mixin verifyAssociationAlias toInstanceArray _injectAttributes';

const CLASSES: [string, object, Classes][] = [
  [
    'a model',
    Model,
    {
      held: {
        findAll: (options) => app.Post.findAll({ ...options, where }),
        findOne: (options) => app.Post.findOne({ ...options, where }),
        findByPk: (options) => app.Post.findByPk(4, options),
        findAndCountAll: (options) => app.Post.findAndCountAll({ ...options, where }),
        findOrBuild: (options) => app.Post.findOrBuild({ ...options, where }),
        findOrCreate: (options) =>
          app.Post.findOrCreate({ ...options, where: { title: 'Post 4' }, defaults: byBob }),
        findCreateFind: (options) =>
          app.Post.findCreateFind({ ...options, where: { title: 'Post 4' }, defaults: byBob }),
        aggregate: (options) => app.Post.aggregate('views', 'avg', { ...options, where }),
        count: (options) => app.Post.count({ ...options, where }),
        max: (options) => app.Post.max('views', { ...options, where }),
        min: (options) => app.Post.min('views', { ...options, where }),
        sum: (options) => app.Post.sum('views', { ...options, where }),
        create: (options) => app.Post.create(byBob, options),
        bulkCreate: (options) => app.Post.bulkCreate([byBob], options),
        update: (options) => app.Post.update({ title: 'x' }, { ...options, where }),
        increment: (options) => app.Post.increment('views', { ...options, where }),
        decrement: (options) => app.Post.decrement('views', { ...options, where }),
        destroy: (options) => app.Post.destroy({ ...options, where, force: true }),
        restore: (options) => app.Post.restore({ ...options, where: { id: 5 } }),
      },
      refused: {
        upsert: (options) => app.Post.upsert({ id: 4, title: 'x' }, options),
        truncate: (options) => app.Post.truncate(options),
      },
      // The first three change or describe the table, as a migration does.
      harmless: `sync drop dropSchema describe init build bulkBuild schema scope unscoped addScope getTableName getAttributes
        refreshAttributes removeAttribute warnOnInvalidOptions hasAlias belongsTo belongsToMany hasMany hasOne getAssociations
        getAssociationForAlias addHook removeHook hasHook hasHooks runHooks ${Object.keys(hooks).join(' ')}`,
    },
  ],
  [
    'an instance',
    Model.prototype,
    {
      held: {
        reload: (options) => draft().reload(options),
        save: (options) => draft().set('title', 'x').save(options),
        update: (options) => draft().update({ title: 'x' }, options),
        increment: (options) => draft().increment('views', options),
        decrement: (options) => draft().decrement('views', options),
        destroy: (options) => draft().destroy(options),
        restore: async (options) => (await app.find(app.Post, 5)).restore(options),
      },
      harmless: `where toString toJSON get set setAttributes getDataValue setDataValue changed previous validate setValidators
        isSoftDeleted equals equalsOneOf addHook removeHook hasHook hasHooks runHooks`,
    },
  ],
  [
    'a belongsTo',
    BelongsTo.prototype,
    {
      held: uses(() => app.Comment.associations.post, comment, { get: [], set: [1], create: [byBob] }),
      harmless: WIRING,
    },
  ],
  [
    'a hasOne',
    HasOne.prototype,
    {
      held: uses(() => app.Post.associations.pinned, draft, { get: [], set: [null], create: [byBob] }),
      harmless: WIRING,
    },
  ],
  [
    'a hasMany',
    HasMany.prototype,
    {
      held: uses(() => app.Post.associations.comments, draft, {
        get: [],
        count: [],
        has: [4],
        set: [[3]],
        add: [3],
        remove: [4],
        create: [byBob],
      }),
      harmless: WIRING,
    },
  ],
  [
    'a belongsToMany',
    BelongsToMany.prototype,
    {
      held: uses(() => app.Post.associations.tags, draft, {
        get: [],
        count: [],
        has: [2],
        set: [[1]],
        add: [1],
        remove: [2],
        create: [{}],
      }),
      harmless: WIRING,
    },
  ],
  [
    'a belongsToMany of which only the target is protected',
    BelongsToMany.prototype,
    {
      held: uses(
        () => app.User.associations.starred,
        () => app.User.build({ id: 1 }, { isNewRecord: false }),
        {
          get: [],
          count: [],
          has: [4],
          set: [[]],
          add: [3],
          remove: [4],
          create: [byBob],
        },
      ),
      harmless: WIRING,
    },
  ],
];

/** Those that start with `_` are Sequelize's own, and reach rows only through the others. */
function methodsOf(object: object | null): string[] {
  if (object === null || object === Object.prototype || object === Function.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(object))
    .filter(
      ([name, { value }]) => typeof value === 'function' && name !== 'constructor' && !name.startsWith('_'),
    )
    .map(([name]) => name);
  return [...own, ...methodsOf(Object.getPrototypeOf(object))];
}

beforeAll(() => {
  app.Post.hasOne(app.Comment, { as: 'pinned', foreignKey: 'postId', constraints: false });
  app.User.belongsToMany(app.Post, {
    as: 'starred',
    through: app.Star,
    foreignKey: 'userId',
    otherKey: 'postId',
    constraints: false,
  });
});
beforeEach(() =>
  app.sequelize.query(`
    UPDATE comments SET "postId" = 4 WHERE id = 4;
    INSERT INTO stars ("postId", "userId") VALUES (4, 1);
    INSERT INTO taggings ("postId", "tagId", status) VALUES (4, 2, 'draft');
    INSERT INTO posts (id, author_id, created_at, updated_at, deleted_at) VALUES (5, 2, now(), now(), now())`),
);

// A hasMany's `remove` gives the association itself.
const shown = (value: unknown) => (value instanceof HasMany ? undefined : JSON.stringify(value));
const outcomeOf = (result: Promise<unknown>) => result.then(shown, ({ name }) => name);

describe.each(CLASSES)('of %s', (_, object, { held, refused = {}, harmless }) => {
  test('every method is held, refused or harmless', () => {
    const classed = [...Object.keys(held), ...Object.keys(refused), ...harmless.split(/\s+/)];
    expect(methodsOf(object).filter((name) => !classed.includes(name))).toEqual([]);
  });

  test.each(Object.entries(held))('%s is held', async (_, use) => {
    const before = await app.dump();
    await expect(use({ hooks: false })).rejects.toMatchObject(UNCHECKED);
    const checked = await outcomeOf(use({ performer: app.ada, hooks: false }));
    expect(await app.dump()).toEqual(before);
    // The same use does reach the hidden row when nothing holds it.
    const free = shown(await use({ performer: unchecked }));
    expect([free, await app.dump()]).not.toEqual([checked, before]);
  });

  for (const [name, use] of Object.entries(refused)) {
    test(`${name} is refused`, async () => {
      await expect(use({})).rejects.toMatchObject(UNCHECKED);
      await expect(use({ performer: app.bob })).rejects.toMatchObject(UNCHECKABLE);
      await use({ performer: unchecked });
    });
  }
});
