import { checkCount, checkLabel, checkOptions, isPlainObject, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf } from '../../base/names';
import type { RoleName, Tenant } from '../../base/names';
import { isBuiltIn } from '../../logic/access/group';
import { NamedGroup } from '../../logic/records/group-reference';
import type { GroupReference } from '../../logic/records/group-reference';
import type { CheckedIdentity } from './identity';

/** A role's name or one of our groups, everywhere or within one tenant. */
export type ProvidedRole =
  | RoleName
  | GroupReference
  | { readonly role: RoleName; readonly tenant: Tenant }
  | { readonly group: GroupReference; readonly tenant: Tenant };

/** From each of the provider's groups to roles and groups of ours, or a function that gives them all for an identity. */
export type GroupRoles<Profile = unknown> =
  | Readonly<Record<string, ProvidedRole | readonly ProvidedRole[]>>
  | ((identity: CheckedIdentity<Profile>) => readonly ProvidedRole[] | PromiseLike<readonly ProvidedRole[]>);

/** A `ProvidedRole` that has been checked. */
export interface Mapped {
  /** A role's name, or a group. */
  readonly target: string | NamedGroup;
  readonly tenant: string | null;
}

function checkGroup(given: unknown): NamedGroup {
  if (!(given instanceof NamedGroup))
    throw new InvalidArgumentError(`"group" takes the result of group(), but got ${show(given)}.`);
  if ('info' in given.which && isBuiltIn(given.which.info))
    throw new InvalidArgumentError(
      `group.${given.which.info.name} takes no members: every performer is in it already.`,
    );
  return given;
}

function toMapped(given: unknown): Mapped {
  if (given instanceof NamedGroup) return { target: checkGroup(given), tenant: null };
  if (!isPlainObject(given)) return { target: checkNameOf('role', given), tenant: null };
  const kind = 'group' in given ? 'group' : 'role';
  checkOptions(`a ${kind} in a tenant`, given, [kind, 'tenant']);
  return {
    target: kind === 'group' ? checkGroup(given.group) : checkNameOf('role', given.role),
    tenant: checkLabel('The tenant', given.tenant),
  };
}

export function toMappedList(what: string, given: unknown): Mapped[] {
  if (!Array.isArray(given))
    throw new InvalidArgumentError(`${what} must be an array of roles and groups, but is ${show(given)}.`);
  checkCount('roles', given.length, LIMITS.batch);
  return Array.from(given, toMapped);
}

/** Checks the option `groups`, and gives the function that maps an identity to its roles and groups. */
export function toMapper(groups: unknown): (identity: CheckedIdentity) => Promise<Mapped[]> {
  if (typeof groups === 'function') {
    const map = groups as (identity: CheckedIdentity) => unknown;
    return async (identity) => toMappedList('The result of "groups"', await map(identity));
  }
  if (!isPlainObject(groups)) {
    throw new InvalidArgumentError(
      `The option "groups" must be an object from groups to roles, or a function, but is ${show(groups)}.`,
    );
  }
  const byGroup = new Map(
    Object.entries(groups).map(([group, given]) => [group, toMappedList(show(group), [given].flat())]),
  );
  return (identity) =>
    Promise.resolve([...new Set(identity.groups)].flatMap((group) => byGroup.get(group) ?? []));
}
