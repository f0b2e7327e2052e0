import { checkLabel, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { toDisplayName } from '../../base/names';
import type { Tenant } from '../../base/names';
import { isBuiltIn } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { GroupReference } from '../../logic/records/group-reference';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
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

export function groupCalls(core: Core): GroupCalls {
  const { db } = core;
  return {
    async createGroup(given, options = {}) {
      checkOptions('createGroup()', options, ['name', ...WRITE_OPTIONS]);
      const name = toDisplayName(options.name);
      return db.write(options, async (runner) => {
        const group = await toGroup(core, given, runner);
        if (group.record || isBuiltIn(group))
          throw new InvalidArgumentError(`The group ${show(group.name)} need not be made. Just grant to it.`);
        return (await putGroups(runner, [{ group, name }])) > 0;
      });
    },

    async deleteGroup(given, options = {}) {
      checkOptions('deleteGroup()', options, WRITE_OPTIONS);
      return db.write(options, async (runner) => {
        const group = await toGroup(core, given, runner);
        if (isBuiltIn(group))
          throw new InvalidArgumentError(`group.${group.name} is built in. Revoke what it holds instead.`);
        return deleteGroupRow(runner, group);
      });
    },

    membersOf: (group, options = {}) => membersOf(core, group, options),
    groupsOf: (member, options = {}) => groupsOf(core, member, options),

    async deleteTenant(given, options = {}) {
      checkOptions('deleteTenant()', options, WRITE_OPTIONS);
      const tenant = checkLabel('The tenant', given);
      return db.write(options, (runner) => deleteTenantRows(runner, tenant));
    },
  };
}
