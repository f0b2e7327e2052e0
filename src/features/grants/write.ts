import type { Effect } from '../../logic/access/grant';
import { checkCount, checkOptions, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf } from '../../base/names';
import type { NameKind } from '../../base/names';
import { requirePerformerId } from '../performers/subject';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import { deleteDefinition } from '../../store/tables/definitions';
import { keepOnlyRoles, putGrants, removeGrants } from '../../store/tables/grants';
import type { Changeable, GrantIdentity } from '../../store/tables/grants';
import { deletePerformer, lockPerformer } from '../../store/tables/performers';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { NameIds, namesIn, toHolder, toTargets } from './references';
import { checkPresent, checkShape, tenantOfWrite, toExpiry, toLimit } from './terms';
import type { GrantOptions, TenantOptions } from './terms';

const CALLS = {
  grant: { effect: 'allow', adds: true, terms: ['expiresAt', 'limit'] },
  // Removing takes the terms too, and ignores them, so that one options object serves both calls.
  revoke: { effect: 'allow', adds: false, terms: ['expiresAt', 'limit'] },
  deny: { effect: 'deny', adds: true, terms: ['expiresAt'] },
  removeDeny: { effect: 'deny', adds: false, terms: ['expiresAt'] },
} as const satisfies Record<string, { effect: Effect; adds: boolean; terms: Changeable[] }>;

export async function writeGrants(
  core: Core,
  call: keyof typeof CALLS,
  givenHolder: unknown,
  givenTargets: unknown,
  options: GrantOptions,
): Promise<void> {
  const { effect, adds, terms } = CALLS[call];
  checkOptions(`${call}()`, options, ['on', 'tenant', ...terms, ...WRITE_OPTIONS]);
  checkPresent(options);
  const targets = toTargets(core, givenTargets);
  const tenant = tenantOfWrite(options);
  const expiresAt = toExpiry(options.expiresAt);
  const limit = toLimit(options.limit);
  const { on: entity } = options;
  // A role granted by hand is no longer the identity provider's to take away.
  const changes: Changeable[] = ['source', ...terms.filter((term) => term in options)];

  await core.db.write(options, async (runner) => {
    const holder = await toHolder(core, givenHolder, runner);
    for (const { kind } of targets) {
      checkShape({
        holder: holder.kind,
        target: kind,
        effect,
        hasOn: entity !== undefined,
        hasLimit: limit !== null,
      });
    }
    const on = entity === undefined ? null : await core.entities.of(entity, runner.transaction);
    const ids = await NameIds.find(runner, [...namesIn(holder), ...targets], { addPatterns: adds });
    const common = { holder: ids.ofHolder(holder), effect, on, tenant };
    const stored = targets.filter((target) => ids.has(target)).map((target) => ids.of(target));
    if (adds)
      await putGrants(
        runner,
        stored.map((target) => ({ ...common, target, expiresAt, limit })),
        changes,
      );
    else await removeGrants(runner, common, stored);
  });
}

export async function setRoles(
  core: Core,
  subject: unknown,
  names: unknown,
  options: TenantOptions,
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
    await lockPerformer(runner, holder.id);
    const ids = await NameIds.find(runner, roles);
    const targets: GrantIdentity['target'][] = roles.map((each) => ids.of(each));
    await keepOnlyRoles(
      runner,
      holder.id,
      tenant,
      targets.map(({ id }) => id),
    );
    await putGrants(
      runner,
      targets.map((target) => ({ holder, target, effect: 'allow', tenant })),
    );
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
