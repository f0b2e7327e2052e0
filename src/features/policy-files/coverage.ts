import { isPattern } from '../../base/names';
import type { NameKind } from '../../base/names';
import { isPerformer } from './stored-policy';
import type { PolicyGrant } from './stored-policy';
import type { GrantTerms } from './types';

/** What a file speaks for, and so what pruning may remove. */
export interface Coverage {
  /** Whether it speaks for holders that it does not name. */
  readonly isComplete: boolean;
  definition(kind: NameKind, name: string): boolean;
  /** Asked about the grants of the holders that the file speaks for. */
  grant(grant: PolicyGrant): boolean;
  term(term: keyof GrantTerms): boolean;
}

export const NOTHING: Coverage = {
  isComplete: false,
  definition: () => false,
  grant: () => false,
  term: () => false,
};

/** Part of what a role or plan is, unlike a tenant's subscription or a shared record, which the app writes. */
export function isDefining({ holder, tenant, on }: PolicyGrant): boolean {
  return !isPerformer(holder) && tenant === null && (on?.id ?? null) === null;
}

export function documentCoverage(sections: ReadonlySet<NameKind>, isComplete: boolean): Coverage {
  return {
    isComplete,
    // A pattern needs no definition, so a file that lacks one says nothing by that.
    definition: (kind, name) =>
      isComplete || (sections.has(kind) && !(kind === 'ability' && isPattern(name))),
    grant: (grant) =>
      isComplete || (grant.terms.source === null && (isPerformer(grant.holder) || isDefining(grant))),
    term: (term) => isComplete || term !== 'source',
  };
}

/** A table speaks only for what its columns can say. */
export function tableCoverage(columns: ReadonlySet<string>): Coverage {
  return {
    ...NOTHING,
    grant: ({ on, tenant, effect, terms }) =>
      (on === null || columns.has('on')) &&
      (tenant === null || columns.has('tenant')) &&
      (effect === 'allow' || columns.has('effect')) &&
      (terms.source === null || columns.has('source')),
    term: (term) => columns.has(term === 'expiresAt' ? 'expires_at' : term),
  };
}
