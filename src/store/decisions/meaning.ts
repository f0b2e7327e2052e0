// What the grant called `g` means. `logic/access/meaning.ts` says the same in TypeScript, under the same names.
import type { Effect } from '../../logic/access/grant';
import { BUNDLE_KINDS } from '../../logic/access/kinds';
import type { HolderKind, TargetKind } from '../../logic/access/kinds';
import type { Ancestor, Scope } from '../../logic/access/meaning';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';

export const holderColumn = (kind: HolderKind): Sql => sql.raw(`holder_${kind}_id`);
export const targetColumn = (kind: TargetKind): Sql => sql.raw(`${kind}_id`);

export function countsIn(tenant: string | null): Sql {
  return sql`coalesce(g.tenant, '') IN ('', ${tenant ?? ''})`;
}

export function isLive(now: number): Sql {
  return sql`(g.expires_at IS NULL OR g.expires_at > ${new Date(now)}::timestamptz)`;
}

export function isActive(): Sql {
  return sql`NOT g.is_dormant`;
}

/** Its target is of one of these kinds. The range decides nothing: it lets an index skip a holder's other grants. */
export function leadsTo(kinds: readonly TargetKind[]): Sql {
  const sorted = [...kinds].sort();
  const range = sql.raw(`g.target > '${String(sorted[0])}:' AND g.target < '${String(sorted.at(-1))};'`);
  return sql`(${range} AND coalesce(${sql.join(kinds.map((kind) => sql`g.${targetColumn(kind)}`))}) IS NOT NULL)`;
}

/** Both, as the index by holder has `on_id` and the one by target has `on_type`. */
const WITHOUT_ON = sql`g.on_id IS NULL AND g.on_type IS NULL`;

/** `kinds` narrows it to some kinds of target. */
export function passesOn(kinds: readonly TargetKind[] = BUNDLE_KINDS): Sql {
  return sql`(${WITHOUT_ON} AND ${leadsTo(kinds)})`;
}

export function carriesOver(): Sql {
  return sql`(${WITHOUT_ON} AND (g.ability_id IS NOT NULL OR g.role_id IS NOT NULL))`;
}

export function isOn({ entityKey, ancestors = [] }: Scope, effect: Effect): Sql {
  if (!entityKey) return sql`FALSE`;
  const places: Ancestor[] = [entityKey, ...ancestors];
  const bearing = places.filter(({ deniesOnly }) => effect === 'deny' || !deniesOnly);
  const byType = [...new Set(bearing.map(({ type }) => type))].map((type) => {
    const ids = bearing.filter((place) => place.type === type).map(({ id }) => id);
    if (effect === 'deny' && ids.includes(null)) return sql`g.on_type = ${type}`;
    const records = ids.filter((id) => id !== null);
    return sql`(g.on_type = ${type} AND g.on_id IS NULL) OR (g.on_type = ${type} AND g.on_id = ANY (${records}::text[]))`;
  });
  return sql`(${sql.join(byType, ' OR ')})`;
}

export function applies(schema: Sql, scope: Scope, effect: Effect): Sql {
  const withoutOn =
    !scope.entityKey || effect === 'deny' || scope.isCovered
      ? sql`TRUE`
      : sql`g.ability_id = (SELECT id FROM ${schema}.abilities WHERE identifier = '*')`;
  return sql`(g.effect = ${effect} AND (${isOn(scope, effect)} OR (g.on_type IS NULL AND ${withoutOn})))`;
}

// In the walks, OFFSET 0 keeps each step a look-up in one index, whatever the statistics say of the table.

/**
 * A query for `holder`: the keys that `start` selects, and all that they lead to by grants that `follows`
 * accepts. That is `passesOn()`, with whatever is wanted of tenant and expiry.
 */
export function reach(schema: Sql, start: Sql, follows: Sql): Sql {
  return sql`
    WITH RECURSIVE reached (holder) AS (
      SELECT holder COLLATE "C" FROM (${start}) start (holder)
      UNION
      SELECT next.target FROM reached, LATERAL (
        SELECT g.target FROM ${schema}.grants g WHERE g.holder = reached.holder AND ${follows} OFFSET 0
      ) next
    )
    SELECT holder FROM reached`;
}

/** `reach` backwards: those keys, and the groups, roles and plans that lead to them. It lists no performers. */
export function reachBack(schema: Sql, start: Sql, follows: Sql): Sql {
  return sql`
    WITH RECURSIVE reached (holder) AS (
      SELECT holder COLLATE "C" FROM (${start}) start (holder)
      UNION
      SELECT next.holder FROM reached, LATERAL (
        SELECT g.holder FROM ${schema}.grants g
        WHERE g.target = reached.holder AND g.holder_performer_id IS NULL AND g.on_type IS NULL AND ${follows} OFFSET 0
      ) next
    )
    SELECT holder FROM reached`;
}

/** An array of the ids of one kind among the keys in the column `holder` of `source`. */
export function idsAmong(source: Sql, kind: HolderKind | TargetKind, idType: string): Sql {
  const [start, prefix] = [sql.raw(String(kind.length + 2)), sql.raw(`'${kind}:%'`)];
  return sql`ARRAY(SELECT substr(holder, ${start})::${sql.raw(idType)} FROM ${source} WHERE holder LIKE ${prefix})`;
}
