import { parseTypeName } from '../../logic/records/table';
import type { Catalogue, Relation } from './catalogue';
import type { Declaration } from './declaration';
import { readFirstVersion } from './first-version';
import type { AppTable } from './registry';

/** One table from three sides, any of which may be missing. */
export interface Located {
  readonly type: string;
  /** From the registry, or with the id 0 from the first version's triggers. */
  readonly known: AppTable | undefined;
  /** The table that `known` is about, under whatever name it has now. */
  readonly home: Relation | undefined;
  /** What goes by the name now. */
  readonly named: Relation | undefined;
  readonly declared: Declaration | undefined;
}

/** The id in the registry that a table's own triggers carry. Triggers follow a rename, and survive a restore. */
export function idOnTriggers({ triggers }: Relation): number | undefined {
  for (const { functionName, name } of triggers) {
    const id = /^app_table_(\d+)$/.exec(functionName)?.[1];
    if (id && !name.includes('partition')) return Number(id);
  }
  return undefined;
}

export function locateTables(
  registry: readonly AppTable[],
  catalogue: Catalogue,
  declarations: readonly Declaration[],
): Located[] {
  const declaredAs = new Map(declarations.map((declaration) => [declaration.type, declaration]));
  const located = new Map<string, Located>();
  const bearers = new Map<number | undefined, Relation[]>();
  for (const relation of catalogue.relations) {
    const id = idOnTriggers(relation);
    bearers.set(id, [...(bearers.get(id) ?? []), relation]);
  }

  for (const known of registry) {
    const declared = declaredAs.get(known.type);
    const named = catalogue.at(declared ?? known);
    // A dump of one table, loaded under another name, has the same triggers.
    const candidates = bearers.get(known.id) ?? [];
    const isInPlace =
      named && (candidates.includes(named) || (named.oid === known.relation && candidates.length === 0));
    const home = isInPlace ? named : (candidates.find(({ oid }) => oid === known.relation) ?? candidates[0]);
    located.set(known.type, { type: known.type, known, home, named, declared });
  }

  const homes = new Set([...located.values()].map(({ home }) => home));
  for (const home of bearers.get(undefined) ?? []) {
    const known = homes.has(home) ? undefined : readFirstVersion(home, declarations);
    if (!known) continue;
    const declared = declaredAs.get(known.type);
    const named = catalogue.at(declared ?? parseTypeName(known.type));
    const rival = located.get(known.type);
    if (!rival || (rival.known?.id === 0 && named === home))
      located.set(known.type, { type: known.type, known, home, named, declared });
  }

  for (const declared of declarations) {
    const { type } = declared;
    if (!located.has(type))
      located.set(type, { type, known: undefined, home: undefined, named: catalogue.at(declared), declared });
  }
  return [...located.values()];
}
