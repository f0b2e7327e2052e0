import { toTenant } from '../../../src/base/names';
import { isBuiltIn } from '../../../src/logic/access/group';
import { keyOf } from '../../../src/logic/access/kinds';
import { findGroup } from '../../../src/store/browse/groups';
import { bundlesOfPerformers, listPerformers } from '../../../src/store/browse/performers';
import type { PerformerFilter } from '../../../src/store/browse/performers';
import { MOST_FOUND } from '../directory';
import type { Person } from '../directory';
import { linkTo, Paging } from '../links';
import type { Pager } from '../links';
import type { Page, PageRequest } from '../page';
import { attempt } from '../problem';
import { requireGroup } from '../references';
import { jsx } from '../views/jsx-runtime';
import { PerformersPage } from '../views/performers';
import type { FoundPerformers } from '../views/performers';
import { requireDefinition } from './names';

const BUNDLES_SHOWN = 4;

/** Undefined if the address has none. */
async function readFilter({ core, runner, query }: PageRequest): Promise<PerformerFilter | undefined> {
  const { role, group } = query.texts('role', 'group');
  const tenant = toTenant(query.text('tenant') || null);
  if (!role && !group && tenant === null) return undefined;
  const holding = role
    ? [keyOf({ kind: 'role', id: (await requireDefinition(runner, 'role', role)).id })]
    : [];
  const info = group ? await requireGroup(core, runner, group, tenant) : undefined;
  if (!info || isBuiltIn(info)) return { holding, tenant };
  const row = await findGroup(runner, info);
  return row ? { holding: [...holding, keyOf({ kind: 'group', id: row.id })], tenant } : { among: [] };
}

async function find(pageRequest: PageRequest): Promise<{ people: Person[]; pager?: Pager; isCut?: boolean }> {
  const { runner, query, address, directory } = pageRequest;
  const text = query.search('q');
  const filter = await readFilter(pageRequest);
  if (text && !filter) {
    const found = await directory.search(runner, text);
    return { people: found.slice(0, MOST_FOUND), isCut: found.length > MOST_FOUND };
  }
  const matching = text ? await directory.matching(runner, text) : undefined;
  const paging = new Paging(address, 'page');
  const found = await listPerformers(runner, { among: matching?.ids, ...filter }, paging.slice);
  const { rows, pager } = paging.of('Performers', found);
  return { people: await directory.describe(rows), pager, isCut: matching?.isCut };
}

async function list(pageRequest: PageRequest): Promise<FoundPerformers> {
  const { people, pager, isCut } = await find(pageRequest);
  const ids = people.map(({ performerId }) => performerId);
  const held = await bundlesOfPerformers(pageRequest.runner, ids, BUNDLES_SHOWN + 1);
  const rows = people.map((person) => {
    const theirs = held.filter(({ performerId }) => performerId === person.performerId);
    return {
      person,
      bundles: theirs.slice(0, BUNDLES_SHOWN).map(({ target, tenant }) => ({ link: linkTo(target), tenant })),
      hasMore: theirs.length > BUNDLES_SHOWN,
    };
  });
  return { rows, pager, isCut };
}

export const performers: Page = {
  async show(pageRequest) {
    const { result: found, problem } = await attempt(() => list(pageRequest));
    return { title: 'Performers', section: 'performers', content: jsx(PerformersPage, { found }), problem };
  },
};
