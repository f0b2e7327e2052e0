import { TARGET_KINDS } from '../../../src/logic/access/kinds';
import { searchGroups } from '../../../src/store/browse/groups';
import { searchNames } from '../../../src/store/browse/names';
import type { PageRequest } from '../page';

const MOST = 20;

/** What an input offers while the admin types. */
export async function suggest({ runner, query, directory }: PageRequest): Promise<string[]> {
  const kind = query.choice('kind', [...TARGET_KINDS, 'performer']);
  const search = query.search('q');
  if (kind === 'performer') {
    const people = search ? await directory.search(runner, search) : [];
    return people.slice(0, MOST).map(({ text }) => text);
  }
  const first = { offset: 0, count: MOST };
  if (kind === 'group') {
    const found = await searchGroups(runner, { search, tenant: null }, first);
    return [...new Set(found.map(({ group }) => group.name))];
  }
  const { rows } = await searchNames(runner, kind, { search }, first);
  return rows.map(({ identifier }) => identifier);
}
