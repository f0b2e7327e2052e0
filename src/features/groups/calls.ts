import { checkLabel, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { toDisplayName } from '../../base/names';
import type { Tenant } from '../../base/names';
import { isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { GroupReference } from '../../logic/records/group-reference';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { deleteGroupRow, deleteTenantRows, putGroups } from '../../store/tables/groups';
import type { Core } from '../instance/core';
import type { Page } from '../instance/pages';
import type { Subject } from '../instance/subject';
import { groupsOf, membersOf } from './members';
import type { Member, MembershipOptions } from './members';
import { toGroup } from './stored-groups';

export interface CreateGroupOptions extends WriteOptions {
  /** For display. `null` clears it. */
  readonly name?: string | null | undefined;
}

export interface GroupCalls {
  /** Makes a named group, such as a tenant's own. False if it was there already. */
  createGroup(group: GroupReference, options?: CreateGroupOptions): Promise<boolean>;
  /** Deletes it with its memberships and all that it holds. False if there was none. */
  deleteGroup(group: GroupReference, options?: WriteOptions): Promise<boolean>;
  /** Its unexpired members: first groups, then performers, each in order of key. */
  membersOf(group: GroupReference, options?: MembershipOptions): Promise<Page<Member>>;
  /** The groups that a performer or a group is a member of, apart from the built-in ones. */
  groupsOf(member: Subject | GroupReference, options?: MembershipOptions): Promise<Page<GroupInfo>>;
  /** Deletes a tenant's grants, groups and usage, and none of the app's rows. False if there were none. */
  deleteTenant(tenant: Tenant, options?: WriteOptions): Promise<boolean>;
}

/** Sees the group before it is written, in that transaction, and may throw. */
type GroupReview = (group: GroupInfo, runner: SqlRunner) => Promise<void>;

export async function createGroup(
  core: Core,
  given: unknown,
  options: CreateGroupOptions,
  review?: GroupReview,
): Promise<boolean> {
  checkOptions('createGroup()', options, ['name', ...WRITE_OPTIONS]);
  const name = toDisplayName(options.name);
  return core.db.write(options, async (runner) => {
    const group = await toGroup(core, given, runner);
    if (group.record || isBuiltIn(group))
      throw new InvalidArgumentError(`The group ${show(group.name)} need not be made. Just grant to it.`);
    await review?.(group, runner);
    return (await putGroups(runner, [{ group, name }])) > 0;
  });
}

export async function deleteGroup(
  core: Core,
  given: unknown,
  options: WriteOptions,
  review?: GroupReview,
): Promise<boolean> {
  checkOptions('deleteGroup()', options, WRITE_OPTIONS);
  return core.db.write(options, async (runner) => {
    const group = await toGroup(core, given, runner);
    if (isBuiltIn(group))
      throw new InvalidArgumentError(`group.${group.name} is built in. Revoke what it holds instead.`);
    await review?.(group, runner);
    return deleteGroupRow(runner, group);
  });
}

export function groupCalls(core: Core): GroupCalls {
  const { db } = core;
  return {
    createGroup: (group, options = {}) => createGroup(core, group, options),
    deleteGroup: (group, options = {}) => deleteGroup(core, group, options),
    membersOf: (group, options = {}) => membersOf(core, group, options),
    groupsOf: (member, options = {}) => groupsOf(core, member, options),

    async deleteTenant(given, options = {}) {
      checkOptions('deleteTenant()', options, WRITE_OPTIONS);
      const tenant = checkLabel('The tenant', given);
      return db.write(options, (runner) => deleteTenantRows(runner, tenant));
    },
  };
}
