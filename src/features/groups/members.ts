import { checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { toTenant } from '../../base/names';
import type { Tenant } from '../../base/names';
import { isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { keyOf } from '../../logic/access/kinds';
import { NamedGroup } from '../../logic/records/group-reference';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { PerformerInfo } from '../../store/decisions/who-can';
import type { StoredGroup } from '../../store/tables/groups';
import { listGroupsOf, listMemberGroups, listMemberPerformers } from '../../store/tables/memberships';
import type { MembershipScope } from '../../store/tables/memberships';
import type { Core } from '../instance/core';
import { PAGE_OPTIONS, readPage } from '../instance/pages';
import type { Page, PageOptions } from '../instance/pages';
import { requirePerformerId, toKey } from '../performers/subject';
import { StoredGroups, toGroup } from './stored-groups';

export interface MembershipOptions extends PageOptions {
  /** Also through other groups, at any depth. */
  readonly nested?: boolean | undefined;
  /** Memberships of this tenant count beside those of none, as in `load`. By default, the group's own tenant. */
  readonly tenant?: Tenant | null | undefined;
}

/** A member of a group. A performer is a subject, so it can be handed to `load` or `revoke`. */
export type Member = (PerformerInfo & { readonly kind: 'performer' }) | GroupInfo;

function scopeOf(call: string, options: MembershipOptions): MembershipScope {
  checkOptions(call, options, ['nested', 'tenant', ...PAGE_OPTIONS]);
  const nested: unknown = options.nested ?? false;
  if (typeof nested !== 'boolean')
    throw new InvalidArgumentError(`"nested" must be true or false, but is ${show(nested)}.`);
  return { nested, tenant: toTenant(options.tenant) };
}

async function findGroup(core: Core, runner: SqlRunner, group: GroupInfo): Promise<StoredGroup | undefined> {
  return (await StoredGroups.find(core, runner, [group], 'read')).of(group);
}

/** A page of members ends at a group or at a performer. */
function toCursor(core: Core, after: string | null): { isPastGroups: boolean; id: string | null } {
  if (after === null) return { isPastGroups: false, id: null };
  const [, kind, id] = /^(group|performer):(.+)$/.exec(after) ?? [];
  if (id === undefined || toKey(core.db.idType, id) === undefined)
    throw new InvalidArgumentError(`"after" must be the "next" of a page, but is ${show(after)}.`);
  return { isPastGroups: kind === 'performer', id };
}

export async function membersOf(
  core: Core,
  given: unknown,
  options: MembershipOptions,
): Promise<Page<Member>> {
  const asked = scopeOf('membersOf()', options);
  const runner = await core.db.read(options);
  const group = await toGroup(core, given, runner);
  if (isBuiltIn(group))
    throw new InvalidArgumentError(
      `Every performer is in group.${group.name}, so it has no list of members.`,
    );
  const stored = await findGroup(core, runner, group);

  const read = async (after: string | null, count: number): Promise<[key: string, member: Member][]> => {
    const { isPastGroups, id } = toCursor(core, after);
    if (!stored) return [];
    const scope = { ...asked, tenant: asked.tenant ?? stored.tenant };
    const groups = isPastGroups ? [] : await listMemberGroups(runner, stored.id, scope, { after: id, count });
    const rest = { after: isPastGroups ? id : null, count: count - groups.length };
    const performers = rest.count > 0 ? await listMemberPerformers(runner, stored.id, scope, rest) : [];
    return [
      ...groups.map((each): [string, Member] => [keyOf({ kind: 'group', id: each.id }), each.group]),
      ...performers.map((each): [string, Member] => [
        keyOf({ kind: 'performer', id: each.performerId }),
        { kind: 'performer', ...each },
      ]),
    ];
  };
  const { items, next } = await readPage(options, 'text', read, ([key]) => key);
  return { items: items.map(([, member]) => member), next };
}

export async function groupsOf(
  core: Core,
  given: unknown,
  options: MembershipOptions,
): Promise<Page<GroupInfo>> {
  const asked = scopeOf('groupsOf()', options);
  const runner = await core.db.read(options);
  const kind = given instanceof NamedGroup ? 'group' : 'performer';
  const member =
    kind === 'group'
      ? await findGroup(core, runner, await toGroup(core, given, runner))
      : { id: await requirePerformerId(core, given, runner), tenant: null };

  const { items, next } = await readPage(
    options,
    runner.idType,
    async (after, count) => {
      if (!member) return [];
      const scope = { ...asked, tenant: asked.tenant ?? member.tenant };
      return listGroupsOf(runner, { kind, id: member.id }, scope, { after, count });
    },
    ({ id }) => id,
  );
  return { items: items.map(({ group }) => group), next };
}
