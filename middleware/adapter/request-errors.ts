import { show } from '../../src/base/arguments';
import { TerminatorError } from '../../src/base/errors';

/** Express takes `undefined` and `'route'` to mean "go on", so whatever was thrown has to become an object. */
export function toError(thrown: unknown): object {
  if (typeof thrown === 'object' && thrown !== null) return thrown;
  return new TerminatorError('NOT_AN_ERROR', `A rule, loader or handler threw ${show(thrown)}.`, {
    cause: thrown,
  });
}

/** Checks a value that comes from a header, a path or a body, where a malformed one is the client's mistake. */
export function fromClient<T>(check: (value: unknown) => T, value: unknown): T {
  try {
    return check(value);
  } catch (error) {
    throw Object.assign(toError(error) as Error, { status: 400, statusCode: 400, expose: true });
  }
}
