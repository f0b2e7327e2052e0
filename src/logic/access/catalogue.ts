import { coveringNames, isPattern, NAME_KINDS, unknownName } from '../../base/names';
import type { NameKind } from '../../base/names';
import type { Named } from './grant';

type Row = readonly [id: string, name: string, covers?: readonly string[] | null];

export type CatalogueRows = Record<NameKind, readonly Row[]>;

/** Every defined name at one revision. An ability's position is its bit in a performer's bit set. */
export class Catalogue {
  /** V8 finds a key in an object without a prototype faster than in a Map. */
  readonly positions = Object.create(null) as Record<string, number | undefined>;
  readonly abilities: readonly string[];
  readonly #byKey = new Map<string, Named>();
  readonly #byName: Record<NameKind, Map<string, Named>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };
  readonly #types = new Map<string, readonly string[]>();
  readonly #covered = new Map<string, number[]>();

  constructor(
    readonly revision: string,
    rows: CatalogueRows,
  ) {
    for (const kind of NAME_KINDS) {
      for (const [id, name, covers] of rows[kind]) {
        const named = { kind, name, key: `${kind}:${id}` };
        this.#byKey.set(named.key, named);
        this.#byName[kind].set(name, named);
        if (covers) this.#types.set(named.key, covers);
      }
    }
    this.abilities = [...this.#byName.ability.keys()].sort();
    this.abilities.forEach((name, position) => (this.positions[name] = position));
  }

  byKey(key: string): Named | undefined {
    return this.#byKey.get(key);
  }

  byName(kind: NameKind, name: string): Named | undefined {
    return this.#byName[kind].get(name);
  }

  /** Whether having the ability without `on` is having it on every record of the type. */
  covers(ability: string, type: string): boolean {
    return this.#types.get(this.#byName.ability.get(ability)?.key ?? '')?.includes(type) ?? false;
  }

  unknown(kind: NameKind, name: string): Error {
    return unknownName(kind, name, [...this.#byName[kind].keys()]);
  }

  /** The keys of the targets that answer for a name: its own, and for an ability those of patterns too. */
  targets(kind: NameKind, name: string): string[] {
    if (!this.byName(kind, name)) return [];
    return (kind === 'ability' ? coveringNames(name) : [name]).flatMap(
      (each) => this.byName(kind, each)?.key ?? [],
    );
  }

  /** The positions of the abilities that a granted name or pattern covers. */
  coveredBy(granted: string): readonly number[] {
    let covered = this.#covered.get(granted);
    if (!covered) {
      const position = this.positions[granted];
      const prefix = granted.slice(0, -1);
      if (isPattern(granted))
        covered = this.abilities.flatMap((name, at) => (name.startsWith(prefix) ? at : []));
      else covered = position === undefined ? [] : [position];
      this.#covered.set(granted, covered);
    }
    return covered;
  }
}
