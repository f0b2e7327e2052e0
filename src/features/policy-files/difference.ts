import type { Core } from '../instance/core';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { bundlesOf, Comparison } from './comparison';
import { NOTHING } from './coverage';
import { atRisk, findLosses } from './losses';
import { formatOn } from '../notation/notation';
import type { PolicyFile } from './policy-file';
import { candidatesOf, nameOf, Roster } from './roster';
import { readStoredPolicy } from './stored-policy';
import type { PolicyGrant } from './stored-policy';
import { withCanonicalEntities } from './entities';
import type { GrantChange, GrantTerms, ImportOptions, PolicyChange, PolicyDifference } from './types';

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

function changesOf({ definitions, added, changed, removed }: Comparison, roster: Roster): PolicyChange[] {
  return [
    ...definitions,
    ...roster.added.map((each) => ({ kind: 'performer', action: 'add', performer: nameOf(each) }) as const),
    ...roster.addedIdentities.map((each) => ({ kind: 'identity', action: 'add', ...each }) as const),
    ...added.map((grant) => grantChange('add', grant, null, grant.terms)),
    ...changed.map((grant) => grantChange('change', grant, grant.before, grant.terms)),
    ...removed.map((grant) => grantChange('remove', grant, grant.terms, null)),
  ];
}

/** Holds a file against the database, and throws all that is wrong with it. It writes nothing. */
export async function planImport(
  core: Core,
  runner: SqlRunner,
  file: PolicyFile,
  { prune = false, trustKeys = false }: ImportOptions,
): Promise<ImportPlan> {
  const pruned = prune ? file.coverage : NOTHING;
  const grants = await withCanonicalEntities(file, core.entities, runner.transaction);
  const stored = await readStoredPolicy(
    runner,
    pruned.isComplete
      ? { performers: 'all', bundles: 'all' }
      : { performers: candidatesOf(file, runner.idType), bundles: bundlesOf(file) },
  );
  const roster = new Roster(file, stored.performers, runner.idType, trustKeys);
  const comparison = new Comparison(file, stored, roster, pruned);
  comparison.compare(grants);
  file.problems.throwIfAny();

  const performers = atRisk(comparison, stored);
  const affected =
    performers && (await readStoredPolicy(runner, { performers, bundles: 'all', withGroups: true }));
  if (affected) comparison.cascade(affected.grants);
  const losses = affected ? findLosses(comparison, affected) : [];
  return {
    difference: { changes: changesOf(comparison, roster), losses },
    comparison,
    roster,
    ids: stored.ids,
  };
}
