// "Granted, or a condition" over 1,000,000 rows, against the best hand-written SQL.
import { DataTypes } from 'sequelize';
import { entity, hasAbility, matches, me, policy } from 'terminator-authz';
import type { Conditions } from 'terminator-authz';
import { openInstance } from './instance';
import { idsByHand, PAGE, raceList } from './list-race';
import { loadQuickly } from './loading';
import { count } from './report';
import type { Measure, Row } from './report';

const ROWS = 1_000_000;
const GRANTS = [10, 1000, 100_000];
const FIRST_USER = 77_777;
const CONDITIONS: { name: string; conditions: Conditions; textFor: (userId: number) => string }[] = [
  {
    name: 'mine (10 rows)',
    conditions: { author: me('id') },
    textFor: (userId) => `author = ${userId}`,
  },
  {
    name: 'published (a third of the rows)',
    conditions: { status: 'published' },
    textFor: () => `status = 'published'`,
  },
];

export const measure: Measure = async (url) => {
  const { sequelize, terminator, close } = await openInstance(url);
  const Post = sequelize.define(
    'Post',
    { title: DataTypes.TEXT, author: DataTypes.INTEGER, status: DataTypes.TEXT },
    { tableName: 'posts', timestamps: false },
  );
  const User = sequelize.define('User', {}, { tableName: 'users', timestamps: false });
  terminator.attach(User, { column: false });
  terminator.track(Post);
  await sequelize.sync();
  await terminator.migrate();
  await terminator.define({ abilities: ['read'] });
  // The performer whose key is n may read n evenly spread posts.
  await sequelize.query(`
    INSERT INTO posts SELECT n, 'Post ' || n, n % 100000, CASE WHEN n % 3 = 0 THEN 'published' ELSE 'draft' END
      FROM generate_series(1, ${ROWS}) n;
    CREATE INDEX ON posts (author);
    CREATE INDEX ON posts (status)`);
  await loadQuickly(
    sequelize,
    'terminator',
    `INSERT INTO terminator.performers (id) SELECT unnest(ARRAY[${GRANTS.join()}]);
    INSERT INTO terminator.grants (holder_performer_id, ability_id, on_type, on_id)
      SELECT id, 1, 'posts', n FROM terminator.performers, generate_series(${ROWS} / id, ${ROWS}, ${ROWS} / id) n`,
  );
  for (const [at, performerId] of GRANTS.entries())
    await terminator.link(await User.create({ id: FIRST_USER + at }), { performerId });
  await sequelize.query('VACUUM ANALYZE');

  const rows: Row[] = [];
  for (const { name, conditions, textFor } of CONDITIONS) {
    const mayRead = policy((post) => [hasAbility('read', post), matches(post, conditions)]);
    for (const [at, performerId] of GRANTS.entries()) {
      const [user, text] = [entity(User, FIRST_USER + at), textFor(FIRST_USER + at)];
      const ids = (effect: 'allow' | 'deny'): string => idsByHand(performerId, 'posts', 'ability:1', effect);
      const granted = `${ids('allow')} AND on_integer NOT IN (${ids('deny')})`;
      const firstOf = (select: string): string => `${select} ORDER BY 1 LIMIT ${PAGE}`;
      const results = await raceList(sequelize, {
        work: `${count(performerId)} grants, or ${name}`,
        model: Post,
        where: async () => (await terminator.load(user)).where(Post, mayRead),
        pages: [
          firstOf(`(${firstOf(`SELECT * FROM posts WHERE ${text}`)})
            UNION SELECT * FROM posts WHERE id = ANY (ARRAY(${firstOf(granted)}))`),
          firstOf(`SELECT * FROM posts WHERE ${text} OR id = ANY (ARRAY(${firstOf(granted)}))`),
        ],
        counts: [
          `SELECT count(*) FROM posts WHERE ${text} OR id IN (${granted})`,
          `SELECT (SELECT count(*) FROM posts WHERE ${text})
            + (SELECT count(*) FROM posts WHERE id = ANY (ARRAY(${granted})) AND (${text}) IS NOT TRUE) AS count`,
        ],
      });
      rows.push(...results);
    }
  }
  await close();
  return rows;
};
