import type { Person } from '../directory';
import { href } from '../links';
import type { Link, Listing } from '../links';
import { currentPage } from './context';
import { ActionForm, Input, Search } from './forms';
import { ButtonLink, Card, Empty, Heading, Name, Pages, PersonName, Table } from './parts';
import { Giving, Holdings } from './tenant-grants';
import type { Choices, Holding } from './tenant-grants';

interface MembersProps extends Listing<{ readonly person: Person; readonly bundles: readonly Link[] }> {
  isCut: boolean;
  /** Undefined if the app lets nobody be added. */
  offers: Choices | undefined;
}

export function MembersPage({ rows, pager, isCut, offers }: MembersProps) {
  const { asked, typed } = currentPage();
  const search = <Search field="q" label="Search members" resets={['page']} anchor="members" />;
  return (
    <>
      <Heading title="Members" about="Everyone who has been given something here." />
      <div class="columns">
        <div class="stack">
          <Card title={asked('q') ? 'Matches' : 'All members'} id="members" tools={search}>
            {rows.length === 0 ? (
              <Empty>Nobody matches.</Empty>
            ) : (
              <Table class="stacking" columns={['Member', 'Roles and teams']}>
                {rows.map(({ person, bundles }) => (
                  <tr>
                    <th scope="row">
                      <PersonName person={person} />
                    </th>
                    <td>
                      {bundles.map((link) => [<Name to={link} />, ' '])}
                      {bundles.length === 0 && <span class="muted">none</span>}
                    </td>
                  </tr>
                ))}
              </Table>
            )}
            {isCut && (
              <p class="foot">There are too many members to search them all. Page through them instead.</p>
            )}
            <Pages pager={pager} anchor="members" />
          </Card>
        </div>
        <div class="stack">
          {offers && (
            <Giving
              title="Add a member"
              action="add"
              button="Add"
              choice={{ label: 'Role or team', among: offers }}
            >
              <Input label="Who" name="who" value={typed('add', 'who')} isRequired />
            </Giving>
          )}
        </div>
      </div>
    </>
  );
}

interface MemberProps {
  person: Person;
  grants: Listing<Holding>;
  /** Undefined on the admin's own page. */
  offers: Choices | undefined;
}

export function MemberPage({ person, grants, offers }: MemberProps) {
  const id = person.performerId;
  return (
    <>
      <Heading
        eyebrow="member"
        title={person.text}
        about={!offers && 'This is you. Only another admin can change your access.'}
      >
        <ButtonLink href={href('why', { who: `#${String(id)}` })}>Why?</ButtonLink>
        <ButtonLink href={href('audit', { id })}>History</ButtonLink>
        {offers && currentPage().mayChange && (
          <ActionForm action="remove">
            <button class="danger">Remove all access…</button>
          </ActionForm>
        )}
      </Heading>
      <div class="columns">
        <div class="stack">
          <Holdings
            title="Has"
            id="grants"
            list={grants}
            shows="target"
            none="Nothing that was given to them here."
          />
        </div>
        <div class="stack">
          {offers && (
            <Giving
              title="Give a role or team"
              action="give"
              button="Give"
              choice={{ label: 'Role or team', among: offers }}
            />
          )}
        </div>
      </div>
    </>
  );
}
