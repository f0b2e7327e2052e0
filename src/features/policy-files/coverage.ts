import { isPattern } from '../../base/names';
import type { NameKind } from '../../base/names';
import type { GroupInfo } from '../../logic/access/group';
import { isGroup, isPerformer, statedTenant } from './stored-policy';
import type { PolicyGrant } from './stored-policy';
import type { GrantTerms } from './types';

/** What a file speaks for, and so what pruning may remove. */
export interface Coverage {
  /** Whether it speaks for holders that it does not name. */
  readonly isComplete: boolean;
  /** Whether an ability that it lists without `covers` has none. */
  readonly knowsCovers: boolean;
  /** The named groups that it lists all of: none, those without a tenant, or the tenants' own too. */
  readonly groups: 'none' | 'site' | 'all';
  definition(kind: NameKind, name: string): boolean;
  /** Asked about the grants of the holders that the file speaks for. */
  grant(grant: PolicyGrant): boolean;
  /** Asked about the memberships of the groups whose members it lists. */
  member(grant: PolicyGrant): boolean;
  term(term: keyof GrantTerms): boolean;
}

export const NOTHING: Coverage = {
  isComplete: false,
  knowsCovers: false,
  groups: 'none',
  definition: () => false,
  grant: () => false,
  member: () => false,
  term: () => false,
};

export function coversGroup({ groups }: Coverage, { tenant }: GroupInfo): boolean {
  return groups === 'all' || (groups === 'site' && tenant === null);
}

/** Performers, tenants' groups and records' groups are the app's data. */
function isData(end: string): boolean {
  return isPerformer(end) || (isGroup(end) && !end.startsWith('group:'));
}

function involvesGroup({ holder, target }: PolicyGrant): boolean {
  return isGroup(holder) || isGroup(target);
}

/** Part of what a role, plan or group is, unlike a tenant's subscription or a shared record, which the app writes. */
export function isDefining({ holder, target, tenant, on }: PolicyGrant): boolean {
  return !isData(holder) && !isData(target) && tenant === null && (on?.id ?? null) === null;
}

/** The first version knew neither groups nor `covers`, so a file of it says nothing by lacking them. */
export function documentCoverage(
  version: number,
  sections: ReadonlySet<NameKind | 'group'>,
  isComplete: boolean,
): Coverage {
  const isFirst = version === 1;
  return {
    isComplete,
    knowsCovers: !isFirst,
    groups: isFirst || !sections.has('group') ? 'none' : isComplete ? 'all' : 'site',
    // A pattern needs no definition, so a file that lacks one says nothing by that.
    definition: (kind, name) =>
      isComplete || (sections.has(kind) && !(kind === 'ability' && isPattern(name))),
    grant: (grant) =>
      !(isFirst && involvesGroup(grant)) &&
      (isComplete || (grant.terms.source === null && (isData(grant.holder) || isDefining(grant)))),
    member: (grant) => grant.terms.source === null && statedTenant(grant) === null,
    term: (term) => isComplete || term !== 'source',
  };
}

/** A table speaks only for what its columns can say. It has no version, so it speaks for groups once it names one. */
export function tableCoverage(columns: ReadonlySet<string>, namesGroups: boolean): Coverage {
  return {
    ...NOTHING,
    grant: (grant) =>
      (namesGroups || !involvesGroup(grant)) &&
      (grant.on === null || columns.has('on')) &&
      (statedTenant(grant) === null || columns.has('tenant')) &&
      (grant.effect === 'allow' || columns.has('effect')) &&
      (grant.terms.source === null || columns.has('source')),
    term: (term) => columns.has(term === 'expiresAt' ? 'expires_at' : term),
  };
}
