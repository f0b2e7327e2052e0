// What delegation reads: the grants behind a giver, and those behind a gift.
import type { Key } from '../../../models';
import type { EntityKey, HeldGrant, Named } from '../../logic/access/grant';
import { addressOf, groupAt, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import { keyOf, splitKey, TABLES, TARGET_KINDS } from '../../logic/access/kinds';
import type { TargetKind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { countsIn, idsAmong, isLive, leadsTo, passesOn, reach, reachBack } from '../decisions/meaning';

export interface VersionedGrant extends HeldGrant {
  /** Left out for what has no row, such as being in a built-in group. */
  readonly row?: { readonly id: string; readonly version: string };
}

/** Unexpired grants by their holder's key. */
export type GrantsByHolder = ReadonlyMap<string, readonly VersionedGrant[]>;

export interface Reached {
  /** The keys that the reading began with. */
  readonly starts: readonly string[];
  readonly grants: GrantsByHolder;
  readonly names: ReadonlyMap<string, Named>;
  /** There were more grants than `most`, and some are missing. */
  readonly isPartial: boolean;
}

export interface Reading {
  /** Without one, a grant counts in every tenant, and so those of every tenant are read. */
  readonly tenant: string | null;
  readonly now: number;
  readonly most: number;
  /** Of the grants on other single records, only those that deny something are then read. */
  readonly records?: readonly EntityKey[];
}

type NameRow = [key: string, name: string];

function counts({ tenant, now }: Pick<Reading, 'tenant' | 'now'>): Sql {
  return tenant === null ? isLive(now) : sql`${isLive(now)} AND ${countsIn(tenant)}`;
}

/** An array of a `NameRow` for each key in the column `holder` of `source`. */
function namesSql({ schema, idType }: SqlRunner, source: Sql): Sql {
  const selects = TARGET_KINDS.map((kind) => {
    const columns = `'${kind}:' || id, ${kind === 'group' ? 'address' : 'identifier'}`;
    return sql`SELECT json_build_array(${sql.raw(columns)}) FROM ${schema}.${sql.raw(TABLES[kind])}
      WHERE id = ANY (${idsAmong(source, kind, idType)})`;
  });
  return sql`ARRAY(${sql.join(selects, ' UNION ALL ')})`;
}

function toNamed([key, name]: NameRow): Named {
  const kind = splitKey(key).kind as TargetKind;
  return kind === 'group' ? { kind, key, name: groupAt(name).name, address: name } : { kind, key, name };
}

/** Which of the grants that the keys in `holders` have on single records are wanted. */
function wantedOnRecords(schema: Sql, reading: Reading): Sql {
  const { records } = reading;
  if (!records) return sql`TRUE`;
  const denying = sql`SELECT holder FROM holders h WHERE holder LIKE 'role:%' AND EXISTS (
    SELECT FROM ${schema}.grants g WHERE g.holder = h.holder AND g.on_id IS NULL AND g.effect = 'deny' OFFSET 0
  )`;
  return sql`(
    g.effect = 'deny' OR g.target = ANY (ARRAY(${reachBack(schema, denying, passesOn(['role']))}))
    OR (g.on_type, g.on_id) IN (
      SELECT * FROM unnest(${records.map(({ type }) => type)}::text[], ${records.map(({ id }) => id)}::text[])
    )
  )`;
}

/** All that the keys which `start` selects lead to, roles on records included, as it is at one moment. */
async function readReached(runner: SqlRunner, start: Sql, reading: Reading): Promise<Reached> {
  const { schema } = runner;
  const follows = sql`${counts(reading)} AND ${leadsTo(['group', 'plan', 'role'])}`;
  const { reached } = await runner.withoutJit().row<{
    reached: {
      starts: string[];
      grants: [holder: string, id: string, version: string, grant: GrantRow, isDormant: boolean][];
      names: NameRow[];
    };
  }>(sql`
    WITH starts (holder) AS MATERIALIZED (${start}),
    holders AS MATERIALIZED (${reach(schema, sql`SELECT holder FROM starts`, follows)}),
    found AS MATERIALIZED (
      SELECT g.* FROM holders h, LATERAL (
        SELECT g.target, json_build_array(g.holder, g.id::text, g.xmin::text, ${sql.raw(GRANT_ROW)}, g.is_dormant) AS held
        FROM ${schema}.grants g
        WHERE g.holder = h.holder AND ${counts(reading)} AND (g.on_id IS NULL OR ${wantedOnRecords(schema, reading)})
        OFFSET 0
      ) g LIMIT ${reading.most + 1}
    ), keys (holder) AS (SELECT target FROM found UNION SELECT holder COLLATE "C" FROM starts)
    SELECT json_build_object(
      'starts', ARRAY(SELECT holder FROM starts), 'grants', ARRAY(SELECT held FROM found),
      'names', ${namesSql(runner, sql`keys`)}
    ) AS reached`);

  const names = new Map(reached.names.map((row) => [row[0], toNamed(row)]));
  const grants = new Map<string, VersionedGrant[]>();
  for (const [
    holder,
    id,
    version,
    [key, effect, type, onId, tenant, expiresAt, limit],
    isDormant,
  ] of reached.grants) {
    const grant = {
      target: names.get(key) as Named,
      effect,
      on: type === null ? null : { type, id: onId },
      tenant,
      expiresAt: Math.floor(Number(expiresAt ?? Infinity)),
      limit,
      isDormant,
      row: { id, version },
    };
    if (!grants.get(holder)?.push(grant)) grants.set(holder, [grant]);
  }
  return {
    starts: reached.starts,
    grants,
    names,
    isPartial: reached.grants.length > reading.most,
  };
}

/** Begins with the performer and the built-in groups. A performer who is gone, or whose user is, is not among `starts`. */
export function readBehindPerformer(runner: SqlRunner, id: Key, reading: Reading): Promise<Reached> {
  const { schema } = runner;
  const start = sql`
    SELECT ${keyOf({ kind: 'performer', id })}::text FROM ${schema}.performers
    WHERE id = ${id} AND NOT EXISTS (SELECT FROM ${schema}.links WHERE performer_id = ${id} AND is_deleted)
    UNION ALL
    SELECT 'group:' || id FROM ${schema}.groups WHERE address = ANY (${[SIGNED_IN, PUBLIC].map(addressOf)}::text[])`;
  return readReached(runner, start, reading);
}

export function readBehindTargets(
  runner: SqlRunner,
  keys: readonly string[],
  reading: Reading,
): Promise<Reached> {
  return readReached(runner, sql`SELECT unnest(${keys}::text[])`, reading);
}

/** Begins with these holders, and with the members of the groups among them at any depth. */
export function readBehindMembers(
  runner: SqlRunner,
  keys: readonly string[],
  reading: Reading,
): Promise<Reached> {
  const { schema } = runner;
  const start = sql`
    WITH nested AS (${reachBack(schema, sql`SELECT unnest(${keys}::text[])`, counts(reading))})
    SELECT holder FROM nested
    UNION
    SELECT g.holder FROM nested, LATERAL (
      SELECT g.holder FROM ${schema}.grants g
      WHERE g.target = nested.holder AND g.on_type IS NULL AND ${counts(reading)} OFFSET 0
    ) g`;
  return readReached(runner, start, reading);
}

export async function readNames(runner: SqlRunner, keys: readonly string[]): Promise<Map<string, Named>> {
  const { names } = await runner.row<{ names: NameRow[] }>(sql`
    WITH keys (holder) AS (SELECT unnest(${keys}::text[])) SELECT to_json(${namesSql(runner, sql`keys`)}) AS names`);
  return new Map(names.map((row) => [row[0], toNamed(row)]));
}

/** The types that each ability covers, for those that cover any. */
export async function readCovers(runner: SqlRunner): Promise<Map<string, string[]>> {
  const rows = await runner.rows<{ identifier: string; covers: string[] }>(
    sql`SELECT identifier, to_json(covers) AS covers FROM ${runner.schema}.abilities WHERE covers IS NOT NULL`,
  );
  return new Map(rows.map(({ identifier, covers }) => [identifier, covers]));
}

/** Every ability and role, and the first named groups of one tenant and of none. */
export async function readCandidates(
  runner: SqlRunner,
  tenant: string | null,
  mostGroups: number,
): Promise<Named[]> {
  const { schema } = runner;
  const groups = (whose: Sql): Sql => sql`(
    SELECT 'group:' || id, address FROM ${schema}.groups
    WHERE identifier IS NOT NULL AND ${whose} ORDER BY id LIMIT ${mostGroups}
  )`;
  const rows = await runner.rows<{ key: string; name: string }>(sql`
    SELECT 'ability:' || id AS key, identifier COLLATE "C" AS name FROM ${schema}.abilities
    UNION ALL SELECT 'role:' || id, identifier FROM ${schema}.roles
    UNION ALL ${groups(sql`tenant IS NULL`)} UNION ALL ${groups(sql`tenant = ${tenant}`)}`);
  return rows.map(({ key, name }) => toNamed([key, name]));
}

/** Keeps these grants as they are until the transaction ends. False if one has changed since it was read. */
export async function holdGrants(runner: SqlRunner, versions: ReadonlyMap<string, string>): Promise<boolean> {
  if (versions.size === 0) return true;
  const rows = await runner.rows<{ id: string; version: string }>(sql`
    SELECT g.id::text, g.xmin::text AS version FROM ${runner.schema}.grants g
    WHERE g.id = ANY (${[...versions.keys()]}) ORDER BY g.id FOR SHARE`);
  return rows.length === versions.size && rows.every(({ id, version }) => versions.get(id) === version);
}

/** Keeps everyone from granting the group, or to it, until the transaction ends. Undefined if there is none. */
export async function closeGroup(runner: SqlRunner, address: string): Promise<string | undefined> {
  const [row] = await runner.rows<{ id: string }>(
    sql`SELECT id::text FROM ${runner.schema}.groups WHERE address = ${address} FOR UPDATE`,
  );
  return row?.id;
}
