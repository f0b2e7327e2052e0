import {
  ForbiddenError,
  InheritanceError,
  InvalidArgumentError,
  NoPerformerError,
  TerminatorError,
  UnknownNameError,
} from '../../src/base/errors';

/** Something that the admin can put right, and so is told on the page. */
export class Problem extends TerminatorError {
  override readonly name = 'Problem';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super('CONSOLE_PROBLEM', message);
  }
}

export const CONFLICT = 409;

export function invalid(message: string): Problem {
  return new Problem(400, message);
}

export function gone(what: string): Problem {
  return new Problem(404, `${what} does not exist. It may have been deleted.`);
}

/** Every other error is the app's to handle, and is thrown again. */
export function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof ForbiddenError && error.code === 'ESCALATION') return new Problem(403, error.message);
  if (error instanceof NoPerformerError) return gone('That performer');
  if (error instanceof InvalidArgumentError || error instanceof InheritanceError)
    return invalid(error.message);
  if (error instanceof UnknownNameError)
    return invalid(error.message.replace(/ Define \w+ with terminator\.define\(\)\.$/, ''));
  throw error;
}

/** For a page that shows its own form again beside what was wrong with it. */
export async function attempt<T>(work: () => Promise<T>): Promise<{ result?: T; problem?: Problem }> {
  try {
    return { result: await work() };
  } catch (error) {
    return { problem: toProblem(error) };
  }
}
