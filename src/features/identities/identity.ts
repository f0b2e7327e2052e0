import { checkCount, checkLabel, checkOptions, checkText, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import type { IdentityKey } from '../../store/tables/identities';

/** Who a provider says has signed in. `issuer` and `subject` together name the account. */
export interface Identity<Profile = unknown> {
  /** The provider, such as OpenID Connect's `iss`. Compared exactly. */
  readonly issuer: string;
  /** The provider's lasting id for the account, such as `sub`. Never an e-mail address, which can change hands. */
  readonly subject: string | number | bigint;
  /** The provider's claim as it came: an array of names or ids, or just one. Missing means none. */
  readonly groups?: unknown;
  /** Anything that `createUser` needs. It is not stored. */
  readonly profile?: Profile;
}

/** An identity that has been checked. */
export interface CheckedIdentity<Profile = unknown> extends IdentityKey {
  readonly groups: readonly string[];
  readonly profile: Profile;
}

function checkPart(what: string, value: unknown): string {
  const text = checkText(what, value, LIMITS.identity);
  if (Buffer.byteLength(text) > LIMITS.identity)
    throw new InvalidArgumentError(`${what} is longer than ${LIMITS.identity} bytes: ${show(text)}.`);
  return text;
}

/** Groups are only ever looked up, never stored, so any text will do. */
function toGroups(claim: unknown): string[] {
  const groups: readonly unknown[] = Array.isArray(claim) ? claim : [claim ?? []].flat();
  checkCount('groups', groups.length, LIMITS.batch);
  return Array.from(groups, (group) => (typeof group === 'string' ? group : checkLabel('A group', group)));
}

export function checkIdentity(identity: Identity): CheckedIdentity {
  checkOptions('an identity', identity, ['issuer', 'subject', 'groups', 'profile']);
  const { issuer, subject, groups, profile } = identity;
  const what = "The identity's subject";
  return Object.freeze({
    issuer: checkPart("The identity's issuer", issuer),
    subject: typeof subject === 'string' ? checkPart(what, subject) : checkLabel(what, subject),
    groups: toGroups(groups),
    profile,
  });
}
