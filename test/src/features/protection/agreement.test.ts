// Random queries, each against the same query on a copy of the database that holds only the readable rows.
import fc from 'fast-check';
import { col, fn, literal, Op } from 'sequelize';
import { group, hasAbility, not, allOf, policy, publicly, related, entity } from 'terminator-authz';
import { defineBlog, isPublic, mayRead, useApp } from './app';

const app = useApp((sequelize, terminator) => {
  const models = defineBlog(sequelize);
  terminator.attach(models.User, { column: false });
  terminator.track(models.Post);
  const mayReadPost = policy((post: any) => [mayRead(post), publicly(hasAbility('read', post))]);
  const mayReadComment = policy((comment: any) => [
    isPublic(comment),
    allOf(related(comment, 'post', mayReadPost), not(hasAbility('muted'))),
  ]);
  terminator.protect(models.Post, { read: mayReadPost });
  terminator.protect(models.Comment, { read: mayReadComment });
  terminator.protect(models.Tag, { read: isPublic });
  terminator.protect(models.Tagging, { read: isPublic });
  return models;
});
const copy = useApp(defineBlog);

const FILL = `
  CREATE FUNCTION pg_temp.draw(salt text, id int, n int) RETURNS int LANGUAGE sql
    RETURN get_byte(decode(md5(salt || id), 'hex'), 0) % n;
  CREATE FUNCTION pg_temp.status(salt text, id int) RETURNS text LANGUAGE sql
    RETURN CASE WHEN pg_temp.draw(salt, id, 5) < 3 THEN 'public' ELSE 'draft' END;
  INSERT INTO users (id) SELECT generate_series(1, 3);
  INSERT INTO posts (id, author_id, status, views, created_at, updated_at, deleted_at)
    SELECT n, n % 3 + 1, CASE WHEN n % 4 = 1 THEN 'public' ELSE 'draft' END, pg_temp.draw('v', n, 5), '2020-01-01', '2020-01-01',
      CASE WHEN n IN (5, 6) THEN '2021-01-01'::date END
    FROM generate_series(1, 12) n;
  INSERT INTO comments (id, "postId", "authorId", status, views)
    SELECT n, pg_temp.draw('p', n, 12) + 1, n % 3 + 1, pg_temp.status('c', n), pg_temp.draw('w', n, 5) FROM generate_series(1, 24) n;
  INSERT INTO tags (id, status, views) SELECT n, CASE WHEN n % 3 = 0 THEN 'draft' ELSE 'public' END, n % 5 FROM generate_series(1, 6) n;
  INSERT INTO taggings ("postId", "tagId", status)
    SELECT n / 6 + 1, n % 6 + 1, pg_temp.status('t', n) FROM generate_series(0, 71) n WHERE pg_temp.draw('l', n, 5) < 2;
  INSERT INTO photos (id, "postId", "coverOf", status, views) SELECT n, n, 13 - n, pg_temp.status('f', n), n % 5 FROM generate_series(1, 10) n;
  INSERT INTO stars ("postId", "userId") SELECT n, n % 2 + 1 FROM generate_series(1, 8) n;`;

/** What each viewer may read, said without the library. Post 2 is shared with user 1, and post 4 with everyone. */
const VIEWERS = [
  { who: 'user 1', userId: 1, posts: 'author_id = 1 OR id = 2', seesDrafts: true },
  { who: 'user 2, who is muted', userId: 2, posts: 'author_id = 2', seesDrafts: false },
  { who: 'the visitor', userId: undefined, posts: 'FALSE', seesDrafts: false },
];

beforeAll(async () => {
  const { terminator, User, Post } = app;
  await app.sequelize.query(FILL);
  await terminator.define({ abilities: ['read', 'muted'] });
  await terminator.grant(entity(User, 1), 'read', { on: entity(Post, 2) });
  await terminator.grant(group.public, 'read', { on: entity(Post, 4) });
  await terminator.grant(entity(User, 2), 'muted');
});

const sometimes = <T>(arbitrary: fc.Arbitrary<T>) => fc.oneof(fc.constant(undefined), arbitrary);
const rarely = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, arbitrary);
const shared = {
  condition: rarely(fc.tuple(fc.constantFrom('ids', 'views', 'or', 'literal'), fc.nat(4))),
  scope: rarely(fc.nat(2)),
  paranoid: rarely(fc.constant(false)),
  limit: rarely(fc.integer({ min: 1, max: 3 })),
};
const includes = (depth: number): fc.Arbitrary<any[]> =>
  depth === 0
    ? fc.constant([])
    : fc.array(
        fc.record({
          ...shared,
          association: fc.nat(59),
          required: sometimes(fc.boolean()),
          separate: rarely(fc.constant(true)),
          include: includes(depth - 1),
        }),
        { maxLength: 2 },
      );
const queries = fc.record({
  ...shared,
  model: fc.constantFrom('Post', 'Comment', 'Tag', 'User', 'Photo'),
  method: fc.constantFrom(
    'findAll',
    'findAll',
    'findOne',
    'findByPk',
    'findAndCountAll',
    'count',
    'sum',
    'grouped',
    'getter',
    'reload',
  ),
  id: fc.integer({ min: 1, max: 6 }),
  include: includes(3),
  /** A condition on an included model, as `$a.b$`. */
  deep: rarely(fc.tuple(fc.nat(), fc.nat(8))),
  subQuery: rarely(fc.constant(false)),
  offset: rarely(fc.constant(1)),
});

const defined = (object: object) =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined));

