import type { EntityKey } from '../../logic/access/grant';
import { checkOptions, isPlainObject } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { checkNameOf, toTenant } from '../../base/names';
import type { Tenant } from '../../base/names';
import { PAGE_OPTIONS, readPage } from '../instance/pages';
import type { Page, PageOptions } from '../instance/pages';
import { listGrants } from '../../store/tables/grant-lists';
import type { GrantInfo, GrantSelection } from '../../store/tables/grant-lists';
import { keyOf } from '../../store/tables/grants';
import { readFacts } from '../../store/decisions/record-facts';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { findWhoCan } from '../../store/decisions/who-can';
import type { PerformerInfo } from '../../store/decisions/who-can';
import { findCovers } from '../../store/tables/definitions';
import { Ends } from './ends';
import { toHolder } from './references';

export interface WhoCanOptions extends PageOptions {
  /** As if each performer were loaded for this tenant. */
  readonly tenant?: Tenant | null | undefined;
}

function pageOfGrants(
  runner: SqlRunner,
  selection: GrantSelection,
  options: PageOptions,
): Promise<Page<GrantInfo>> {
  const keyType = runner.idType === 'uuid' ? 'uuid' : 'bigint';
  return readPage(
    options,
    keyType,
    (after, count) => listGrants(runner, selection, after, count),
    ({ id }) => id,
  );
}

export async function grantsOf(core: Core, given: unknown, options: PageOptions): Promise<Page<GrantInfo>> {
  checkOptions('grantsOf()', options, PAGE_OPTIONS);
  const runner = await core.db.read(options);
  const holder = await toHolder(core, given, runner);
  const stored = (await Ends.find(core, runner, [holder], 'read')).of(holder);
  return stored ? pageOfGrants(runner, { holder: keyOf(stored.key) }, options) : { items: [], next: null };
}

export async function grantsOn(core: Core, entity: unknown, options: PageOptions): Promise<Page<GrantInfo>> {
  checkOptions('grantsOn()', options, PAGE_OPTIONS);
  const runner = await core.db.read(options);
  return pageOfGrants(runner, { on: await core.entities.of(entity, runner.transaction) }, options);
}

async function isInTenant(
  core: Core,
  runner: SqlRunner,
  entityKey: EntityKey | undefined,
  tenant: string | null,
): Promise<boolean> {
  const table = entityKey && core.tracking.withTenant.get(entityKey.type);
  if (!table || entityKey.id === null) return true;
  const { tenants } = await readFacts(runner, {
    holders: [],
    tenant,
    entities: [],
    abilities: [],
    tenantsOf: [[table, [entityKey.id]]],
  });
  return tenants[0]?.[0]?.[1] === tenant;
}

/** `rest` is `[entity?, options?]`. An undefined entity is a mistake, and not the same as none. */
export async function whoCan(
  core: Core,
  name: unknown,
  rest: readonly unknown[],
): Promise<Page<PerformerInfo>> {
  const [entity, given = {}] = rest.length === 1 && isPlainObject(rest[0]) ? [undefined, rest[0]] : rest;
  if (rest.length > 0 && rest[0] === undefined) {
    throw new InvalidArgumentError('The entity of whoCan() is undefined. Pass one, or leave it out.');
  }
  checkOptions('whoCan()', given, ['tenant', ...PAGE_OPTIONS]);
  const options = given as WhoCanOptions;
  const ability = checkNameOf('ability', name);
  const tenant = toTenant(options.tenant);

  const runner = await core.db.read(options);
  const entityKey = entity === undefined ? undefined : await core.entities.of(entity, runner.transaction);
  // As in a check, nobody has an ability that was never defined.
  const covers = await findCovers(runner, ability);
  const isCovered = entityKey && covers?.includes(entityKey.type);
  const isPossible = covers !== undefined && (await isInTenant(core, runner, entityKey, tenant));
  return readPage(
    options,
    runner.idType,
    async (after, count) =>
      isPossible ? findWhoCan(runner, { ability, entityKey, isCovered, tenant }, after, count) : [],
    ({ performerId }) => performerId,
  );
}
