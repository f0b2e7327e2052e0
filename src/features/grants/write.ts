import type { Effect, EntityKey } from '../../logic/access/grant';
import { isBuiltIn } from '../../logic/access/group';
import { checkCount, checkOptions, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf } from '../../base/names';
import type { NameKind } from '../../base/names';
import { requirePerformerId } from '../performers/subject';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import { requireWholeTable } from '../../logic/records/whole-type';
import { requireCurrentNames } from '../../store/decisions/table-guards';
import { deleteDefinition } from '../../store/tables/definitions';
import { changeGrants, lockGrants } from '../../store/tables/grants';
import type { Changeable, NewGrant, Review } from '../../store/tables/grants';
import { deletePerformer, lockPerformer } from '../../store/tables/performers';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { tenantsOfRecords } from '../groups/stored-groups';
import { Ends, mixesTenants, tenantOfGrant } from './ends';
import type { End } from './ends';
import { NameIds, toHolders, toTargets } from './references';
import type { HolderReference, TargetReference } from './references';
import { checkPresent, checkShape, tenantOfWrite, toExpiry, toLimit } from './terms';
import type { GrantOptions, TenantOptions } from './terms';

const CALLS = {
  grant: { effect: 'allow', adds: true, terms: ['expiresAt', 'limit'] },
  // Removing takes the terms too, and ignores them, so that one options object serves both calls.
  revoke: { effect: 'allow', adds: false, terms: ['expiresAt', 'limit'] },
  deny: { effect: 'deny', adds: true, terms: ['expiresAt'] },
  removeDeny: { effect: 'deny', adds: false, terms: ['expiresAt'] },
} as const satisfies Record<string, { effect: Effect; adds: boolean; terms: Changeable[] }>;

/** What one call is about. */
export interface Parties {
  readonly holders: readonly HolderReference[];
  readonly targets: readonly TargetReference[];
  readonly records: readonly EntityKey[];
}

/** Stands over a write, in its transaction. */
export interface Supervisor {
  /** May throw, before any name or group is looked up. */
  readonly screen: (parties: Parties, runner: SqlRunner) => Promise<void>;
  readonly review: Review;
}

/** The most grants that one call makes or removes: holders × targets × records. */
const MOST_GRANTS = 1_000_000;

/** An empty array is refused, as it is what a failed look-up gives. */
function oneOrMore(what: string, given: unknown): readonly unknown[] {
  if (!Array.isArray(given)) return [given];
  if (given.length === 0) throw new InvalidArgumentError(`The array of ${what} is empty. Pass at least one.`);
  checkCount(what, given.length, LIMITS.batch);
  return given;
}

async function toEntityKeys(
  core: Core,
  entities: readonly unknown[],
  runner: SqlRunner,
): Promise<EntityKey[]> {
  const keys = new Map<string, EntityKey>();
  for (const entity of entities) {
    const key = await core.entities.of(entity, runner.transaction);
    keys.set(`${key.type}\0${key.id ?? ''}`, key);
  }
  return [...keys.values()];
}

function checkShapes(
  holders: readonly HolderReference[],
  targets: readonly TargetReference[],
  terms: { effect: Effect; hasOn: boolean; hasLimit: boolean },
): void {
  for (const holder of new Set(holders.map(({ kind }) => kind))) {
    for (const target of new Set(targets.map(({ kind }) => kind))) checkShape({ holder, target, ...terms });
  }
  const builtIn = targets.find((target) => target.kind === 'group' && isBuiltIn(target));
  if (builtIn)
    throw new InvalidArgumentError(
      `group.${builtIn.name} takes no members: every performer is in it already.`,
    );
}

/** A tenant's group gets nothing on another tenant's record. */
async function checkRecordTenants(
  core: Core,
  runner: SqlRunner,
  holders: readonly End<unknown>[],
  records: readonly EntityKey[],
): Promise<void> {
  const bound = new Map(
    holders.flatMap((holder) => (holder.bound ? [[holder.bound.tenant, holder.bound]] : [])),
  );
  if (bound.size === 0) return;
  for (const tenants of (await tenantsOfRecords(core, runner, records)).values()) {
    for (const tenant of new Set(tenants.values())) {
      for (const each of bound.values())
        if (tenant !== null && tenant !== each.tenant) throw mixesTenants(each, tenant);
    }
  }
}

