import { InvalidArgumentError } from '../../base/errors';
import type { Effect, EntityKey, Limit, Named } from '../../logic/access/grant';
import { groupAt, isBuiltIn } from '../../logic/access/group';
import { isHolderKind } from '../../logic/access/kinds';
import { carriesOver, isActive } from '../../logic/access/meaning';
import type { GrantsByHolder, Reached, VersionedGrant } from '../../store/tables/authority';

/** The most grants that are read behind a giver or a gift, and the most holdings that they may come to. */
export const MOST_HOLDINGS = 500_000;

/** What a path of grants comes to. */
export interface Holding {
  readonly target: Named;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  /** The one tenant that the path counts in, if any step has one. */
  readonly tenant: string | null;
  /** When the first of its steps expires. */
  readonly until: number;
  readonly limit: Limit | null;
  readonly viaPlan: boolean;
  readonly viaBuiltIn: boolean;
  /** An earlier step is a dormant membership. */
  readonly viaDormant: boolean;
  /** An earlier step leads to anything but a tenant's own group. */
  readonly viaNamed: boolean;
  /** The last step, and the path before it. */
  readonly grant: VersionedGrant;
  readonly from: Holding | undefined;
}

export function isOwnGroup({ address }: Named): boolean {
  return address !== undefined && groupAt(address).tenant !== null;
}

export function isBuiltInGroup({ address }: Named): boolean {
  return address !== undefined && isBuiltIn(groupAt(address));
}

export function tooMuch(): InvalidArgumentError {
  return new InvalidArgumentError(
    `Judging this call takes more than ${String(MOST_HOLDINGS)} grants. Give less at once, or grant on a parent record.`,
  );
}

export function whole(reached: Reached): Reached {
  if (reached.isPartial) throw tooMuch();
  return reached;
}

/** A grant that is not stored, and never expires. */
export function imagined(target: Named, on: EntityKey | null, tenant: string | null): VersionedGrant {
  return { target, effect: 'allow', on, tenant, expiresAt: Infinity, limit: null };
}

type Flags = Pick<Holding, 'viaPlan' | 'viaBuiltIn' | 'viaDormant' | 'viaNamed'>;

function extend(from: Holding | undefined, grant: VersionedGrant, flags: Flags): Holding {
  return {
    target: grant.target,
    effect: grant.effect,
    on: from?.on ?? grant.on,
    tenant: from?.tenant ?? grant.tenant,
    until: Math.min(from?.until ?? Infinity, grant.expiresAt),
    limit: grant.limit,
    ...flags,
    grant,
    from,
  };
}

/** All that some first grants lead to. Of the paths to a group, role or plan that differ only in time, the longest is followed. */
export function holdingsFrom(first: readonly VersionedGrant[], grants: GrantsByHolder): Holding[] {
  const holdings = first.map((grant) =>
    extend(undefined, grant, { viaPlan: false, viaBuiltIn: false, viaDormant: false, viaNamed: false }),
  );
  const followed = new Map<string, number>();
  // An array's iteration includes what is added during it.
  for (const from of holdings) {
    const { target, on, tenant, until } = from;
    if (!isHolderKind(target.kind)) continue;
    const flags = {
      viaPlan: from.viaPlan || target.kind === 'plan',
      viaBuiltIn: from.viaBuiltIn || isBuiltInGroup(target),
      viaDormant: from.viaDormant || !isActive(from.grant),
      viaNamed: from.viaNamed || !isOwnGroup(target),
    };
    const state = JSON.stringify([target.key, on, tenant, flags]);
    if (until <= (followed.get(state) ?? -Infinity)) continue;
    followed.set(state, until);

    for (const grant of grants.get(target.key) ?? []) {
      const mixesTenants = tenant !== null && grant.tenant !== null && grant.tenant !== tenant;
      if (!mixesTenants && (!on || carriesOver(grant))) holdings.push(extend(from, grant, flags));
    }
    if (holdings.length > MOST_HOLDINGS) throw tooMuch();
  }
  return holdings;
}
