import type { NameKind } from '../../base/names';
import { PLURALS } from '../../base/names';
import { quoteName } from '../connection/quote';
import { sql } from '../connection/sql';
import { driverErrorOf } from '../connection/sql-runner';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { listAppTables } from './registry';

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
  const count = (table: string): Sql => sql`(SELECT count(*) FROM ${runner.schema}.${sql.identifier(table)})`;
  const { counts } = await runner.row<{ counts: Counts }>(
    sql`SELECT json_build_object(
       'performers', ${count('performers')}, 'abilities', ${count('abilities')},
       'roles', ${count('roles')}, 'plans', ${count('plans')},
       'grants', count(*) FILTER (WHERE effect = 'allow'), 'denials', count(*) FILTER (WHERE effect = 'deny'),
       'expired', count(*) FILTER (WHERE expires_at <= now()), 'auditEntries', ${count('audit_log')}
     ) AS counts FROM ${runner.schema}.grants`,
  );
  return counts;
}

export interface WiredTable {
  readonly purpose: 'attach' | 'track';
  readonly schema: string;
  readonly tableName: string;
}

/** The app's tables that are attached or tracked. One that is both comes twice. */
export async function listWiredTables(runner: SqlRunner): Promise<WiredTable[]> {
  return (await listAppTables(runner)).flatMap(({ schema, tableName, isAttached, isTracked }) => [
    ...(isAttached ? [{ purpose: 'attach', schema, tableName } as const] : []),
    ...(isTracked ? [{ purpose: 'track', schema, tableName } as const] : []),
  ]);
}

export interface StoredDefinition {
  readonly identifier: string;
  readonly name: string | null;
}

/** In the same order on every server. */
export function listDefinitions(runner: SqlRunner, kind: NameKind): Promise<StoredDefinition[]> {
  return runner.rows<StoredDefinition>(
    sql`SELECT identifier, name FROM ${runner.schema}.${sql.raw(PLURALS[kind])} ORDER BY identifier COLLATE "C"`,
  );
}
