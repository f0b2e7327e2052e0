import type { Key } from '../../../models';
import { checkCount, checkLabel, checkOptions, isPlainObject, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { NameIds } from '../grants/references';
import { LIMITS } from '../../base/limits';
import { checkNameOf } from '../../base/names';
import type { RoleName, Tenant } from '../../base/names';
import { changeGrants, lockGrants } from '../../store/tables/grants';
import type { HeldRole, KnownIdentity } from '../../store/tables/identities';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { CheckedIdentity } from './identity';

/** A role's name, or a role within one tenant. */
export type ProvidedRole = RoleName | { readonly role: RoleName; readonly tenant: Tenant };

/** From each group to its roles, or a function that gives all the roles for an identity. */
export type GroupRoles<Profile = unknown> =
  | Readonly<Record<string, ProvidedRole | readonly ProvidedRole[]>>
  | ((identity: CheckedIdentity<Profile>) => readonly ProvidedRole[] | PromiseLike<readonly ProvidedRole[]>);

export interface WantedRole {
  readonly role: string;
  readonly tenant: string | null;
}

const keyOf = ({ role, tenant }: WantedRole): string => JSON.stringify([role, tenant]);

function toWanted(given: unknown): WantedRole {
  if (!isPlainObject(given)) return { role: checkNameOf('role', given), tenant: null };
  checkOptions('a role in a tenant', given, ['role', 'tenant']);
  return { role: checkNameOf('role', given.role), tenant: checkLabel('The tenant', given.tenant) };
}

export function toWantedRoles(what: string, given: unknown): WantedRole[] {
  if (!Array.isArray(given))
    throw new InvalidArgumentError(`${what} must be an array of roles, but is ${show(given)}.`);
  checkCount('roles', given.length, LIMITS.batch);
  return Array.from(given, toWanted);
}

/** Checks the option `groups`, and gives the function that maps an identity to its roles. */
export function toRoleMapper(groups: unknown): (identity: CheckedIdentity) => Promise<WantedRole[]> {
  if (typeof groups === 'function') {
    const rolesOf = groups as (identity: CheckedIdentity) => unknown;
    return async (identity) => toWantedRoles('The result of "groups"', await rolesOf(identity));
  }
  if (!isPlainObject(groups)) {
    throw new InvalidArgumentError(
      `The option "groups" must be an object from groups to roles, or a function, but is ${show(groups)}.`,
    );
  }
  const byGroup = new Map(
    Object.entries(groups).map(([group, roles]) => [group, toWantedRoles(show(group), [roles].flat())]),
  );
  return (identity) =>
    Promise.resolve([...new Set(identity.groups)].flatMap((group) => byGroup.get(group) ?? []));
}

/** What has to change for a performer's roles to follow one issuer. Undefined if nothing does. */
export function differences({ roles: held }: KnownIdentity, issuer: string, wanted: readonly WantedRole[]) {
  const heldKeys = new Set(held.map(keyOf));
  const wantedKeys = new Set(wanted.map(keyOf));
  const isWanted = (role: HeldRole): boolean => wantedKeys.has(keyOf(role));
  const changes = {
    gained: wanted.filter((role) => !heldKeys.has(keyOf(role))),
    lost: held.filter((role) => role.source === issuer && !isWanted(role)),
    // A grant by hand that has run out would otherwise stand in the way of the provider's for good.
    expired: held.filter((role) => role.isExpired && isWanted(role)),
  };
  return Object.values(changes).some(({ length }) => length > 0) ? changes : undefined;
}

/** Throws for a role that was never defined. */
export function findRoles(runner: SqlRunner, roles: readonly WantedRole[]): Promise<NameIds> {
  return NameIds.find(
    runner,
    roles.map(({ role }) => ({ kind: 'role', name: role })),
  );
}

/** A role that the performer holds already keeps its source, so one that was granted by hand stays that way. */
export async function addRoles(
  runner: SqlRunner,
  performerId: Key,
  roles: readonly WantedRole[],
  source: string | null,
): Promise<void> {
  const ids = await findRoles(runner, roles);
  const holder = { kind: 'performer', id: performerId } as const;
  await changeGrants(runner, {
    put: roles.map(({ role, tenant }) => {
      return { holder, target: ids.of({ kind: 'role', name: role }), effect: 'allow', tenant, source };
    }),
  });
}

/** The rows are read again and locked, so a role that was just granted by hand stays as it is. */
async function reviseProvidedRoles(
  runner: SqlRunner,
  issuer: string,
  { lost, expired }: Record<'lost' | 'expired', readonly HeldRole[]>,
): Promise<void> {
  const current = async (roles: readonly HeldRole[]) =>
    roles.length > 0 ? lockGrants(runner, { ids: roles.map(({ grantId }) => grantId) }) : [];
  await changeGrants(runner, {
    remove: (await current(lost)).filter(({ source }) => source === issuer),
    put: (await current(expired))
      .filter(({ isExpired }) => isExpired)
      .map((role) => ({ ...role, source: issuer })),
    overwrite: ['expiresAt', 'source'],
  });
}

/** `known` must have been read with the performer locked. */
export async function followProvider(
  runner: SqlRunner,
  known: KnownIdentity,
  issuer: string,
  wanted: readonly WantedRole[],
): Promise<void> {
  const changes = differences(known, issuer, wanted);
  if (!changes) return;
  await reviseProvidedRoles(runner, issuer, changes);
  await addRoles(runner, known.performer.id, changes.gained, issuer);
}
