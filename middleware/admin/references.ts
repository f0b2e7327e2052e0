import { show } from '../../src/base/arguments';
import type { NameKind } from '../../src/base/names';
import { plan, role } from '../../src/features/grants/references';
import type { Holder, Target } from '../../src/features/grants/references';
import type { Core } from '../../src/features/instance/core';
import type { EntityKey } from '../../src/logic/access/grant';
import { groupOfRecord, isBuiltIn, namedGroup } from '../../src/logic/access/group';
import type { GroupInfo } from '../../src/logic/access/group';
import { entity } from '../../src/logic/records/entity';
import { referenceTo } from '../../src/logic/records/group-reference';
import type { Entity } from '../../src/logic/records/types';
import type { End, TargetEnd } from '../../src/store/browse/ends';
import { findGroup, searchGroups } from '../../src/store/browse/groups';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import { invalid } from './problem';

export type HolderEnd =
  Exclude<End, { kind: NameKind }> | { readonly kind: 'role' | 'plan'; readonly name: string };

export function entityAt({ type, id }: EntityKey): Entity {
  return id === null ? entity(type) : entity(type, id);
}

/** From what a page lists to what the library's calls take. */
export function holderOf(holder: HolderEnd): Holder {
  if (holder.kind === 'performer') return { performerId: holder.id };
  return holder.kind === 'group' ? referenceTo(holder) : { role, plan }[holder.kind](holder.name);
}

export function targetOf(target: TargetEnd): Target {
  if (target.kind === 'group') return referenceTo(target);
  return target.kind === 'ability' ? target.name : { role, plan }[target.kind](target.name);
}

/** What a group's name in a form can mean, in order: the tenant's own, one for all tenants, and a record's as `teams:5`. */
export function groupsCalled({ tracking }: Core, text: string, tenant: string | null): GroupInfo[] {
  const [, type, id] = /^([^:]+):(.+)$/.exec(text) ?? [];
  return [
    ...(tenant === null ? [] : [namedGroup(text, tenant)]),
    namedGroup(text),
    ...(type && id && tracking.tables.has(type) ? [groupOfRecord(type, id)] : []),
  ];
}

export async function requireGroup(
  core: Core,
  runner: SqlRunner,
  text: string,
  tenant: string | null,
): Promise<GroupInfo> {
  const meant = groupsCalled(core, text, tenant);
  const found =
    (await findGroup(runner, ...meant))?.group ?? meant.find((each) => each.record ?? isBuiltIn(each));
  if (found) return found;
  const [like] = await searchGroups(runner, { search: text, tenant: null }, { offset: 0, count: 1 });
  const hint =
    like?.group.name === text
      ? ` There is one in the tenant ${show(like.tenant)}: give the tenant as well.`
      : '';
  throw invalid(
    `No group is called ${show(text)}${tenant === null ? '' : ` in the tenant ${show(tenant)}`}.${hint}`,
  );
}
