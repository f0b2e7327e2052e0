import type { Key } from '../../../models';
import type { NameKind } from '../../base/names';
import { groupAt } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { splitKey, TABLES } from '../../logic/access/kinds';
import type { Kind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

/** The holder or the target of a grant, by name. */
export type End =
  | { readonly kind: 'performer'; readonly id: Key; readonly name: string | null }
  | { readonly kind: NameKind; readonly name: string }
  | GroupInfo;

export type TargetEnd = Exclude<End, { kind: 'performer' }>;

export type StoredEnd = readonly [key: string, name: string | null];

/** The SQL for the `StoredEnd` of a key, such as `role:7`. */
export function endSql({ schema, idType }: SqlRunner, key: Sql): Sql {
  const cases = (Object.keys(TABLES) as Kind[]).map(
    (kind) => sql`WHEN ${kind} THEN (
      SELECT ${sql.raw(kind === 'group' ? 'address' : 'identifier')} COLLATE "default"
      FROM ${schema}.${sql.raw(TABLES[kind])} WHERE id = split_part(${key}, ':', 2)::${sql.raw(idType)}
    )`,
  );
  return sql`jsonb_build_array(${key}, CASE split_part(${key}, ':', 1) ${sql.join(cases, ' ')} END)`;
}

export function toEnd({ idType }: SqlRunner, [key, name]: StoredEnd): End {
  const { kind, id } = splitKey(key);
  if (kind === 'performer') return { kind, id: idType === 'integer' ? Number(id) : id, name };
  return kind === 'group' ? groupAt(name ?? '') : { kind, name: name ?? '' };
}

/** Keys as an array that PostgreSQL can compare with the library's own. */
export function keysSql({ idType }: SqlRunner, ids: readonly Key[]): Sql {
  return sql`${ids}::${sql.raw(idType)}[]`;
}
