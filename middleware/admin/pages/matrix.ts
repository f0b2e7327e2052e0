import { coveringNames } from '../../../src/base/names';
import { readCells } from '../../../src/store/browse/bundles';
import { searchNames, usedOnRecords } from '../../../src/store/browse/names';
import type { BundleKind, NameRow } from '../../../src/store/browse/names';
import { keyOf } from '../../../src/store/tables/grants';
import type { Fields } from '../fields';
import { give } from '../giving';
import { linkTo, Paging } from '../links';
import type { Action, PageRequest } from '../page';
import { invalid } from '../problem';
import { holderOf } from '../references';
import type { Matrix } from '../views/matrix';
import { toCell } from './cells';
import { requireDefinition } from './names';

// Together they keep the form within the 1,000 fields that body parsers take by default.
export const COLUMNS = 10;
const ROWS = 50;

const boxName = (row: number, column: number): string => `x${row}_${column}`;

/** For each role or plan, the abilities whose box the admin ticked (true) or cleared (false). */
function changesIn(form: Fields): Map<string, Map<string, boolean>> {
  const series = (prefix: string, most: number): string[] =>
    Array.from({ length: most }, (_, at) => form.text(`${prefix}${at}`)).filter(Boolean);
  const [rows, columns, was] = [series('r', ROWS), series('c', COLUMNS), form.text('was')];
  if (!/^[01]*$/.test(was) || was.length !== rows.length * columns.length)
    throw invalid('The matrix did not arrive whole. Reload the page and try again.');

  return new Map(
    columns.map((name, column) => {
      const changed = rows.flatMap((ability, row) => {
        const isTicked = form.has(boxName(row, column));
        return isTicked === (was[row * columns.length + column] === '1')
          ? []
          : [[ability, isTicked] as const];
      });
      return [name, new Map(changed)];
    }),
  );
}

export async function readMatrix(
  pageRequest: PageRequest,
  kind: BundleKind,
  columns: readonly NameRow[],
): Promise<Matrix> {
  const { runner, address, query, posted } = pageRequest;
  const holders = columns.map(({ id }) => keyOf({ kind, id }));
  const paging = new Paging(address, 'rows', ROWS);
  const filter = { search: query.search('ability'), heldBy: query.has('named') ? holders : undefined };
  const found = await searchNames(runner, 'ability', filter, paging.slice);
  const { rows: abilities, pager } = paging.of('Abilities', found.rows, found.total);
  const covering = abilities.map(({ identifier }) => coveringNames(identifier));
  const grants = await readCells(runner, holders, [...new Set(covering.flat())]);
  const onRecords = await usedOnRecords(
    runner,
    abilities.map(({ identifier }) => identifier),
  );
  const unsaved = posted?.text('do') === 'matrix' ? changesIn(posted) : undefined;

  const rows = abilities.map(({ identifier, name, covers }, row) => {
    const bearing = grants.filter(({ ability }) => covering[row]?.includes(ability));
    const cells = columns.map((bundle, column) => {
      const cell = toCell(
        { identifier, covers, isUsedOnRecords: onRecords.has(identifier) },
        bearing.filter(({ origin }) => origin === holders[column]),
      );
      return {
        ...cell,
        field: boxName(row, column),
        label: `${identifier} for ${bundle.identifier}`,
        isTicked: unsaved?.get(bundle.identifier)?.get(identifier) ?? cell.isOwn,
      };
    });
    return { link: linkTo({ kind: 'ability', name: identifier }), name, covers, cells };
  });
  return {
    columns: columns.map(({ identifier }) => linkTo({ kind, name: identifier })),
    rows,
    pager,
    fields: [
      ...columns.map(({ identifier }, at) => [`c${at}`, identifier] as const),
      ...abilities.map(({ identifier }, at) => [`r${at}`, identifier] as const),
      ['was', rows.flatMap(({ cells }) => cells.map(({ isOwn }) => Number(isOwn))).join('')],
    ],
  };
}

/** Writes only the boxes that changed, so that it undoes nothing that another admin did meanwhile. */
export function savingMatrix(kind: BundleKind): Action {
  return async (request, form, writing) => {
    const { terminator, core } = request;
    const changed = [...changesIn(form)].filter(([, boxes]) => boxes.size > 0);
    for (const [name, boxes] of changed) {
      const those = (isTicked: boolean): string[] =>
        [...boxes.keys()].filter((each) => boxes.get(each) === isTicked);
      await requireDefinition(core.db.runner(writing.transaction), kind, name);
      const targets = those(true).map((ability) => ({ kind: 'ability', name: ability }) as const);
      await give(request, { holders: [{ kind, name }], targets, effect: 'allow' }, writing);
      await terminator.revoke(holderOf({ kind, name }), those(false), writing);
    }
    return { notice: changed.length > 0 ? 'saved' : 'unchanged', asks: form.has('ask') };
  };
}
