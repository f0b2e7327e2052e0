import { readFileSync } from 'node:fs';

export interface RoleData {
  readonly name: string;
  readonly permissions: readonly string[];
  readonly users: readonly string[];
}

/** Whole numbers below a bound, the same on every run. */
export function seededRandom(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

export const times = <T>(length: number, make: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index));

export function at<T>(list: readonly T[], index: number): T {
  const item = list[index];
  if (item === undefined) throw new RangeError(`No item ${index}.`);
  return item;
}

/** The one copy of a string that a literal in an app's code would be, so that no library pays for another. */
const literal = (text: string): string => at(Object.keys({ [text]: true }), 0);

/** Reads `[{ role, permissions, users }]`. By default: 3,485 users, and 420 roles over 10,127 permissions. */
export function usersAndRoles(file?: string): RoleData[] {
  type Stored = { role: number | string; permissions: (number | string)[]; users: (number | string)[] }[];
  const roles = file ? (JSON.parse(readFileSync(file, 'utf8')) as Stored) : generateRoles();
  return roles.map(({ role, permissions, users }) => ({
    name: `role${role}`,
    permissions: [...new Set(permissions)].map((permission) => literal(`permission${permission}`)),
    users: [...new Set(users)].map((user) => `user${user}`),
  }));
}

function generateRoles() {
  const random = seededRandom(1);
  // Most roles are small and a few are large, as in real organisations.
  const roles = times(420, (role) => ({
    role,
    permissions: times(1 + random(1 + random(40)), () => random(10_127)),
    users: [] as number[],
  }));
  for (let permission = 0; permission < 10_127; permission++) {
    at(roles, random(1 + random(420))).permissions.push(permission);
  }
  for (let user = 0; user < 3485; user++) {
    for (let held = random(2); held >= 0; held--) at(roles, random(420)).users.push(user);
  }
  return roles;
}

/** Reads `[{ name, permissions }]`. By default: 2,461 roles over 13,790 permissions, one with nearly all. */
export function largeCatalogue(file?: string): Omit<RoleData, 'users'>[] {
  if (file) return JSON.parse(readFileSync(file, 'utf8')) as RoleData[];
  const random = seededRandom(2);
  const permissions = times(13_790, (index) => `service${index % 300}.resources${index}.update`);
  return times(2461, (index) => {
    const size = index === 0 ? 13_568 : 1 + random(1 + random(244));
    const first = random(permissions.length - size + 1);
    return { name: `roles/role${index}`, permissions: permissions.slice(first, first + size) };
  });
}
