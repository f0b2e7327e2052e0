import { show } from '../../../src/base/arguments';
import { checkNameOf, PLURALS } from '../../../src/base/names';
import type { NameKind } from '../../../src/base/names';
import { toDisplayName } from '../../../src/features/grants/define';
import { addDefinition, findDefinition, searchNames, tallyHolders } from '../../../src/store/browse/names';
import type { DefinitionDetails } from '../../../src/store/browse/names';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { linkTo, Paging } from '../links';
import type { Listing } from '../links';
import type { Action, PageRequest } from '../page';
import { CONFLICT, gone, Problem } from '../problem';
import type { ListedName } from '../views/names';
import { capitalized, holdersInWords } from '../wording';

export async function requireDefinition(
  runner: SqlRunner,
  kind: NameKind,
  name: string,
  options?: { lock: boolean },
): Promise<DefinitionDetails> {
  const found = await findDefinition(runner, kind, name, options);
  if (!found) throw gone(`The ${kind} ${show(name)}`);
  return found;
}

export async function listNames(
  { runner, address, query }: PageRequest,
  kind: NameKind,
  size?: number,
): Promise<Listing<ListedName>> {
  const paging = new Paging(address, 'page', size);
  const found = await searchNames(runner, kind, { search: query.search('q') }, paging.slice);
  const { rows, pager } = paging.of(capitalized(PLURALS[kind]), found.rows, found.total);
  const tallies = await tallyHolders(
    runner,
    kind,
    rows.map(({ id }) => id),
  );
  return {
    pager,
    rows: rows.map((row) => ({
      ...row,
      link: linkTo({ kind, name: row.identifier }),
      holders: holdersInWords(tallies.get(row.id)),
    })),
  };
}

export function creating(kind: NameKind): Action {
  return async ({ core }, form, writing) => {
    const name = checkNameOf(kind, form.text('identifier'));
    const displayName = toDisplayName(form.text('name') || null) ?? null;
    if (!(await core.db.write(writing, (runner) => addDefinition(runner, kind, name, displayName))))
      throw new Problem(CONFLICT, `The ${kind} ${show(name)} exists already.`);
    return { notice: 'created', next: [kind, { name }] };
  };
}
