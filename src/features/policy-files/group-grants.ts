import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { addressOf } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { findExistingGroups } from '../groups/existing-groups';
import { tenantsOfRecords } from '../groups/stored-groups';
import type { Core } from '../instance/core';
import { formatName, formatOn } from '../notation/notation';
import type { Problems } from '../notation/problems';
import { suggestGroup, whyNoGroup } from '../notation/unknown-group';
import type { GrantEntry, GroupEntry } from './policy-file';

/** Each suggestion takes a query. */
const MOST_SUGGESTIONS = 20;

interface Entries {
  readonly grants: readonly GrantEntry[];
  readonly groups: readonly GroupEntry[];
}

function groupsAtEnds({ holder, target }: GrantEntry): GroupInfo[] {
  return [holder, target].filter((end) => end.kind === 'group');
}

/** Every group that a file names, by address. */
export function groupsIn({ grants, groups }: Entries): Map<string, GroupInfo> {
  const named = new Set(groups.map(({ group }) => group));
  for (const { holder, target } of grants) {
    if (holder.kind === 'group') named.add(holder);
    if (target.kind === 'group') named.add(target);
  }
  return new Map([...named].map((group) => [addressOf(group), group]));
}

function mixes(group: GroupInfo, own: string, other: string): InvalidArgumentError {
  return new InvalidArgumentError(
    `${show(formatName(group))} counts only in the tenant ${show(own)}, so it cannot be in one grant with ${other}.`,
  );
}

/** A grant of or to a tenant's group is stored with that tenant, as `grant` stores it. One of no known group is left out. */
export async function withTenantsOfGroups(
  core: Core,
  runner: SqlRunner,
  entries: Entries,
  problems: Problems,
): Promise<readonly GrantEntry[]> {
  const named = groupsIn(entries);
  if (named.size === 0) return entries.grants;
  const existing = await findExistingGroups(core, runner, [...named.values()]);
  const defined = entries.groups.flatMap(({ group }) => (group.record ? [] : group));
  const tenants = new Map([
    ...existing.tenants,
    ...defined.map((group) => [addressOf(group), group.tenant] as const),
  ]);
  const tenantOf = (group: GroupInfo): string | null | undefined => tenants.get(addressOf(group));

  const hints = new Map<string, string>();
  const whyUnknown = async (group: GroupInfo, tenant: string | null): Promise<string> => {
    if (group.record) return whyNoGroup(group.record, existing);
    const written = formatName(group);
    if (!hints.has(written) && hints.size < MOST_SUGGESTIONS)
      hints.set(written, await suggestGroup(runner, group, tenant, defined));
    const section = group.tenant === null ? 'groups' : 'tenantGroups';
    return `Unknown group ${show(written)}.${hints.get(written) ?? ''} Define it under "${section}" in a YAML or JSON file.`;
  };

  const records = entries.grants.flatMap(({ holder, on }) =>
    on && holder.kind === 'group' && typeof tenantOf(holder) === 'string' ? on : [],
  );
  const recordTenants = await tenantsOfRecords(core, runner, records);
  const bind = (grant: GrantEntry, groups: readonly GroupInfo[]): GrantEntry => {
    let { tenant } = grant;
    const { on } = grant;
    for (const group of groups) {
      const own = tenantOf(group) ?? null;
      if (own === null) continue;
      tenant ??= own;
      const form = tenant.normalize() === own.normalize() ? ' in another Unicode form' : '';
      if (tenant !== own) throw mixes(group, own, `the tenant ${show(tenant)}${form}`);
      const ofRecord = on?.id ? (recordTenants.get(on.type)?.get(on.id) ?? own) : own;
      if (on && ofRecord !== own) throw mixes(group, own, `${formatOn(on)}, which is in ${show(ofRecord)}`);
    }
    return tenant === grant.tenant ? grant : { ...grant, tenant, tenantIsImplied: true };
  };

  const grants: GrantEntry[] = [];
  for (const grant of entries.grants) {
    const groups = groupsAtEnds(grant);
    const unknown = groups.find((group) => tenantOf(group) === undefined);
    if (unknown) problems.add(grant.line, await whyUnknown(unknown, grant.tenant));
    else problems.at(grant.line, () => grants.push(bind(grant, groups)));
  }
  return grants;
}
