// Only ever the tenant's own members: the directory's search sees everyone, and is not used here.
import type { Key } from '../../../models';
import { show } from '../../../src/base/arguments';
import type { LoadedPerformer } from '../../../src/features/decisions/types';
import { toKey } from '../../../src/features/performers/subject';
import { listPerformers } from '../../../src/store/browse/performers';
import type { PerformerRow } from '../../../src/store/browse/performers';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import type { Person } from '../directory';
import type { PageRequest } from '../page';
import { invalid, Problem } from '../problem';

/** The most members that a search looks through. `#key` finds any. */
export const MOST_SEARCHED = 10_000;

export function tenantOf({ tenant }: Pick<LoadedPerformer, 'tenant'>): string {
  if (tenant === null) throw new Error('An admin without a tenant was let into the console of one.');
  return tenant;
}

export function membersAmong(
  runner: SqlRunner,
  tenant: string,
  among: readonly Key[],
): Promise<PerformerRow[]> {
  return listPerformers(runner, { tenant, among }, { offset: 0, count: among.length });
}

async function withKey({ runner, admin, directory }: PageRequest, text: string): Promise<Person[]> {
  const key = toKey(runner.idType, text);
  return key === undefined ? [] : directory.describe(await membersAmong(runner, tenantOf(admin), [key]));
}

/** Someone of another tenant gets the same answer as a key that is nobody's. */
export async function requireMember(pageRequest: PageRequest): Promise<Person> {
  const [person] = await withKey(pageRequest, pageRequest.query.text('id'));
  if (!person) throw new Problem(404, 'There is no such member.');
  return person;
}

export async function searchMembers(
  pageRequest: PageRequest,
  text: string,
): Promise<{ people: Person[]; isCut: boolean }> {
  const { runner, admin, directory } = pageRequest;
  if (text.startsWith('#')) return { people: await withKey(pageRequest, text.slice(1)), isCut: false };
  const all = await listPerformers(
    runner,
    { tenant: tenantOf(admin) },
    { offset: 0, count: MOST_SEARCHED + 1 },
  );
  const people = await directory.describe(all.slice(0, MOST_SEARCHED));
  const wanted = text.toLowerCase();
  return {
    people: people.filter((person) => person.text.toLowerCase().includes(wanted)),
    isCut: all.length > MOST_SEARCHED,
  };
}

/** By `#key` or a whole name. */
export async function memberCalled(pageRequest: PageRequest, text: string): Promise<Person> {
  const { people } = await searchMembers(pageRequest, text);
  const [person, other] = people.filter(
    (each) => text.startsWith('#') || each.text.toLowerCase() === text.toLowerCase(),
  );
  if (!person) throw invalid(`No member is called ${show(text)}.`);
  if (other) throw invalid(`Several members are called ${show(text)}. Give a key, such as #12.`);
  return person;
}
