import { show, suggestion } from '../../base/arguments';
import { namedGroup, PUBLIC, SIGNED_IN } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { someGroupNames } from '../../store/tables/groups';
import type { ExistingGroups } from '../groups/existing-groups';
import { formatName } from './notation';

/** Why the group of a record is not among those that exist. */
export function whyNoGroup(
  { type, id }: NonNullable<GroupInfo['record']>,
  { untracked }: ExistingGroups,
): string {
  return untracked.has(type)
    ? `The records of ${show(type)} have no groups. The app must track the table, and run migrate(), first.`
    : `The record ${show(id)} of ${show(type)} does not exist, so it has no group.`;
}

/** ` Did you mean …?` for a named group that is not there, or nothing. `tenant` is that of the grant. */
export async function suggestGroup(
  runner: SqlRunner,
  group: GroupInfo,
  tenant: string | null,
  others: readonly GroupInfo[] = [],
): Promise<string> {
  const written = formatName(group);
  if (written !== written.normalize('NFC'))
    return ' It is in a Unicode form that keyboards do not type, so type it again.';
  for (const each of new Set([group.tenant, tenant, null])) {
    const stored = (await someGroupNames(runner, each)).map((name) => namedGroup(name, each));
    const known = [...stored, ...[...others, SIGNED_IN, PUBLIC].filter((other) => other.tenant === each)];
    const hint = suggestion(
      group.name,
      known.map(({ name }) => name),
    );
    const meant = known.find(({ name }) => hint.includes(show(name)));
    if (meant) return ` Did you mean ${show(formatName(meant))}?`;
  }
  return /^[^:]+:[^:]+$/.test(group.name) ? ` The group of a record is written group#${group.name}.` : '';
}
