import { checkFunction, checkName, checkOptions, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { ForbiddenError, InvalidArgumentError } from '../../base/errors';
import { describeRule } from '../../logic/rules/describe';
import { toRule } from '../../logic/rules/rule';
import type { Rules } from '../../logic/rules/rule';
import { allows, loadPerformerOf } from './load';
import type { LoadOptions } from './load';
import type { LoadedPerformer } from './types';

export interface AuthorizeCallOptions extends LoadOptions {
  /** Handed to loaders and calculated rules. */
  readonly context?: unknown;
}

/** A function that `terminator.guard` has wrapped. */
export interface GuardInfo {
  readonly name: string;
  /** Its rules, in words. */
  readonly rules: string;
}

/** The loaded performer if the rules allow, and undefined if not. */
export async function admit(
  core: Core,
  subject: unknown,
  rules: Rules,
  options: AuthorizeCallOptions,
): Promise<LoadedPerformer | undefined> {
  checkOptions('this check', options, ['tenant', 'context', 'transaction']);
  const rule = toRule(rules);
  const performer = await loadPerformerOf(core, subject, options);
  return (await allows(performer, rule, options.context)) ? performer : undefined;
}

export async function runAuthorized<T>(
  core: Core,
  subject: unknown,
  rules: Rules,
  fn: (performer: LoadedPerformer) => T,
  options: AuthorizeCallOptions,
): Promise<Awaited<T>> {
  checkFunction('What asAuthorized() runs', fn);
  const performer = await admit(core, subject, rules, options);
  if (!performer) throw new ForbiddenError();
  return await fn(performer);
}

/** The named guards of one instance. */
export class Guards {
  readonly #rules = new Map<string, string>();

  constructor(private readonly core: Core) {}

  wrap<S, Args extends unknown[], T>(
    name: string,
    rules: Rules,
    fn: (subject: S, ...args: Args) => T,
  ): (subject: S, ...args: Args) => Promise<Awaited<T>> {
    checkName("The guard's name", name);
    checkFunction('What guard() wraps', fn);
    if (this.#rules.has(name))
      throw new InvalidArgumentError(`There is a guard called ${show(name)} already.`);
    const rule = toRule(rules);
    this.#rules.set(name, describeRule(rule));

    const { core } = this;
    return function guarded(this: unknown, subject, ...args) {
      return runAuthorized(core, subject, rule, () => fn.call(this, subject, ...args), { context: args });
    };
  }

  list(): GuardInfo[] {
    return [...this.#rules].map(([name, rules]) => ({ name, rules }));
  }
}
