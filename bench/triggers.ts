// What attach() and track() cost the app: its bulk writes, and its queries while the first migrate() runs.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { DataTypes, Sequelize } from 'sequelize';
import { createTerminator, entity } from 'terminator-authz';
import { median, timed } from './measuring';
import { count, duration, ratioRow } from './report';
import type { Measure, Row } from './report';

const BULK = 50_000;
const USERS = 500_000;
const ROUNDS = 3;
const MODES = [
  { label: '`column: false`', table: 'linked', options: { column: false } },
  { label: 'with the column', table: 'copied', options: {} },
];

const createUsers = (table: string): string => `CREATE TABLE ${table} (
  id serial PRIMARY KEY, email text UNIQUE, name text, "createdAt" timestamptz, "updatedAt" timestamptz, "deletedAt" timestamptz
)`;

const insertUsers = (table: string, rows: number): string => `
  INSERT INTO ${table} (email, name, "createdAt", "updatedAt")
  SELECT md5(random()::text) || '@example.com', 'User ' || n, now(), now() FROM generate_series(1, ${rows}) n`;

function open(url: string) {
  const sequelize = new Sequelize(url, { logging: false });
  const terminator = createTerminator({ sequelize, cache: false });
  const model = (tableName: string, paranoid = false) =>
    sequelize.define(tableName, { name: DataTypes.TEXT }, { tableName, paranoid });
  return { sequelize, terminator, model };
}

/** The median time of each table's statement. The tables take turns, and `prepare` is not timed. */
async function inTurns(
  client: Client,
  tables: readonly string[],
  prepare: (table: string) => string,
  statement: (table: string) => string,
): Promise<number[]> {
  const times = tables.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, table] of tables.entries()) {
      await client.query(prepare(table));
      times[at]?.push(await timed(() => client.query(statement(table))));
    }
  }
  return times.map(median);
}

async function bulkWrites(url: string, client: Client): Promise<Row[]> {
  const { sequelize, terminator, model } = open(url);
  const users = ['plain', ...MODES.map(({ table }) => table)];
  const posts = ['untracked', 'ungranted', 'granted'];
  await client.query([...users, ...posts].map(createUsers).join(';'));
  for (const { table, options } of MODES) terminator.attach(model(table, true), options);
  for (const table of posts.slice(1)) terminator.track(model(table));
  await terminator.migrate();
  await terminator.define({ abilities: ['read'] });
  const job = await terminator.performer('job');
  const others = Array.from({ length: 1000 }, (_, index) => entity('granted', -1 - index));
  await terminator.grant(job, 'read', { on: others });

  // The worst statistics: this connection makes its plans while every table is known to be tiny.
  await client.query(`${[...users, ...posts].map((table) => insertUsers(table, 100)).join(';')}; ANALYZE`);
  await client.query(posts.map((table) => `DELETE FROM ${table} WHERE id = 1`).join(';'));

  const [plain = NaN, ...attached] = await inTurns(
    client,
    users,
    (table) => `SELECT FROM ${table} LIMIT 0`,
    (table) => insertUsers(table, BULK),
  );
  assert.equal(await terminator.models.Performer.count(), 1 + MODES.length * (100 + ROUNDS * BULK));
  const [untracked = NaN, ungranted = NaN, granted = NaN] = await inTurns(
    client,
    posts,
    (table) => insertUsers(table, BULK),
    (table) => `DELETE FROM ${table}`,
  );
  assert.equal(await terminator.models.Grant.count(), others.length);
  await sequelize.close();
  await client.query(`DROP SCHEMA terminator CASCADE; DROP TABLE ${[...users, ...posts].join()}`);

  const deleting = `Deleting ${count(BULK)} tracked rows without grants, against an untracked table`;
  return [
    ...MODES.map(({ label }, at) =>
      ratioRow(
        `Inserting ${count(BULK)} users, ${label}, against a table that is not attached`,
        attached[at] ?? NaN,
        plain,
      ),
    ),
    ratioRow(deleting, ungranted, untracked),
    ratioRow(`The same while ${count(others.length)} other rows have grants`, granted, untracked),
  ];
}

async function firstMigrate(
  url: string,
  client: Client,
  { label, options }: (typeof MODES)[number],
): Promise<Row> {
  const { sequelize, terminator, model } = open(url);
  terminator.attach(model('users', true), options);
  const state = { isMigrating: true, longest: 0 };
  const traffic = async (): Promise<void> => {
    while (state.isMigrating) {
      const id = Math.ceil(Math.random() * USERS);
      const requests = [
        `SELECT * FROM users WHERE id = ${id}`,
        insertUsers('users', 1),
        `UPDATE users SET "updatedAt" = now() WHERE id = ${id}`,
      ];
      for (const request of requests)
        state.longest = Math.max(state.longest, await timed(() => client.query(request)));
      await sleep(5);
    }
  };
  const serving = traffic();
  const taken = await timed(() => terminator.migrate()).finally(() => (state.isMigrating = false));
  await serving;

  const { rows } = await client.query<{ count: string }>('SELECT count(*) FROM users');
  assert.equal(await terminator.models.Performer.count(), Number(rows[0]?.count));
  const again = await timed(() => terminator.migrate());
  await sequelize.close();
  await client.query('DROP SCHEMA terminator CASCADE');
  return {
    work: `The longest read, sign-up or update during the first \`migrate()\` on ${count(USERS)} users, ${label}`,
    result: `${duration(state.longest)} (it took ${duration(taken)}, and ${duration(again)} at the next start)`,
  };
}

export const measure: Measure = async (url) => {
  const client = new Client(url);
  await client.connect();
  const rows = await bulkWrites(url, client);
  await client.query(`${createUsers('users')}; ${insertUsers('users', USERS)}; ANALYZE users`);
  for (const mode of MODES) rows.push(await firstMigrate(url, client, mode));
  await client.end();
  return rows;
};
