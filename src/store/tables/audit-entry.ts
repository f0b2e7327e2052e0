import type { Key } from '../../../models';
import type { Effect, Limit, EntityKey } from '../../logic/access/grant';
import type { GroupInfo } from '../../logic/access/group';
import type { NameKind } from '../../base/names';

interface Entry<Values> {
  readonly id: string;
  readonly at: Date;
  readonly action: 'added' | 'changed' | 'removed';
  readonly actor: string | null;
  readonly reason: string | null;
  /** The PostgreSQL user that was logged in, which is all there is to tell who ran raw SQL. */
  readonly databaseUser: string;
  /** What was granted or defined, by the name that it had then. */
  readonly target: { readonly kind: NameKind; readonly name: string } | GroupInfo;
  /** Null when it was added. */
  readonly before: Values | null;
  /** Null when it was removed. */
  readonly after: Values | null;
}

export interface GrantValues {
  readonly expiresAt: Date | null;
  readonly limit: Limit | null;
  /** The identity provider that gave the role. */
  readonly source: string | null;
}

export interface DefinitionValues {
  readonly identifier: string;
  readonly name: string | null;
  /** Plans only. */
  readonly display?: unknown;
  /** The types of record that an ability covers, if any. */
  readonly covers?: readonly string[];
}

export interface GrantEntry extends Entry<GrantValues> {
  readonly kind: 'grant';
  /** `name` is the identifier that the holder had then, which a performer need not have. */
  readonly holder:
    | { readonly kind: 'performer'; readonly id: Key; readonly name: string | null }
    | { readonly kind: 'role' | 'plan'; readonly name: string }
    | GroupInfo;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
}

export interface DefinitionEntry extends Entry<DefinitionValues> {
  readonly kind: 'definition';
}

/** A performer gained or lost a user, by `link` or `deletePerformer`, or an identity. `before` and `after` are null. */
export interface LinkEntry extends Omit<Entry<never>, 'target'> {
  readonly kind: 'link';
  readonly holder: { readonly kind: 'performer'; readonly id: Key; readonly name: string | null };
  /** `name` is the other two, joined by a colon. */
  readonly target:
    | { readonly kind: 'user'; readonly name: string; readonly type: string; readonly id: string }
    | { readonly kind: 'identity'; readonly name: string; readonly issuer: string; readonly subject: string };
}

/** One change to a grant or denial, to an ability, role, plan or group, or to who a performer is. */
export type AuditEntry = GrantEntry | DefinitionEntry | LinkEntry;
