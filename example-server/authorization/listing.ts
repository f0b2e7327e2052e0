import type { Key, Page, Terminator } from 'terminator-authz';
import { User } from '../models/user';

/** Reads one of the library's lists to its end. */
export async function allPages<T>(read: (after: string | undefined) => Promise<Page<T>>): Promise<T[]> {
  let page = await read(undefined);
  const items = [...page.items];
  while (page.next) {
    page = await read(page.next);
    items.push(...page.items);
  }
  return items;
}

/** The usernames of these performers, in alphabetical order. */
export async function usernamesOf(terminator: Terminator, performerIds: Key[]): Promise<Map<Key, string>> {
  const links = await terminator.usersOf(performerIds);
  const performerOf = new Map([...links].map(([performerId, { id }]) => [Number(id), performerId]));
  const users = await User.findAll({ where: { id: [...performerOf.keys()] }, order: ['username'] });
  return new Map(users.map(({ id, username }) => [performerOf.get(id) as Key, username]));
}
