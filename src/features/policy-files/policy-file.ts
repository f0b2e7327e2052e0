import type { Effect, EntityKey } from '../../logic/access/grant';
import type { BundleReference, NameReference } from '../grants/references';
import { checkShape } from '../grants/terms';
import type { NameKind } from '../../base/names';
import { NOTHING } from './coverage';
import type { Coverage } from './coverage';
import { FILE_LIMITS, pastLimit } from './limits';
import { Problems, refuse } from '../notation/problems';
import type { GrantTerms } from './types';

export const FORMAT_VERSION = 1;

export interface DefinitionEntry {
  readonly line: number;
  /** Undefined where the file says nothing. */
  readonly name?: string | null | undefined;
  /** JSON text. */
  readonly display?: string | undefined;
}

export interface IdentityEntry {
  readonly line: number;
  readonly issuer: string;
  readonly subject: string;
}

export interface PerformerEntry {
  readonly kind: 'performer';
  readonly line: number;
  readonly key?: string | undefined;
  readonly identifier?: string | undefined;
  readonly fingerprint?: string | undefined;
  readonly identities: readonly IdentityEntry[];
}

export interface GrantEntry {
  readonly line: number;
  readonly holder: BundleReference | PerformerEntry;
  readonly target: NameReference;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  /** Undefined where the file says nothing, and null where it clears one. */
  readonly terms: { readonly [Term in keyof GrantTerms]?: GrantTerms[Term] | undefined };
}

/** What a file says, whatever its format, before it is held against the database. */
export class PolicyFile {
  readonly problems = new Problems();
  readonly definitions: Record<NameKind, Map<string, DefinitionEntry>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };
  readonly performers: PerformerEntry[] = [];
  readonly grants: GrantEntry[] = [];
  coverage: Coverage = NOTHING;

  addGrant(grant: GrantEntry): void {
    checkShape({
      holder: grant.holder.kind,
      target: grant.target.kind,
      effect: grant.effect,
      hasOn: grant.on !== null,
      hasLimit: typeof grant.terms.limit === 'string',
    });
    if (this.grants.push(grant) > FILE_LIMITS.grants)
      refuse(grant.line, pastLimit(FILE_LIMITS.grants, 'grants'));
  }
}
