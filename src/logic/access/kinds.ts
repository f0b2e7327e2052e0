import type { NameKind } from '../../base/names';

/** What can be granted something. */
export type HolderKind = 'performer' | 'group' | 'role' | 'plan';
/** What can be granted. */
export type TargetKind = NameKind | 'group';
export type Kind = HolderKind | TargetKind;
/** What is held, and passes on what it holds. */
export type BundleKind = HolderKind & TargetKind;

/** `anywhere` is with or without `on`, and `plainly` only without. */
type Holding = 'anywhere' | 'plainly' | 'never';

/** Who may hold what. The constraints of the table `grants` say the same. */
export const MAY_HOLD: Record<HolderKind, Record<TargetKind, Holding>> = {
  performer: { ability: 'anywhere', role: 'anywhere', plan: 'plainly', group: 'plainly' },
  group: { ability: 'anywhere', role: 'anywhere', plan: 'plainly', group: 'plainly' },
  role: { ability: 'anywhere', role: 'plainly', plan: 'plainly', group: 'never' },
  plan: { ability: 'anywhere', role: 'never', plan: 'plainly', group: 'never' },
};

/** Where each kind is stored. In `grants`, a holder's key is in `holder_KIND_id` and a target's in `KIND_id`. */
export const TABLES: Record<Kind, string> = {
  performer: 'performers',
  group: 'groups',
  role: 'roles',
  plan: 'plans',
  ability: 'abilities',
};

export const HOLDER_KINDS = Object.keys(MAY_HOLD) as readonly HolderKind[];
export const TARGET_KINDS = Object.keys(MAY_HOLD.performer) as readonly TargetKind[];

export function isHolderKind(kind: string): kind is HolderKind {
  return Object.hasOwn(MAY_HOLD, kind);
}

export const BUNDLE_KINDS = TARGET_KINDS.filter(isHolderKind) as readonly BundleKind[];

/** How grants refer to a holder or a target, such as `role:7`. */
export function keyOf({ kind, id }: { kind: Kind; id: number | string }): string {
  return `${kind}:${String(id)}`;
}

/** Throws for a kind that this release does not know, rather than take it for another. */
export function splitKey(key: string): { kind: Kind; id: string } {
  const colon = key.indexOf(':');
  const kind = key.slice(0, colon);
  if (!Object.hasOwn(TABLES, kind)) throw new Error(`${JSON.stringify(key)} is the key of no known kind.`);
  return { kind: kind as Kind, id: key.slice(colon + 1) };
}

/** Of these holders' keys, those that can hold a role on a record. */
export function membersAmong(holders: readonly string[]): string[] {
  const kinds = HOLDER_KINDS.filter((kind) => MAY_HOLD[kind].role === 'anywhere');
  return holders.filter((key) => kinds.some((kind) => key.startsWith(`${kind}:`)));
}
