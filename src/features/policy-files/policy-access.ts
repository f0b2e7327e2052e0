import type { NameKind } from '../../base/names';
import { Access } from '../../logic/access/access';
import { Catalogue } from '../../logic/access/catalogue';
import { find, listHeld } from '../../logic/access/finding';
import { Contents, SELF } from '../../logic/access/grant';
import type { EntityKey, HeldGrant, Named } from '../../logic/access/grant';
import { PUBLIC, SIGNED_IN } from '../../logic/access/group';
import type { TargetKind } from '../../logic/access/kinds';
import { countsIn, isLive } from '../../logic/access/meaning';
import { formatName, kindOf } from '../notation/notation';
import type { PolicyGrant } from './stored-policy';

/** Stands among performers for whoever is not signed in. */
export const VISITOR = 'visitor';

export const BUILT_IN = [PUBLIC, SIGNED_IN].map(formatName);

/** Something that a check can ask about. `target` is written as in a file. */
export interface Holding {
  readonly target: string;
  readonly on: EntityKey | null;
}

export function keyOf(target: string, on: EntityKey | null): string {
  return on ? `${target}\0${on.type}\0${on.id ?? ''}` : target;
}

function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

/** A file's way of writing a name, such as `role:admin`, serves as its key. A group's gets the start that keys have. */
function toNamed(written: string): Named {
  const kind = kindOf(written) as TargetKind;
  if (kind === 'group') return { kind, name: written, key: `group:${written}` };
  return { kind, name: written.slice(kind.length + 1), key: written };
}

/** `covers` is by ability. */
export function catalogueOf(
  written: Iterable<string>,
  covers: ReadonlyMap<string, readonly string[] | undefined>,
): Catalogue {
  const rows: Record<NameKind, [string, string, readonly string[] | null][]> = {
    ability: [],
    role: [],
    plan: [],
  };
  for (const { kind, name } of [...written].map(toNamed))
    if (kind !== 'group')
      rows[kind].push([name, name, kind === 'ability' ? (covers.get(name) ?? null) : null]);
  return new Catalogue('', rows);
}

/** Unexpired grants that may not be stored yet, in the form that checks read. */
export class PolicyGraph {
  readonly #grants = new Map<string, HeldGrant[]>();
  readonly #contents = new Map<string, Contents>();

  constructor(
    private readonly catalogue: Catalogue,
    grants: readonly PolicyGrant[],
    private readonly now: number,
  ) {
    for (const { holder, target, effect, on, tenant, terms } of grants) {
      const expiresAt = terms.expiresAt === null ? Infinity : Date.parse(terms.expiresAt);
      const grant = {
        target: catalogue.byKey(target) ?? toNamed(target),
        effect,
        on,
        tenant,
        expiresAt,
        limit: null,
      };
      if (isLive(grant, now)) append(this.#grants, toNamed(holder).key, grant);
    }
  }

  /** By a performer's name, or a `Named`'s key. */
  heldBy(holder: string): readonly HeldGrant[] {
    return this.#grants.get(holder) ?? [];
  }

  /** What loading the performer for this tenant would give. */
  load(performer: string, tenant: string | null): PolicyAccess {
    const counting = (holder: string): HeldGrant[] =>
      this.heldBy(holder).filter((grant) => countsIn(grant, tenant));
    const builtIn = (performer === VISITOR ? [formatName(PUBLIC)] : BUILT_IN).map(
      (key) =>
        ({
          target: toNamed(key),
          effect: 'allow',
          on: null,
          tenant: null,
          expiresAt: Infinity,
          limit: null,
        }) as const,
    );
    const graph = new Map([[SELF, [new Contents([...counting(performer), ...builtIn])]]]);
    for (const parts of graph.values()) {
      for (const { target } of parts.flatMap(({ bundles }) => bundles)) {
        const slot = `${target.key}\0${tenant ?? ''}`;
        const contents = this.#contents.get(slot) ?? new Contents(counting(target.key));
        this.#contents.set(slot, contents);
        graph.set(target.key, [contents]);
      }
    }
    return new PolicyAccess(new Access(this.catalogue, graph, this.now), this.now);
  }
}

/** All that one performer is allowed and denied in one tenant. Its answers are those of the real check. */
export class PolicyAccess {
  readonly allowed = new Map<string, Holding>();
  readonly denied = new Map<string, Holding>();
  /** Grants on single records stay out of the graph that `find` searches, as they do after a load. */
  readonly #onRecords = new Map<string, Map<string, HeldGrant[]>>();
  readonly #loaded: Access;

  constructor(
    readonly access: Access,
    private readonly now: number,
  ) {
    for (const { grant, on } of listHeld(access, now)) {
      const { key, kind, name } = grant.target;
      const target = kind === 'group' ? name : key;
      (grant.effect === 'allow' ? this.allowed : this.denied).set(keyOf(target, on), { target, on });
    }
    const graph = new Map(access.graph);
    for (const [holder, parts] of access.graph) {
      const grants = parts.flatMap((contents) => contents.all());
      const onRecords = grants.filter(({ on }) => on && on.id !== null);
      if (onRecords.length > 0)
        graph.set(holder, [new Contents(grants.filter(({ on }) => !on || on.id === null))]);
      for (const grant of onRecords) {
        const byHolder = this.#onRecords.get(keyOf('', grant.on)) ?? new Map<string, HeldGrant[]>();
        this.#onRecords.set(keyOf('', grant.on), byHolder);
        append(byHolder, holder, grant);
      }
    }
    this.#loaded = this.#onRecords.size > 0 ? new Access(access.catalogue, graph, now) : access;
  }

  /** A whole type stands for those of its records that have no grant of their own. */
  has({ target, on }: Holding): boolean {
    const { kind, name } = toNamed(target);
    if (kind === 'group') return this.allowed.has(target);
    if (kind === 'ability' && !on) return this.#loaded.hasAbility(name, () => this.now);
    const records = { byHolder: this.#onRecords.get(keyOf('', on)) ?? new Map(), roles: this.#loaded.graph };
    return (
      find(this.#loaded, { kind, name, ...(on && { entityKey: on }) }, records, this.now).reason === 'granted'
    );
  }
}
