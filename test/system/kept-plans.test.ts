// Checks and lists keep plans on their connections, and read keys while planning. Neither may outlive the truth.
import { DataTypes, literal, Op } from 'sequelize';
import { entity, hasAbility, matches, policy, related } from 'terminator-authz';
import { startPgBouncer } from '../../local-postgres/pgbouncer';
import { createDatabase, query } from '../support/database';
import { openInstance } from '../support/instance';
import { folderAppAt } from './folder-app';
import { useCleanUp } from './reader';

const afterwards = useCleanUp();
const ONE_CONNECTION = { cache: false, sequelize: { pool: { max: 1 } } };

async function newDatabase() {
  const database = await createDatabase();
  afterwards(database.drop);
  return database.url;
}

test.each([
  ['keeps its sessions', { default_pool_size: 2, server_round_robin: 1 }],
  [
    'discards all after each transaction',
    { server_reset_query: 'DISCARD ALL', server_reset_query_always: 1 },
  ],
])('checks and lists follow each change behind a PgBouncer that %s', async (_, settings) => {
  const url = await newDatabase();
  const owner = await folderAppAt(url, afterwards).fill();
  const pooler = await startPgBouncer(url, settings);
  afterwards(pooler.stop);
  const app = folderAppAt(pooler.url, afterwards);
  const together = () => Promise.all([app.seen(), app.seen(), app.seen()]);
  expect(await together()).toEqual(Array(3).fill([1, 2]));
  await owner.terminator.deny(owner.reader, 'read', { on: entity(owner.Folder, 2) });
  expect(await together()).toEqual(Array(3).fill([1]));
});

test('a role that may only select checks and lists in a read-only transaction, which a missing plan does not end', async () => {
  const url = await newDatabase();
  await folderAppAt(url, afterwards).fill();
  const app = folderAppAt(url, afterwards);
  await app.sequelize.transaction(async (transaction) => {
    await app.sequelize.query('SET TRANSACTION READ ONLY; SET LOCAL ROLE pg_read_all_data', { transaction });
    expect(await app.seen(transaction)).toEqual([1, 2]);
    await app.sequelize.query('DEALLOCATE ALL', { transaction });
    expect(await app.seen(transaction)).toEqual([1, 2]);
  });
});

test('one connection serves several schemas of the app, and of the library', async () => {
  const url = await newDatabase();
  const app = await folderAppAt(url, afterwards, ONE_CONNECTION).fill();
  expect(await app.seen()).toEqual([1, 2]);
  await app.sequelize.query(`CREATE SCHEMA other; SET search_path = other;
    CREATE TABLE folders (id smallint PRIMARY KEY, "parentId" smallint); INSERT INTO folders VALUES (1, NULL), (2, NULL), (3, 1)`);
  expect(await app.seen()).toEqual([1, 3]);
  await app.sequelize.query('RESET search_path');

  const second = folderAppAt(app.sequelize, afterwards, { schema: 'second', cache: false });
  await second.grant(3);
  expect([await app.seen(), await second.seen()]).toEqual([[1, 2], [3]]);
});

describe('a rule about a related row', () => {
  async function openDocs(column: string, value: string, conditions: object, scope = {}) {
    const url = await newDatabase();
    const { sequelize, terminator, close } = openInstance(url, ONE_CONNECTION);
    afterwards(close);
    await sequelize.query(`CREATE TABLE shelves (id integer PRIMARY KEY, mark ${column}); INSERT INTO shelves VALUES (1, ${value});
      CREATE TABLE docs (id integer PRIMARY KEY, "shelfId" integer); INSERT INTO docs VALUES (1, 1)`);
    const options = { timestamps: false };
    const Shelf = sequelize.define('shelf', { mark: DataTypes.DATE }, { ...options, defaultScope: scope });
    const Doc = sequelize.define('doc', {}, options);
    Doc.belongsTo(Shelf);
    await terminator.migrate();
    const performer = await terminator.load(await terminator.performer('someone'));
    const rule = related(entity(Doc, 1), 'shelf', (shelf) => matches(shelf, conditions));
    return { url, isAllowed: () => performer.isAuthorized(rule) };
  }

  test("compares in a column's new type after a migration on another connection", async () => {
    const noon = new Date('2030-01-01T12:00Z');
    const { url, isAllowed } = await openDocs('date', `'2030-01-01'`, { mark: { [Op.gt]: noon } });
    expect(await isAllowed()).toBe(false);
    await query(url, `ALTER TABLE shelves ALTER mark TYPE timestamptz USING '2030-01-01T06:00Z'`);
    expect(await isAllowed()).toBe(false);
    await query(url, `UPDATE shelves SET mark = '2030-01-01T18:00Z'`);
    expect(await isAllowed()).toBe(true);
  });

  test("reads the time anew where a scope says 'now'", async () => {
    const unexpired = { where: { mark: { [Op.gt]: literal(`'now'`) } } };
    const { url, isAllowed } = await openDocs('timestamptz', `'infinity'`, { id: 1 }, unexpired);
    expect(await isAllowed()).toBe(true);
    await query(url, 'UPDATE shelves SET mark = now()');
    expect(await isAllowed()).toBe(false);
  });
});

test('a list is the same where PostgreSQL runs it in parallel', async () => {
  const app = await folderAppAt(await newDatabase(), afterwards, ONE_CONNECTION).fill();
  const Note = app.sequelize.define('note', { isPublic: DataTypes.BOOLEAN }, { timestamps: false });
  await Note.sync();
  await app.sequelize
    .query(`INSERT INTO notes SELECT n, n <= 100 FROM generate_series(1, 5000) n; ANALYZE notes;
    SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0; SET parallel_leader_participation = off`);
  await app.terminator.grant(app.reader, 'read', { on: [entity(Note, 200), entity(Note, 300)] });
  await app.terminator.deny(app.reader, 'read', { on: entity(Note, 300) });
  const mayRead = policy((note) => [matches(note, { isPublic: true }), hasAbility('read', note)]);
  const where = (await app.terminator.load(app.reader)).where(Note, mayRead);
  let statement = '';
  const logging = (text: string) => (statement = text.replace('Executing (default): ', ''));
  expect(await Note.count({ where, logging })).toBe(101);
  expect(JSON.stringify(await app.sequelize.query(`EXPLAIN ${statement}`))).toContain('Gather');

  // A plan from before a revoke has the workers read the keys themselves.
  await app.sequelize.query(`PREPARE list AS ${statement}; EXECUTE list`);
  await app.terminator.revoke(app.reader, 'read', { on: entity(Note, 200) });
  expect((await app.sequelize.query('EXECUTE list'))[0]).toEqual([{ count: '100' }]);
  expect(await app.seen()).toEqual([1, 2]);
});
