import type { Person } from '../directory';
import type { Link, Pager } from '../links';
import { currentPage } from './context';
import { Input } from './forms';
import { ButtonLink, Card, Empty, Heading, Marks, Name, Pages, PersonName, Table } from './parts';

interface PerformerRow {
  readonly person: Person;
  readonly bundles: readonly { link: Link; tenant: string | null }[];
  readonly hasMore: boolean;
}

function Row({ person, bundles, hasMore }: PerformerRow) {
  return (
    <tr>
      <th scope="row">
        <PersonName person={person} />
      </th>
      <td>
        {bundles.map(({ link, tenant }) => (
          <>
            <Name to={link} />
            <Marks terms={tenant ? [{ text: `in ${tenant}` }] : []} />{' '}
          </>
        ))}
        {(hasMore || bundles.length === 0) && <span class="muted">{hasMore ? 'and more' : 'none'}</span>}
      </td>
    </tr>
  );
}

export interface FoundPerformers {
  readonly rows: readonly PerformerRow[];
  readonly pager: Pager | undefined;
  readonly isCut: boolean | undefined;
}

function Filter() {
  const field = (name: string) => ({ name, value: currentPage().asked(name) });
  return (
    <form class="card padded stack" role="search" action="performers">
      <div class="fields four">
        <Input label="Search performers" {...field('q')} type="search" hint="A name, or #key" />
        <Input label="Role" {...field('role')} hint="Any" suggests="role" />
        <Input label="Group" {...field('group')} hint="Any" suggests="group" />
        <Input label="Tenant" {...field('tenant')} hint="Any" />
      </div>
      <div class="actions">
        <button class="primary">Search</button>
        <ButtonLink href="performers">Clear</ButtonLink>
      </div>
    </form>
  );
}

function Found({ rows, pager, isCut }: FoundPerformers) {
  const { asked } = currentPage();
  return (
    <Card title={['q', 'role', 'group', 'tenant'].some(asked) ? 'Matches' : 'All performers'} id="found">
      {rows.length === 0 ? (
        <Empty>Nobody matches.</Empty>
      ) : (
        <Table class="stacking" columns={['Performer', 'Own groups, roles and plans']}>
          {rows.map((row) => (
            <Row {...row} />
          ))}
        </Table>
      )}
      {(asked('role') || asked('group')) && (
        <p class="foot">This includes those who have it through another role or group.</p>
      )}
      {isCut && <p class="foot">There are more matches than these. Type more to narrow the search.</p>}
      {pager && <Pages pager={pager} anchor="found" />}
    </Card>
  );
}

export function PerformersPage({ found }: { found: FoundPerformers | undefined }) {
  return (
    <>
      <Heading title="Performers" about="The people and services that act in the app." />
      <Filter />
      {found && <Found {...found} />}
    </>
  );
}
