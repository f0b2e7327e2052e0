// Checks and lists over 1,000,000 rows, for performers with few and with many grants on single records.
import assert from 'node:assert/strict';
import { DataTypes, QueryTypes } from 'sequelize';
import { entity } from 'terminator-authz';
import { times } from './data';
import { openInstance } from './instance';
import { count, withinFactor } from './report';
import type { Measure, Row } from './report';
import { race } from './measuring';

const ROWS = 1_000_000;
const GRANTS = [10, 100, 100_000];
const PAGE = 20;

/** The ways in which someone who knows the schema could ask the same: unexpired grants, less denials. */
function handWritten(performerId: number): Record<string, string> {
  const grant = (g: string, effect: string): string => `
    ${g}.holder = 'performer:${performerId}' AND ${g}.on_type = 'posts' AND ${g}.target = 'ability:1'
    AND ${g}.effect = '${effect}' AND ${g}.tenant IS NULL AND (${g}.expires_at IS NULL OR ${g}.expires_at > now())`;
  const ids = (effect: string): string =>
    `SELECT on_integer FROM terminator.grants g WHERE ${grant('g', effect)} AND on_id IS NOT NULL AND on_integer IS NOT NULL`;
  const exists = (effect: string): string => `EXISTS (${ids(effect)} AND on_integer = p.id)`;
  const page = `ORDER BY p.id LIMIT ${PAGE}`;
  return {
    in: `SELECT id, title FROM posts p WHERE id IN (${ids('allow')}) AND id NOT IN (${ids('deny')}) ${page}`,
    exists: `SELECT id, title FROM posts p WHERE ${exists('allow')} AND NOT ${exists('deny')} ${page}`,
    join: `SELECT p.id, title FROM terminator.grants a JOIN posts p ON p.id = a.on_integer
      WHERE ${grant('a', 'allow')} AND p.id NOT IN (${ids('deny')}) ${page}`,
    grantsFirst: `SELECT id, title FROM posts p WHERE id = ANY (ARRAY(
      ${ids('allow')} AND on_integer NOT IN (${ids('deny')}) ORDER BY 1 LIMIT ${PAGE})) ${page}`,
  };
}

export const measure: Measure = async (url) => {
  const { sequelize, terminator, statementsOf, close } = await openInstance(url);
  const Post = sequelize.define('Post', { title: DataTypes.TEXT }, { tableName: 'posts', timestamps: false });
  await Post.sync();
  await terminator.define({ abilities: ['read'] });
  // The performer whose key is n may read n evenly spread posts.
  await sequelize.query(`
    INSERT INTO posts SELECT n, 'Post ' || n FROM generate_series(1, ${ROWS}) n;
    INSERT INTO terminator.performers (id) SELECT unnest(ARRAY[${GRANTS.join()}]);
    INSERT INTO terminator.grants (holder_performer_id, ability_id, on_type, on_id)
      SELECT id, 1, 'posts', n FROM terminator.performers, generate_series(${ROWS} / id, ${ROWS}, ${ROWS} / id) n`);
  await sequelize.query('VACUUM ANALYZE');

  const checkAll = (performerId: number) => async (): Promise<void> => {
    const performer = await terminator.load({ performerId });
    const ids = times(100, (index) => index * 10_000 + (index % 2 ? 10_000 : 1));
    const answers = await Promise.all(ids.map((id) => performer.check('read', entity(Post, id))));
    assert(answers.every((answer, index) => answer === (index % 2 === 1)));
  };
  const checks = await race(300, { few: checkAll(100), many: checkAll(100_000) });
  const statements = await statementsOf(checkAll(100_000));

  const firstPage = async (performerId: number): Promise<Row> => {
    const expected = times(Math.min(PAGE, performerId), (index) => ((index + 1) * ROWS) / performerId).join();
    const verify = (rows: object[]): void => {
      assert.equal(rows.map((row) => (row as { id: number }).id).join(), expected);
    };
    const queries = Object.entries(handWritten(performerId)).map(([name, sql]): [string, () => unknown] => [
      name,
      () => sequelize.query(sql, { type: QueryTypes.SELECT }).then(verify),
    ]);
    const { ours, ...others } = await race(500, {
      ...Object.fromEntries(queries),
      ours: async () => {
        const where = (await terminator.load({ performerId })).where(Post, 'read');
        verify(await Post.findAll({ where, order: ['id'], limit: PAGE, raw: true }));
      },
    });
    const work = `First page of \`where\` with ${count(performerId)} grants, against the best hand-written SQL`;
    return withinFactor(work, ours, Math.min(...Object.values<number>(others)), 1.5);
  };
  const pages = [await firstPage(10), await firstPage(100_000)];
  await close();

  return [
    {
      work: 'Statements for 100 `check` calls made together',
      result: count(statements),
      target: '1',
      met: statements === 1,
    },
    withinFactor('100 checks with 100,000 record grants, against 100', checks.many, checks.few, 2),
    ...pages,
  ];
};
