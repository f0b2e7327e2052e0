import { show } from '../../../base/arguments';
import { FILE_LIMITS, pastLimit } from '../limits';
import { refuse } from '../../notation/problems';

/** Always the text that was written, so that `no`, `007` and long numbers stay what they were. */
export interface Scalar {
  readonly kind: 'scalar';
  line: number;
  readonly text: string;
  readonly isQuoted: boolean;
  /** YAML joined it from several lines without quotes, as it does with a line that is indented too far. */
  readonly isJoined?: true;
}

export interface List {
  readonly kind: 'list';
  line: number;
  readonly items: Value[];
}

export interface Mapping {
  readonly kind: 'mapping';
  line: number;
  readonly entries: Map<string, Value>;
}

/** What YAML and JSON are both read into. A value in a mapping has the line of its key. */
export type Value = Scalar | List | Mapping;

export function checkDepth(line: number, depth: number): void {
  if (depth > FILE_LIMITS.depth) refuse(line, pastLimit(FILE_LIMITS.depth, 'levels of nesting'));
}

/** Makes the values of one file, within its limits. */
export class Tree {
  #count = 0;
  #mappings = 0;

  scalar(line: number, text: string, isQuoted: boolean): Scalar {
    this.#add(line);
    return { kind: 'scalar', line, text, isQuoted };
  }

  list(line: number, depth: number): List {
    this.#add(line);
    checkDepth(line, depth);
    return { kind: 'list', line, items: [] };
  }

  mapping(line: number, depth: number): Mapping {
    this.#add(line);
    checkDepth(line, depth);
    if (++this.#mappings > FILE_LIMITS.mappings) refuse(line, pastLimit(FILE_LIMITS.mappings, 'mappings'));
    return { kind: 'mapping', line, entries: new Map() };
  }

  set({ entries }: Mapping, line: number, key: string, value: Value): void {
    const first = entries.get(key);
    if (first) refuse(line, `The key ${show(key)} is already on line ${first.line}. Keep one of the two.`);
    value.line = line;
    entries.set(key, value);
  }

  #add(line: number): void {
    if (++this.#count > FILE_LIMITS.values) refuse(line, pastLimit(FILE_LIMITS.values, 'values'));
  }
}

export function isNull(value: Value): boolean {
  return value.kind === 'scalar' && !value.isQuoted && /^(|~|null|Null|NULL)$/.test(value.text);
}

/** As JSON data, for where the format leaves the types to the app. */
export function toData(value: Value): unknown {
  if (value.kind === 'list') return value.items.map(toData);
  if (value.kind === 'mapping')
    return Object.fromEntries([...value.entries].map(([key, each]) => [key, toData(each)]));
  const { text, isQuoted } = value;
  if (isQuoted) return text;
  if (isNull(value)) return null;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
    ? Number(text)
    : text;
}
