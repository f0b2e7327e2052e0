import { addressOf } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { keyOf } from '../../logic/access/kinds';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { closeGroup } from '../../store/tables/authority';
import { lockGrants } from '../../store/tables/grants';
import { findGroups } from '../../store/tables/groups';
import { assessing } from './assessment';
import type { Assessment, Gift } from './assessment';
import type { Giver } from './authority';
import { refuseSourced, reviewChange } from './review';
import { outsideTenant, screen } from './screen';

const membershipOf = (id: string): Gift => ({
  target: keyOf({ kind: 'group', id }),
  effect: 'allow',
  on: null,
});

async function screenGroup(giver: Giver, group: GroupInfo, runner: SqlRunner): Promise<void> {
  await screen(giver, { holders: [group], targets: [], records: [] }, runner);
  if (!group.record && group.tenant !== giver.tenant) throw outsideTenant(giver);
}

function requireKeeper(assessment: Assessment, group: GroupInfo): void {
  assessment.requireMember();
  if (group.tenant === null) assessment.requireStar("Making or deleting a group that is not a tenant's own");
}

/** To rename a group that is there already, the giver must be able to add members to it. */
export async function reviewCreation(
  giver: Giver,
  group: GroupInfo,
  renames: boolean,
  runner: SqlRunner,
): Promise<void> {
  await screenGroup(giver, group, runner);
  const existing = renames ? [...(await findGroups(runner, [addressOf(group)])).values()] : [];
  const gifts = existing.map(({ id }) => membershipOf(id));
  await assessing(giver, runner, gifts, (assessment) => {
    requireKeeper(assessment, group);
    for (const gift of gifts) assessment.termOf(gift, false);
  });
}

/** Deleting a group takes away every membership of it, and all that it holds. */
export async function reviewDeletion(giver: Giver, group: GroupInfo, runner: SqlRunner): Promise<void> {
  await screenGroup(giver, group, runner);
  const id = await closeGroup(runner, addressOf(group));
  await assessing(giver, runner, [], (assessment) => {
    requireKeeper(assessment, group);
  });
  if (id === undefined) return;
  const grants = await lockGrants(runner, { group: id });
  grants.forEach(refuseSourced);
  await reviewChange(giver, { remove: grants.filter(({ isExpired }) => !isExpired) }, runner);
}
