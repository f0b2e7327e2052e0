import type { Access } from '../../logic/access/access';
import { SELF } from '../../logic/access/grant';
import type { HeldGrant, Limit } from '../../logic/access/grant';
import { addressOf, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import { membersAmong } from '../../logic/access/kinds';
import { isActive, isLive, reach } from '../../logic/access/meaning';

/** What a performer's grants say about consuming one ability. */
export interface Allowance {
  /** Null for unlimited, and empty without the ability. Room in any one of them is enough. */
  readonly limits: readonly ScopedLimit[] | null;
  /** Whether the tenant's count is theirs to use. */
  readonly isMember: boolean;
}

export type ScopedLimit = Limit & Required<Pick<Limit, 'scope'>>;

function allows(grant: HeldGrant, now: number): boolean {
  return grant.effect === 'allow' && isLive(grant, now) && isActive(grant);
}

/** The live grants that these holders have of an ability, by its name or a pattern, and without `on`. */
export function grantsOfAbility(
  { catalogue, graph }: Access,
  holders: Iterable<string>,
  ability: string,
  now: number,
): HeldGrant[] {
  const targets = catalogue.targets('ability', ability);
  return [...holders]
    .flatMap((holder) => graph.get(holder) ?? [])
    .flatMap(({ abilities }) => targets.flatMap((target) => abilities.get(target) ?? []))
    .filter((grant) => allows(grant, now) && !grant.on);
}

const BUILT_IN: readonly (string | undefined)[] = [SIGNED_IN, PUBLIC].map(addressOf);

/**
 * Anyone can name a tenant, and must neither drain its count nor find a fresh one there. So it takes a grant
 * in that tenant: one of the performer's own or of their groups, or one on a path to the ability. What comes
 * through a built-in group makes nobody a member.
 */
function isMember(access: Access, ability: string, now: number): boolean {
  const { graph } = access;
  const isInTenant = (grant: HeldGrant): boolean => grant.tenant !== null && allows(grant, now);
  const holders = [
    ...reach(graph, SELF, now, (grant) => isActive(grant) && !BUILT_IN.includes(grant.target.address)).keys(),
  ];
  const own = [SELF, ...membersAmong(holders)]
    .flatMap((holder) => graph.get(holder) ?? [])
    .flatMap(({ bundles, abilities }) => [bundles, ...abilities.values()]);
  if (own.some((grants) => grants.some(isInTenant))) return true;

  const throughTenant = holders
    .flatMap((holder) => graph.get(holder) ?? [])
    .flatMap(({ bundles }) => bundles.filter(isInTenant))
    .flatMap(({ target }) => [...reach(graph, target.key, now).keys()]);
  return (
    grantsOfAbility(access, throughTenant, ability, now).length > 0 ||
    grantsOfAbility(access, holders, ability, now).some(isInTenant)
  );
}

export function allowanceOf(access: Access, ability: string, now: number): Allowance {
  const effective = access.effective(() => now);
  const holders = [...effective.holders.keys()];
  const member = isMember(access, ability, now);
  const grants = access.hasAbility(ability, () => now) ? grantsOfAbility(access, holders, ability, now) : [];

  const limits: ScopedLimit[] = [];
  for (const { limit } of grants) {
    if (!limit) return { limits: null, isMember: member };
    limits.push({ ...limit, scope: member && limit.scope === 'tenant' ? 'tenant' : 'performer' });
  }
  return { limits, isMember: member };
}
