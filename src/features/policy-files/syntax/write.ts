import { escapeUnseen, quote } from '../../notation/notation';

/** Written on one line as it is, in YAML too. */
export class InlineJson {
  constructor(readonly data: unknown) {}
}

/** Mappings are Maps: an object would move names like `2` to its front, and lose `__proto__`. */
export type Output = string | number | InlineJson | readonly Output[] | ReadonlyMap<string, Output>;

type Collection = Exclude<Output, string | number | InlineJson>;

/** Text that every YAML reader, of version 1.1 too, takes for text. */
const PLAIN = /^(?!(?:y|n|yes|no|on|off|true|false|null|e[+-]?\d+)$)[a-z_][\w./:@#*+ -]*$/i;

function isCollection(output: Output): output is Collection {
  return typeof output === 'object' && !(output instanceof InlineJson);
}

function isList(collection: Collection): collection is readonly Output[] {
  return Array.isArray(collection);
}

function json(output: string | number | InlineJson): string {
  return escapeUnseen(JSON.stringify(output instanceof InlineJson ? output.data : output));
}

function yamlText(text: string): string {
  return PLAIN.test(text) && !/: | #|[: ]$/.test(text) ? text : quote(text);
}

/** What goes on the line of its key or dash, or undefined for a collection with members. */
function inlineYaml(output: Output): string | undefined {
  if (!isCollection(output)) return typeof output === 'string' ? yamlText(output) : json(output);
  if (isList(output)) return output.length === 0 ? '[]' : undefined;
  return output.size === 0 ? '{}' : undefined;
}

export function writeYaml(root: Collection): string {
  const lines: string[] = [];
  const write = (collection: Collection, firstIndent: string, indent: string): void => {
    let start = firstIndent;
    for (const [key, member] of collection.entries()) {
      const head = typeof key === 'number' ? `${start}-` : `${start}${yamlText(key)}:`;
      const inline = inlineYaml(member);
      if (inline !== undefined) lines.push(`${head} ${inline}`);
      else if (typeof key === 'number') write(member as Collection, `${head} `, `${indent}  `);
      else {
        lines.push(head);
        write(member as Collection, `${indent}  `, `${indent}  `);
      }
      start = indent;
    }
  };
  write(root, '', '');
  return `${lines.join('\n')}\n`;
}

export function writeJson(root: Collection): string {
  const write = (output: Output, indent: string): string => {
    if (!isCollection(output)) return json(output);
    const inner = `${indent}  `;
    const [open, close, members] = isList(output)
      ? ['[', ']', output.map((item) => write(item, inner))]
      : ['{', '}', [...output].map(([key, member]) => `${quote(key)}: ${write(member, inner)}`)];
    return members.length === 0
      ? open + close
      : `${open}\n${inner}${members.join(`,\n${inner}`)}\n${indent}${close}`;
  };
  return `${write(root, '')}\n`;
}

/** As a reader will count them. */
export function countValues(output: unknown, count = { values: 0, mappings: 0 }): typeof count {
  if (output instanceof InlineJson) return countValues(output.data, count);
  count.values++;
  if (typeof output !== 'object' || output === null) return count;
  if (!Array.isArray(output)) count.mappings++;
  for (const member of output instanceof Map ? output.values() : Object.values(output))
    countValues(member, count);
  return count;
}
