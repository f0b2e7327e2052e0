import type { EntityKey } from '../access/grant';
import type { Ancestor } from '../access/meaning';

/** A record as the search for ancestors finds it. */
export interface Relative {
  readonly type: string;
  readonly id: string;
  /** Undefined where its table has no tenants. */
  readonly tenant: string | null | undefined;
  /** What each of its table's parent keys leads to. */
  readonly parents: readonly (readonly EntityKey[])[];
}

/** By the place of a parent key that was changed, what it would lead to once saved. */
export type UnsavedParents = ReadonlyMap<number, readonly EntityKey[]>;

export const textOfKey = ({ type, id }: EntityKey): string => JSON.stringify([type, id]);

/** For a whole type no ancestor allows, and a denial on any record of the types above it refuses. */
export function typesAbove(tables: readonly { readonly type: string }[]): Ancestor[] {
  return tables.map(({ type }) => ({ type, id: null, deniesOnly: true }));
}

/** The ancestors that lie beyond some parents, the nearest first, each once. With no `tenant` to keep to, all allow. */
export function ancestorsAbove(
  parents: readonly EntityKey[],
  relatives: ReadonlyMap<string, Relative>,
  tenant: string | null | undefined,
): Ancestor[] {
  const found = new Map<string, Ancestor>();
  // The ways that stay in the tenant come first, as an ancestor on one of them allows.
  for (const deniesOnly of [false, true]) {
    const queue: [readonly EntityKey[], Ancestor | undefined][] = [[parents, undefined]];
    const seen = new Set<string>();
    for (const [keys, holds] of queue) {
      for (const key of keys.map(textOfKey)) {
        const relative = relatives.get(key);
        if (!relative || seen.has(key)) continue;
        const isForeign = tenant !== undefined && relative.tenant !== undefined && relative.tenant !== tenant;
        if (isForeign && !deniesOnly) continue;
        seen.add(key);
        const ancestor = found.get(key) ?? { type: relative.type, id: relative.id, deniesOnly, holds };
        found.set(key, ancestor);
        queue.push([relative.parents.flat(), ancestor]);
      }
    }
  }
  return [...found.values()];
}

/** One record on the way from where a rule held to the record in question. */
export interface WayStep extends EntityKey {
  /** Whether the next record belongs to this one, as a document does to its folder. */
  readonly holdsNext: boolean;
}

/** From the nearest ancestor that a grant's `on` names down to the record. Empty if it names the record. */
export function wayDown(on: EntityKey, record: EntityKey, ancestors: readonly Ancestor[]): WayStep[] {
  const isNamed = ({ type, id }: EntityKey): boolean => type === on.type && (on.id ?? id) === id;
  if (record.id === null || isNamed(record)) return [];
  const way: WayStep[] = [];
  for (let at = ancestors.find(isNamed); at; at = at.holds)
    way.push({ type: at.type, id: at.id, holdsNext: true });
  return way.length > 0 ? [...way, { ...record, holdsNext: false }] : [];
}
