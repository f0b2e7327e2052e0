import { migrations, SCHEMA_VERSION } from '../../../models/migrations';
import type { IdType } from '../../../models/migrations/migration';
import { SetupError } from '../../base/errors';
import { checkCompatible, schemaStateSql } from '../connection/schema-state';
import type { SchemaState } from '../connection/schema-state';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { ensureIndex } from './indexes';
import type { Steps } from './steps';

export { lockUntilCommit } from './steps';

async function listTables(runner: SqlRunner): Promise<string[]> {
  const rows = await runner.rows<{ name: string }>(sql`
    SELECT relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE '"' || nspname || '"' = ${runner.s} AND relkind IN ('r', 'S')`);
  return rows.map(({ name }) => name);
}

/** Undefined where nothing has been migrated yet. */
export async function readSchemaState(runner: SqlRunner): Promise<SchemaState | undefined> {
  if (!(await listTables(runner)).includes('migrations')) return undefined;
  return (await runner.row<{ state: SchemaState }>(sql`SELECT ${schemaStateSql(runner.schema)} AS state`))
    .state;
}

/** An up-to-date schema gets no DDL, so a database user who may not change it can still call this. */
export async function applyMigrations(steps: Steps): Promise<void> {
  const { s, idType, schema, channel } = steps.db;
  await steps.briefly(`migrate the schema "${schema}"`, async (runner) => {
    const earlier = await listTables(runner);
    let state = await readSchemaState(runner);
    if (!state) await createLedger(schema, runner);
    else if (state.version === null && earlier.includes('performers'))
      state = await refillLedger(runner, earlier);
    if (state) checkCompatible(schema, idType, state);

    const pending = migrations.filter(({ version }) => version > (state?.version ?? 0));
    if (pending.length === 0) return;
    steps.progress(`Migrating the schema "${schema}"`);
    const altered = ['grants', 'performers', 'identities', 'abilities'].filter((name) =>
      earlier.includes(name),
    );
    await steps.displaceVacuum(
      runner,
      altered.map((name) => sql.identifier(schema, name)),
    );
    for (const { version, name, oldestReader, ...migration } of pending) {
      await runner.script(migration.sql({ s, idType, channel }));
      await runner.rows(
        sql`INSERT INTO ${runner.schema}.migrations VALUES (${version}, ${name}, ${oldestReader}, ${idType})`,
      );
    }
    if (state) await extendPrivileges(runner, earlier);
    await runner.script(sql`SELECT ${runner.schema}.announce_everything()`);
  });

  for (const { table, name, definition } of migrations.flatMap(({ indexes = [] }) => indexes))
    await ensureIndex(steps, { schema, tableName: table, name, definition: sql.raw(definition) });
}

/** A cleaner that deletes from every table has emptied it. The tables themselves tell what they are. */
async function refillLedger(runner: SqlRunner, tables: readonly string[]): Promise<SchemaState | undefined> {
  const { schema } = runner;
  const { idType } = await runner.row<{ idType: IdType }>(
    sql`SELECT pg_typeof((SELECT id FROM ${schema}.performers LIMIT 0))::text AS "idType"`,
  );
  for (const { version, name } of migrations.slice(0, tables.includes('app_tables') ? SCHEMA_VERSION : 1))
    await runner.rows(
      sql`INSERT INTO ${schema}.migrations VALUES (${version}, ${name}, ${version}, ${idType})`,
    );
  await runner.rows(
    sql`INSERT INTO ${schema}.secret SELECT gen_random_uuid() WHERE NOT EXISTS (SELECT FROM ${schema}.secret)`,
  );
  return readSchemaState(runner);
}

/** A server that runs as another role than the owner must go on working: it gets on new tables what it has on grants. */
async function extendPrivileges(runner: SqlRunner, earlier: readonly string[]): Promise<void> {
  const rows = await runner.rows<{ statement: string }>(sql`
    SELECT format('GRANT %s ON %s %s TO %s', CASE WHEN c.relkind = 'S' THEN 'USAGE' ELSE acl.privilege_type END,
      CASE WHEN c.relkind = 'S' THEN 'SEQUENCE' END, c.oid::regclass,
      CASE WHEN acl.grantee = 0 THEN 'PUBLIC' ELSE acl.grantee::regrole::text END) AS statement
    FROM pg_class g, aclexplode(coalesce(g.relacl, acldefault('r', g.relowner))) acl, pg_class c
    WHERE g.relnamespace = ${runner.s}::regnamespace AND g.relname = 'grants' AND c.relnamespace = g.relnamespace
      AND c.relname <> ALL (${earlier}::name[]) AND acl.grantee <> c.relowner
      AND (c.relkind = 'r' OR c.relkind = 'S' AND acl.privilege_type = 'INSERT')`);
  for (const { statement } of rows) await runner.script(statement);
}

async function createLedger(schema: string, runner: SqlRunner): Promise<void> {
  const { server, hasSchema } = await runner.row<{ server: number; hasSchema: boolean }>(
    sql`SELECT current_setting('server_version_num')::integer AS server,
       EXISTS (SELECT FROM pg_namespace WHERE nspname = ${schema}) AS "hasSchema"`,
  );
  if (server < 150_000) {
    throw new SetupError(
      'UNSUPPORTED_DATABASE',
      'terminator-authz needs PostgreSQL 15 or later. Upgrade the server.',
    );
  }
  // IF NOT EXISTS would ask for the right to create schemas even when an administrator has made this one.
  if (!hasSchema) await runner.script(`CREATE SCHEMA ${runner.s}`);
  await runner.script(`
    CREATE TABLE ${runner.s}.migrations (
      version integer PRIMARY KEY,
      name text NOT NULL,
      oldest_reader integer NOT NULL,
      id_type text NOT NULL,
      applied_at timestamptz NOT NULL DEFAULT now()
    )`);
}
