import type { Core } from '../instance/core';
import { addressOf } from '../../logic/access/group';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { PolicyScope } from '../../store/tables/policy-reading';
import { Comparison, holdersOf } from './comparison';
import { NOTHING } from './coverage';
import type { Coverage } from './coverage';
import { groupsIn } from './group-grants';
import { affectedBy, findImpact } from './impact';
import { otherForms } from '../notation/doubts';
import { formatName, formatOn } from '../notation/notation';
import { findUsers, readableNames } from '../notation/users';
import type { UserFinding } from '../notation/users';
import type { PolicyFile } from './policy-file';
import { resolveFile } from './resolution';
import type { Resolved } from './resolution';
import { candidatesOf, nameOf, Roster } from './roster';
import { readStoredPolicy } from './stored-policy';
import type { PolicyGrant } from './stored-policy';
import type { GrantChange, GrantTerms, ImportOptions, PolicyChange, PolicyDifference } from './types';
import { findWarnings } from './warnings';

/** A difference, with what it takes to write it. */
export interface ImportPlan {
  readonly difference: PolicyDifference;
  readonly comparison: Comparison;
  readonly roster: Roster;
  readonly ids: ReadonlyMap<string, string>;
}

function grantChange(
  action: GrantChange['action'],
  { holder, target, effect, on, tenant }: PolicyGrant,
  before: GrantTerms | null,
  after: GrantTerms | null,
): GrantChange {
  return { kind: 'grant', action, holder, target, effect, on: on && formatOn(on), tenant, before, after };
}

function changesOf(
  { definitions, groups, added, changed, removed }: Comparison,
  roster: Roster,
): PolicyChange[] {
  return [
    ...definitions,
    ...groups,
    ...roster.added.map((each) => ({ kind: 'performer', action: 'add', performer: nameOf(each) }) as const),
    ...roster.addedIdentities.map((each) => ({ kind: 'identity', action: 'add', ...each }) as const),
    ...added.map((grant) => grantChange('add', grant, null, grant.terms)),
    ...changed.map((grant) => grantChange('change', grant, grant.before, grant.terms)),
    ...removed.map((grant) => grantChange('remove', grant, grant.terms, null)),
  ];
}

function performerIn(item: object): string {
  const { holder, performer } = item as { holder?: string; performer?: string };
  return holder ?? performer ?? '';
}

async function withUsers(runner: SqlRunner, difference: PolicyDifference): Promise<PolicyDifference> {
  const { changes, losses, gains } = difference;
  const users = await readableNames(runner, [...changes, ...losses, ...gains].map(performerIn));
  if (users.size === 0) return difference;
  const named = <Item extends object>(item: Item): Item => {
    const user = users.get(performerIn(item));
    return user === undefined ? item : { ...item, user };
  };
  return { ...difference, changes: changes.map(named), losses: losses.map(named), gains: gains.map(named) };
}

/** What has to be read to compare a file. */
function scopeOf(
  { idType }: SqlRunner,
  file: PolicyFile,
  resolved: Resolved,
  users: ReadonlyMap<string, UserFinding>,
  pruned: Coverage,
): PolicyScope {
  const lookalikes = resolved.groups.flatMap(({ group }) =>
    otherForms(group.name).map((name) => ({ ...group, name })),
  );
  const named = [...groupsIn(resolved).keys(), ...lookalikes.map(addressOf)];
  if (pruned.isComplete)
    return { performers: 'all', bundles: 'all', groups: pruned.groups === 'all' ? 'all' : { named } };
  const holders = holdersOf(file, resolved);
  const listed = pruned === NOTHING ? [] : resolved.groups.filter(({ listsMembers }) => listsMembers);
  return {
    performers: candidatesOf(file, users, idType),
    bundles: holders.map((holder) => (holder.kind === 'group' ? addressOf(holder) : formatName(holder))),
    groups: {
      named,
      site: pruned.groups === 'site',
      withMembers: listed.map(({ group }) => addressOf(group)),
    },
  };
}

/** Holds a file against the database, and throws all that is wrong with it. It writes nothing. */
export async function planImport(
  core: Core,
  runner: SqlRunner,
  file: PolicyFile,
  options: ImportOptions,
): Promise<ImportPlan> {
  const pruned = options.prune ? file.coverage : NOTHING;
  const resolved = await resolveFile(core, runner, file);
  const users = await findUsers(
    runner,
    file.performers.flatMap(({ user }) => user ?? []),
  );
  const stored = await readStoredPolicy(runner, scopeOf(runner, file, resolved, users, pruned));
  const roster = new Roster(file, stored.performers, users, { ...options, idType: runner.idType });
  const comparison = new Comparison(file, resolved, stored, roster, pruned);
  file.problems.throwIfAny();

  const choice = affectedBy(comparison, stored);
  const affected =
    choice &&
    (await readStoredPolicy(runner, {
      performers: choice,
      bundles: 'all',
      groups: { named: [...groupsIn(resolved).keys()] },
    }));
  if (affected) comparison.cascade(affected.grants);
  const difference = {
    changes: changesOf(comparison, roster),
    ...(affected ? findImpact(comparison, affected) : { losses: [], gains: [] }),
    warnings: await findWarnings(runner, file, comparison, stored, roster),
  };
  return {
    difference: await withUsers(runner, difference),
    comparison,
    roster,
    // A definition takes the grants of holders along whom the file does not name.
    ids: new Map([...stored.ids, ...(affected?.ids ?? [])]),
  };
}
