/** The base of every error that this library raises. `code` is stable; the message is for people. */
export class TerminatorError extends Error {
  override readonly name: string = 'TerminatorError';

  constructor(
    readonly code: string,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** An argument is missing, malformed or past a limit. Nothing was written. */
export class InvalidArgumentError extends TerminatorError {
  override readonly name = 'InvalidArgumentError';

  constructor(message: string) {
    super('INVALID_ARGUMENT', message);
  }
}

/** An ability, role or plan was never defined. */
export class UnknownNameError extends TerminatorError {
  override readonly name = 'UnknownNameError';

  constructor(message: string) {
    super('UNKNOWN_NAME', message);
  }
}

/** A subject leads to no performer, or to one that has been deleted. */
export class NoPerformerError extends TerminatorError {
  override readonly name = 'NoPerformerError';

  constructor(message: string) {
    super('NO_PERFORMER', message);
  }
}

/** A rule is malformed, gave no usable answer, or cannot become SQL. */
export class RuleError extends TerminatorError {
  override readonly name = 'RuleError';

  constructor(message: string) {
    super('INVALID_RULE', message);
  }
}

/** A grant between roles or plans would close a cycle or nest too deeply. */
export class InheritanceError extends TerminatorError {
  override readonly name = 'InheritanceError';
  declare readonly code: 'INHERITANCE_CYCLE' | 'INHERITANCE_TOO_DEEP';
}

/** The database, its schema or the app's wiring is not what the library needs. */
export class SetupError extends TerminatorError {
  override readonly name = 'SetupError';
}

/** The rules refused. The message reveals nothing about them. */
export class ForbiddenError extends TerminatorError {
  override readonly name = 'ForbiddenError';
  readonly status = 403;
  /** The same, under the name that NestJS reads. */
  readonly statusCode = 403;
  /** Tells Koa and other users of `http-errors` that a client may see the message. */
  readonly expose = true;

  /** A protected model gives `{ model, action }` as the `cause`, for the app's log. */
  constructor(options?: { cause?: unknown }) {
    super('FORBIDDEN', 'You are not allowed to do this.', options);
  }
}
