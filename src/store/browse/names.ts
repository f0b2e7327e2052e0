import { PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { unexpired } from '../decisions/grant-rows';
import type { SqlRunner } from '../connection/sql-runner';

export type BundleKind = 'role' | 'plan';

/** One page of a list. */
export interface Slice {
  readonly offset: number;
  readonly count: number;
}

export interface NameRow {
  readonly id: string;
  readonly identifier: string;
  readonly name: string | null;
}

export interface DefinitionDetails extends NameRow {
  /** A plan's display fields as JSON text, so that no digit of a number is lost on the way. */
  readonly display: string | null;
}

/** A pattern for `ILIKE` that finds the text itself, anywhere. */
export function containing(text: string): string {
  return `%${text.replace(/[\\%_]/g, '\\$&')}%`;
}

/** For `ILIKE ALL`: every word has to occur. */
export function containingWords(search: string): string[] {
  return search.split(/\s+/).filter(Boolean).map(containing);
}

/** The names that match, in order. With `heldBy`, only the abilities that one of those holders names itself. */
export async function searchNames(
  runner: SqlRunner,
  kind: NameKind,
  { search, heldBy }: { search: string; heldBy?: readonly string[] | undefined },
  { offset, count }: Slice,
): Promise<{ rows: NameRow[]; total: number }> {
  const { s } = runner;
  const held = heldBy
    ? `AND d.id IN (SELECT ability_id FROM ${s}.grants WHERE holder = ANY ($4::text[]))`
    : '';
  const matching = `SELECT id, identifier, name FROM ${s}.${PLURALS[kind]} d
    WHERE (cardinality($1::text[]) = 0 OR concat_ws(' ', identifier, name) ILIKE ALL ($1::text[])) ${held}`;
  return runner.row(
    `WITH matching AS ${search || heldBy ? '' : 'NOT'} MATERIALIZED (${matching})
     SELECT (SELECT count(*)::integer FROM matching) AS total, to_json(ARRAY(
       SELECT json_build_object('id', id::text, 'identifier', identifier, 'name', name)
       FROM (SELECT * FROM matching ORDER BY identifier OFFSET $2 LIMIT $3) page ORDER BY identifier
     )) AS rows`,
    [containingWords(search), offset, count, ...(heldBy ? [heldBy] : [])],
  );
}

export async function findDefinition(
  runner: SqlRunner,
  kind: NameKind,
  identifier: string,
  { lock = false } = {},
): Promise<DefinitionDetails | undefined> {
  const [row] = await runner.rows<DefinitionDetails>(
    `SELECT id::text, identifier, name, ${kind === 'plan' ? 'jsonb_pretty(display)' : 'NULL'} AS display
     FROM ${runner.s}.${PLURALS[kind]} WHERE identifier = $1 ${lock ? 'FOR NO KEY UPDATE' : ''}`,
    [identifier],
  );
  return row;
}

/** False if the name is taken. */
export async function addDefinition(
  runner: SqlRunner,
  kind: NameKind,
  identifier: string,
  name: string | null,
): Promise<boolean> {
  const added = await runner.rows(
    `INSERT INTO ${runner.s}.${PLURALS[kind]} (identifier, name) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING true`,
    [identifier, name],
  );
  return added.length > 0;
}

/** Counting stops here, so that a role which everybody holds costs no more than any other. */
export const MOST_COUNTED = 1000;

export interface Tally {
  readonly id: string;
  readonly performers: number;
  readonly roles: number;
  readonly plans: number;
}

/** How many hold an unexpired grant of each of these themselves, up to one past `MOST_COUNTED`. */
export async function tallyHolders(
  runner: SqlRunner,
  kind: NameKind,
  ids: readonly string[],
): Promise<Map<string, Tally>> {
  const held = `FROM ${runner.s}.grants g WHERE g.${kind}_id = wanted.id AND g.effect = 'allow' AND ${unexpired('$2')}`;
  const firstHolder = (condition: string): string =>
    `(SELECT holder_performer_id ${held} AND holder_performer_id ${condition} ORDER BY 1 LIMIT 1)`;
  // OFFSET 0 keeps the planner on the target's index. That of a role or plan is in order of performer, so a
  // walk from one to the next can stop early, where DISTINCT would read them all first.
  const performers =
    kind === 'ability'
      ? `SELECT DISTINCT * FROM (SELECT holder_performer_id ${held} AND holder_performer_id IS NOT NULL OFFSET 0) each`
      : `WITH RECURSIVE walk (id) AS (
           SELECT ${firstHolder('IS NOT NULL')} UNION ALL SELECT ${firstHolder('> walk.id')} FROM walk WHERE id IS NOT NULL
         ) SELECT FROM walk WHERE id IS NOT NULL`;
  const rows = await runner.rows<Tally>(
    `SELECT id::text, bundles.*, (SELECT count(*)::integer FROM (${performers} LIMIT $3) few) AS performers
     FROM unnest($1::${runner.idType}[]) wanted (id), LATERAL (
       SELECT count(DISTINCT holder_role_id)::integer AS roles, count(DISTINCT holder_plan_id)::integer AS plans
       FROM (SELECT holder_role_id, holder_plan_id ${held} AND holder_performer_id IS NULL OFFSET 0) each
     ) bundles`,
    [ids, new Date().toISOString(), MOST_COUNTED + 1],
  );
  return new Map(rows.map((row) => [row.id, row]));
}
