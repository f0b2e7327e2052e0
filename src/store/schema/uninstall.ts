import { migrations } from '../../../models/migrations';
import { sql } from '../connection/sql';
import type { Database } from '../connection/database';
import type { SqlRunner } from '../connection/sql-runner';
import { Catalogue, columnIn } from './catalogue';
import type { Relation } from './catalogue';
import { locateTables } from './locate';
import { listAppTables } from './registry';
import type { Steps } from './steps';

/** What the library has put into a database, besides its schema. */
export interface Footprint {
  /** The app's tables that have its triggers. */
  readonly tables: readonly Relation[];
  readonly columns: readonly { readonly table: Relation; readonly name: string }[];
  /** Things of the app's that would go with the schema, in PostgreSQL's words. */
  readonly dependents: readonly string[];
}

/** Views, foreign keys and the like that lean on the schema from outside, and tables that the app has put into it. */
async function listDependents(
  db: Database,
  runner: SqlRunner,
  columns: Footprint['columns'],
): Promise<string[]> {
  const source = migrations.map((migration) => migration.sql(db)).join(';');
  const ownTables = [
    'migrations',
    ...[...source.matchAll(/CREATE (?:UNLOGGED )?TABLE \S+\.(\w+)/g)].map(([, name]) => name),
  ];
  const ownKeys = columns.flatMap(({ table, name }) =>
    (columnIn(table, name)?.foreignKeys ?? []).map((key) => `${String(table.oid)} ${key.name}`),
  );
  const own = sql`${runner.s}::regnamespace`;
  const rows = await runner.rows<{ name: string }>(sql`
    SELECT pg_describe_object(d.classid, d.objid, d.objsubid) AS name FROM pg_depend d
    LEFT JOIN pg_constraint k ON d.classid = 'pg_constraint'::regclass AND k.oid = d.objid
    WHERE d.deptype = 'n' AND d.classid <> 'pg_trigger'::regclass AND CASE d.refclassid
        WHEN 'pg_class'::regclass THEN d.refobjid IN (SELECT oid FROM pg_class WHERE relnamespace = ${own})
        WHEN 'pg_proc'::regclass THEN d.refobjid IN (SELECT oid FROM pg_proc WHERE pronamespace = ${own})
      END
      AND coalesce(k.conrelid || ' ' || k.conname, '') <> ALL (${ownKeys}::text[])
      AND (pg_identify_object_as_address(d.classid, d.objid, 0)).object_names[1] <> ${db.schema}
    UNION
    SELECT pg_describe_object('pg_class'::regclass, oid, 0) FROM pg_class
    WHERE relnamespace = ${own} AND relkind IN ('r', 'p', 'v', 'm') AND relname <> ALL (${ownTables}::name[])
    ORDER BY 1`);
  return rows.map(({ name }) => name);
}

/** It reads a schema of the first version too, which has no registry. */
export async function readFootprint(db: Database, runner: SqlRunner, version: number): Promise<Footprint> {
  const registry = version > 1 ? await listAppTables(runner) : [];
  const catalogue = await Catalogue.read(runner, registry);
  const columns = locateTables(registry, catalogue, []).flatMap(({ known, home }) => {
    const column = home && columnIn(home, known?.performerColumn);
    return column ? [{ table: home, name: column.name }] : [];
  });
  const tables = catalogue.relations.filter(({ triggers }) => triggers.length > 0);
  return { tables, columns, dependents: await listDependents(db, runner, columns) };
}

/** All of it or nothing. The triggers go with their functions. */
export async function uninstall(steps: Steps, { tables, columns }: Footprint): Promise<void> {
  const nameOf = ({ schema, tableName }: Relation) => sql.identifier(schema, tableName);
  await steps.briefly('remove the library', async (runner) => {
    await steps.displaceVacuum(runner, tables.map(nameOf));
    await runner.script(sql`DROP SCHEMA ${runner.schema} CASCADE`);
    for (const { table, name } of columns)
      await runner.script(sql`ALTER TABLE ${nameOf(table)} DROP COLUMN ${sql.identifier(name)}`);
  });
}
