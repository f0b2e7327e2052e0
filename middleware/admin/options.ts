import { checkFunction, checkOptions, checkText, show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import type { Rules } from '../../src/logic/rules/rule';
import type { Refusals } from '../adapter/request-guard';
import type { PerformerLabels } from './directory';

/** `Request` is Express's `req` or Koa's `ctx`. */
export interface ConsoleOptions<Request, Handler> extends Refusals<Handler> {
  /** Who may use the console. Whoever may change grants here can give themselves anything. */
  readonly rules: Rules;
  /** Shows everything and changes nothing. A function allows changes only by giving `false`. */
  readonly readOnly?: boolean | ((request: Request) => boolean | PromiseLike<boolean>);
  /** What to call performers, and how to find them. Without it they go by identifier or key. */
  readonly performers?: PerformerLabels;
  /** Who the audit log says made a change. By default, the admin's label and key. */
  readonly actor?: (request: Request) => string | PromiseLike<string>;
  /** Added to every form, for the app's own CSRF middleware. By default `_csrf`, if `csrfToken()` is there to call. */
  readonly hiddenFields?: (
    request: Request,
  ) => Readonly<Record<string, string>> | PromiseLike<Readonly<Record<string, string>>>;
  /** The name in the header. Default "Access". */
  readonly title?: string;
  /** Where the header's link back to the app leads, such as `/`. */
  readonly home?: string;
}

const FUNCTIONS = ['actor', 'hiddenFields', 'onDenied', 'onUnauthenticated'] as const;

export function checkConsoleOptions<Request, Handler>(
  call: string,
  given: ConsoleOptions<Request, Handler> | undefined,
  extra: readonly string[],
): void {
  if (given !== undefined)
    checkOptions(call, given, ['rules', 'readOnly', 'performers', 'title', 'home', ...FUNCTIONS, ...extra]);
  if (given?.rules === undefined) {
    throw new InvalidArgumentError(
      `${call} needs "rules" that say who may use it, such as { rules: hasRole('admin') }.`,
    );
  }
  for (const name of FUNCTIONS) {
    if (given[name] !== undefined) checkFunction(`The option "${name}" of ${call}`, given[name]);
  }
  // A setting that went missing must not make the console writable.
  if ('readOnly' in given && !['boolean', 'function'].includes(typeof given.readOnly)) {
    throw new InvalidArgumentError(
      `The option "readOnly" of ${call} must be true, false or a function, but is ${show(given.readOnly)}.`,
    );
  }
  if (given.title !== undefined) checkText("The console's title", given.title);
  if (given.home !== undefined && !/^(\/|https?:\/\/)/.test(checkText('The option "home"', given.home))) {
    throw new InvalidArgumentError(
      `The option "home" must start with /, http:// or https://, but is ${show(given.home)}.`,
    );
  }
}
