import { endOfString, readJson } from './json';
import { Tree } from './tree';
import type { Value } from './tree';

// The YAML that an export is written in: block mappings and lists, one scalar or one piece of JSON on a line.
// The `yaml` package takes ten times as long and about 1 kB for each value, which the largest exports would not
// survive. A fuzz test holds the two to the same result.

const NOT_PLAIN = /^[^\w\u00c0-\ud7ff]|: |:$| #|[\p{Cc}\u2028\u2029\ufeff]|\s$/u;

const LONGEST_JSON = 200_000;

class OtherStyle extends Error {}

class BlockReader {
  readonly #tree = new Tree();
  #next = 0;
  line = 0;
  /** What is unread of the current line, and its column: -1 at the end of the file. */
  #rest = '';
  #column = 0;

  constructor(private readonly text: string) {}

  whole(): Value {
    this.#advance();
    if (this.#column === 0 && this.#rest === '---') this.#advance();
    if (this.#column < 0) throw new OtherStyle();
    const value = this.#block(1);
    if (this.#column >= 0) throw new OtherStyle();
    return value;
  }

  #advance(): void {
    const { text } = this;
    while (this.#next < text.length) {
      const start = this.#next;
      const lineEnd = text.indexOf('\n', start);
      let [from, to] = [start, lineEnd < 0 ? text.length : lineEnd];
      this.#next = to + 1;
      this.line++;
      while (text[from] === ' ') from++;
      if (from === to || text[from] === '#') continue;
      while (text[to - 1] === ' ') to--;
      this.#rest = text.slice(from, to);
      this.#column = from - start;
      return;
    }
    this.#column = -1;
  }

  #isItem(): boolean {
    return this.#rest.startsWith('- ');
  }

  /** The index of the colon after a key, or -1. */
  #colon(): number {
    const rest = this.#rest;
    if (rest.startsWith('{') || rest.startsWith('[')) return -1;
    const colon = rest.startsWith('"') ? endOfString(rest, 0) : rest.search(/:( |$)/);
    return rest[colon] === ':' && (rest[colon + 1] ?? ' ') === ' ' ? colon : -1;
  }

  #skip(count: number): void {
    while (this.#rest[count] === ' ') count++;
    this.#rest = this.#rest.slice(count);
    this.#column += count;
  }

  #block(depth: number): Value {
    if (this.#isItem()) return this.#list(depth);
    return this.#colon() < 0 ? this.#inline(depth) : this.#mapping(depth);
  }

  #list(depth: number): Value {
    const column = this.#column;
    const list = this.#tree.list(this.line, depth);
    while (this.#column === column && this.#isItem()) {
      this.#skip(2);
      list.items.push(this.#block(depth + 1));
    }
    return list;
  }

  #mapping(depth: number): Value {
    const column = this.#column;
    const mapping = this.#tree.mapping(this.line, depth);
    while (this.#column === column) {
      const { line } = this;
      const colon = this.#colon();
      if (colon < 0) throw new OtherStyle();
      const key = this.#text(this.#rest.slice(0, colon));
      this.#skip(colon + 1);
      const value = this.#rest === '' ? this.#below(column, depth + 1) : this.#inline(depth + 1);
      this.#tree.set(mapping, line, key, value);
    }
    return mapping;
  }

  #below(column: number, depth: number): Value {
    const { line } = this;
    this.#advance();
    const isNested = this.#column > column || (this.#column === column && this.#isItem());
    return isNested ? this.#block(depth) : this.#tree.scalar(line, '', false);
  }

  #inline(depth: number): Value {
    const rest = this.#rest;
    const value = /^[[{]/.test(rest)
      ? this.#json(depth)
      : this.#tree.scalar(this.line, this.#text(rest), rest.startsWith('"'));
    this.#advance();
    return value;
  }

  #json(depth: number): Value {
    // YAML has more ways to write a collection on one line than JSON does.
    JSON.parse(this.#rest.length > LONGEST_JSON ? '' : this.#rest);
    return readJson(this.#rest, this.#tree, this.line, depth);
  }

  #text(written: string): string {
    if (written.startsWith('"')) return JSON.parse(written) as string;
    if (written === '' || NOT_PLAIN.test(written)) throw new OtherStyle();
    return written;
  }
}

/** The file's value, or the number of the first line that is in another style. */
export function readBlockYaml(text: string): Value | number {
  const reader = new BlockReader(text);
  try {
    return reader.whole();
  } catch (error) {
    if (error instanceof OtherStyle || error instanceof SyntaxError) return Math.max(reader.line, 1);
    throw error;
  }
}
