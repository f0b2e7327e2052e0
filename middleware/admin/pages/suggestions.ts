import { NAME_KINDS } from '../../../src/base/names';
import { searchNames } from '../../../src/store/browse/names';
import type { PageRequest } from '../page';

const MOST = 20;

/** What an input offers while the admin types. */
export async function suggest({ runner, query, directory }: PageRequest): Promise<string[]> {
  const kind = query.choice('kind', [...NAME_KINDS, 'performer']);
  const search = query.search('q');
  if (kind === 'performer') {
    const people = search ? await directory.search(runner, search) : [];
    return people.slice(0, MOST).map(({ text }) => text);
  }
  const { rows } = await searchNames(runner, kind, { search }, { offset: 0, count: MOST });
  return rows.map(({ identifier }) => identifier);
}
