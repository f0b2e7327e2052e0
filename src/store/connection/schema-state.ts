import { SCHEMA_VERSION } from '../../../models/migrations';
import type { IdType } from '../../../models/migrations/migration';
import { SetupError } from '../../base/errors';
import { sql } from './sql';
import type { Sql } from './sql';

export interface SchemaState {
  readonly version: number | null;
  readonly oldestReader: number | null;
  readonly idType: IdType | null;
}

/** An expression for the schema's state, which loads and writes carry along instead of asking apart. */
export function schemaStateSql(schema: Sql): Sql {
  return sql`(
    SELECT json_build_object('version', max(version), 'oldestReader', max(oldest_reader), 'idType', max(id_type))
    FROM ${schema}.migrations
  )`;
}

export function notMigrated(schema: string, cause?: unknown): SetupError {
  return new SetupError(
    'SCHEMA_NOT_MIGRATED',
    `The schema "${schema}" is missing or out of date. Call await terminator.migrate(), or run "npx terminator setup".`,
    { cause },
  );
}

/** Refuses a schema that no migration of this release could make usable. */
export function checkCompatible(schema: string, idType: IdType, state: SchemaState): void {
  if ((state.oldestReader ?? 0) > SCHEMA_VERSION) {
    throw new SetupError(
      'SCHEMA_TOO_NEW',
      `The schema "${schema}" is at version ${String(state.version)}, and this release of terminator-authz ` +
        `serves up to version ${String(SCHEMA_VERSION)}. Upgrade the package.`,
    );
  }
  if (state.idType && state.idType !== idType) {
    throw new SetupError(
      'ID_TYPE_MISMATCH',
      `The schema "${schema}" was made with ${state.idType} keys. Pass idType: '${state.idType}' to createTerminator().`,
    );
  }
}

export function checkServable(schema: string, idType: IdType, state: SchemaState): void {
  checkCompatible(schema, idType, state);
  if ((state.version ?? 0) < SCHEMA_VERSION) throw notMigrated(schema);
}
