import { show } from '../../../src/base/arguments';
import { toDisplayName } from '../../../src/features/grants/define';
import { plan, role } from '../../../src/features/grants/references';
import type { BundleReference } from '../../../src/features/grants/references';
import { checkNameOf, PLURALS } from '../../../src/base/names';
import type { NameKind } from '../../../src/base/names';
import { addDefinition, findDefinition, searchNames, tallyHolders } from '../../../src/store/browse/names';
import type { BundleKind, DefinitionDetails, NameRow } from '../../../src/store/browse/names';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { linkTo, Paging } from '../links';
import type { Link, Pager } from '../links';
import type { Action, PageRequest } from '../page';
import { CONFLICT, gone, Problem } from '../problem';
import { capitalized, holdersInWords } from '../wording';

export function bundleOf(kind: BundleKind, name: string): BundleReference {
  return kind === 'role' ? role(name) : plan(name);
}

export function targetOf(kind: NameKind, name: string): BundleReference | string {
  return kind === 'ability' ? name : bundleOf(kind, name);
}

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

export interface ListedName extends NameRow {
  readonly link: Link;
  readonly holders: string;
}

export async function listNames(
  { runner, address, query }: PageRequest,
  kind: NameKind,
  size?: number,
): Promise<{ rows: ListedName[]; pager: Pager }> {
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
