import { migrations } from '../../../models/migrations';
import { SetupError } from '../../base/errors';
import type { Database } from '../connection/database';
import { checkCompatible, schemaStateSql } from '../connection/schema-state';
import type { SchemaState } from '../connection/schema-state';
import type { Session } from '../connection/session';

/** Until the transaction ends, nobody else does the same kind of work in this schema. */
export async function takeTurn(session: Session, work: string): Promise<void> {
  await session.rows('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))::text', [`${session.s} ${work}`]);
}

/** Undefined where nothing has been migrated yet. */
export async function readSchemaState(session: Session): Promise<SchemaState | undefined> {
  const { exists } = await session.row<{ exists: boolean }>(
    `SELECT EXISTS (SELECT FROM pg_tables WHERE '"' || schemaname || '"' = $1 AND tablename = 'migrations')`,
    [session.s],
  );
  if (!exists) return undefined;
  return (await session.row<{ state: SchemaState }>(`SELECT ${schemaStateSql(session.s)} AS state`)).state;
}

/** An up-to-date schema gets no DDL, so a database user who may not change it can still call this. */
export async function applyMigrations(db: Database, session: Session): Promise<void> {
  const { s, idType, schema, channel } = db;
  await takeTurn(session, 'migrate');
  const state = await readSchemaState(session);
  if (state) checkCompatible(schema, idType, state);
  else await createLedger(schema, session);

  const pending = migrations.filter(({ version }) => version > (state?.version ?? 0));
  for (const migration of pending) {
    await session.script(migration.sql({ s, idType, channel }));
    await session.rows(
      `INSERT INTO ${s}.migrations (version, name, oldest_reader, id_type) VALUES ($1, $2, $3, $4)`,
      [migration.version, migration.name, migration.oldestReader, idType],
    );
  }
  if (pending.length > 0) await session.script(`SELECT ${s}.announce_everything()`);
}

async function createLedger(schema: string, session: Session): Promise<void> {
  const { server, hasSchema } = await session.row<{ server: number; hasSchema: boolean }>(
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
  if (!hasSchema) await session.script(`CREATE SCHEMA ${session.s}`);
  await session.script(`
    CREATE TABLE ${session.s}.migrations (
      version integer PRIMARY KEY,
      name text NOT NULL,
      oldest_reader integer NOT NULL,
      id_type text NOT NULL,
      applied_at timestamptz NOT NULL DEFAULT now()
    )`);
}
