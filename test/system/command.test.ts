import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createDatabase, query } from '../support/database';
import { run } from './checkout';

const repository = path.resolve(__dirname, '..', '..');
const bin = path.join(repository, 'dist', 'src', 'cli', 'main.js');
const tool = (name: string) => path.join(repository, 'node_modules', '.bin', name);
jest.setTimeout(240_000);

let project: string, database;
const write = (name: string, text: string) => writeFileSync(path.join(project, name), text);
const inProject = (program: string, ...args: string[]) =>
  run(project, program, args, { DATABASE_URL: database.url });
const terminator = (line: string) => inProject(process.execPath, bin, ...line.split(' '));
const bash = (script: string) => inProject('bash', '-o', 'pipefail', '-c', script, process.execPath, bin);

beforeEach(async () => {
  database = await createDatabase();
  project = mkdtempSync(path.join(tmpdir(), 'terminator-command-'));
  mkdirSync(path.join(project, 'node_modules'));
  symlinkSync(repository, path.join(project, 'node_modules', 'terminator-authz'));
  for (const name of ['sequelize', 'pg', 'umzug', '@types'])
    symlinkSync(path.join(repository, 'node_modules', name), path.join(project, 'node_modules', name));
});
afterEach(async () => {
  rmSync(project, { recursive: true });
  await database.drop();
});

test('the built command is a script that knows its version', async () => {
  const manifest = JSON.parse(readFileSync(path.join(repository, 'package.json'), 'utf8'));
  expect(path.join(repository, manifest.bin.terminator)).toBe(bin);
  expect(readFileSync(bin, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
  expect(await terminator('--version')).toBe(manifest.version);
  expect(await bash('"$0" "$1" status 2>/dev/null; echo $?')).toBe('1');
});

test('large output reaches a slow reader whole, and a reader that leaves is no error', async () => {
  await terminator('setup');
  await query(
    database.url,
    `INSERT INTO terminator.abilities (identifier) SELECT md5(n::text) FROM generate_series(1, 30000) n`,
  );
  expect(await bash('"$0" "$1" export --format json | (read -r; sleep 1; grep -cE "[0-9a-f]{32}")')).toBe(
    '30000',
  );
  expect(await bash('"$0" "$1" audit --limit all 2>errors | head -1 | wc -l; cat errors')).toBe('1');
});

test('the types compile, and make a typo a compile error', async () => {
  await terminator('setup');
  await terminator(`define ability:posts.edit ability:a"b'\\c role:admin`);
  await terminator('types --out names.d.ts');
  await terminator('install --dir . --extension ts --users users');
  write('package.json', '{}');
  write(
    'tsconfig.json',
    '{ "compilerOptions": { "strict": true, "module": "node20", "skipLibCheck": true, "noEmit": true } }',
  );
  write(
    'app.ts',
    String.raw`import { hasAbility, hasPlan, hasRole } from 'terminator-authz';
      hasAbility('posts.edit'); hasAbility('a"b\'\\c'); hasRole('admin');
      hasAbility('posts.edti');
      hasRole('admn');
      hasPlan('gold');`,
  );
  const { message } = await inProject(tool('tsc')).catch((error) => error);
  expect(message.match(/^\S+\(\d+/gm)).toEqual(['app.ts(3', 'app.ts(4', 'app.ts(5']);
});

describe.each(['commonjs', 'module'])('install in a project of type %s', (type) => {
  const schemas = () =>
    query(database.url, `SELECT FROM pg_namespace WHERE nspname IN ('terminator', 'App-Access')`);
  beforeEach(() => write('package.json', JSON.stringify({ type })));

  test('sequelize-cli runs the migration, undoes it and runs it again', async () => {
    const sequelizeCli = (command: string) =>
      inProject(tool('sequelize-cli'), command, '--url', database.url);
    await query(
      database.url,
      'CREATE TABLE "Users" (id serial PRIMARY KEY); INSERT INTO "Users" VALUES (1), (2)',
    );
    await terminator('install --users Users --id-type uuid --schema App-Access');

    await sequelizeCli('db:migrate');
    expect(JSON.parse(await terminator('status --json --schema App-Access'))).toMatchObject({
      idType: 'uuid',
      counts: { performers: 2 },
      attached: ['Users'],
    });
    await sequelizeCli('db:migrate:undo');
    expect(await schemas()).toHaveLength(0);
    expect(await query(database.url, 'INSERT INTO "Users" VALUES (3) RETURNING *')).toEqual([{ id: 3 }]);
    await sequelizeCli('db:migrate');
    expect(await query(database.url, 'SELECT FROM "Users" WHERE "performerId" IS NOT NULL')).toHaveLength(3);
  });

  test('with --no-column, it links the users and leaves their table as it was', async () => {
    const sequelizeCli = (command: string) =>
      inProject(tool('sequelize-cli'), command, '--url', database.url);
    const links = () => query(database.url, 'SELECT user_id, is_deleted FROM terminator.links ORDER BY 1');
    await query(
      database.url,
      `CREATE TABLE "Users" (id serial PRIMARY KEY, "deletedAt" timestamptz);
       INSERT INTO "Users" VALUES (1, NULL), (2, now())`,
    );
    await terminator('install --users Users --no-column --deleted-at deletedAt');

    await sequelizeCli('db:migrate');
    expect(await links()).toEqual([
      { user_id: '1', is_deleted: false },
      { user_id: '2', is_deleted: true },
    ]);
    await terminator('doctor');
    await sequelizeCli('db:migrate:undo');
    expect(await schemas()).toHaveLength(0);
    expect(await query(database.url, 'INSERT INTO "Users" VALUES (3) RETURNING *')).toEqual([
      { id: 3, deletedAt: null },
    ]);
    await sequelizeCli('db:migrate');
    expect(await links()).toHaveLength(3);
  });

  test('umzug runs it with each usual context', async () => {
    await terminator('install --extension js');
    write(
      'migrate.mjs',
      `import { Sequelize } from 'sequelize';
       import { SequelizeStorage, Umzug } from 'umzug';
       const sequelize = new Sequelize(process.env.DATABASE_URL, { logging: false });
       const hasSchema = async () => (await sequelize.showAllSchemas()).includes('terminator');
       for (const context of [sequelize.getQueryInterface(), sequelize, { sequelize }]) {
         const storage = new SequelizeStorage({ sequelize });
         const umzug = new Umzug({ migrations: { glob: 'migrations/*.js' }, context, storage });
         console.log(await umzug.up().then(hasSchema), await umzug.down().then(hasSchema));
       }
       await sequelize.close();`,
    );
    expect((await inProject(process.execPath, 'migrate.mjs')).split('\n')).toEqual(
      Array(3).fill('true false'),
    );
  });
});
