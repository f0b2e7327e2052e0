import type { Key } from '../../../models';
import type { NameKind } from '../../base/names';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import { groupAt } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { HOLDER_KINDS, TABLES, TARGET_KINDS } from '../../logic/access/kinds';
import type { HolderKind, Kind, TargetKind } from '../../logic/access/kinds';
import type { Ancestor } from '../../logic/access/meaning';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { GRANT_ROW } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import { holderColumn, targetColumn } from '../decisions/meaning';

/** A stored grant or denial. */
export interface GrantInfo {
  readonly id: string;
  /** `name` is the identifier, which a performer need not have. */
  readonly holder:
    | { readonly kind: 'performer' | 'role' | 'plan'; readonly id: Key; readonly name: string | null }
    | (GroupInfo & { readonly id: Key });
  readonly target: { readonly kind: NameKind; readonly name: string } | GroupInfo;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  /** May have passed: expired grants are listed until they are pruned. */
  readonly expiresAt: Date | null;
  readonly limit: Limit | null;
}

/** What `grantInfoColumns` selects. A group's name is its address. */
export interface GrantInfoRow {
  readonly id: string;
  readonly holder: { readonly kind: HolderKind; readonly id: Key; readonly name: string | null };
  readonly target: { readonly kind: TargetKind; readonly name: string };
  readonly held: GrantRow;
}

/** The columns of a `GrantInfoRow` for the grant called `g`. */
export function grantInfoColumns(runner: SqlRunner): Sql {
  const nameOf = (kind: Kind, column: Sql): Sql => sql`(
    SELECT ${sql.raw(kind === 'group' ? 'address' : 'identifier')} FROM ${runner.schema}.${sql.raw(TABLES[kind])}
    WHERE id = g.${column}
  )`;
  const holderId = `coalesce(${HOLDER_KINDS.map((kind) => `g.holder_${kind}_id`).join(', ')})`;
  return sql`g.id::text, ${sql.raw(GRANT_ROW)} AS held,
    json_build_object(
      'kind', split_part(g.holder, ':', 1), 'id', ${sql.raw(keySql(runner, holderId))},
      'name', coalesce(${sql.join(HOLDER_KINDS.map((kind) => nameOf(kind, holderColumn(kind))))})
    ) AS holder,
    json_build_object(
      'kind', split_part(g.target, ':', 1),
      'name', coalesce(${sql.join(TARGET_KINDS.map((kind) => nameOf(kind, targetColumn(kind))))})
    ) AS target`;
}

export function toGrantInfo({ id, holder, target, held }: GrantInfoRow): GrantInfo {
  const [, effect, type, onId, tenant, expiry, limit] = held;
  return {
    id,
    holder:
      holder.kind === 'group'
        ? { ...groupAt(holder.name ?? ''), id: holder.id }
        : { ...holder, kind: holder.kind },
    target: target.kind === 'group' ? groupAt(target.name) : { ...target, kind: target.kind },
    effect,
    on: type === null ? null : { type, id: onId },
    tenant,
    expiresAt: expiry === null || expiry === 'Infinity' ? null : new Date(Math.max(Number(expiry), -8.64e15)),
    limit,
  };
}

export type GrantSelection =
  { readonly holder: string } | { readonly on: EntityKey; readonly ancestors?: readonly Ancestor[] };

function selected(selection: GrantSelection): Sql {
  if ('holder' in selection) return sql`holder = ${selection.holder}`;
  const { on, ancestors = [] } = selection;
  const isOn = sql`on_type = ${on.type} AND ${on.id === null ? sql`on_id IS NULL` : sql`on_id = ${on.id}`}`;
  const above = [...new Set(ancestors.map(({ type }) => type))].map((type) => {
    const ofType = ancestors.filter((ancestor) => ancestor.type === type);
    const ids = ofType.map(({ id }) => id);
    const allowing = ofType.filter(({ deniesOnly }) => !deniesOnly).map(({ id }) => id);
    return sql` OR on_type = ${type} AND on_id = ANY (${ids}::text[]) AND (effect = 'deny' OR on_id = ANY (${allowing}::text[]))`;
  });
  return sql`(${isOn}${sql.join(above, '')})`;
}

export async function listGrants(
  runner: SqlRunner,
  selection: GrantSelection,
  after: string | null,
  count: number,
): Promise<GrantInfo[]> {
  const rows = await runner.rows<GrantInfoRow>(sql`
    SELECT ${grantInfoColumns(runner)} FROM (
      SELECT * FROM ${runner.schema}.grants
      WHERE ${selected(selection)} AND ${after === null ? sql`TRUE` : sql`id > ${after}`} ORDER BY id LIMIT ${count}
    ) g ORDER BY g.id`);
  return rows.map(toGrantInfo);
}
