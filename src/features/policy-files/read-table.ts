import { checkText, show, suggestion } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { tableCoverage } from './coverage';
import {
  parseEffect,
  parseHolder,
  parseOn,
  parseTarget,
  parseUser,
  toExpiryTerm,
  toLimitTerm,
} from '../notation/notation';
import { PolicyFile } from './policy-file';
import type { GrantEntry } from './policy-file';
import { refuse } from '../notation/problems';
import { columnKey, findHeader, isComment, readCell, readRows } from './syntax/csv';

export const COLUMNS = [
  'holder',
  'target',
  'on',
  'tenant',
  'effect',
  'expires_at',
  'limit',
  'source',
  'user',
] as const;

type Column = (typeof COLUMNS)[number] | 'note';

/** Columns for people, which are passed over. */
const NOTE = /^(note|comment|remark|description)s?$/;

const REQUIRED = ['holder', 'target'];

export function isTable(text: string): boolean {
  return findHeader(text, REQUIRED) !== undefined;
}

class TableReader {
  readonly file = new PolicyFile();
  /** By position. A spreadsheet may add columns that have no name and no cells. */
  #columns: (Column | undefined)[] | undefined;
  #header = '';
  #namesGroups = false;
  readonly #targets = new Map<string, GrantEntry['target']>();
  readonly #holders = new Map<string, GrantEntry['holder']>();

  add(cells: readonly string[], line: number, isCutOff: boolean): void {
    const columns = this.#columns;
    if (!columns) this.#readHeader(cells, line);
    else if (!this.#isNoGrant(columns, cells))
      this.file.problems.at(line, () => this.#readGrant(columns, cells, line, isCutOff));
  }

  #readHeader(cells: readonly string[], line: number): void {
    const { problems } = this.file;
    const seen = new Set<string>();
    this.#columns = cells.map((cell) => {
      if (NOTE.test(columnKey(cell))) return 'note';
      const column = COLUMNS.find((each) => columnKey(each) === columnKey(cell));
      // Passing over a misspelt "tenant" would widen every grant in the file.
      if (!column && cell !== '') {
        problems.add(
          line,
          `Unknown column ${show(cell)}.${suggestion(cell, COLUMNS)} The columns are ${COLUMNS.join(', ')} and note.`,
        );
      }
      if (column && seen.has(column)) problems.add(line, `The column ${show(column)} is there twice.`);
      if (column) seen.add(column);
      return column;
    });
    problems.throwIfAny();
    this.#header = columnKey(cells.join());
  }

  finish(): PolicyFile {
    const columns = new Set(this.#columns?.flatMap((column) => column ?? []));
    this.file.coverage = tableCoverage(columns, this.#namesGroups);
    return this.file;
  }

  /** A comment, or the header again where two files were joined. */
  #isNoGrant(columns: readonly (Column | undefined)[], cells: readonly string[]): boolean {
    if (isComment(cells[0] ?? '') && REQUIRED.includes(columns[0] ?? '')) return true;
    return (
      cells[columns.indexOf('holder')]?.length === 'holder'.length && columnKey(cells.join()) === this.#header
    );
  }

  #readGrant(
    columns: readonly (Column | undefined)[],
    cells: readonly string[],
    line: number,
    isCutOff: boolean,
  ): void {
    if (isCutOff && cells.length <= columns.findLastIndex(Boolean)) {
      throw new InvalidArgumentError(
        'The file ends before this row has all its cells, so it may have been cut off. If it is whole, end the line.',
      );
    }
    const row: Partial<Record<Column, string>> = {};
    cells.forEach((cell, at) => {
      const column = columns[at];
      if (cell === '' || column === 'note') return;
      if (!column) {
        throw new InvalidArgumentError(
          `The cell ${show(cell)} is under no column. Put a cell that holds the delimiter in double quotes.`,
        );
      }
      row[column] = column === 'expires_at' || column === 'limit' ? cell : readCell(cell);
    });
    if (row.holder === undefined || row.target === undefined)
      throw new InvalidArgumentError(`This row has no ${row.holder === undefined ? 'holder' : 'target'}.`);

    const holder = this.#holder(row.holder, row.user, line);
    const target = this.#targets.get(row.target) ?? parseTarget(row.target);
    this.#targets.set(row.target, target);
    this.#namesGroups ||= holder.kind === 'group' || target.kind === 'group';
    this.file.addGrant({
      line,
      holder,
      target,
      effect: row.effect === undefined ? 'allow' : parseEffect(row.effect),
      on: row.on === undefined ? null : parseOn(row.on),
      tenant: row.tenant === undefined ? null : checkText('The tenant', row.tenant),
      terms: {
        expiresAt: row.expires_at && toExpiryTerm(row.expires_at),
        limit: row.limit && toLimitTerm(row.limit),
        source: row.source && checkText('The source', row.source, LIMITS.prose),
      },
    });
  }

  #holder(text: string, user: string | undefined, line: number): GrantEntry['holder'] {
    const key = user === undefined ? text : `${text}\0${user}`;
    let holder = this.#holders.get(key);
    if (!holder) {
      const parsed = parseHolder(text);
      if (user !== undefined && !('key' in parsed)) {
        throw new InvalidArgumentError(
          'The column "user" says whose an exported performer#KEY is. To name a user, write user:COLUMN=VALUE as the holder.',
        );
      }
      const whose = user === undefined ? {} : { user: parseUser(user) };
      holder = parsed.kind === 'performer' ? { ...parsed, ...whose, line, identities: [] } : parsed;
      if (holder.kind === 'performer') this.file.performers.push(holder);
      this.#holders.set(key, holder);
    }
    return holder;
  }
}

/** Reads the grants of a CSV file. */
export function readTable(text: string): PolicyFile {
  const header =
    findHeader(text, REQUIRED) ??
    refuse(1, 'No header was found. One of the first lines must name the columns holder and target.');
  const misplaced = text
    .slice(0, header.offset)
    .split('\n')
    .findIndex(
      (line) => (line.match(/\b(performer|user|group|role|plan|ability)[:#@]\S/gi)?.length ?? 0) > 1,
    );
  if (misplaced >= 0)
    refuse(misplaced + 1, `This grant is above the header, which is on line ${header.line}.`);

  const reader = new TableReader();
  readRows(text, header, (cells, line, isCutOff) => reader.add(cells, line, isCutOff));
  return reader.finish();
}
