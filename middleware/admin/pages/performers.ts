import { bundlesOfPerformers, listPerformers } from '../../../src/store/browse/performers';
import { MOST_FOUND } from '../directory';
import type { Person } from '../directory';
import { linkTo, Paging } from '../links';
import type { Pager } from '../links';
import type { Page, PageRequest } from '../page';
import { jsx } from '../views/jsx-runtime';
import { PerformersPage } from '../views/performers';

const BUNDLES_SHOWN = 4;

async function find({
  runner,
  query,
  address,
  directory,
}: PageRequest): Promise<{ people: Person[]; pager?: Pager; isCut?: boolean }> {
  const text = query.search('q');
  if (text) {
    const found = await directory.search(runner, text);
    return { people: found.slice(0, MOST_FOUND), isCut: found.length > MOST_FOUND };
  }
  const paging = new Paging(address, 'page');
  const { rows, pager } = paging.of('Performers', await listPerformers(runner, paging.slice));
  return { people: await directory.describe(rows), pager };
}

export const performers: Page = {
  async show(pageRequest) {
    const { people, pager, isCut } = await find(pageRequest);
    const ids = people.map(({ performerId }) => performerId);
    const held = await bundlesOfPerformers(pageRequest.runner, ids, BUNDLES_SHOWN + 1);
    const rows = people.map((person) => {
      const theirs = held.filter(({ performerId }) => performerId === person.performerId);
      return {
        person,
        bundles: theirs
          .slice(0, BUNDLES_SHOWN)
          .map((bundle) => ({ link: linkTo(bundle), tenant: bundle.tenant })),
        hasMore: theirs.length > BUNDLES_SHOWN,
      };
    });
    return {
      title: 'Performers',
      section: 'performers',
      content: jsx(PerformersPage, { rows, pager, isCut }),
    };
  },
};