/** Every holder, with every target, on every entity. */
export async function writeGrants(
  core: Core,
  call: keyof typeof CALLS,
  givenHolders: unknown,
  givenTargets: unknown,
  options: GrantOptions,
  supervisor?: Supervisor,
): Promise<void> {
  const { effect, adds, terms } = CALLS[call];
  checkOptions(`${call}()`, options, ['on', 'tenant', ...terms, ...WRITE_OPTIONS]);
  checkPresent(options);
  const listedHolders = oneOrMore('holders', givenHolders);
  const entities = options.on === undefined ? [] : oneOrMore('entities in "on"', options.on);
  if (call === 'grant') entities.forEach(requireWholeTable);
  const named = tenantOfWrite(options);
  const expiresAt = toExpiry(options.expiresAt);
  const limit = toLimit(options.limit);
  // A role granted by hand is no longer the identity provider's to take away.
  const overwrite: Changeable[] = ['source', ...terms.filter((term) => term in options)];

  await core.db.write(options, async (runner) => {
    const targets = await toTargets(core, givenTargets, runner);
    const holders = await toHolders(core, listedHolders, runner);
    checkShapes(holders, targets, { effect, hasOn: entities.length > 0, hasLimit: limit !== null });
    const records = await toEntityKeys(core, entities, runner);
    const places = records.length > 0 ? records : [null];
    checkCount('grants in one call', holders.length * targets.length * places.length, MOST_GRANTS);
    // What is added under a table's new name is kept by migrate(). A removal would miss, and so would a review.
    if (!adds || supervisor)
      await requireCurrentNames(
        runner,
        records.map(({ type }) => type),
      );
    if (adds && named === null)
      await runner.requireOneTable(records.flatMap(({ type, id }) => (id === null ? [] : type)));
    await supervisor?.screen({ holders, targets, records }, runner);

    const ends = await Ends.find(core, runner, [...holders, ...targets], adds ? 'add' : 'remove');
    const storedHolders = holders.flatMap((holder) => ends.of(holder) ?? []);
    const storedTargets = targets.flatMap((target) => ends.of(target) ?? []);
    if (adds) await checkRecordTenants(core, runner, storedHolders, records);

    const grants: NewGrant[] = [];
    for (const holder of storedHolders) {
      for (const target of storedTargets) {
        const tenant = tenantOfGrant(named, holder, target);
        const tenantIsImplied = tenant !== named;
        for (const on of places)
          grants.push({
            holder: holder.key,
            target: target.key,
            effect,
            on,
            tenant,
            tenantIsImplied,
            expiresAt,
            limit,
          });
      }
    }
    await changeGrants(runner, adds ? { put: grants, overwrite } : { remove: grants }, supervisor?.review);
  });
}

export async function setRoles(
  core: Core,
  subject: unknown,
  names: unknown,
  options: TenantOptions,
  supervisor?: Supervisor,
): Promise<void> {
  checkOptions('setRoles()', options, ['tenant', ...WRITE_OPTIONS]);
  checkPresent(options);
  if (!Array.isArray(names))
    throw new InvalidArgumentError(`setRoles() takes an array of names, but got ${show(names)}.`);
  checkCount('roles', names.length, LIMITS.batch);
  const roles = [...new Set(names)].map(
    (name) => ({ kind: 'role', name: checkNameOf('role', name) }) as const,
  );
  const tenant = tenantOfWrite(options);

  await core.db.write(options, async (runner: SqlRunner) => {
    const holder = { kind: 'performer', id: await requirePerformerId(core, subject, runner) } as const;
    await supervisor?.screen({ holders: [holder], targets: roles, records: [] }, runner);
    await lockPerformer(runner, holder.id);
    const ids = await NameIds.find(runner, roles);
    const held = await lockGrants(runner, { holder, kind: 'role', tenant });
    const wanted = new Map<unknown, NewGrant['target']>(roles.map((each) => [ids.of(each).id, ids.of(each)]));
    // A role that is held and has not expired keeps its terms.
    const remove = held.filter(({ target }) => !wanted.has(target.id));
    for (const { target, isExpired } of held) if (!isExpired) wanted.delete(target.id);
    const put = [...wanted.values()].map((target) => ({ holder, target, effect: 'allow', tenant }) as const);
    await changeGrants(runner, { remove, put, overwrite: ['expiresAt'] }, supervisor?.review);
  });
}

export async function removeDefinition(
  core: Core,
  kind: NameKind,
  name: unknown,
  options: WriteOptions,
): Promise<boolean> {
  checkOptions(`deleting a ${kind}`, options, WRITE_OPTIONS);
  const identifier = checkNameOf(kind, name);
  return core.db.write(options, (runner) => deleteDefinition(runner, kind, identifier));
}

export async function removePerformer(core: Core, subject: unknown, options: WriteOptions): Promise<boolean> {
  checkOptions('deletePerformer()', options, WRITE_OPTIONS);
  return core.db.write(options, async (runner) =>
    deletePerformer(runner, await requirePerformerId(core, subject, runner)),
  );
}
