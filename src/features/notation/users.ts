import type { Key } from '../../../models';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { UserLookup } from '../../store/browse/user-lookup';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { otherForms } from './doubts';
import { formatPerformer, formatUser } from './notation';
import type { UserName } from './notation';

/** A user's performer, or why there is none. */
export type UserFinding = { readonly performerId: Key } | { readonly fault: string };

/** Two users may differ in just this, so it is never taken for a match. */
function nearMiss(value: string, found: ReadonlyMap<string, unknown>): string {
  if (otherForms(value).some((form) => found.has(form)))
    return ' One has the same letters in another Unicode form. Type it again, or name them by their id.';
  return found.has(value.toLowerCase()) ? ` Did you mean ${show(value.toLowerCase())}?` : '';
}

/** By how each is written. It takes a few statements for each column, however many users are named. */
export async function findUsers(
  runner: SqlRunner,
  users: readonly UserName[],
): Promise<Map<string, UserFinding>> {
  const findings = new Map<string, UserFinding>();
  if (users.length === 0) return findings;
  const lookup = await UserLookup.open(runner);
  const byColumn = new Map<string, string[]>();
  for (const { column, value } of users)
    if (!byColumn.get(column)?.push(value)) byColumn.set(column, [value]);

  for (const [column, values] of byColumn) {
    const found = await lookup
      .find(
        column,
        values.flatMap((value) => [value, ...otherForms(value), value.toLowerCase()]),
      )
      .catch((error: unknown) => {
        if (error instanceof InvalidArgumentError) return error;
        throw error;
      });
    const findingOf = (value: string): UserFinding => {
      if (found instanceof Error) return { fault: found.message };
      const performerId = found.get(value)?.performerId;
      if (performerId === undefined)
        return { fault: `No user has the ${column} ${show(value)}.${nearMiss(value, found)}` };
      if (performerId !== null) return { performerId };
      return {
        fault: `The user with the ${column} ${show(value)} has no performer. The app's migrate() gives them one.`,
      };
    };
    for (const value of values) findings.set(formatUser({ column, value }), findingOf(value));
  }
  return findings;
}

/** By key, how each of these performers is named as a user. One that is nobody's is left out. */
export async function usersOf(runner: SqlRunner, keys: readonly Key[]): Promise<Map<string, UserName>> {
  const users = new Map<string, UserName>();
  if (keys.length === 0) return users;
  for (const [key, { address }] of await (await UserLookup.open(runner)).describe(keys))
    if (address) users.set(String(key), address);
  return users;
}

/** From each `performer#KEY` among these holders that is a user's to their `user:COLUMN=VALUE`. */
export async function readableNames(
  runner: SqlRunner,
  holders: Iterable<string>,
): Promise<Map<string, string>> {
  const prefix = formatPerformer('', null);
  const keys = [...new Set(holders)].flatMap((each) =>
    each.startsWith(prefix) ? each.slice(prefix.length) : [],
  );
  const users = await usersOf(runner, keys);
  return new Map([...users].map(([key, user]) => [prefix + key, formatUser(user)]));
}
