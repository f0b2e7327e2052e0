import type { Key } from '../../../models';
import { addressOf } from '../../logic/access/group';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { changeGrants, lockGrants } from '../../store/tables/grants';
import type { NewGrant } from '../../store/tables/grants';
import type { HeldBundle, KnownIdentity } from '../../store/tables/identities';
import { Ends, tenantOfGrant } from '../grants/ends';
import { textOf } from '../grants/references';
import type { TargetReference } from '../grants/references';
import { findExistingGroups } from '../groups/existing-groups';
import { notTracked, toGroup } from '../groups/stored-groups';
import type { Core } from '../instance/core';
import type { Mapped } from './mapping';

/** A role or a membership that a login should leave the performer with. */
export interface Wanted {
  readonly target: TargetReference;
  readonly tenant: string | null;
}

export async function resolve(core: Core, runner: SqlRunner, mapped: readonly Mapped[]): Promise<Wanted[]> {
  const wanted: Wanted[] = [];
  for (const { target, tenant } of mapped) {
    const isRole = typeof target === 'string';
    wanted.push({
      target: isRole ? { kind: 'role', name: target } : await toGroup(core, target, runner),
      tenant,
    });
  }
  return wanted;
}

const keyOf = (target: string, tenant: string | null): string => JSON.stringify([target, tenant]);

const keyOfWanted = ({ target, tenant }: Wanted): string => keyOf(textOf(target), tenant);

/** A membership of a group that has a tenant may be asked for with that tenant or without. */
const keysOfHeld = ({ target, tenant, isBound }: HeldBundle): string[] =>
  isBound ? [keyOf(target, tenant), keyOf(target, null)] : [keyOf(target, tenant)];

/** What has to change for a performer's roles and memberships to follow one issuer. Undefined if nothing does. */
export function differences({ held }: KnownIdentity, issuer: string, wanted: readonly Wanted[]) {
  const heldKeys = new Set(held.flatMap(keysOfHeld));
  const wantedKeys = new Set(wanted.map(keyOfWanted));
  const isWanted = (each: HeldBundle): boolean => keysOfHeld(each).some((key) => wantedKeys.has(key));
  const changes = {
    gained: wanted.filter((each) => !heldKeys.has(keyOfWanted(each))),
    lost: held.filter((each) => each.source === issuer && !isWanted(each)),
    // A grant by hand that has run out would otherwise stand in the way of the provider's for good.
    expired: held.filter((each) => each.isExpired && isWanted(each)),
  };
  return Object.values(changes).some(({ length }) => length > 0) ? changes : undefined;
}

/**
 * Throws for a role or a group that was never defined. A tenant's group and a record's come and go with the app's
 * data, so one that is not there is passed over: deleting a team must not lock its members out.
 */
export async function findProvided(
  core: Core,
  runner: SqlRunner,
  wanted: readonly Wanted[],
  purpose: 'read' | 'add',
): Promise<Pick<NewGrant, 'target' | 'tenant' | 'tenantIsImplied'>[]> {
  const passing = wanted.flatMap(({ target }) =>
    target.kind === 'group' && (target.record ?? target.tenant) !== null ? target : [],
  );
  const { tenants, untracked } = await findExistingGroups(core, runner, passing);
  const [type] = untracked;
  if (type !== undefined) throw notTracked(type);
  const gone = new Set<TargetReference>(passing.filter((group) => !tenants.has(addressOf(group))));
  const present = wanted.filter(({ target }) => !gone.has(target));

  const ends = await Ends.find(
    core,
    runner,
    present.map(({ target }) => target),
    purpose,
  );
  return present.flatMap(({ target, tenant: named }) => {
    const end = ends.of(target);
    if (!end) return [];
    const tenant = tenantOfGrant(named, end);
    return { target: end.key, tenant, tenantIsImplied: tenant !== named };
  });
}

/** What the performer holds already keeps its source, so what was granted by hand stays that way. */
export async function addProvided(
  core: Core,
  runner: SqlRunner,
  performerId: Key,
  wanted: readonly Wanted[],
  source: string | null,
): Promise<void> {
  const holder = { kind: 'performer', id: performerId } as const;
  const found = await findProvided(core, runner, wanted, 'add');
  await changeGrants(runner, { put: found.map((each) => ({ ...each, holder, effect: 'allow', source })) });
}

/** The rows are read again and locked, so one that was just granted by hand stays as it is. */
async function revise(
  runner: SqlRunner,
  issuer: string,
  { lost, expired }: Record<'lost' | 'expired', readonly HeldBundle[]>,
): Promise<void> {
  const current = async (held: readonly HeldBundle[]) =>
    held.length > 0 ? lockGrants(runner, { ids: held.map(({ grantId }) => grantId) }) : [];
  await changeGrants(runner, {
    remove: (await current(lost)).filter(({ source }) => source === issuer),
    put: (await current(expired))
      .filter(({ isExpired }) => isExpired)
      .map((grant) => ({ ...grant, source: issuer })),
    overwrite: ['expiresAt', 'source'],
  });
}

/** `known` must have been read with the performer locked. */
export async function followProvider(
  core: Core,
  runner: SqlRunner,
  known: KnownIdentity,
  issuer: string,
  wanted: readonly Wanted[],
): Promise<void> {
  const changes = differences(known, issuer, wanted);
  if (!changes) return;
  await revise(runner, issuer, changes);
  await addProvided(core, runner, known.performer.id, changes.gained, issuer);
}
