import { show } from '../base/arguments';
import { InvalidArgumentError, UnknownNameError } from '../base/errors';
import { isPattern } from '../base/names';
import type { TargetReference } from '../features/grants/references';
import { findExistingGroups } from '../features/groups/existing-groups';
import { toGroup } from '../features/groups/stored-groups';
import { formatName, parseGroup } from '../features/notation/notation';
import { suggestGroup, whyNoGroup } from '../features/notation/unknown-group';
import { addressOf } from '../logic/access/group';
import type { GroupInfo } from '../logic/access/group';
import { entity } from '../logic/records/entity';
import { group, referenceTo } from '../logic/records/group-reference';
import type { GroupReference } from '../logic/records/group-reference';
import { findIds } from '../store/tables/definitions';
import { findGroups } from '../store/tables/groups';
import type { Connection } from './invocation';

export type Lookup = Pick<Connection, 'core' | 'runner'>;

/** A group with its record's id as it is stored. */
export interface FoundGroup extends GroupInfo {
  /** Its own tenant or its record's, which every grant of it or to it has. */
  readonly boundTo: string | null;
}

export function toGroupReference(info: GroupInfo): GroupReference {
  return info.record ? group(entity(info.record.type, info.record.id)) : referenceTo(info);
}

export function requireGroup(text: string): GroupInfo {
  const named = parseGroup(text);
  if (named) return named;
  throw new InvalidArgumentError(
    `${show(text)} is not a group. Write group:NAME, group@TENANT:NAME or group#TABLE:ID.`,
  );
}

/** `tenant` is the one that the command names, in which a missing group is looked for to suggest it. */
export async function findGroup(
  { core, runner }: Lookup,
  named: GroupInfo,
  tenant?: string,
): Promise<FoundGroup> {
  const info = await toGroup(core, toGroupReference(named), runner);
  const existing = await findExistingGroups(core, runner, [info]);
  const boundTo = existing.tenants.get(addressOf(info));
  if (boundTo !== undefined) return { ...info, boundTo };
  if (info.record) throw new UnknownNameError(whyNoGroup(info.record, existing));
  const hint = await suggestGroup(runner, info, tenant ?? null);
  throw new UnknownNameError(
    `Unknown group ${show(formatName(info))}.${hint} Define groups with "terminator define".`,
  );
}

/**
 * The group that a target without `ability:` before it means, if any. Abilities such as `group:read` are common, and
 * scripts name them in just that way, so one that is defined is never taken for a group.
 */
export async function groupMeant(
  lookup: Lookup,
  text: string,
  tenant?: string,
): Promise<FoundGroup | undefined> {
  if (!/^\s*group\s*[:@#]/i.test(text) || isPattern(text)) return undefined;
  const isAbility = (await findIds(lookup.runner, 'ability', [text])).size > 0;
  if (!isAbility) return findGroup(lookup, requireGroup(text), tenant);
  const named = text.startsWith('group:') && text.length > 'group:'.length ? parseGroup(text) : undefined;
  if (!named || (await findGroups(lookup.runner, [addressOf(named)])).size === 0) return undefined;
  throw new InvalidArgumentError(
    `${show(text)} is both an ability and a group. Write ability:${text} for the ability, or Group:${named.name} for the group.`,
  );
}

export function tenantBoundTo(end: TargetReference | FoundGroup): string | null {
  return 'boundTo' in end ? end.boundTo : null;
}
