// Checks and lists over 1,000,000 rows, for performers with few and with many grants on single records.
import assert from 'node:assert/strict';
import { DataTypes, literal, QueryTypes } from 'sequelize';
import type { WhereOptions } from 'sequelize';
import { entity } from 'terminator-authz';
import { times } from './data';
import { openInstance } from './instance';
import { loadQuickly } from './loading';
import { count, ratioRow } from './report';
import type { Measure, Row } from './report';
import { race } from './measuring';

const ROWS = 1_000_000;
const GRANTS = [10, 100, 100_000];
const PAGE = 20;

/** The ways in which someone who knows the schema could ask the same: unexpired grants, less denials. */
function handWritten(performerId: number): string[] {
  const grant = (g: string, effect: string): string => `
    ${g}.holder = 'performer:${performerId}' AND ${g}.on_type = 'posts' AND ${g}.target = 'ability:1'
    AND ${g}.effect = '${effect}' AND ${g}.tenant IS NULL AND (${g}.expires_at IS NULL OR ${g}.expires_at > now())`;
  const ids = (effect: string): string =>
    `SELECT on_integer FROM terminator.grants g WHERE ${grant('g', effect)} AND on_id IS NOT NULL AND on_integer IS NOT NULL`;
  const exists = (effect: string): string => `EXISTS (${ids(effect)} AND on_integer = "Post".id)`;
  return [
    `id IN (${ids('allow')}) AND id NOT IN (${ids('deny')})`,
    `${exists('allow')} AND NOT ${exists('deny')}`,
    `id = ANY (ARRAY(${ids('allow')} AND on_integer NOT IN (${ids('deny')}) ORDER BY 1 LIMIT ${PAGE}))`,
  ];
}

export const measure: Measure = async (url) => {
  const { sequelize, terminator, statementsOf, close } = await openInstance(url);
  const Post = sequelize.define('Post', { title: DataTypes.TEXT }, { tableName: 'posts', timestamps: false });
  await Post.sync();
  await terminator.define({ abilities: ['read'] });
  // The performer whose key is n may read n evenly spread posts.
  await sequelize.query(`
    INSERT INTO posts SELECT n, 'Post ' || n FROM generate_series(1, ${ROWS}) n`);
  await loadQuickly(
    sequelize,
    'terminator',
    `INSERT INTO terminator.performers (id) SELECT unnest(ARRAY[${GRANTS.join()}]);
    INSERT INTO terminator.grants (holder_performer_id, ability_id, on_type, on_id)
      SELECT id, 1, 'posts', n FROM terminator.performers, generate_series(${ROWS} / id, ${ROWS}, ${ROWS} / id) n`,
  );
  await sequelize.query('VACUUM ANALYZE');

  const checkAll = (performerId: number) => async (): Promise<void> => {
    const performer = await terminator.load({ performerId });
    const ids = times(100, (index) => index * 10_000 + (index % 2 ? 10_000 : 1));
    const answers = await Promise.all(ids.map((id) => performer.check('read', entity(Post, id))));
    assert(answers.every((answer, index) => answer === (index % 2 === 1)));
  };
  const checks = await race(300, { few: checkAll(100), many: checkAll(100_000) });
  const statements = await statementsOf(checkAll(100_000));

  const firstPage = async (performerId: number): Promise<Row[]> => {
    const expected = times(Math.min(PAGE, performerId), (index) => ((index + 1) * ROWS) / performerId).join();
    const verify = (rows: object[]): void => {
      assert.equal(rows.map((row) => (row as { id: number }).id).join(), expected);
    };
    const findAll = (where: WhereOptions) =>
      Post.findAll({ where, order: ['id'], limit: PAGE, raw: true }).then(verify);
    const query = (where: string) =>
      sequelize
        .query(`SELECT id, title FROM posts "Post" WHERE ${where} ORDER BY id LIMIT ${PAGE}`, {
          type: QueryTypes.SELECT,
        })
        .then(verify);
    const others = handWritten(performerId).flatMap((where, index): [string, () => unknown][] => [
      [`findAll ${index}`, () => findAll(literal(where))],
      [`query ${index}`, () => query(where)],
    ]);
    const time = await race(400, {
      ...Object.fromEntries(others),
      ours: async () => findAll((await terminator.load({ performerId })).where(Post, 'read')),
    });
    const best = (way: string): number =>
      Math.min(...Object.entries(time).flatMap(([name, taken]) => (name.startsWith(way) ? taken : [])));
    const work = `First page of \`where\` with ${count(performerId)} grants, against the best hand-written SQL in \`findAll\``;
    return [
      ratioRow(work, time.ours, best('findAll')),
      ratioRow('… against that SQL in a raw query, without the cost of `findAll`', time.ours, best('query')),
    ];
  };
  const pages = [...(await firstPage(10)), ...(await firstPage(100_000))];
  await close();

  return [
    {
      work: 'Statements for 100 `check` calls made together',
      result: count(statements),
    },
    ratioRow('100 checks with 100,000 record grants, against 100', checks.many, checks.few),
    ...pages,
  ];
};
