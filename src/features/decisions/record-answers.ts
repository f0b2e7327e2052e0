import type { Catalogue } from '../../logic/access/catalogue';
import type { RecordGrants } from '../../logic/access/finding';
import { Contents, SELF } from '../../logic/access/grant';
import type { EntityKey, GrantGraph, HeldGrant } from '../../logic/access/grant';
import { textOfKey } from '../../logic/records/ancestors';
import type { Relative } from '../../logic/records/ancestors';
import type { Tracking } from '../../logic/records/tracking';
import { toHeldGrant } from '../../store/decisions/grant-rows';
import type { Facts } from '../../store/decisions/record-facts';
import { toRelatives } from '../../store/decisions/relatives';

export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

/** What one statement found of the grants on some entities and on their ancestors. */
export class RecordAnswers {
  readonly relatives: ReadonlyMap<string, Relative>;
  readonly #byEntity = new Map<string, [holder: string, grant: HeldGrant][]>();
  readonly #roles: GrantGraph;

  /** `self` is the key that grants know the performer by. */
  constructor(facts: Facts, catalogue: Catalogue, tracking: Tracking, self: string) {
    this.relatives = toRelatives(tracking, facts.relatives ?? []);
    for (const [holder, id, row] of facts.onRecords ?? []) {
      const grant = toHeldGrant(catalogue, row);
      append(this.#byEntity, textOfKey({ type: grant.on?.type ?? '', id }), [
        holder === self ? SELF : holder,
        grant,
      ]);
    }
    const ofRoles = new Map<string, HeldGrant[]>();
    for (const [role, row] of facts.ofRoles ?? []) append(ofRoles, role, toHeldGrant(catalogue, row));
    this.#roles = new Map([...ofRoles].map(([role, grants]) => [role, [new Contents(grants)]]));
  }

  /** The grants on all of these entities, those on the first coming first. */
  grantsOn(entities: readonly EntityKey[]): RecordGrants {
    const byHolder = new Map<string, HeldGrant[]>();
    for (const entityKey of entities) {
      for (const [holder, grant] of this.#byEntity.get(textOfKey(entityKey)) ?? [])
        append(byHolder, holder, grant);
    }
    return { byHolder, roles: this.#roles };
  }
}
