import { GraphQLError } from 'graphql';
import { ForbiddenError, TerminatorError } from '../../src/base/errors';
import { isThenable } from '../../src/base/maybe-promise';

const { message, code } = new ForbiddenError();

export function forbidden(): GraphQLError {
  return new GraphQLError(message, { extensions: { code } });
}

/** Those of our errors that are meant for the client, such as a refusal by `asAuthorized` or a spent quota. */
export function isForClient(error: unknown): error is TerminatorError & { readonly status: number } {
  return error instanceof TerminatorError && 'expose' in error && error.expose === true;
}

function rethrow(error: unknown): never {
  if (!isForClient(error)) throw error;
  throw new GraphQLError(error.message, { originalError: error, extensions: { code: error.code } });
}

/** Servers report an error without `extensions.code` as their own failure. */
export function withClientErrors(work: () => unknown): unknown {
  try {
    const result = work();
    return isThenable(result) ? result.then(undefined, rethrow) : result;
  } catch (error) {
    return rethrow(error);
  }
}
