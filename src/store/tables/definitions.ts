import { PLURALS, unknownName } from '../../base/names';
import type { NameKind } from '../../base/names';
import type { SqlRunner } from '../connection/sql-runner';

export interface DefinitionRow {
  readonly identifier: string;
  /** Undefined leaves the stored value as it is. */
  readonly name?: string | null | undefined;
  /** For plans: JSON text. Undefined leaves the stored value as it is. */
  readonly display?: string | undefined;
}

/** Adds those that are missing, and updates what is given of the others. Identifiers must differ. */
export async function putDefinitions(
  runner: SqlRunner,
  kind: NameKind,
  rows: readonly DefinitionRow[],
): Promise<void> {
  if (rows.length === 0) return;
  const table = `${runner.s}.${PLURALS[kind]}`;
  const fields = kind === 'plan' ? (['name', 'display'] as const) : (['name'] as const);
  const given = { name: `given ->> 'name'`, display: `nullif((given ->> 'display')::jsonb, 'null')` };
  const wanted = fields.map(
    (field) => `CASE WHEN given -> '${field}' IS NULL THEN d.${field} ELSE ${given[field]} END`,
  );

  // NOT EXISTS spares the sequence: ON CONFLICT alone would use up a key for each row, at each start of the app.
  await runner.rows(
    `WITH input AS (SELECT given, given ->> 'identifier' AS identifier FROM jsonb_array_elements($1::jsonb) given),
     updated AS (
       UPDATE ${table} d SET (${fields.join(', ')}) = ROW(${wanted.join(', ')}) FROM input
       WHERE d.identifier = input.identifier
         AND ROW(${fields.map((field) => `d.${field}`).join(', ')}) IS DISTINCT FROM ROW(${wanted.join(', ')})
     )
     INSERT INTO ${table} (identifier, ${fields.join(', ')})
     SELECT identifier, ${fields.map((field) => given[field]).join(', ')} FROM input
     WHERE NOT EXISTS (SELECT FROM ${table} d WHERE d.identifier = input.identifier)
     ORDER BY identifier ON CONFLICT DO NOTHING`,
    [JSON.stringify(rows)],
  );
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
    `SELECT identifier, id::text FROM ${runner.s}.${PLURALS[kind]} WHERE identifier = ANY ($1::text[])`,
    [wanted],
  );
  return new Map(rows.map(({ identifier, id }) => [identifier, id]));
}

export async function unknownNameError(runner: SqlRunner, kind: NameKind, name: string): Promise<Error> {
  const rows = await runner.rows<{ identifier: string }>(
    `SELECT identifier FROM ${runner.s}.${PLURALS[kind]}`,
  );
  return unknownName(
    kind,
    name,
    rows.map(({ identifier }) => identifier),
  );
}

export async function deleteDefinition(runner: SqlRunner, kind: NameKind, name: string): Promise<boolean> {
  const deleted = await runner.rows(
    `DELETE FROM ${runner.s}.${PLURALS[kind]} WHERE identifier = $1 RETURNING true`,
    [name],
  );
  return deleted.length > 0;
}
