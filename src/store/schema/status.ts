import type { NameKind } from '../../base/names';
import { PLURALS } from '../../base/names';
import { quoteName } from '../connection/quote';
import { driverErrorOf } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';

/** False if someone else has just created it. */
export async function createDatabase(runner: SqlRunner, name: string): Promise<boolean> {
  try {
    await runner.script(`CREATE DATABASE ${quoteName(name)}`);
    return true;
  } catch (error) {
    if (['42P04', '23505'].includes(driverErrorOf(error).code ?? '')) return false;
    throw error;
  }
}

export type Counts = Record<
  'performers' | 'abilities' | 'roles' | 'plans' | 'grants' | 'denials' | 'expired' | 'auditEntries',
  number
>;

export async function countRows(runner: SqlRunner): Promise<Counts> {
  const count = (table: string): string => `(SELECT count(*) FROM ${runner.s}.${table})`;
  const { counts } = await runner.row<{ counts: Counts }>(
    `SELECT json_build_object(
       'performers', ${count('performers')}, 'abilities', ${count('abilities')},
       'roles', ${count('roles')}, 'plans', ${count('plans')},
       'grants', count(*) FILTER (WHERE effect = 'allow'), 'denials', count(*) FILTER (WHERE effect = 'deny'),
       'expired', count(*) FILTER (WHERE expires_at <= now()), 'auditEntries', ${count('audit_log')}
     ) AS counts FROM ${runner.s}.grants`,
  );
  return counts;
}

export interface WiredTable {
  readonly purpose: 'attach' | 'track';
  readonly schema: string;
  readonly tableName: string;
}

/** The app's tables that have the triggers of `attach` or `track`. */
export function listWiredTables(runner: SqlRunner): Promise<WiredTable[]> {
  return runner.rows<WiredTable>(
    `SELECT DISTINCT split_part(p.proname, '_', 1) AS purpose, n.nspname AS schema, c.relname AS "tableName"
     FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
     JOIN pg_class c ON c.oid = t.tgrelid JOIN pg_namespace n ON n.oid = c.relnamespace
     WHERE p.pronamespace = $1::regnamespace AND p.proname ~ '^(attach|track)_' AND t.tgparentid = 0
     ORDER BY 2, 3`,
    [runner.s],
  );
}

export interface StoredDefinition {
  readonly identifier: string;
  readonly name: string | null;
}

/** In the same order on every server. */
export function listDefinitions(runner: SqlRunner, kind: NameKind): Promise<StoredDefinition[]> {
  return runner.rows<StoredDefinition>(
    `SELECT identifier, name FROM ${runner.s}.${PLURALS[kind]} ORDER BY identifier COLLATE "C"`,
  );
}
