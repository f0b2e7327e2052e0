import type { LoadedPerformer } from '../../../src/features/decisions/types';
import type { Subject } from '../../../src/features/instance/subject';
import { checkFunction, show } from '../../../src/base/arguments';
import { InvalidArgumentError } from '../../../src/base/errors';
import type { AbilityOrPattern, RoleName } from '../../../src/base/names';
import type { Rules } from '../../../src/logic/rules/rule';
import type { ConsoleOptions } from '../options';

type Found = Subject | null | undefined;

/** `Request` is Express's `req` or Koa's `ctx`. */
export interface TenantConsoleOptions<Request, Handler> extends Omit<
  ConsoleOptions<Request, Handler>,
  'actor'
> {
  /** Who may use the console, among the members of the request's tenant. They give only what they hold. */
  readonly rules: Rules;
  /**
   * The user whom an admin means by a text, if they may be added to this tenant. Whoever it finds is thereby
   * known to exist. Without it, nobody can be added.
   */
  readonly findMember?: (
    text: string,
    asking: { readonly performer: LoadedPerformer; readonly tenant: string; readonly request: Request },
  ) => Found | PromiseLike<Found>;
  /** The only roles that are offered. By default, all that the admin could give. */
  readonly roles?: readonly RoleName[];
  /** The only abilities that are offered for custom roles. By default, all that the admin could give. */
  readonly abilities?: readonly AbilityOrPattern[];
}

/** What the pages need of the options. */
export type Settings = Pick<TenantConsoleOptions<object, unknown>, 'findMember' | 'roles' | 'abilities'>;

export const SETTINGS = ['findMember', 'roles', 'abilities'] as const;

export function toSettings(call: string, options: object | undefined): Settings {
  const given: Record<string, unknown> = { ...options };
  if ('actor' in given)
    throw new InvalidArgumentError(
      `${call} takes no "actor": the audit log names the performer who delegates.`,
    );
  if (given.findMember !== undefined) checkFunction(`The option "findMember" of ${call}`, given.findMember);
  for (const name of ['roles', 'abilities']) {
    const names = given[name];
    // A list that went missing must not offer everything.
    if (name in given && !(Array.isArray(names) && names.every((each) => typeof each === 'string')))
      throw new InvalidArgumentError(
        `The option "${name}" of ${call} must list names, but is ${show(names)}.`,
      );
  }
  return given;
}
