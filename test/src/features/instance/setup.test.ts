import { Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';
import { createDatabase, query } from '../../../support/database';
import { openInstance } from '../../../support/instance';

let database, instances;

function open(options = {}) {
  instances.push(openInstance(database.url, options));
  return instances.at(-1).terminator;
}

beforeEach(async () => {
  database = await createDatabase();
  instances = [];
});
afterEach(async () => {
  for (const instance of instances) await instance.close();
  await database.drop();
});

const everyKindOfCall = (terminator) => [
  () => terminator.load({ performerId: 1 }),
  () => terminator.define({ abilities: ['a'] }),
  () => terminator.performer('job'),
  () => terminator.whoCan('a'),
  () => terminator.audit(),
];

test('createTerminator does no I/O', async () => {
  const sequelize = new Sequelize(database.url);
  const connecting = jest.fn();
  sequelize.beforeConnect(connecting);
  await createTerminator({ sequelize }).close();
  await sequelize.close();
  expect(connecting).not.toHaveBeenCalled();
});

test('a schema that was never migrated is an error that says what to do', async () => {
  for (const call of everyKindOfCall(open())) {
    await expect(call()).rejects.toMatchObject({
      code: 'SCHEMA_NOT_MIGRATED',
      message: expect.stringContaining('migrate()'),
    });
  }
});

test('a schema that needs a newer release is refused by every call', async () => {
  const terminator = open();
  await terminator.migrate();
  await query(database.url, `INSERT INTO terminator.migrations VALUES (999, 'future', 999, 'integer')`);
  for (const call of [...everyKindOfCall(terminator), () => terminator.migrate()]) {
    await expect(call()).rejects.toMatchObject({
      code: 'SCHEMA_TOO_NEW',
      message: expect.stringContaining('Upgrade'),
    });
  }
});

test('a newer schema that declares this release able to serve it is served', async () => {
  const terminator = open();
  await terminator.migrate();
  await query(database.url, `INSERT INTO terminator.migrations VALUES (999, 'future', 1, 'integer')`);
  await terminator.migrate();
  expect((await terminator.load(await terminator.performer('job'))).roles).toEqual([]);
});

test('another idType than the schema was made with is refused by name', async () => {
  await open({ idType: 'uuid' }).migrate();
  const terminator = open();
  for (const call of [...everyKindOfCall(terminator), () => terminator.migrate()]) {
    await expect(call()).rejects.toMatchObject({
      code: 'ID_TYPE_MISMATCH',
      message: expect.stringContaining("'uuid'"),
    });
  }
});

test('two schemas in one database keep apart', async () => {
  const [a, b] = [open({ schema: 'a' }), open({ schema: 'b' })];
  for (const terminator of [a, b]) {
    await terminator.migrate();
    await terminator.define({ abilities: ['read'] });
  }
  const [inA, inB] = [await a.performer('job'), await b.performer('job')];
  await a.grant(inA, 'read');
  expect((await b.load(inB)).hasAbility('read')).toBe(false);
  await expect(b.load(inA)).rejects.toThrow(/performer/);
});
