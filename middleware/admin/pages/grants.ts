import type { Key } from '../../../models';
import type { Holder } from '../../../src/features/grants/references';
import { NAME_KINDS } from '../../../src/base/names';
import { columnType } from '../../../src/logic/records/column-types';
import { deleteGrant, lockGrant, renewGrants, searchGrants } from '../../../src/store/browse/grants';
import type { GrantFilter, ListedGrant } from '../../../src/store/browse/grants';
import { keyOf } from '../../../src/store/tables/grants';
import type { HolderKind } from '../../../src/store/tables/grants';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import type { Fields } from '../fields';
import { href, linkTo, Paging } from '../links';
import type { Link, Pager } from '../links';
import type { Action, PageRequest } from '../page';
import { invalid } from '../problem';
import { readExpiry, readLimit, readRecord } from '../terms';
import { toStep } from '../wording';
import type { Step } from '../wording';
import { targetOf } from './names';

export interface ShownGrant extends Step {
  readonly id: string;
  readonly holder: Link;
  readonly href: string;
}

export async function showGrants(
  { directory }: PageRequest,
  grants: readonly ListedGrant[],
): Promise<ShownGrant[]> {
  const people = await directory.describe(
    grants.flatMap(({ holder: { kind, id, name } }) =>
      kind === 'performer' ? { performerId: id, identifier: name } : [],
    ),
  );
  return grants.map((grant) => {
    const { kind, id, name } = grant.holder;
    const holder =
      kind === 'performer'
        ? people.find(({ performerId }) => performerId === id)
        : linkTo({ kind, name: name ?? '' });
    return {
      ...toStep(grant.target, grant),
      id: grant.id,
      holder: holder as Link,
      href: href('grant', { id: grant.id }),
    };
  });
}

/** One page of grants. `parameter` holds its number. */
export async function listGrants(
  pageRequest: PageRequest,
  filter: GrantFilter,
  parameter: string,
): Promise<{ rows: ShownGrant[]; pager: Pager }> {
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

/** Removes one grant or denial. That another admin was quicker is no error. */
export const revoking: Action = ({ core }, form, writing) =>
  core.db.write(writing, async (runner) => {
    const grant = await findGrant(runner, form.text('id'));
    if (!grant) return { notice: 'absent' };
    await deleteGrant(runner, grant.id);
    return { notice: grant.effect === 'deny' ? 'lifted' : 'revoked' };
  });

type HolderOfPage = (
  runner: SqlRunner,
  query: Fields,
) => Promise<{ kind: HolderKind; id: Key; holder: Holder }>;

export function granting(holderOfPage: HolderOfPage): Action {
  return async ({ terminator, core, query }, form, writing) => {
    const effect = form.choice('effect', ['allow', 'deny']);
    const [kind, name, tenant] = [form.choice('kind', NAME_KINDS), form.text('target'), form.text('tenant')];
    const expiresAt = readExpiry(form.text('expiry'));
    const limit = readLimit({
      limit: form.text('limit'),
      period: form.text('period'),
      scope: form.text('scope'),
    });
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
    const target = targetOf(kind, name);
    if (effect === 'allow') await terminator.grant(holder, target, { ...options, ...(limit && { limit }) });
    else if (typeof target === 'string') await terminator.deny(holder, target, options);
    else throw invalid(`Only abilities can be denied. Revoke the ${kind} instead.`);

    const entityKey = on ? await core.entities.of(on, writing.transaction) : null;
    const identity = { holder: keyOf(key), effect, on: entityKey, tenant: tenant || null };
    await core.db.write(writing, (writer) => renewGrants(writer, identity, kind, [name]));
    return { notice: effect === 'allow' ? 'granted' : 'denied' };
  };
}
