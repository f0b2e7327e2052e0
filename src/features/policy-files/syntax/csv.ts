import { show } from '../../../base/arguments';
import { InvalidArgumentError } from '../../../base/errors';
import { FILE_LIMITS, pastLimit } from '../limits';
import { escapeUnseen, quote, unquote } from '../../notation/notation';
import { refuse } from '../../notation/problems';
import { csvParse, csvStringify } from './libraries';

const DELIMITERS = [',', ';', '\t', '|'];

/** What spreadsheets and databases write for a value that is missing, or make of a long number. */
const STAND_IN = /^(?:null|none|nil|nan|na|n\/a|\\n|[-–—]+|#[\w/]+[!?]|#n\/a|#+|\d(?:[.,]\d+)?e\+\d+)$/i;

/** What a spreadsheet would run or alter, and what reading would trim. */
const NEEDS_QUOTING = /^[=+\-@＝＋－＠"'\s]|\s$|\p{Cc}|[;,][\s"]*[=+\-@]|^0\d+$|^\d{12,}$/u;

export interface Header {
  readonly line: number;
  /** Where its line starts in the text. */
  readonly offset: number;
  readonly delimiter: string;
}

/** `Expires At`, `expiresAt` and `expires_at` are one column. */
export function columnKey(cell: string): string {
  return cell.toLowerCase().replace(/[\s"_\u200b-]/g, '');
}

/** The first line that names these columns. Those above it are a title. */
export function findHeader(text: string, columns: readonly string[]): Header | undefined {
  let offset = 0;
  for (const [index, line] of text.split('\n', FILE_LIMITS.csvTitle + 1).entries()) {
    const delimiter = DELIMITERS.find((each) => {
      const cells = line.slice(0, FILE_LIMITS.csvLine).split(each).map(columnKey);
      return columns.every((column) => cells.includes(column));
    });
    if (delimiter) return { line: index + 1, offset, delimiter };
    offset += line.length + 1;
  }
  return undefined;
}

/** What a row of a grant has somewhere, and a comment, an empty row or a repeated header does not. */
const GRANT = /^(?![\s"]*#).*?(?:ability|role|plan|group)\s*[:#@]/i;

/** Parsing two million rows takes half a minute, so a file that has too many is refused by a look at its lines. */
function checkRowCount(text: string, header: Header): void {
  let [rows, isInCell] = [0, false];
  let quote = text.indexOf('"', header.offset);
  for (let start = header.offset, line = header.line; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    if (!isInCell && GRANT.test(text.slice(start, end)) && ++rows > FILE_LIMITS.grants)
      refuse(line, pastLimit(FILE_LIMITS.grants, 'grants'));
    for (; quote >= 0 && quote < end; quote = text.indexOf('"', quote + 1)) isInCell = !isInCell;
    start = end + 1;
  }
}

function checkLineLengths(text: string): void {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    if (end - start > FILE_LIMITS.csvLine)
      refuse(line, pastLimit(FILE_LIMITS.csvLine, 'characters on one line'));
    start = end + 1;
  }
}

/** Gives `onRow` the header and each row that is not empty, with cells trimmed. */
export function readRows(
  text: string,
  header: Header,
  onRow: (cells: string[], line: number, isCutOff: boolean) => void,
): void {
  checkLineLengths(text);
  checkRowCount(text, header);
  const { parse, CsvError } = csvParse();
  const body = Buffer.from(text.slice(header.offset));
  const lineOf = (lines: number): number => header.line + lines - 1;
  let lastLine = header.line - 1;
  try {
    parse(body, {
      delimiter: header.delimiter,
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      skip_empty_lines: true,
      max_record_size: FILE_LIMITS.csvLine * 4,
      on_record(record: string[], { lines, bytes }) {
        lastLine = lineOf(lines);
        const cells = record.map((cell) => cell.replace(/^\u200b|\u200b$/g, '').trim());
        if (cells.some(Boolean)) {
          const breaks = record.join('').split('\n').length - 1;
          onRow(cells, lastLine - breaks, bytes === body.length && !text.endsWith('\n'));
        }
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED' || error.code === 'CSV_MAX_RECORD_SIZE';
    if (isOpen)
      refuse(lastLine + 1, 'A double quote opens a cell in the row that starts here, and none closes it.');
    refuse(
      lineOf(Number(error.lines)),
      'A double quote stands inside a cell. Put the whole cell in double quotes, and write the inner one twice.',
    );
  }
}

export function isComment(cell: string): boolean {
  return cell.startsWith('#') && (cell === '#' || !STAND_IN.test(cell));
}

/** The text that a trimmed cell stands for. */
export function readCell(cell: string): string {
  if (STAND_IN.test(cell)) {
    throw new InvalidArgumentError(
      `${show(cell)} looks like what a program writes for a missing or rounded value. Leave the cell empty, ` +
        'or put double quotes into the cell around text that is meant.',
    );
  }
  if (/\p{Cc}/u.test(cell))
    throw new InvalidArgumentError(`The cell ${show(cell)} holds a line break or a control character.`);
  // Pasted from a web page, it would make a second performer or tenant who looks like the first.
  if (!cell.startsWith('"') && escapeUnseen(cell) !== cell) {
    throw new InvalidArgumentError(
      `The cell ${escapeUnseen(show(cell))} holds a no-break space or a character that does not show. Type it again.`,
    );
  }
  // Other programs disarm a formula with an apostrophe.
  return /^'[=+\-@]/.test(cell) ? cell.slice(1) : unquote(cell);
}

function writeCell(text: string): string {
  const isSafe = !NEEDS_QUOTING.test(text) && !STAND_IN.test(text) && escapeUnseen(text) === text;
  // A spreadsheet that splits at another delimiter than ours would start a cell after it.
  return isSafe ? text : quote(text).replaceAll(';', '\\u003b').replaceAll(',', '\\u002c');
}

export function writeCsv(rows: readonly (readonly string[])[]): string {
  return csvStringify().stringify(rows.map((row) => row.map(writeCell)));
}
