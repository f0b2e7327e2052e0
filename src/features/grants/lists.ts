import { checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { adoptStoredTracking } from '../instance/stored-tracking';
import type { Core } from '../instance/core';
import { PAGE_OPTIONS, readPage } from '../instance/pages';
import type { Page, PageOptions } from '../instance/pages';
import { readAncestors } from '../../store/decisions/relatives';
import { listGrants } from '../../store/tables/grant-lists';
import type { GrantInfo, GrantSelection } from '../../store/tables/grant-lists';
import { keyOf } from '../../store/tables/grants';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { Ends } from './ends';
import { toHolder } from './references';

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

export interface GrantsOnOptions extends PageOptions {
  /** Adds the grants and denials on the record's ancestors. Of one in another tenant, only the denials. */
  readonly inherited?: boolean | undefined;
}

export async function grantsOn(
  core: Core,
  entity: unknown,
  options: GrantsOnOptions,
): Promise<Page<GrantInfo>> {
  checkOptions('grantsOn()', options, ['inherited', ...PAGE_OPTIONS]);
  const { inherited = false } = options;
  if (typeof inherited !== 'boolean')
    throw new InvalidArgumentError(
      `The option "inherited" must be true or false, but is ${show(inherited)}.`,
    );
  const runner = await core.db.read(options);
  const on = await core.entities.of(entity, runner.transaction);
  if (inherited) await adoptStoredTracking(core, runner);
  const ancestors = inherited && on.id !== null ? await readAncestors(runner, core.tracking, on) : [];
  return pageOfGrants(runner, { on, ancestors }, options);
}
