import { coreOf } from '../../../../src/features/instance/core';
import { sql } from '../../../../src/store/connection/sql';
import { useWorld } from '../../../support/world';

const world = useWorld({ cache: false, sequelize: { pool: { max: 1 } } });
const jit = sql`SELECT current_setting('jit') AS jit`;

beforeAll(() => world.sequelize.query('SET jit = on'));

test('JIT is off for one statement, and the connection keeps its own setting', async () => {
  const runner = coreOf(world.terminator).db.runner(null);
  expect(await runner.withoutJit().rows(jit)).toEqual([{ jit: 'off' }]);
  expect(await runner.rows(jit)).toEqual([{ jit: 'on' }]);
});

test.each(['on', 'off'])('a transaction that set JIT %s gets that back', (setting) =>
  world.sequelize.transaction(async (transaction) => {
    await world.sequelize.query(`SET LOCAL jit = ${setting}`, { transaction });
    const runner = coreOf(world.terminator).db.runner(transaction);
    expect(await runner.withoutJit().rows(jit)).toEqual([{ jit: 'off' }]);
    expect(await runner.rows(jit)).toEqual([{ jit: setting }]);
  }),
);

test('values stay values without JIT', async () => {
  const text = `'; -- $1 $$ :name ? \\ "`;
  const runner = coreOf(world.terminator).db.runner(null).withoutJit();
  expect(await runner.rows(sql`SELECT ${text} AS one, to_json(${[text]}::text[]) AS many`)).toEqual([
    { one: text, many: [text] },
  ]);
});
