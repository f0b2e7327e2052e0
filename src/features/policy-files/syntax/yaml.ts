import type { CST, ParsedNode } from 'yaml';
import { show } from '../../../base/arguments';
import { FILE_LIMITS, pastLimit } from '../limits';
import { Problems, refuse } from '../../notation/problems';
import { readBlockYaml } from './block-yaml';
import { yaml } from './libraries';
import { checkDepth, Tree } from './tree';
import type { Mapping, Value } from './tree';

const ADVICE: Record<string, string | undefined> = {
  BAD_ALIAS: ' A name that starts with *, such as the pattern "*", needs quotes.',
  TAG_RESOLVE_FAILED: ' A name that starts with ! needs quotes.',
};

/** YAML's `<<`: a mapping's own keys win, and then those of the first source that has them. */
function merge({ entries }: Mapping, source: Value): void {
  if (source.kind !== 'mapping')
    refuse(source.line, `"<<" merges mappings, but this is a ${source.kind}. As a name, it needs quotes.`);
  for (const [key, value] of source.entries) if (!entries.has(key)) entries.set(key, value);
}

/** Turns the `yaml` package's nodes into values, with aliases written out. */
class Expansion {
  readonly #yaml = yaml();
  readonly #tree = new Tree();
  /** The package's own look-up walks the whole document for each alias. */
  readonly #anchors = new Map<string, Value>();
  #aliased = 0;

  constructor(private readonly lineOf: (offset: number) => number) {}

  of(node: ParsedNode | null, outerLine: number, depth: number): Value {
    if (!node) return this.#tree.scalar(outerLine, '', false);
    const line = this.lineOf(node.range[0]);
    if (this.#yaml.isAlias(node)) {
      const anchored =
        this.#anchors.get(node.source) ??
        refuse(
          line,
          `The alias ${show(`*${node.source}`)} has no anchor before it.${ADVICE.BAD_ALIAS ?? ''}`,
        );
      return this.#copy(anchored, line, depth);
    }
    if (node.anchor) this.#anchors.delete(node.anchor);
    const value = this.#own(node, line, depth);
    if (node.anchor && !this.#anchors.has(node.anchor)) this.#anchors.set(node.anchor, value);
    return value;
  }

  #own(node: ParsedNode, line: number, depth: number): Value {
    const { isMap, isSeq } = this.#yaml;
    if (isSeq(node)) {
      const list = this.#tree.list(line, depth);
      for (const item of node.items) list.items.push(this.of(item, line, depth + 1));
      return list;
    }
    if (isMap(node)) {
      const mapping = this.#tree.mapping(line, depth);
      const merged: Value[] = [];
      for (const pair of node.items) {
        const key = this.of(pair.key, line, depth + 1);
        if (key.kind !== 'scalar') refuse(key.line, `A key must be text, but this is a ${key.kind}.`);
        const value = this.of(pair.value, key.line, depth + 1);
        if (key.text === '<<' && !key.isQuoted) merged.push(value);
        else this.#tree.set(mapping, key.line, key.text, value);
      }
      for (const source of merged.flatMap((each) => (each.kind === 'list' ? each.items : each)))
        merge(mapping, source);
      return mapping;
    }
    const { source, type, tag } = node as { source: string; type?: string; tag?: string };
    const scalar = this.#tree.scalar(line, source, type !== 'PLAIN' || tag !== undefined);
    const isJoined = type === 'PLAIN' && source !== '' && this.lineOf(node.range[1] - 1) > line;
    return isJoined ? { ...scalar, isJoined } : scalar;
  }

  #copy(value: Value, line: number, depth: number): Value {
    if (++this.#aliased > FILE_LIMITS.aliasedValues)
      refuse(line, pastLimit(FILE_LIMITS.aliasedValues, 'values repeated by aliases'));
    if (value.kind === 'scalar') return { ...value, ...this.#tree.scalar(line, value.text, value.isQuoted) };
    if (value.kind === 'list') {
      const list = this.#tree.list(line, depth);
      for (const item of value.items) list.items.push(this.#copy(item, line, depth + 1));
      return list;
    }
    const mapping = this.#tree.mapping(line, depth);
    for (const [key, each] of value.entries)
      this.#tree.set(mapping, line, key, this.#copy(each, line, depth + 1));
    return mapping;
  }
}

/** Any YAML, through the `yaml` package. */
export function readFreeYaml(text: string): Value {
  const { Composer, Lexer, LineCounter, Parser } = yaml();
  const lines = new LineCounter();
  const lineOf = (offset: number): number => lines.linePos(offset).line;
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);

  function* tokens(): Generator<CST.Token> {
    for (const lexeme of new Lexer().lex(text)) {
      for (const token of parser.next(lexeme)) {
        if (token.type === 'error') refuse(lineOf(token.offset), `This is not valid YAML: ${token.message}.`);
        yield token;
      }
      // Beside the collections, the stack holds the document and one scalar.
      checkDepth(lines.lineStarts.length, parser.stack.length - 2);
    }
    yield* parser.end();
  }

  // Its check for equal keys is quadratic; the tree makes that check itself.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false });
  const [document, second] = composer.compose(tokens(), true, text.length);
  const problems = new Problems();
  for (const { code, pos, message } of [...(document?.errors ?? []), ...(document?.warnings ?? [])]) {
    const hasNoBreakSpace = /[:-]\u00a0/.test(text.slice(pos[0], Math.min(pos[1], pos[0] + 200) + 2));
    const advice = hasNoBreakSpace ? ' A no-break space stands where a space belongs.' : (ADVICE[code] ?? '');
    problems.add(lineOf(pos[0]), `This is not valid YAML: ${message.slice(0, 200)}.${advice}`);
  }
  if (second) problems.add(lineOf(second.range[0]), 'A second YAML document starts here. A file holds one.');
  problems.throwIfAny();
  return new Expansion(lineOf).of(document?.contents ?? null, 1, 1);
}

function isTooLarge(text: string): boolean {
  if (text.length > FILE_LIMITS.freeYamlCharacters) return true;
  if (text.length <= FILE_LIMITS.freeYamlTokens / 4) return false;
  const lexemes = new (yaml().Lexer)().lex(text);
  for (let count = 0; count <= FILE_LIMITS.freeYamlTokens; count++) if (lexemes.next().done) return false;
  return true;
}

export function readYaml(text: string): Value {
  const block = readBlockYaml(text);
  if (typeof block !== 'number') return block;
  if (isTooLarge(text)) {
    refuse(
      block,
      'YAML of this size must keep to the style of an export, with one value on each line and only double ' +
        'quotes, and this line does not. Mend the line, or use JSON.',
    );
  }
  return readFreeYaml(text);
}
