import { isDeepStrictEqual } from 'node:util';
import { NAME_KINDS } from '../../base/names';
import { isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { formatName } from '../notation/notation';
import { coversGroup } from './coverage';
import type { Coverage } from './coverage';
import type { PolicyFile } from './policy-file';
import type { Resolved } from './resolution';
import { byText } from './stored-policy';
import type { StoredPolicy } from './stored-policy';
import type { DefinitionChange, DefinitionTerms, GroupChange } from './types';

function transition(before: DefinitionTerms | null, after: DefinitionTerms | null) {
  if (isDeepStrictEqual(before, after)) return undefined;
  return { action: before ? (after ? 'change' : 'remove') : 'add', before, after } as const;
}

/** `patterns` are those that the file grants without listing them. */
export function compareDefinitions(
  { definitions }: PolicyFile,
  { covers: givenCovers }: Resolved,
  patterns: ReadonlySet<string>,
  stored: StoredPolicy,
  pruned: Coverage,
): DefinitionChange[] {
  const changes: DefinitionChange[] = [];
  for (const kind of NAME_KINDS) {
    const [given, present] = [definitions[kind], stored.definitions[kind]];
    const implied = kind === 'ability' ? patterns : new Set<string>();

    for (const identifier of [...new Set([...given.keys(), ...implied, ...present.keys()])].sort(byText)) {
      const before = present.get(identifier) ?? null;
      const entry = given.get(identifier);
      const unsaid = pruned.definition(kind, identifier) ? null : before;
      const display =
        entry?.display === undefined
          ? unsaid?.display
          : (JSON.parse(entry.display) as DefinitionTerms['display']);
      const name = entry?.name === undefined ? unsaid?.name : entry.name;
      const covers =
        (kind === 'ability' ? givenCovers.get(identifier) : undefined) ??
        (pruned.knowsCovers ? unsaid : before)?.covers;
      const said = { name: name ?? null, display: display ?? null, ...(covers?.length && { covers }) };
      const change = transition(before, entry || implied.has(identifier) ? said : unsaid);
      if (change) changes.push({ kind, identifier, ...change });
    }
  }
  return changes;
}

/** Built-in groups and those of records are never defined. */
export function isDefined(group: GroupInfo): boolean {
  return !group.record && !isBuiltIn(group);
}

export function compareGroups({ groups }: Resolved, stored: StoredPolicy, pruned: Coverage): GroupChange[] {
  const given = new Map(groups.map((entry) => [formatName(entry.group), entry]));
  const all = [...new Map([...stored.groups, ...given].map(([written, { group }]) => [written, group]))];
  return all
    .sort(([a], [b]) => byText(a, b))
    .flatMap(([written, group]) => {
      if (!isDefined(group)) return [];
      const [present, entry] = [stored.groups.get(written), given.get(written)];
      const before = present ? { name: present.name, display: null } : null;
      const unsaid = coversGroup(pruned, group) ? null : before;
      const name = entry?.name === undefined ? unsaid?.name : entry.name;
      const change = transition(before, entry ? { name: name ?? null, display: null } : unsaid);
      return change
        ? { kind: 'group' as const, identifier: group.name, tenant: group.tenant, ...change }
        : [];
    });
}
