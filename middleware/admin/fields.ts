import type { IncomingMessage } from 'node:http';
import { isStorable } from '../../src/base/arguments';
import { LIMITS } from '../../src/base/limits';
import { invalid, Problem } from './problem';

const MOST_BYTES = 512 * 1024;
const MOST_FIELDS = 1000;

function tooLarge(): Problem {
  return new Problem(
    413,
    `A form may have at most ${String(MOST_FIELDS)} fields and ${String(MOST_BYTES / 1024)} KiB.`,
  );
}

/** The fields of a query or a form: one text for each name. */
export class Fields {
  readonly #values = new Map<string, string>();

  constructor(entries: Iterable<readonly [string, unknown]>) {
    let size = 0;
    for (const [name, value] of entries) {
      if (typeof value !== 'string' || this.#values.has(name))
        throw invalid('A field was given twice, or is not text.');
      size += name.length + value.length;
      if (size > MOST_BYTES || this.#values.size === MOST_FIELDS) throw tooLarge();
      if (!isStorable(value)) throw invalid('Text may not hold a NUL or half a surrogate pair.');
      this.#values.set(name, value);
    }
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** Without space at its ends. Empty if it is absent. */
  text(name: string): string {
    return this.#values.get(name)?.trim() ?? '';
  }

  texts<Name extends string>(...names: Name[]): Record<Name, string> {
    return Object.fromEntries(names.map((name) => [name, this.text(name)])) as Record<Name, string>;
  }

  search(name: string): string {
    const text = this.text(name);
    if (text.length > LIMITS.name)
      throw invalid(`A search may have at most ${String(LIMITS.name)} characters.`);
    return text;
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice {
    const choice = choices.find((each) => each === this.text(name));
    if (choice === undefined) throw invalid(`"${name}" must be one of: ${choices.join(', ')}.`);
    return choice;
  }

  entries(): [string, string][] {
    return [...this.#values];
  }
}

function readBytes(request: IncomingMessage): Promise<Buffer> {
  if (Number(request.headers['content-length']) > MOST_BYTES) return Promise.reject(tooLarge());
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    // What comes past the limit is dropped rather than cut off, so that the client still gets its answer.
    request.on('data', (chunk: Buffer | string) => {
      const bytes = Buffer.from(chunk);
      size += bytes.length;
      if (size > MOST_BYTES) reject(tooLarge());
      else chunks.push(bytes);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('close', () => reject(invalid('The form did not arrive whole.')));
    request.resume();
  });
}

/** `parsed` is what the app's body parser made of the request, if one has read it. */
export async function readForm(request: IncomingMessage, parsed: unknown): Promise<Fields> {
  if (!/^application\/x-www-form-urlencoded\s*(;|$)/i.test(request.headers['content-type'] ?? ''))
    throw new Problem(415, 'The console takes only its own forms.');
  const body = request.readable ? await readBytes(request) : parsed;
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return new Fields(Object.entries(body ?? {}));
  if (body.length > MOST_BYTES) throw tooLarge();
  return new Fields(new URLSearchParams(body.toString()));
}
