import type { Place } from '../../logic/access/grant';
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
import type { Session } from '../../store/connection/session';
import { findWhoCan } from '../../store/decisions/who-can';
import type { PerformerInfo } from '../../store/decisions/who-can';
import { findIds } from '../../store/tables/definitions';
import { NameIds, namesIn, toHolder } from './references';

export interface WhoCanOptions extends PageOptions {
  /** As if each performer were loaded for this tenant. */
  readonly tenant?: Tenant | null | undefined;
}

function pageOfGrants(
  session: Session,
  selection: GrantSelection,
  options: PageOptions,
): Promise<Page<GrantInfo>> {
  const keyType = session.idType === 'uuid' ? 'uuid' : 'bigint';
  return readPage(
    options,
    keyType,
    (after, count) => listGrants(session, selection, after, count),
    ({ id }) => id,
  );
}

export async function grantsOf(core: Core, given: unknown, options: PageOptions): Promise<Page<GrantInfo>> {
  checkOptions('grantsOf()', options, PAGE_OPTIONS);
  const holder = toHolder(core, given);
  const session = await core.db.read(options);
  const ids = await NameIds.find(session, namesIn(holder));
  return pageOfGrants(session, { holder: keyOf(ids.ofHolder(holder)) }, options);
}

export async function grantsOn(core: Core, entity: unknown, options: PageOptions): Promise<Page<GrantInfo>> {
  checkOptions('grantsOn()', options, PAGE_OPTIONS);
  const session = await core.db.read(options);
  return pageOfGrants(session, { on: await core.places.of(entity, session.transaction) }, options);
}

async function isInTenant(
  core: Core,
  session: Session,
  place: Place | undefined,
  tenant: string | null,
): Promise<boolean> {
  const table = place && core.tracking.withTenant.get(place.type);
  if (!table || place.id === null) return true;
  const { tenants } = await readFacts(session, {
    holders: [],
    tenant,
    places: [],
    abilities: [],
    tenantsOf: [[table, [place.id]]],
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

  const session = await core.db.read(options);
  const place = entity === undefined ? undefined : await core.places.of(entity, session.transaction);
  // As in a check, nobody has an ability that was never defined.
  const isPossible =
    (await findIds(session, 'ability', [ability])).size > 0 &&
    (await isInTenant(core, session, place, tenant));
  return readPage(
    options,
    session.idType,
    async (after, count) => (isPossible ? findWhoCan(session, { ability, place, tenant }, after, count) : []),
    ({ performerId }) => performerId,
  );
}
