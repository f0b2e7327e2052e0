import { coveringNames } from '../../base/names';
import type { NameKind } from '../../base/names';
import { HOLDER_KINDS, TABLES } from '../../logic/access/kinds';
import type { HolderKind, TargetKind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { carriesOver, holderColumn, isLive, passesOn, reach, targetColumn } from '../decisions/meaning';
import { keysSql } from './ends';

/** What has a name in code, and holds abilities. */
export type BundleKind = NameKind & HolderKind;

/** One page of a list. */
export interface Slice {
  readonly offset: number;
  readonly count: number;
}

export function sliceSql({ offset, count }: Slice): Sql {
  return sql`OFFSET ${offset} LIMIT ${count}`;
}

export interface NameRow {
  readonly id: string;
  readonly identifier: string;
  readonly name: string | null;
  /** The types of record that an ability is about. */
  readonly covers: readonly string[];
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

const tableOf = ({ schema }: SqlRunner, kind: NameKind): Sql => sql`${schema}.${sql.raw(TABLES[kind])}`;

const coversOf = (kind: NameKind): Sql =>
  kind === 'ability' ? sql`coalesce(to_json(covers), '[]')` : sql`'[]'::json`;

/** The names that match, in order. With `heldBy`, only the abilities that one of those holders names itself. */
export function searchNames(
  runner: SqlRunner,
  kind: NameKind,
  { search, heldBy }: { search: string; heldBy?: readonly string[] | undefined },
  slice: Slice,
): Promise<{ rows: NameRow[]; total: number }> {
  const conditions = [sql`true`];
  if (search)
    conditions.push(sql`concat_ws(' ', identifier, name) ILIKE ALL (${containingWords(search)}::text[])`);
  if (heldBy)
    conditions.push(
      sql`id IN (SELECT ability_id FROM ${runner.schema}.grants WHERE holder = ANY (${heldBy}::text[]))`,
    );
  return runner.row(sql`
    WITH matching AS ${conditions.length > 1 ? sql.empty : sql`NOT`} MATERIALIZED (
      SELECT * FROM ${tableOf(runner, kind)} WHERE ${sql.join(conditions, ' AND ')}
    )
    SELECT (SELECT count(*)::integer FROM matching) AS total, to_json(ARRAY(
      SELECT json_build_object('id', id::text, 'identifier', identifier, 'name', name, 'covers', ${coversOf(kind)})
      FROM (SELECT * FROM matching ORDER BY identifier ${sliceSql(slice)}) page ORDER BY identifier
    )) AS rows`);
}

export async function findDefinition(
  runner: SqlRunner,
  kind: NameKind,
  identifier: string,
  { lock = false } = {},
): Promise<DefinitionDetails | undefined> {
  const [row] = await runner.rows<DefinitionDetails>(sql`
    SELECT id::text, identifier, name, ${coversOf(kind)} AS covers,
      ${kind === 'plan' ? sql`jsonb_pretty(display)` : sql`NULL`} AS display
    FROM ${tableOf(runner, kind)} WHERE identifier = ${identifier} ${lock ? sql`FOR NO KEY UPDATE` : sql.empty}`);
  return row;
}

/** False if the name is taken. */
export async function addDefinition(
  runner: SqlRunner,
  kind: NameKind,
  identifier: string,
  name: string | null,
): Promise<boolean> {
  const added = await runner.rows(sql`
    INSERT INTO ${tableOf(runner, kind)} (identifier, name) VALUES (${identifier}, ${name})
    ON CONFLICT DO NOTHING RETURNING true`);
  return added.length > 0;
}

/** Those of these abilities that somebody is granted on a record or a type, and that the app so probably checks on records. */
export async function usedOnRecords(runner: SqlRunner, names: readonly string[]): Promise<Set<string>> {
  const { schema } = runner;
  const rows = await runner.rows<{ identifier: string }>(sql`
    SELECT identifier FROM ${schema}.abilities a WHERE identifier = ANY (${names}::text[]) AND EXISTS (
      SELECT FROM (SELECT on_type FROM ${schema}.grants WHERE ability_id = a.id OFFSET 0) g WHERE on_type IS NOT NULL
    )`);
  return new Set(rows.map(({ identifier }) => identifier));
}

export async function coversOfAbilities(
  runner: SqlRunner,
  names: readonly string[],
): Promise<Map<string, string[]>> {
  const rows = await runner.rows<{ identifier: string; covers: string[] }>(sql`
    SELECT identifier, to_json(covers) AS covers FROM ${runner.schema}.abilities
    WHERE identifier = ANY (${names}::text[]) AND covers IS NOT NULL`);
  return new Map(rows.map(({ identifier, covers }) => [identifier, covers]));
}

/** Whether any grant of this ability, or of a pattern for it, has a limit. */
export async function isLimited(runner: SqlRunner, ability: string): Promise<boolean> {
  const { schema } = runner;
  const rows = await runner.rows(sql`
    SELECT true FROM ${schema}.grants WHERE limit_amount IS NOT NULL AND ability_id = ANY (ARRAY(
      SELECT id FROM ${schema}.abilities WHERE identifier = ANY (${coveringNames(ability)}::text[])
    )) LIMIT 1`);
  return rows.length > 0;
}

/** Counting stops here, so that a role which everybody holds costs no more than any other. */
export const MOST_COUNTED = 1000;

export interface Tally extends Readonly<Record<HolderKind, number>> {
  readonly id: string;
  /** More groups, roles or plans hold it than were counted. */
  readonly isCut: boolean;
}

/** How many hold an unexpired grant of each of these themselves, up to one past `MOST_COUNTED`. */
export async function tallyHolders(
  runner: SqlRunner,
  kind: TargetKind,
  ids: readonly string[],
): Promise<Map<string, Tally>> {
  const held = sql`FROM ${runner.schema}.grants g
    WHERE g.${targetColumn(kind)} = wanted.id AND g.effect = 'allow' AND ${isLive(Date.now())}`;
  const firstHolder = (condition: Sql): Sql =>
    sql`(SELECT holder_performer_id ${held} AND holder_performer_id ${condition} ORDER BY 1 LIMIT 1)`;
  // OFFSET 0 keeps the planner on the target's index. Except for an ability's, that is in order of performer, so a
  // walk from one to the next can stop early, where DISTINCT would read them all first.
  const performers =
    kind === 'ability'
      ? sql`SELECT DISTINCT * FROM (SELECT holder_performer_id ${held} AND holder_performer_id IS NOT NULL OFFSET 0) each`
      : sql`WITH RECURSIVE walk (id) AS (
          SELECT ${firstHolder(sql`IS NOT NULL`)} UNION ALL SELECT ${firstHolder(sql`> walk.id`)} FROM walk WHERE id IS NOT NULL
        ) SELECT FROM walk WHERE id IS NOT NULL`;
  const others = HOLDER_KINDS.filter((each) => each !== 'performer').map(
    (each) => sql`count(DISTINCT ${holderColumn(each)})::integer AS ${sql.identifier(each)}`,
  );
  const rows = await runner.rows<Tally>(sql`
    SELECT id::text, others.*, (SELECT count(*)::integer FROM (${performers} LIMIT ${MOST_COUNTED + 1}) few) AS performer
    FROM unnest(${keysSql(runner, ids)}) wanted (id), LATERAL (
      SELECT ${sql.join(others)}, count(*) > ${MOST_COUNTED} AS "isCut"
      FROM (SELECT * FROM (SELECT * ${held} AND holder_performer_id IS NULL OFFSET 0) each LIMIT ${MOST_COUNTED + 1}) few
    ) others`);
  return new Map(rows.map((row) => [row.id, row]));
}

/** The abilities that these grants on a record may give there, and those that cover its type. No patterns. */
export async function abilitiesAbout(
  runner: SqlRunner,
  type: string,
  granted: readonly { kind: TargetKind; name: string }[],
  most: number,
): Promise<string[]> {
  const { schema } = runner;
  const names = (kind: TargetKind): string[] =>
    granted.filter((each) => each.kind === kind).map(({ name }) => name);
  const roles = sql`SELECT 'role:' || id FROM ${schema}.roles WHERE identifier = ANY (${names('role')}::text[])`;
  const live = isLive(Date.now());
  const rows = await runner.rows<{ identifier: string }>(sql`
    WITH named AS MATERIALIZED (
      SELECT unnest(${names('ability')}::text[]) AS identifier
      UNION
      SELECT identifier FROM ${schema}.abilities WHERE ${type} = ANY (covers) OR id = ANY (ARRAY(
        SELECT ability_id FROM ${schema}.grants g
        WHERE g.holder = ANY (ARRAY(${reach(schema, roles, sql`${passesOn(['role'])} AND ${live}`)}))
          AND ${carriesOver()} AND g.effect = 'allow' AND ${live}
      ))
    )
    SELECT identifier FROM (
      SELECT identifier FROM named
      UNION
      SELECT a.identifier FROM named, ${schema}.abilities a
      WHERE named.identifier LIKE '%*' AND starts_with(a.identifier, left(named.identifier, -1))
    ) found WHERE identifier NOT LIKE '%*' ORDER BY 1 LIMIT ${most}`);
  return rows.map(({ identifier }) => identifier);
}
