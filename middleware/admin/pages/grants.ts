import { MAY_HOLD, TARGET_KINDS } from '../../../src/logic/access/kinds';
import type { HolderKind } from '../../../src/logic/access/kinds';
import { columnType } from '../../../src/logic/records/column-types';
import { searchGrants } from '../../../src/store/browse/grants';
import type { GrantFilter, ListedGrant } from '../../../src/store/browse/grants';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { changeGrants, lockGrants } from '../../../src/store/tables/grants';
import { give, readTerms } from '../giving';
import { href, Paging } from '../links';
import type { Listing } from '../links';
import type { Action, ActionRequest, PageRequest } from '../page';
import { recordTypes } from '../records';
import { requireGroup } from '../references';
import type { HolderEnd } from '../references';
import type { GrantChoices, ShownGrant } from '../views/grants';
import { toStep } from '../wording';

export async function showGrants(
  { directory }: PageRequest,
  grants: readonly ListedGrant[],
): Promise<ShownGrant[]> {
  const linkOf = await directory.linker(grants.map(({ holder }) => holder));
  return grants.map((grant) => ({
    ...toStep(grant.target, grant),
    id: grant.id,
    holder: linkOf(grant.holder),
    href: href('grant', { id: grant.id }),
  }));
}

/** One page of grants. `parameter` holds its number. Without a filter, there are none. */
export async function listGrants(
  pageRequest: PageRequest,
  filter: GrantFilter | undefined,
  parameter: string,
): Promise<Listing<ShownGrant>> {
  const paging = new Paging(pageRequest.address, parameter, 25);
  const { rows, pager } = paging.of(
    'Grants',
    filter ? await searchGrants(pageRequest.runner, filter, paging.slice) : [],
  );
  return { rows: await showGrants(pageRequest, rows), pager };
}

/** The key in this text as a list, which is empty if no grant can have it. */
export function grantIds({ idType }: SqlRunner, text: string): string[] {
  const id = columnType(idType === 'uuid' ? 'uuid' : 'bigint')?.canonical(text);
  return id === undefined ? [] : [id];
}

/**
 * Removes the grant or denial in the field `id`, or after a confirmation the one in `ask`. It goes by key, which
 * also works where the record's table is gone. That another admin was quicker is no error.
 */
export const revoking: Action = ({ core }, form, writing) =>
  core.db.write(writing, async (runner) => {
    const [grant] = await lockGrants(runner, { ids: grantIds(runner, form.text('ask') || form.text('id')) });
    if (!grant) return { notice: 'absent' };
    await changeGrants(runner, { remove: [grant] });
    return { notice: grant.effect === 'deny' ? 'lifted' : 'revoked', asks: form.has('ask') };
  });

/** What the form that `granting` reads offers. For people and their groups, a role is the usual choice. */
export function grantChoices({ core }: PageRequest, holder: HolderKind): GrantChoices {
  const kinds = TARGET_KINDS.filter((kind) => MAY_HOLD[holder][kind] !== 'never');
  const usual = kinds.includes('group') ? 'role' : 'ability';
  return { kinds: [usual, ...kinds.filter((kind) => kind !== usual)], types: recordTypes(core) };
}

/** Grants or denies something to the holder that the page is about. */
export function granting(
  holderOfPage: (request: ActionRequest, runner: SqlRunner) => Promise<HolderEnd>,
): Action {
  return async (request, form, writing) => {
    const effect = form.choice('effect', ['allow', 'deny']);
    const [kind, name] = [form.choice('kind', TARGET_KINDS), form.text('target')];
    const runner = request.core.db.runner(writing.transaction);
    const holder = await holderOfPage(request, runner);
    const terms = await readTerms(request, form, writing);
    const target =
      kind === 'group'
        ? await requireGroup(request.core, runner, name, terms.tenant ?? null)
        : { kind, name };
    await give(request, { holders: [holder], targets: [target], effect, ...terms }, writing);
    return { notice: effect === 'allow' ? 'granted' : 'denied', ifUnchanged: 'already', asks: true };
  };
}
