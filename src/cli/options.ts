import { userInfo } from 'node:os';
import { Option } from 'commander';
import type { Command } from 'commander';
import { show } from '../base/arguments';
import { InvalidArgumentError } from '../base/errors';
import { parseDate } from '../features/notation/notation';
import type { WriteOptions } from '../store/connection/database';

const MILLISECONDS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** An option with a value. An empty shell variable must not drop it, or make it swallow `--dry-run`. */
export function valued(flags: string, description: string, parse = (text: string): unknown => text): Option {
  const option = new Option(flags, description);
  return option.argParser((text, earlier: unknown) => {
    if (earlier !== undefined) throw new InvalidArgumentError(`--${option.name()} is given twice.`);
    if (text === '' || /^--[a-z]/.test(text))
      throw new InvalidArgumentError(`--${option.name()} needs a value.`);
    return parse(text);
  });
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  const option = valued(flags, `${description}: ${choices.join(', ')}`, (text) => {
    if (choices.includes(text)) return text;
    throw new InvalidArgumentError(`--${option.name()} takes ${choices.join(', ')}, but got ${show(text)}.`);
  });
  return option;
}

export const jsonOption = (): Option => new Option('--json', 'print JSON');

export const idTypeOption = (): Option =>
  choice('--id-type <type>', "the app's idType, integer by default", ['integer', 'bigint', 'uuid']);

/** A date, or a span such as `90d` counted from now: forwards for 1, backwards for -1. */
export function parseTime(text: string, direction: 1 | -1): Date {
  const [, amount, unit] = /^(\d{1,5})([smhdw])$/.exec(text) ?? [];
  if (unit) return new Date(Date.now() + direction * Number(amount) * MILLISECONDS[unit as 's']);
  if (/^\d+ ?[a-z]*$/i.test(text)) {
    throw new InvalidArgumentError(
      `${show(text)} is not a time. Write a date like 2030-01-31, or a span like 45s, 30m, 12h, 90d or 2w.`,
    );
  }
  return parseDate(text);
}

export const parsePast = (text: string): Date => parseTime(text, -1);

export interface AuthorFlags {
  readonly actor?: string;
  readonly reason?: string;
}

export function withAuthor(command: Command): Command {
  return command
    .addOption(valued('--actor <name>', 'who, for the audit log; TERMINATOR_ACTOR or cli:LOGIN by default'))
    .addOption(valued('--reason <text>', 'why, for the audit log'));
}

function defaultActor({ TERMINATOR_ACTOR }: NodeJS.ProcessEnv): string {
  if (TERMINATOR_ACTOR) return TERMINATOR_ACTOR;
  try {
    return `cli:${userInfo().username}`;
  } catch {
    // A container's user may have no name.
    return 'cli';
  }
}

export function authorOf({ actor, reason }: AuthorFlags, env: NodeJS.ProcessEnv): WriteOptions {
  return { actor: actor ?? defaultActor(env), reason };
}
