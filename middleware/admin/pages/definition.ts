import { PLURALS } from '../../../src/base/names';
import type { NameKind } from '../../../src/base/names';
import { toDisplay, toDisplayName } from '../../../src/features/grants/define';
import { readInheritance } from '../../../src/store/browse/bundles';
import type { Bundle } from '../../../src/store/browse/bundles';
import type { BundleKind, DefinitionDetails } from '../../../src/store/browse/names';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { putDefinitions } from '../../../src/store/tables/definitions';
import { keyOf } from '../../../src/store/tables/grants';
import { editsOf, toEditable } from '../edits';
import type { Action, ActionRequest, Page, PageRequest } from '../page';
import { draw, MOST_LINKS } from '../picture';
import { invalid } from '../problem';
import { DefinitionPage } from '../views/definition';
import type { Contents } from '../views/definition';
import { jsx } from '../views/jsx-runtime';
import { grantChoices, granting, listGrants, revoking } from './grants';
import { readMatrix, savingMatrix } from './matrix';
import { addingMembers, listMembers } from './members';
import { requireDefinition } from './names';

function fieldsOf({ name, display }: DefinitionDetails): Record<'name' | 'display', string> {
  return { name: name ?? '', display: display ?? '' };
}

function readDisplay(text: string): string | undefined {
  let display: unknown;
  try {
    display = JSON.parse(text || 'null');
  } catch {
    throw invalid('The display fields must be JSON, such as { "price": "$9" }.');
  }
  return toDisplay(display);
}

function editing(kind: NameKind): Action {
  return ({ core, query }, form, writing) =>
    core.db.write(writing, async (runner) => {
      const found = await requireDefinition(runner, kind, query.text('name'), { lock: true });
      const { name, display } = editsOf(form, fieldsOf(found));
      if (name === undefined && display === undefined) return { notice: 'unchanged' };
      await putDefinitions(runner, kind, [
        {
          identifier: found.identifier,
          name: toDisplayName(name === '' ? null : name),
          display: display === undefined ? undefined : readDisplay(display),
        },
      ]);
      return { notice: 'saved' };
    });
}

async function contentsOf(
  pageRequest: PageRequest,
  kind: BundleKind,
  found: DefinitionDetails,
): Promise<Contents> {
  const { id, identifier: name } = found;
  return {
    grants: await listGrants(
      pageRequest,
      { holder: keyOf({ kind, id }), search: pageRequest.query.search('q') },
      'page',
    ),
    matrix: await readMatrix(pageRequest, kind, [found]),
    picture: draw(await readInheritance(pageRequest.runner, kind, [id], MOST_LINKS + 1), { kind, name }),
    ...grantChoices(pageRequest, kind),
  };
}

function bundleOfPage(kind: BundleKind): (request: ActionRequest, runner: SqlRunner) => Promise<Bundle> {
  return async ({ query }, runner) => ({
    kind,
    name: (await requireDefinition(runner, kind, query.text('name'))).identifier,
  });
}

/** The page of one role, plan or ability. */
export function definition(kind: NameKind): Page {
  return {
    async show(pageRequest) {
      const found = await requireDefinition(pageRequest.runner, kind, pageRequest.query.text('name'));
      const { id, identifier: name } = found;
      const content = jsx(DefinitionPage, {
        kind,
        found,
        edit: toEditable(fieldsOf(found), pageRequest.posted),
        holders: await listMembers(pageRequest, { kind, id }),
        contents: kind === 'ability' ? undefined : await contentsOf(pageRequest, kind, found),
      });
      return { title: name, section: PLURALS[kind], content };
    },
    actions: {
      edit: editing(kind),
      revoke: revoking,
      ...(kind !== 'ability' && { matrix: savingMatrix(kind), grant: granting(bundleOfPage(kind)) }),
    },
    preparations: kind === 'role' ? { add: addingMembers(bundleOfPage(kind)) } : {},
  };
}
