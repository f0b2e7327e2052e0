import { PLURALS, unknownName } from '../../base/names';
import type { NameKind } from '../../base/names';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

export interface DefinitionRow {
  readonly identifier: string;
  /** Undefined leaves the stored value as it is. */
  readonly name?: string | null | undefined;
  /** For plans: JSON text. Undefined leaves the stored value as it is. */
  readonly display?: string | undefined;
  /** For abilities: types of record. Undefined leaves the stored value as it is. */
  readonly covers?: readonly string[] | undefined;
}

/** How each column is read from the JSON called `given`. */
const GIVEN = {
  name: `given ->> 'name'`,
  display: `nullif((given ->> 'display')::jsonb, 'null')`,
  covers: `nullif(ARRAY(SELECT jsonb_array_elements_text(given -> 'covers')), '{}')`,
};

const FIELDS: Record<NameKind, readonly (keyof typeof GIVEN)[]> = {
  ability: ['name', 'covers'],
  role: ['name'],
  plan: ['name', 'display'],
};

const tableOf = ({ schema }: SqlRunner, kind: NameKind): Sql => sql`${schema}.${sql.raw(PLURALS[kind])}`;

/** Adds those that are missing, and updates what is given of the others. Identifiers must differ. */
export async function putDefinitions(
  runner: SqlRunner,
  kind: NameKind,
  rows: readonly DefinitionRow[],
): Promise<void> {
  if (rows.length === 0) return;
  const table = tableOf(runner, kind);
  const each = (text: (field: keyof typeof GIVEN) => string): Sql =>
    sql.raw(FIELDS[kind].map(text).join(', '));
  const fields = each((field) => field);
  const wanted = each(
    (field) => `CASE WHEN given -> '${field}' IS NULL THEN d.${field} ELSE ${GIVEN[field]} END`,
  );

  // NOT EXISTS spares the sequence: ON CONFLICT alone would use up a key for each row, at each start of the app.
  await runner.rows(sql`
    WITH input AS (
      SELECT given, given ->> 'identifier' AS identifier FROM jsonb_array_elements(${JSON.stringify(rows)}::jsonb) given
    ), updated AS (
      UPDATE ${table} d SET (${fields}) = ROW(${wanted}) FROM input
      WHERE d.identifier = input.identifier AND ROW(${each((field) => `d.${field}`)}) IS DISTINCT FROM ROW(${wanted})
    )
    INSERT INTO ${table} (identifier, ${fields})
    SELECT identifier, ${each((field) => GIVEN[field])} FROM input
    WHERE NOT EXISTS (SELECT FROM ${table} d WHERE d.identifier = input.identifier)
    ORDER BY identifier ON CONFLICT DO NOTHING`);
}

/** The keys of those names that are defined. */
export async function findIds(
  runner: SqlRunner,
  kind: NameKind,
  names: Iterable<string>,
): Promise<Map<string, string>> {
  const wanted = [...new Set(names)];
  if (wanted.length === 0) return new Map();
  const rows = await runner.rows<{ identifier: string; id: string }>(
    sql`SELECT identifier, id::text FROM ${tableOf(runner, kind)} WHERE identifier = ANY (${wanted}::text[])`,
  );
  return new Map(rows.map(({ identifier, id }) => [identifier, id]));
}

export async function unknownNameError(runner: SqlRunner, kind: NameKind, name: string): Promise<Error> {
  const rows = await runner.rows<{ identifier: string }>(
    sql`SELECT identifier FROM ${tableOf(runner, kind)}`,
  );
  return unknownName(
    kind,
    name,
    rows.map(({ identifier }) => identifier),
  );
}

export async function deleteDefinition(runner: SqlRunner, kind: NameKind, name: string): Promise<boolean> {
  const deleted = await runner.rows(
    sql`DELETE FROM ${tableOf(runner, kind)} WHERE identifier = ${name} RETURNING true`,
  );
  return deleted.length > 0;
}
