// Compares the schema that the built package's migrations make with models/schema.sql. With --write, it updates the file.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';

const { startPostgres } = createRequire(import.meta.url)('../local-postgres');

const file = path.resolve(import.meta.dirname, '..', 'models', 'schema.sql');
const HEADER = `-- The schema that the migrations make with the default options, before any table of an app is attached or tracked.
-- For reading only. "npm run schema -- --write" writes this file, and CI compares it.`;

/** A server of its own, so that pg_dump is of the server's version. */
async function dumpNewSchema() {
  const postgres = await startPostgres({ settings: { fsync: 'off' } });
  const sequelize = new Sequelize(postgres.url, { logging: false });
  try {
    console.log(`Using ${postgres.description}`);
    await createTerminator({ sequelize, cache: false }).migrate();
    const options = ['--schema-only', '--no-owner', '--schema=terminator', postgres.url];
    return execFileSync(path.join(postgres.binDir, 'pg_dump'), options, { encoding: 'utf8' });
  } finally {
    await sequelize.close();
    await postgres.stop();
  }
}

/** Keeps each object's statement, and drops the headings, settings and versions that pg_dump puts around them. */
function statementsOf(dump) {
  const [objects] = dump.split('--\n-- PostgreSQL database dump complete');
  return objects
    .split(/^--\n-- Name: .*\n--\n/m)
    .slice(1)
    .map((statement) => statement.replace(/^SET default_table(space|_access_method) = .*$/gm, '').trim())
    .map(withoutNotNullNames);
}

/** From version 18 on, NOT NULL has a name, which shows once its column or table has been renamed. */
function withoutNotNullNames(statement) {
  return statement.startsWith('CREATE TABLE')
    ? statement.replace(/ CONSTRAINT \S+(?= NOT NULL)/g, '')
    : statement;
}

const schema = `${[HEADER, ...statementsOf(await dumpNewSchema())].join('\n\n')}\n`;
if (process.argv.includes('--write')) writeFileSync(file, schema);

if (schema === readFileSync(file, 'utf8')) {
  console.log('The schema is as in models/schema.sql.');
} else {
  spawnSync('diff', ['-u', file, '-'], { input: schema, stdio: ['pipe', 'inherit', 'inherit'] });
  console.log('The schema differs from models/schema.sql. If that is meant: npm run schema -- --write');
  process.exitCode = 1;
}
