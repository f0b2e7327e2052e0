import { isBuiltIn, PUBLIC } from '../../../src/logic/access/group';
import type { GroupInfo } from '../../../src/logic/access/group';
import type { GroupRow } from '../../../src/store/browse/groups';
import { groupParameters, href, recordParameters } from '../links';
import type { Link, Listing } from '../links';
import { currentPage } from './context';
import { Creation, Input, Search, ToolInput } from './forms';
import { Granting, JumpToGranting, OwnGrants } from './grants';
import type { GrantChoices, ShownGrant } from './grants';
import { AddingMembers, MembersCard } from './members';
import type { Members } from './members';
import { ButtonLink, Card, Empty, Heading, Name, Pages, Table } from './parts';

interface GroupsProps extends Listing<GroupRow & { link: Link; members: string }> {
  builtIn: readonly Link[];
}

export function GroupsPage({ rows, pager, builtIn }: GroupsProps) {
  const { asked, typed } = currentPage();
  const search = (
    <Search field="q" label="Search groups" resets={['page', 'tenant']} anchor="main">
      <ToolInput name="tenant" label="Tenant of the groups" hint="Any tenant" />
    </Search>
  );
  return (
    <>
      <Heading title="Groups" about="Teams of performers. Members have all that their group holds.">
        <Creation kind="group">
          <Input
            label="Tenant"
            name="tenant"
            value={typed('create', 'tenant')}
            hint="None: a group for all tenants"
          />
        </Creation>
      </Heading>
      <Card title="All groups" tools={search}>
        {rows.length === 0 ? (
          <Empty>
            {asked('q') || asked('tenant') || asked('page') ? 'Nothing matches.' : 'There are none yet.'}
          </Empty>
        ) : (
          <Table class="stacking" columns={['Group', 'Tenant', 'Direct members']}>
            {rows.map(({ link, displayName, tenant, members }) => (
              <tr>
                <th scope="row">
                  <Name to={{ text: link.text, href: link.href }} />{' '}
                  {displayName && <span class="aside">{displayName}</span>}
                </th>
                <td class="muted">{tenant ?? 'any tenant'}</td>
                <td class="muted">{members || 'nobody'}</td>
              </tr>
            ))}
          </Table>
        )}
        <Pages pager={pager} anchor="main" />
        <p class="foot">Built in: {builtIn.map((link) => [<Name to={link} />, ' '])}</p>
      </Card>
    </>
  );
}

interface GroupProps extends GrantChoices {
  info: GroupInfo;
  tenant: string | null;
  displayName: string | null;
  members: Members;
  grants: Listing<ShownGrant>;
}

function about({ info, tenant, displayName }: GroupProps): string {
  if (isBuiltIn(info))
    return info.name === PUBLIC.name
      ? 'Every performer is in it, and so is every visitor.'
      : 'Every performer is in it.';
  const lines = [
    displayName && `${displayName}.`,
    info.record && 'The group of a record: it goes when the record does.',
    tenant !== null && `It counts only in the tenant ${tenant}.`,
  ];
  return lines.filter(Boolean).join(' ');
}

export function GroupPage(props: GroupProps) {
  const { info, tenant, members, grants } = props;
  const { name, record } = info;
  const takesMembers = !isBuiltIn(info);
  return (
    <>
      <Heading eyebrow="group" title={name} about={about(props)}>
        <JumpToGranting />
        {takesMembers && (
          <ButtonLink href={href('performers', { group: name, tenant: info.tenant })}>
            Everyone in it
          </ButtonLink>
        )}
        {record && <ButtonLink href={href('record', recordParameters(record))}>The record</ButtonLink>}
        <ButtonLink href={href('audit', { holder_kind: 'group', holder: name, tenant: info.tenant })}>
          History
        </ButtonLink>
        {takesMembers && (
          <ButtonLink href={href('audit', { target_kind: 'group', target: name, tenant: info.tenant })}>
            History of members
          </ButtonLink>
        )}
        {currentPage().mayChange && takesMembers && !record && (
          <a class="button danger" href={href('delete', { kind: 'group', ...groupParameters(info) })}>
            Delete…
          </a>
        )}
      </Heading>
      <div class="columns">
        <div class="stack">
          <OwnGrants title="Holds" list={grants} />
          {takesMembers && <MembersCard title="Members" members={members} none="It has no members." />}
        </div>
        <div class="stack">
          {takesMembers && <AddingMembers hasTenant={tenant !== null} />}
          <Granting {...props} />
        </div>
      </div>
    </>
  );
}
