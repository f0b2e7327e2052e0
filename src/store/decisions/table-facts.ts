import type { RealTypes } from '../../logic/records/conditions/real-types';
import type { TableName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import type { AppTable } from '../schema/registry';

export type TrackedTable = Pick<
  AppTable,
  'type' | 'schema' | 'tableName' | 'keyColumns' | 'keyType' | 'tenantColumn' | 'parents'
>;

/** What decisions need to know of the app's tables, and its models may not say. */
export interface TableFacts {
  readonly tracked: readonly TrackedTable[];
  /** For each table that was named, in order. Null if there is none such. */
  readonly types: readonly (RealTypes | null)[];
}

/** It does not use to_regclass(), which fails for a schema that the role may not use. */
export function tableFactsSql(schema: Sql, names: readonly TableName[]): Sql {
  return sql`json_build_object(
    'tracked', ARRAY(
      SELECT json_build_object(
        'type', type, 'schema', schema_name, 'tableName', table_name, 'keyColumns', key_columns, 'keyType', key_type,
        'tenantColumn', tenant_column, 'parents', parents
      ) FROM ${schema}.app_tables WHERE is_tracked ORDER BY id
    ),
    'types', ARRAY(
      SELECT (
        SELECT json_object_agg(a.attname, (
          SELECT CASE WHEN base.typtype = 'e' THEN 'text' ELSE base.typname::text END FROM pg_type base
          WHERE base.oid = (SELECT coalesce(nullif(typbasetype, 0), oid) FROM pg_type WHERE oid = a.atttypid)
            AND coalesce((SELECT collisdeterministic FROM pg_collation WHERE oid = a.attcollation), true)
        ))
        FROM pg_attribute a WHERE a.attnum > 0 AND NOT a.attisdropped AND a.attrelid = (
          SELECT c.oid FROM pg_class c WHERE c.relname = given.name AND CASE WHEN given.schema IS NULL
            THEN pg_table_is_visible(c.oid) ELSE c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = given.schema) END
        )
      )
      FROM unnest(
        ${names.map((name) => name.schema ?? null)}::name[], ${names.map((name) => name.tableName)}::name[]
      ) WITH ORDINALITY given (schema, name, place) ORDER BY place
    )
  )`;
}

export async function readTableFacts(runner: SqlRunner, names: readonly TableName[]): Promise<TableFacts> {
  const query = sql`SELECT ${tableFactsSql(runner.schema, names)} AS facts`;
  return (await runner.withoutJit().row<{ facts: TableFacts }>(query)).facts;
}

/** Some tables to ask about, and what is to be done with the answer. */
export interface TableInquiry {
  readonly names: readonly TableName[];
  readonly learn: (facts: TableFacts) => void;
}
