import { migrations } from '../../../models/migrations';
import { SetupError } from '../../base/errors';
import type { Database } from '../connection/database';
import { checkCompatible, schemaStateSql } from '../connection/schema-state';
import type { SchemaState } from '../connection/schema-state';
import type { SqlRunner } from '../connection/sql-runner';

/** Until the transaction ends, nobody else does the same kind of work in this schema. */
export async function lockUntilCommit(runner: SqlRunner, work: string): Promise<void> {
  await runner.rows('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))::text', [`${runner.s} ${work}`]);
}

/** Undefined where nothing has been migrated yet. */
export async function readSchemaState(runner: SqlRunner): Promise<SchemaState | undefined> {
  const { exists } = await runner.row<{ exists: boolean }>(
    `SELECT EXISTS (SELECT FROM pg_tables WHERE '"' || schemaname || '"' = $1 AND tablename = 'migrations')`,
    [runner.s],
  );
  if (!exists) return undefined;
  return (await runner.row<{ state: SchemaState }>(`SELECT ${schemaStateSql(runner.s)} AS state`)).state;
}

/** An up-to-date schema gets no DDL, so a database user who may not change it can still call this. */
export async function applyMigrations(db: Database, runner: SqlRunner): Promise<void> {
  const { s, idType, schema, channel } = db;
  await lockUntilCommit(runner, 'migrate');
  const state = await readSchemaState(runner);
  if (state) checkCompatible(schema, idType, state);
  else await createLedger(schema, runner);

  const pending = migrations.filter(({ version }) => version > (state?.version ?? 0));
  for (const migration of pending) {
    await runner.script(migration.sql({ s, idType, channel }));
    await runner.rows(
      `INSERT INTO ${s}.migrations (version, name, oldest_reader, id_type) VALUES ($1, $2, $3, $4)`,
      [migration.version, migration.name, migration.oldestReader, idType],
    );
  }
  if (pending.length > 0) await runner.script(`SELECT ${s}.announce_everything()`);
}

async function createLedger(schema: string, runner: SqlRunner): Promise<void> {
  const { server, hasSchema } = await runner.row<{ server: number; hasSchema: boolean }>(
    `SELECT current_setting('server_version_num')::integer AS server,
       EXISTS (SELECT FROM pg_namespace WHERE nspname = $1) AS "hasSchema"`,
    [schema],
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
