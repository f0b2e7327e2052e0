import { coveringNames } from '../../base/names';
import type { EntityKey, Named } from '../../logic/access/grant';
import { groupAt } from '../../logic/access/group';
import type { GrantsByHolder } from '../../store/tables/authority';
import { holdingsFrom, imagined, isOwnGroup } from './holdings';
import type { Holding } from './holdings';

/** Something that a giver must have, for as long as the gift gives it. */
export interface Need extends Pick<Holding, 'target' | 'effect' | 'on' | 'tenant' | 'until' | 'limit'> {
  /** Of a role or group: holding it does not suffice, as nothing says what it opens. */
  readonly onlyByStar?: boolean;
}

/** Of two names or patterns, the one that the other covers. Undefined if they share no name. */
export function narrower(one: string, other: string): string | undefined {
  if (coveringNames(one).includes(other)) return one;
  return coveringNames(other).includes(one) ? other : undefined;
}

function leadsToAbility({ target, on, tenant }: Holding, grants: GrantsByHolder): boolean {
  return holdingsFrom([imagined(target, on, tenant)], grants).some(
    (each) => each.target.kind === 'ability' && !each.viaPlan && each.tenant === tenant,
  );
}

/**
 * What it takes to give a target, or with `isTaking` to take it away. Plans are passed over, but for the
 * denials in them, which whoever loses the target would shed.
 */
export function needsOf(
  gift: { readonly target: Named; readonly on: EntityKey | null; readonly tenant: string | null },
  grants: GrantsByHolder,
  isTaking: boolean,
): Need[] {
  const [abilities, names]: [Need[], Need[]] = [[], []];
  for (const holding of holdingsFrom([imagined(gift.target, gift.on, gift.tenant)], grants)) {
    const { target, effect, viaPlan, viaNamed } = holding;
    if (target.kind === 'ability') {
      if (!viaPlan || (isTaking && effect === 'deny')) abilities.push(holding);
    } else if (target.kind !== 'plan' && !viaNamed && !isOwnGroup(target)) {
      // A tenant's own group is exempt, but the roles and groups that it holds are not: rules name them.
      const isOfRecord = target.address !== undefined && groupAt(target.address).record !== null;
      names.push({ ...holding, onlyByStar: !isOfRecord && !leadsToAbility(holding, grants) });
    }
  }
  return [...abilities, ...names];
}
