import type { Key } from '../../../models';
import { NAME_KINDS } from '../../../src/base/names';
import type { Holder } from '../../../src/features/grants/references';
import { columnType } from '../../../src/logic/records/column-types';
import { deleteGrant, lockGrant, renewGrants, searchGrants } from '../../../src/store/browse/grants';
import type { GrantFilter, ListedGrant } from '../../../src/store/browse/grants';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { keyOf } from '../../../src/store/tables/grants';
import type { HolderKind } from '../../../src/store/tables/grants';
import { readExpiry } from '../expiry';
import type { Fields } from '../fields';
import { href, Paging } from '../links';
import type { Listing } from '../links';
import type { Action, PageRequest } from '../page';
import { invalid } from '../problem';
import { targetOf } from '../references';
import type { ListedHolder } from '../references';
import { readLimit, readRecord } from '../terms';
import type { ShownGrant } from '../views/grants';
import { toStep } from '../wording';

export async function showGrants(
  { directory }: PageRequest,
  grants: readonly ListedGrant[],
): Promise<ShownGrant[]> {
  const linkOf = await directory.linker(grants.map(({ holder }) => holder as ListedHolder));
  return grants.map((grant) => ({
    ...toStep(grant.target, grant),
    id: grant.id,
    holder: linkOf(grant.holder as ListedHolder),
    href: href('grant', { id: grant.id }),
  }));
}

/** One page of grants. `parameter` holds its number. */
export async function listGrants(
  pageRequest: PageRequest,
  filter: GrantFilter,
  parameter: string,
): Promise<Listing<ShownGrant>> {
  const paging = new Paging(pageRequest.address, parameter, 25);
  const { rows, pager } = paging.of('Grants', await searchGrants(pageRequest.runner, filter, paging.slice));
  return { rows: await showGrants(pageRequest, rows), pager };
}

export async function findGrant(
  runner: SqlRunner,
  given: string,
  { lock = false } = {},
): Promise<ListedGrant | undefined> {
  const id = columnType(runner.idType === 'uuid' ? 'uuid' : 'bigint')?.canonical(given);
  if (id === undefined) return undefined;
  if (lock) await lockGrant(runner, id);
  return (await searchGrants(runner, { id }, { offset: 0, count: 1 }))[0];
}

/**
 * Removes the grant or denial in the field `id`, or after a confirmation the one in `ask`. That another admin
 * was quicker is no error.
 */
export const revoking: Action = ({ core }, form, writing) =>
  core.db.write(writing, async (runner) => {
    const grant = await findGrant(runner, form.text('ask') || form.text('id'));
    if (!grant) return { notice: 'absent' };
    await deleteGrant(runner, grant.id);
    return { notice: grant.effect === 'deny' ? 'lifted' : 'revoked', asks: form.has('ask') };
  });

type HolderOfPage = (
  runner: SqlRunner,
  query: Fields,
) => Promise<{ kind: HolderKind; id: Key; holder: Holder }>;

export function granting(holderOfPage: HolderOfPage): Action {
  return async ({ terminator, core, query }, form, writing) => {
    const effect = form.choice('effect', ['allow', 'deny']);
    const [kind, name, tenant] = [form.choice('kind', NAME_KINDS), form.text('target'), form.text('tenant')];
    const expiresAt = readExpiry(form.texts('lasts', 'expiry', 'time'));
    const limit = readLimit(form.texts('limit', 'period', 'scope'));
    if (!limit && form.text('period')) throw invalid('Give the limit as well as its period.');
    if (limit && effect === 'deny') throw invalid('A denial has no limit.');

    const runner = core.db.runner(writing.transaction);
    const { holder, ...key } = await holderOfPage(runner, query);
    const on = await readRecord(core, runner, form);
    const options = {
      ...writing,
      ...(on && { on }),
      ...(tenant && { tenant }),
      ...(expiresAt && { expiresAt }),
    };
    const target = targetOf({ kind, name });
    if (effect === 'allow') await terminator.grant(holder, target, { ...options, ...(limit && { limit }) });
    else if (typeof target === 'string') await terminator.deny(holder, target, options);
    else throw invalid(`Only abilities can be denied. Revoke the ${kind} instead.`);

    const entityKey = on ? await core.entities.of(on, writing.transaction) : null;
    const identity = { holder: keyOf(key), effect, on: entityKey, tenant: tenant || null };
    await core.db.write(writing, (writer) => renewGrants(writer, identity, kind, [name]));
    return { notice: effect === 'allow' ? 'granted' : 'denied', ifUnchanged: 'already', asks: true };
  };
}
