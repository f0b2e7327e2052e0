import { PLURALS } from '../../../src/base/names';
import { readInheritance } from '../../../src/store/browse/bundles';
import type { BundleKind } from '../../../src/store/browse/names';
import { SECTIONS } from '../page';
import type { Page } from '../page';
import { draw, MOST_LINKS } from '../picture';
import { jsx } from '../views/jsx-runtime';
import { BundlesPage } from '../views/names';
import { COLUMNS, readMatrix, savingMatrix } from './matrix';
import { creating, listNames } from './names';

/** The page of all roles, or of all plans. */
export function bundles(kind: BundleKind): Page {
  const section = PLURALS[kind];
  return {
    async show(pageRequest) {
      const names = await listNames(pageRequest, kind, COLUMNS);
      const ids = names.rows.map(({ id }) => id);
      const picture = draw(await readInheritance(pageRequest.runner, kind, ids, MOST_LINKS + 1));
      const matrix = await readMatrix(pageRequest, kind, names.rows);
      return {
        title: SECTIONS[section],
        section,
        content: jsx(BundlesPage, { kind, names, picture, matrix }),
      };
    },
    actions: { create: creating(kind), matrix: savingMatrix(kind) },
  };
}