function whereOf(model, condition, isRoot: boolean) {
  if (!condition) return undefined;
  const [kind, n] = condition;
  if (kind === 'views' && model.name !== 'User') return { views: [n, 4] };
  if (kind === 'or') return { [Op.or]: [{ id: n }, { id: { [Op.gt]: n + 2 } }] };
  if (kind === 'literal' && isRoot)
    return { [Op.and]: literal(`"${model.name}".id < ${n} OR "${model.name}".id > ${n + 1}`) };
  return { id: { [Op.ne]: n } };
}

function scoped(model, scope: number | undefined) {
  if (scope === undefined) return model;
  return model.name === 'Post' && scope > 0
    ? model.scope(scope === 1 ? 'popular' : 'discussed')
    : model.unscoped();
}

const associationOf = (model, number: number): any => {
  const all = Object.values(model.associations);
  return all[number % all.length];
};

function includeOf(model, drawn: any[], path: string[], joined: string[]): any[] {
  const distinct = new Map(drawn.map((each) => [associationOf(model, each.association), each]));
  return [...distinct].map(([{ as, target, associationType }, each]) => {
    const isApart = associationType === 'HasMany' && (each.separate || each.limit);
    if (!isApart) joined.push([...path, as].join('.'));
    return defined({
      model: scoped(target, each.scope),
      as,
      where: whereOf(target, each.condition, false),
      required: each.required,
      paranoid: each.paranoid,
      ...(isApart && { separate: true, limit: each.limit, order: ['id'] }),
      include: includeOf(target, each.include, [...path, as], isApart ? [] : joined),
    });
  });
}

async function run(models, query, extra: object) {
  const model = scoped(models[query.model], query.scope);
  const joined: string[] = [];
  const association = associationOf(model, query.id);
  const asked = query.method === 'getter' ? association.target : model;
  const include = includeOf(asked, query.include, [], joined);
  const deep = query.deep &&
    joined.length > 0 && {
      [`$${joined[query.deep[0] % joined.length]}.id$`]: query.deep[1] ? { [Op.gt]: query.deep[1] } : null,
    };
  const where = { ...whereOf(asked, query.condition, true), ...deep };
  const options = defined({ ...extra, include, where, paranoid: query.paranoid });
  // Without a subquery, a limit cuts joined rows, whose order must then be fixed at every depth.
  const order = [['id', 'ASC'], ...joined.map((path) => [...path.split('.'), 'id', 'ASC'])];
  const hasScopeJoins = JSON.stringify(query).includes('"scope":2');
  const page = defined({
    order,
    limit: query.limit,
    offset: query.offset,
    subQuery: hasScopeJoins ? undefined : query.subQuery,
  });
  const record = () => model.build({ id: query.id, postId: query.id, authorId: 1 }, { isNewRecord: false });
  const column = `${model.name}.id`;
  switch (query.method) {
    case 'findByPk':
      return model.findByPk(query.id, options);
    case 'count':
      return model.count({ ...options, distinct: query.id % 2 === 0 });
    case 'sum':
      return model.sum(column, { ...options, includeIgnoreAttributes: false });
    case 'grouped':
      return model.findAll({
        ...options,
        attributes: ['id', [fn('count', col('*')), 'n']],
        includeIgnoreAttributes: false,
        group: [column],
        raw: true,
      });
    case 'getter':
      return record()[association.accessors.get]({ ...options, order });
    case 'reload':
      return record().reload(options);
    default:
      return model[query.method]({ ...options, ...page });
  }
}

/** As JSON, without the order of rows, which SQL leaves open. */
function canonical(value: unknown): unknown {
  if (Array.isArray(value))
    return value
      .map((item) => JSON.stringify(canonical(item)))
      .sort()
      .map((item) => JSON.parse(item));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, canonical(item)]));
}

const outcomeOf = (result: Promise<unknown>) =>
  result.then(
    (value) => ({ value: canonical(JSON.parse(JSON.stringify(value))) }),
    // Where Sequelize leaves out a limited include's WHERE, it crashes, and a protected model refuses first.
    (error) => ({ error: error.code === 'UNCHECKABLE_QUERY' ? 'TypeError' : error.name }),
  );

test.each(VIEWERS)(
  'any query gives $who what it would give if the hidden rows were not there',
  async ({ userId, posts, seesDrafts }) => {
    await copy.sequelize.query(`
      DELETE FROM users; DELETE FROM posts; DELETE FROM comments; DELETE FROM tags; DELETE FROM taggings; DELETE FROM photos; DELETE FROM stars;
      ${FILL.replaceAll('CREATE FUNCTION', 'CREATE OR REPLACE FUNCTION')}
      DELETE FROM posts WHERE NOT (status = 'public' OR id = 4 OR ${posts});
      DELETE FROM comments WHERE NOT (status = 'public' OR ${seesDrafts} AND "postId" IN (SELECT id FROM posts WHERE deleted_at IS NULL));
      DELETE FROM tags WHERE status <> 'public';
      DELETE FROM taggings WHERE status <> 'public'`);
    const performer = await (userId
      ? app.terminator.load(entity(app.User, userId))
      : app.terminator.visitor());
    const numRuns = Number(process.env.PROPERTY_RUNS ?? 80);
    let answered = 0;
    await fc.assert(
      fc.asyncProperty(queries, async (query) => {
        const expected = await outcomeOf(run(copy, query, {}));
        expect(await outcomeOf(run(app, query, { performer }))).toEqual(expected);
        if ('value' in expected) answered++;
      }),
      { numRuns, seed: 16 + (userId ?? 0) },
    );
    // Sequelize writes invalid SQL for some of them, on both sides alike.
    expect(answered).toBeGreaterThan(numRuns * 0.6);
  },
);
