import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';

export function checkFormat(format: unknown): void {
  if (format === undefined || format === 'yaml' || format === 'json' || format === 'csv') return;
  throw new InvalidArgumentError(`The format must be yaml, json or csv, but is ${show(format)}.`);
}

/** `prune: 'false'`, read from an environment variable, must not prune. */
export function checkFlags<Options>(options: Options, flags: readonly (keyof Options & string)[]): void {
  for (const flag of flags) {
    const value = options[flag];
    if (value !== undefined && typeof value !== 'boolean')
      throw new InvalidArgumentError(`The option "${flag}" must be true or false, but is ${show(value)}.`);
  }
}
