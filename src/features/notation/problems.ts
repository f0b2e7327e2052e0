import { InvalidArgumentError, TerminatorError } from '../../base/errors';

const MOST_PROBLEMS = 1000;
const MOST_IN_MESSAGE = 20;

/** One fault of a policy file. Lines count from 1. */
export interface PolicyProblem {
  readonly line: number;
  readonly message: string;
}

/** A policy file cannot be imported, and nothing was changed. `problems` has the first 1,000, by line. */
export class PolicyFileError extends TerminatorError {
  override readonly name = 'PolicyFileError';

  constructor(readonly problems: readonly PolicyProblem[]) {
    const lines = problems.slice(0, MOST_IN_MESSAGE).map(({ line, message }) => `Line ${line}: ${message}`);
    if (problems.length > lines.length) lines.push(`And ${problems.length - lines.length} more.`);
    super('INVALID_POLICY_FILE', ['The file was not imported.', ...lines].join('\n'));
  }
}

/** For a fault after which the rest of the file cannot be read. */
export function refuse(line: number, message: string): never {
  throw new PolicyFileError([{ line, message }]);
}

/** Gathers a file's faults, so that one run shows them all. */
export class Problems {
  readonly #found: PolicyProblem[] = [];

  get count(): number {
    return this.#found.length;
  }

  add(line: number, message: string): void {
    if (this.#found.push({ line, message }) >= MOST_PROBLEMS) this.throwIfAny();
  }

  /** Records what an argument check threw. Any other error is not the file's, and goes on. */
  caught(line: number, error: unknown): void {
    if (!(error instanceof InvalidArgumentError)) throw error;
    this.add(line, error.message);
  }

  /** The result of `read`, or undefined if it refused what is on this line. */
  at<T>(line: number, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      this.caught(line, error);
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.count > 0) throw new PolicyFileError(this.#found.toSorted((a, b) => a.line - b.line));
  }
}
