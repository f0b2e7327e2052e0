import { isPattern } from '../../base/names';
import type { EntityKey, Named } from '../../logic/access/grant';
import { groupAt } from '../../logic/access/group';
import { MAY_HOLD, TARGET_KINDS } from '../../logic/access/kinds';
import type { TargetKind } from '../../logic/access/kinds';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { readCandidates } from '../../store/tables/authority';
import { Assessment } from './assessment';
import type { Gift } from './assessment';
import { Authority } from './authority';
import type { Giver } from './authority';
import { isBuiltInGroup, isOwnGroup } from './holdings';
import { findForeign } from './screen';
import type { Grantable } from './types';

/** Of the tenant's own groups, and of the site's. The giver's own are always looked at. */
const MOST_GROUPS = 1000;

/** What is worth judging. Another tenant may have made a pattern up, so only the giver's own are among them. */
async function candidates(runner: SqlRunner, authority: Authority, on: EntityKey | null): Promise<Named[]> {
  const { tenant, holdings } = authority;
  const hasStar = authority.star(tenant, on) !== undefined;
  const isHeld = (target: Named): boolean => authority.pathsTo({ target, on, tenant }).length > 0;
  const defined = (await readCandidates(runner, tenant, on ? 0 : MOST_GROUPS)).filter((named) =>
    named.kind === 'ability' ? !isPattern(named.name) && isHeld(named) : hasStar || isOwnGroup(named),
  );
  const held = holdings.filter((holding) => holding.tenant === null || holding.tenant === tenant);
  const all = new Map([...defined, ...held.map(({ target }) => target)].map((named) => [named.key, named]));
  return [...all.values()].filter(
    (named) => !isBuiltInGroup(named) && (!on || MAY_HOLD.performer[named.kind] === 'anywhere'),
  );
}

export async function listGrantable(
  giver: Giver,
  runner: SqlRunner,
  on: EntityKey | null,
  kinds: readonly TargetKind[] = TARGET_KINDS,
): Promise<Grantable> {
  if (on && (await findForeign(giver, runner, [on]))) return { abilities: [], roles: [], groups: [] };
  const authority = await Authority.read(giver, runner, on ? [on] : []);
  const named = (await candidates(runner, authority, on)).filter(({ kind }) => kinds.includes(kind));
  const giftOf = ({ key }: Named): Gift => ({ target: key, effect: 'allow', on });
  const assessment = await Assessment.of(giver, runner, authority, named.map(giftOf));

  const givable = named.filter((each) => assessment.couldGive(giftOf(each)));
  givable.sort((one, other) => (one.name < other.name ? -1 : 1));
  const namesOf = (kind: Named['kind']): string[] =>
    givable.flatMap((each) => (each.kind === kind ? each.name : []));
  return {
    abilities: namesOf('ability'),
    roles: namesOf('role'),
    groups: givable.flatMap(({ address }) => (address === undefined ? [] : groupAt(address))),
  };
}
