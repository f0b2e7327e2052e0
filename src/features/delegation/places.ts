import { LIMITS } from '../../base/limits';
import type { EntityKey } from '../../logic/access/grant';
import { ancestorsAbove, textOfKey } from '../../logic/records/ancestors';
import type { Ancestor } from '../../logic/access/meaning';
import type { Relative } from '../../logic/records/ancestors';
import type { Tracking } from '../../logic/records/tracking';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readDescendants } from '../../store/decisions/descendants';
import { readRelatives } from '../../store/decisions/relatives';

/** No tenant has this name. */
const NO_TENANT = '';

const distinctRecords = (places: readonly EntityKey[]): EntityKey[] => [
  ...new Map(places.flatMap((place) => (place.id === null ? [] : [[textOfKey(place), place]]))).values(),
];

/** How records and types lie to one another, through their parents. */
export class Places {
  readonly #relatives = new Map<string, Relative>();
  readonly #below = new Map<string, readonly string[]>();
  /** For each record given to `readBelow`, those that have it or one of its descendants beneath them. */
  readonly #meeting = new Map<string, Set<string>>();

  constructor(
    private readonly runner: SqlRunner,
    private readonly tracking: Tracking,
  ) {}

  /** Gives these records and their ancestors. */
  async readAbove(places: readonly EntityKey[]): Promise<EntityKey[]> {
    const records = distinctRecords(places);
    const relatives = await readRelatives(this.runner, this.tracking, records);
    for (const [key, relative] of relatives) this.#relatives.set(key, relative);
    return distinctRecords([...records, ...relatives.values()]);
  }

  /** Prepares `meet` for these as its second argument. Two branches can only join at a record with several parents. */
  async readBelow(places: readonly EntityKey[]): Promise<void> {
    const { runner, tracking } = this;
    const records = distinctRecords(places);
    const joining = [...tracking.tables.values()].filter(({ type }) => tracking.parentsOf(type).length > 1);
    const isAboveJoin = ({ type }: EntityKey): boolean =>
      joining.some((table) => this.typesBelow(type).includes(table.type));
    const origins = records.filter(isAboveJoin);
    const joins =
      origins.length > 0 ? await readDescendants(runner, tracking, origins, joining, LIMITS.batch + 1) : [];
    const isPartial = joins.length > LIMITS.batch;
    await this.readAbove(isPartial ? records : [...records, ...joins]);

    const add = (origin: EntityKey, beneath: EntityKey): void => {
      const meeting = this.#meeting.get(textOfKey(origin)) ?? new Set();
      for (const each of [beneath, ...this.ancestorsOf(beneath, null)]) meeting.add(textOfKey(each));
      this.#meeting.set(textOfKey(origin), meeting);
    };
    for (const record of records) if (!isPartial || !isAboveJoin(record)) add(record, record);
    if (!isPartial) for (const join of joins) add(origins[join.origin] as EntityKey, join);
  }

  ancestorsOf(record: EntityKey, tenant: string | null): Ancestor[] {
    const parents = this.#relatives.get(textOfKey(record))?.parents.flat() ?? [];
    return ancestorsAbove(parents, this.#relatives, tenant);
  }

  /** Where a grant counts for this place, and for all beneath it. */
  allowing(place: EntityKey, tenant: string | null): EntityKey[] {
    if (place.id === null) return [place];
    // A grant without a tenant, on a record without one, reaches descendants in every tenant.
    const hasTenant = (type: string): boolean => this.tracking.withTenant.has(type);
    const spreads = tenant === null && this.typesBelow(place.type).some(hasTenant) && !hasTenant(place.type);
    const ancestors = this.ancestorsOf(place, spreads ? NO_TENANT : tenant);
    return [place, ...ancestors.filter(({ deniesOnly }) => !deniesOnly)].flatMap(({ type, id }) => [
      { type, id },
      { type, id: null },
    ]);
  }

  typesBelow(type: string): readonly string[] {
    let below = this.#below.get(type);
    if (!below) {
      below = [...this.tracking.tables.keys()].filter((each) => this.isAbove(type, each));
      this.#below.set(type, below);
    }
    return below;
  }

  isAbove(type: string, other: string): boolean {
    return this.tracking.tablesAbove(other).some((table) => table.type === type);
  }

  /** Whether some record is at or beneath both. Where that is not known, as of a whole type, whether one could be. */
  meet(one: EntityKey, other: EntityKey): boolean {
    const meeting = one.id === null ? undefined : this.#meeting.get(textOfKey(other));
    if (!meeting) {
      const theirs = [other.type, ...this.typesBelow(other.type)];
      return [one.type, ...this.typesBelow(one.type)].some((type) => theirs.includes(type));
    }
    const isOther = ({ type, id }: EntityKey): boolean => type === other.type && id === other.id;
    return meeting.has(textOfKey(one)) || this.ancestorsOf(one, null).some(isOther);
  }
}
