import type { Effect, EntityKey } from '../../logic/access/grant';
import { isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { BundleReference, TargetReference } from '../grants/references';
import { checkShape } from '../grants/terms';
import { InvalidArgumentError } from '../../base/errors';
import type { NameKind } from '../../base/names';
import { NOTHING } from './coverage';
import type { Coverage } from './coverage';
import { FILE_LIMITS, pastLimit } from './limits';
import { formatName } from '../notation/notation';
import type { UserName } from '../notation/notation';
import { Problems, refuse } from '../notation/problems';
import type { GrantTerms } from './types';

export const FORMAT_VERSION = 2;

export interface DefinitionEntry {
  readonly line: number;
  /** Undefined where the file says nothing. */
  readonly name?: string | null | undefined;
  /** JSON text. */
  readonly display?: string | undefined;
  readonly covers?: readonly string[] | undefined;
}

export interface GroupEntry extends Pick<DefinitionEntry, 'line' | 'name'> {
  readonly group: GroupInfo;
  readonly listsMembers?: boolean;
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
  readonly user?: UserName | undefined;
  readonly identities: readonly IdentityEntry[];
  /** Named among a group's members, which says nothing of their other grants. */
  readonly isOnlyMember?: boolean;
}

export interface GrantEntry {
  readonly line: number;
  readonly holder: BundleReference | GroupInfo | PerformerEntry;
  readonly target: TargetReference;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  /** The file names no tenant, and this is that of a group at one end. */
  readonly tenantIsImplied?: boolean;
  /** Listed under its target, which says nothing of its holder's other grants. */
  readonly isMember?: boolean;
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
  readonly groups: GroupEntry[] = [];
  readonly performers: PerformerEntry[] = [];
  readonly grants: GrantEntry[] = [];
  coverage: Coverage = NOTHING;

  constructor(readonly version: number = FORMAT_VERSION) {}

  addGrant(grant: GrantEntry): void {
    checkShape({
      holder: grant.holder.kind,
      target: grant.target.kind,
      effect: grant.effect,
      hasOn: grant.on !== null,
      hasLimit: typeof grant.terms.limit === 'string',
    });
    if (grant.target.kind === 'group' && isBuiltIn(grant.target))
      throw new InvalidArgumentError(
        `${formatName(grant.target)} takes no members: every performer is in it already.`,
      );
    if (this.grants.push(grant) > FILE_LIMITS.grants)
      refuse(grant.line, pastLimit(FILE_LIMITS.grants, 'grants'));
  }
}
