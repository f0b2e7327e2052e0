import type { ParentKey } from '../../logic/records/parents';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/** An attached or tracked table as `migrate()` last found it. It is all that the command knows of the app's models. */
export interface AppTable {
  readonly id: number;
  /** What grants store as `on_type`. */
  readonly type: string;
  readonly schema: string;
  readonly tableName: string;
  readonly relation: number;
  /** One column, except for users with a composite key. */
  readonly keyColumns: readonly string[];
  readonly keyNumbers: readonly number[];
  /** PostgreSQL's name for the key's base type, such as `int4`; `text` for an enum, and `record` for several columns. */
  readonly keyType: string;
  readonly isTracked: boolean;
  readonly tenantColumn: string | null;
  readonly parents: readonly ParentKey[];
  readonly isAttached: boolean;
  /** Holds a copy of each user's link. */
  readonly performerColumn: string | null;
  readonly deletedColumn: string | null;
  /** What `deletedColumn` holds for a live user, besides NULL. */
  readonly deletedDefault: string | null;
  /** Links are still being made from a column that the first version kept. */
  readonly isUpgrading: boolean;
  /** False from the upgrade until an app has told of its soft deletion, tenant and parents. */
  readonly isDescribed: boolean;
}

const COLUMNS: Record<keyof AppTable, string> = {
  id: 'id',
  type: 'type',
  schema: 'schema_name',
  tableName: 'table_name',
  relation: 'relation',
  keyColumns: 'key_columns',
  keyNumbers: 'key_numbers',
  keyType: 'key_type',
  isTracked: 'is_tracked',
  tenantColumn: 'tenant_column',
  parents: 'parents',
  isAttached: 'is_attached',
  performerColumn: 'performer_column',
  deletedColumn: 'deleted_column',
  deletedDefault: 'deleted_default',
  isUpgrading: 'is_upgrading',
  isDescribed: 'is_described',
};

const FIELDS = Object.entries(COLUMNS) as [keyof AppTable, string][];

/** In order of type. */
export async function listAppTables(runner: SqlRunner): Promise<AppTable[]> {
  const rows = await runner.rows<{ stored: Record<string, unknown> }>(
    sql`SELECT to_json(t) AS stored FROM ${runner.schema}.app_tables t ORDER BY type COLLATE "C"`,
  );
  return rows.map(({ stored }) => {
    const table = Object.fromEntries(FIELDS.map(([field, column]) => [field, stored[column]]));
    return { ...table, relation: Number(table.relation) } as AppTable;
  });
}

export async function saveAppTable(runner: SqlRunner, table: AppTable): Promise<void> {
  const stored = JSON.stringify(Object.fromEntries(FIELDS.map(([field, column]) => [column, table[field]])));
  await removeAppTable(runner, table.id);
  await runner.rows(sql`
    INSERT INTO ${runner.schema}.app_tables
    SELECT * FROM json_populate_record(NULL::${runner.schema}.app_tables, ${stored})`);
}

export async function removeAppTable(runner: SqlRunner, id: number): Promise<void> {
  await runner.rows(sql`DELETE FROM ${runner.schema}.app_tables WHERE id = ${id}`);
}

/** What `links.table_id` is for the users of this type. */
export function tableIdSql(schema: Sql, type: string): Sql {
  return sql`(SELECT id FROM ${schema}.app_tables WHERE type = ${type})`;
}

/** A table that is not stored yet has the id 0. */
export function blankTable(
  type: string,
  { schema, tableName }: Pick<AppTable, 'schema' | 'tableName'>,
): AppTable {
  return {
    id: 0,
    type,
    schema,
    tableName,
    relation: 0,
    keyColumns: [],
    keyNumbers: [],
    keyType: '',
    isTracked: false,
    tenantColumn: null,
    parents: [],
    isAttached: false,
    performerColumn: null,
    deletedColumn: null,
    deletedDefault: null,
    isUpgrading: false,
    isDescribed: true,
  };
}

export function isSameTable(one: AppTable | undefined, other: AppTable | undefined): boolean {
  // jsonb reorders the keys of a parent.
  const keys = [...FIELDS.map(([field]) => field), 'association', 'column', 'targetColumn'];
  return JSON.stringify(one, keys) === JSON.stringify(other, keys);
}

/** Functions outlive a registry that was emptied, and so may the links of their tables. */
export async function nextTableId(runner: SqlRunner): Promise<number> {
  const { id } = await runner.row<{ id: number }>(sql`
    SELECT 1 + coalesce(greatest(
      (SELECT max(id) FROM ${runner.schema}.app_tables),
      (SELECT max(substring(proname FROM '^app_table_([0-9]+)')::integer) FROM pg_proc WHERE pronamespace = ${runner.s}::regnamespace)
    ), 0) AS id`);
  return id;
}
