import { formatName, formatPerformer } from '../../features/notation/notation';
import type { Member } from '../../features/groups/members';
import { findGroup, requireGroup, toGroupReference } from '../groups';
import type { Invocation } from '../invocation';
import { printPages, withPaging } from '../paging';
import type { PageFlags } from '../paging';
import { tenantOption } from '../references';
import { ReadableNames } from '../wording';

interface Flags extends PageFlags {
  readonly tenant?: string;
  readonly nested?: boolean;
}

function nameOf(member: Member): string {
  return member.kind === 'group'
    ? formatName(member)
    : formatPerformer(member.performerId, member.identifier);
}

async function members(invocation: Invocation, text: string, flags: Flags): Promise<void> {
  const named = requireGroup(text);
  const { tenant, nested } = flags;
  const connection = await invocation.connect();
  const group = await findGroup(connection, named, tenant);
  const names = new ReadableNames(connection.runner, nameOf);
  await printPages(invocation.terminal, flags, {
    read: async (page) =>
      names.learn(
        await connection.terminator.membersOf(toGroupReference(group), { ...page, tenant, nested }),
      ),
    describe: (member) => names.of(member),
    none: `No members${(tenant ?? group.boundTo) === null ? ' outside any tenant' : ''}.`,
  });
}

export function addMembersCommand(invocation: Invocation): void {
  const command = invocation
    .command('members <group>', "list a group's unexpired members", [
      'members group:staff --nested',
      'members group@acme:Reviewers',
      "members 'group#teams:5' --json",
    ])
    .option('--nested', 'also those who are in it through other groups')
    .addOption(tenantOption());
  withPaging(command, 'all').action((group: string, flags: Flags) => members(invocation, group, flags));
}
