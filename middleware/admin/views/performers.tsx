import type { Person } from '../directory';
import type { Link, Pager } from '../links';
import { currentPage } from './context';
import { Search } from './forms';
import { Card, Empty, Heading, Marks, Name, Pages, PersonName, Table } from './parts';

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
            <Marks terms={tenant ? [`in ${tenant}`] : []} />{' '}
          </>
        ))}
        {(hasMore || bundles.length === 0) && <span class="muted">{hasMore ? 'and more' : 'none'}</span>}
      </td>
    </tr>
  );
}

interface PerformersProps {
  rows: readonly PerformerRow[];
  pager: Pager | undefined;
  isCut: boolean | undefined;
}

export function PerformersPage({ rows, pager, isCut }: PerformersProps) {
  const search = <Search field="q" label="Search performers" resets={['page']} anchor="main" />;
  return (
    <>
      <Heading title="Performers" about="The people and services that act in the app." />
      <Card title={currentPage().asked('q') ? 'Matches' : 'All performers'} tools={search}>
        {rows.length === 0 ? (
          <Empty>Nobody matches.</Empty>
        ) : (
          <Table class="stacking" columns={['Performer', 'Own roles and plans']}>
            {rows.map((row) => (
              <Row {...row} />
            ))}
          </Table>
        )}
        {isCut && <p class="foot">These are the first {rows.length}. Type more to narrow the search.</p>}
        {pager && <Pages pager={pager} anchor="main" />}
      </Card>
    </>
  );
}
