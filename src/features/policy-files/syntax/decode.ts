import { isUtf8 } from 'node:buffer';
import { show } from '../../../base/arguments';
import { InvalidArgumentError } from '../../../base/errors';
import { FILE_LIMITS, pastLimit } from '../limits';
import { refuse } from '../../notation/problems';
import { iconv } from './libraries';

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** Without a mark, the zero bytes of the first two characters tell. */
const ZEROS = [
  [/^(?!00)..000000/, 'utf-32le'],
  [/^000000(?!00)/, 'utf-32be'],
  [/^((?!00)..00){2}/, 'utf-16le'],
  [/^(00(?!00)..){2}/, 'utf-16be'],
] as const;

const ARCHIVES = /^(504b0304|d0cf11e0|1f8b)/;

/** What text in another code page looks like when it is read as Windows-1252. */
const NOT_WESTERN = new RegExp(
  [
    /[\u0080-\u009f\ufffdƒ†‡ˆ‰˜¤¦¨¬¯¸¶]/,
    /[^\0-\x7f]{4}/,
    /[^\0-\x7f][^\0-\x7fÀ-ÿŠšŽžŒœ\u00a0»”“’…]/,
    /[a-z][¡-³µ-¿×÷‚„‹›][a-z]|[a-z][À-ÞŠŽŒŸ]/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

function lineAt(text: string, index: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < index; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

function withUnixLines(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

function fromWindows1252(bytes: Buffer): string {
  const text = withUnixLines(iconv().decode(bytes, 'windows-1252'));
  const odd = NOT_WESTERN.exec(text) ?? /[ÂÃ][\u00a0-¿]/.exec(text);
  if (!odd) return text;
  const sample = text.slice(Math.max(0, odd.index - 15), odd.index + 15);
  return refuse(
    lineAt(text, odd.index),
    `The file is not UTF-8, and as Windows-1252 it reads ${show(sample)}. Save it as UTF-8, or name its encoding.`,
  );
}

function fromBytes(bytes: Buffer, given: string | undefined): string {
  const start = bytes.subarray(0, 4).toString('hex');
  if (ARCHIVES.test(start)) refuse(1, 'This is a workbook or an archive. Save it as CSV, YAML or JSON.');
  const encoding =
    MARKS.find(([mark]) => start.startsWith(mark))?.[1] ??
    given ??
    ZEROS.find(([zeros]) => zeros.test(start))?.[1];
  if (encoding === undefined) return isUtf8(bytes) ? bytes.toString() : fromWindows1252(bytes);
  return iconv().decode(bytes, encoding);
}

/** A file's text, without a byte-order mark and with `\n` for every line end. */
export function decode(source: string | Uint8Array, encoding: string | undefined): string {
  if (encoding !== undefined && !iconv().encodingExists(encoding)) {
    throw new InvalidArgumentError(
      `Unknown encoding ${show(encoding)}. Name one like utf-8, windows-1251 or shift_jis.`,
    );
  }
  if (Buffer.byteLength(source) > FILE_LIMITS.bytes) refuse(1, pastLimit(FILE_LIMITS.bytes, 'bytes'));
  const decoded =
    typeof source === 'string'
      ? source
      : fromBytes(Buffer.from(source.buffer, source.byteOffset, source.byteLength), encoding);
  const ends = /\r\n?|\n/g;
  for (let line = 1; ends.test(decoded); line++) {
    if (line > FILE_LIMITS.lines) refuse(line, pastLimit(FILE_LIMITS.lines, 'lines'));
  }

  // eslint-disable-next-line no-control-regex -- DOS tools end a file with Ctrl-Z
  const text = withUnixLines(decoded.replace(/^\ufeff+/, '').replace(/\x1a$/, ''));
  const damage = /[\0\ufffd]/.exec(text);
  if (!damage) return text;
  return refuse(
    lineAt(text, damage.index),
    damage[0] === '\0'
      ? 'The file holds a NUL character, which no name can.'
      : 'A character was lost to a wrong encoding, and reads "\ufffd". Save the original file as UTF-8.',
  );
}
