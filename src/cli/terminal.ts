import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { escapeUnseen } from '../features/notation/notation';

type Screen = Writable & { readonly isTTY?: boolean };

/** What the command uses of `process`. */
export interface Shell {
  readonly stdin: Readable & { readonly isTTY?: boolean };
  readonly stdout: Screen;
  readonly stderr: Screen;
  readonly env: NodeJS.ProcessEnv;
  cwd(): string;
}

const ERASE_LINE = '\r\u001b[K';

/** Text that can neither steer a terminal nor pass for another line. */
export function inert(text: string): string {
  return escapeUnseen(text.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1)));
}

export function toJson(value: unknown, indent = 2): string {
  return escapeUnseen(JSON.stringify(value, null, indent));
}

/** Results go to standard output, and everything else to standard error. */
export class Terminal {
  #outputError: NodeJS.ErrnoException | undefined;
  #ticker: NodeJS.Timeout | undefined;
  readonly #started = Date.now();

  constructor(private readonly shell: Shell) {
    // A write's callback gets the same error.
    for (const stream of [shell.stdout, shell.stderr]) stream.on('error', () => undefined);
  }

  /** The reader has gone, as `head` does. A listing can stop, but a change must still be made. */
  get isClosed(): boolean {
    return this.#outputError !== undefined;
  }

  get isInteractive(): boolean {
    return Boolean(this.shell.stdin.isTTY && this.shell.stderr.isTTY);
  }

  print(lines: readonly string[]): Promise<void> {
    return this.write(lines.map((line) => `${inert(line)}\n`).join(''));
  }

  /** `data` with `--json`, and `lines` without. */
  result(json: boolean | undefined, data: unknown, lines: () => readonly string[]): Promise<void> {
    return json ? this.write(`${toJson(data)}\n`) : this.print(lines());
  }

  /** A file's contents: exact in a pipe or a file, and inert on a screen. */
  document(text: string): Promise<void> {
    return this.write(this.shell.stdout.isTTY ? text.split(/\r?\n/).map(inert).join('\n') : text);
  }

  /** For text that is inert already. Resolves once the system has taken it. */
  async write(text: string): Promise<void> {
    if (this.isClosed) return;
    this.endProgress();
    const error = await send(this.shell.stdout, text);
    this.#outputError ??= error;
    if (error && error.code !== 'EPIPE') throw error;
  }

  async note(lines: string | readonly string[]): Promise<void> {
    this.endProgress();
    const text = [lines].flat().map((line) => `${inert(line)}\n`);
    await send(this.shell.stderr, text.join(''));
  }

  /** Shown on a screen only, until the next output. */
  progress(text: string): void {
    const { stderr, env } = this.shell;
    if (!stderr.isTTY || env.TERM === 'dumb') return;
    const draw = (): void => {
      stderr.write(`${ERASE_LINE}${text} (${Math.round((Date.now() - this.#started) / 1000)} s)`);
    };
    clearInterval(this.#ticker);
    this.#ticker = setInterval(draw, 1000).unref();
    draw();
  }

  endProgress(): void {
    if (!this.#ticker) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
    this.shell.stderr.write(ERASE_LINE);
  }

  /** The end of the input is a no. */
  async ask(question: string): Promise<boolean> {
    this.endProgress();
    await send(this.shell.stderr, `${question} [y/N] `);
    const answers = createInterface({ input: this.shell.stdin, terminal: false });
    try {
      const answer = await answers[Symbol.asyncIterator]().next();
      return !answer.done && /^y(es)?$/i.test(answer.value.trim());
    } finally {
      answers.close();
    }
  }
}

function send(stream: Writable, text: string): Promise<NodeJS.ErrnoException | undefined> {
  return new Promise((resolve) => stream.write(text, (error) => resolve(error ?? undefined)));
}
