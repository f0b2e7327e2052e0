import type { Link, Listing } from '../links';
import { counted } from '../wording';
import { currentPage } from './context';
import { ActionForm, Input, Search } from './forms';
import { Card, Empty, Heading, Name, Pages, Table } from './parts';
import { Giving, Holdings } from './tenant-grants';
import type { Choices, Holding } from './tenant-grants';

export function TeamsPage({ rows, pager }: Listing<{ readonly link: Link; readonly members: number }>) {
  const { asked, typed, refused, mayChange } = currentPage();
  const search = <Search field="q" label="Search teams" resets={['page']} anchor="teams" />;
  return (
    <>
      <Heading
        title="Teams"
        about="Members have all that their team has. Give one abilities, and it is a custom role."
      >
        {mayChange && (
          <details class="creation" open={refused === 'create'}>
            <summary class="button primary">New team</summary>
            <ActionForm action="create" class="card padded stack">
              <Input label="Name" name="name" value={typed('create', 'name')} isRequired />
              <div class="actions">
                <button class="primary">Create team</button>
              </div>
            </ActionForm>
          </details>
        )}
      </Heading>
      <Card title="Teams and custom roles" id="teams" tools={search}>
        {rows.length === 0 ? (
          <Empty>{asked('q') || asked('page') ? 'Nothing matches.' : 'There are none yet.'}</Empty>
        ) : (
          <Table class="stacking" columns={['Team', 'Members']}>
            {rows.map(({ link, members }) => (
              <tr>
                <th scope="row">
                  <Name to={{ text: link.text, href: link.href }} />
                </th>
                <td class="muted">{counted(members, 'member')}</td>
              </tr>
            ))}
          </Table>
        )}
        <Pages pager={pager} anchor="teams" />
      </Card>
    </>
  );
}

interface TeamProps {
  name: string;
  grants: Listing<Holding>;
  members: Listing<Holding>;
  offers: Choices;
}

export function TeamPage({ name, grants, members, offers }: TeamProps) {
  const { typed, mayChange } = currentPage();
  return (
    <>
      <Heading eyebrow="team" title={name}>
        {mayChange && (
          <ActionForm action="delete">
            <button class="danger">Delete team</button>
          </ActionForm>
        )}
      </Heading>
      <div class="columns">
        <div class="stack">
          <Holdings title="Has" id="grants" list={grants} shows="target" none="It has nothing yet." />
          <Holdings title="Members" id="holders" list={members} shows="holder" none="It has no members." />
        </div>
        <div class="stack">
          <Giving title="Add to the team" action="add" button="Add">
            <Input
              label="Member"
              name="who"
              value={typed('add', 'who')}
              hint="A whole name, or #key"
              suggests="performer"
              isRequired
            />
          </Giving>
          <Giving
            title="Give the team more"
            action="give"
            button="Give"
            choice={{ label: 'Role or ability', among: offers }}
          />
        </div>
      </div>
    </>
  );
}
