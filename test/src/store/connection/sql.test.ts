import fc from 'fast-check';
import { Sequelize } from 'sequelize';
import { sql } from '../../../../src/store/connection/sql';
import { SqlRunner } from '../../../../src/store/connection/sql-runner';

const sequelize = new Sequelize(process.env.TEST_DATABASE_URL as string, { logging: false });
const runner = new SqlRunner({ sequelize, schema: 'terminator', idType: 'integer' }, null);
afterAll(() => sequelize.close());

test('a fragment that is used twice is bound once', () => {
  const id = sql`${7}::int`;
  expect(sql`SELECT ${id}, ${'a'}, ${id}`.bound()).toEqual({
    text: 'SELECT $1::int, $2, $1::int',
    values: [7, 'a'],
  });
});

test('an undefined value is refused', () => {
  expect(() => sql`SELECT ${undefined}`).toThrow('undefined');
});

test('values come back as they went in, whether bound or written in', async () => {
  const text = fc.string({ unit: fc.constantFrom(...`a'"\\$1:?{},é😀 \n`, 'NULL') });
  await fc.assert(
    fc.asyncProperty(text, fc.array(fc.option(text)), async (one, many) => {
      const statement = sql`SELECT ${one}::text AS one, ${many}::text[] AS many`;
      expect(await runner.row(statement)).toEqual({ one, many });
      expect(await runner.row(sql.raw(statement.inlined()))).toEqual({ one, many });
    }),
    { seed: 1, numRuns: 200 },
  );
});
