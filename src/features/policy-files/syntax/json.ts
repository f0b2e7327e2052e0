import { show } from '../../../base/arguments';
import { refuse } from '../../notation/problems';
import { Tree } from './tree';
import type { Value } from './tree';

const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;

/** What other languages and word processors leave in JSON, by how it starts. */
const CAUSES = [
  [/^(\/[/*]|#)/, ' JSON has no comments. Remove it, or use YAML.'],
  [/^['`‘’“”„]/, ' JSON takes only straight double quotes.'],
  [/^(True|False|None)\b/, ' JSON writes true, false and null.'],
  [/^[\u00a0\u2000-\u200b\u3000]/, ' That starts with a no-break space, or one that does not show.'],
] as const;

/** The index after the string that opens at `start`, or -1 if it never closes. */
export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0;
    while (text[end - 1 - slashes] === '\\') slashes++;
    if (slashes % 2 === 0) return end + 1;
  }
  return -1;
}

/** `JSON.parse` alone would give no lines, round long ids, and let the last of two equal keys win. */
class JsonReader {
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly tree: Tree,
    private line: number,
  ) {}

  whole(depth: number): Value {
    const value = this.#value(depth);
    return this.#peek() === undefined ? value : this.#expected('the end of the file');
  }

  #value(depth: number): Value {
    const first = this.#peek();
    if (first === '"') return this.tree.scalar(this.line, this.#string(), true);
    if (first === '[') {
      const list = this.tree.list(this.line, depth);
      this.#members(']', () => list.items.push(this.#value(depth + 1)));
      return list;
    }
    if (first === '{') {
      const mapping = this.tree.mapping(this.line, depth);
      this.#members('}', () => {
        const key = this.#peek() === '"' ? this.#string() : this.#expected('a key in double quotes');
        const { line } = this;
        if (!this.#take(':')) this.#expected('a colon');
        this.tree.set(mapping, line, key, this.#value(depth + 1));
      });
      return mapping;
    }
    LITERAL.lastIndex = this.#at;
    const literal = LITERAL.exec(this.text)?.[0] ?? this.#expected('a value');
    this.#at += literal.length;
    return this.tree.scalar(this.line, literal, false);
  }

  #members(close: string, member: () => void): void {
    this.#at++;
    if (this.#take(close)) return;
    do member();
    while (this.#take(','));
    if (!this.#take(close)) this.#expected(`a comma or ${close}`);
  }

  #string(): string {
    const end = endOfString(this.text, this.#at);
    try {
      const string = JSON.parse(end < 0 ? '' : this.text.slice(this.#at, end)) as string;
      this.#at = end;
      return string;
    } catch {
      return this.#expected('a string that closes on its line and has valid escapes');
    }
  }

  #peek(): string | undefined {
    for (; ; this.#at++) {
      const character = this.text[this.#at];
      if (character === '\n') this.line++;
      else if (character !== ' ' && character !== '\t') return character;
    }
  }

  #take(character: string): boolean {
    const isNext = this.#peek() === character;
    if (isNext) this.#at++;
    return isNext;
  }

  #expected(what: string): never {
    const [rest] = this.text.slice(this.#at, this.#at + 30).split('\n');
    const isAfterComma = /,\s*$/.test(this.text.slice(Math.max(0, this.#at - 1000), this.#at));
    const cause =
      isAfterComma && /^[\]}]/.test(rest ?? '')
        ? ' JSON allows no comma after the last item. Remove it.'
        : (CAUSES.find(([start]) => start.test(rest ?? ''))?.[1] ?? '');
    return refuse(
      this.line,
      `This is not valid JSON: expected ${what}, but found ${rest ? show(rest) : 'the end of the file'}.${cause}`,
    );
  }
}

export function readJson(text: string, tree = new Tree(), line = 1, depth = 1): Value {
  return new JsonReader(text, tree, line).whole(depth);
}
