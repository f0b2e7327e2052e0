import type { Link, Listing } from '../links';
import type { LogRow } from '../log-rows';
import { timeInWords } from '../wording';
import { Sentence } from './audit';
import { ButtonLink, Empty, Heading, Name, Pages, Table } from './parts';

/** `by` is undefined unless a member made the change. Anyone else's reason was not written for the tenant to read. */
type Row = LogRow & { readonly by: Link | undefined };

export function TenantAuditPage({ about, rows, pager }: Listing<Row> & { about: Link | undefined }) {
  return (
    <>
      <Heading
        title="Audit log"
        about={`Every change to ${about ? `the access of ${about.text}` : 'access'} here. Newest first.`}
      >
        {about && <ButtonLink href="audit">Show all</ButtonLink>}
      </Heading>
      <div class="card" id="log">
        {rows.length === 0 ? (
          <Empty>There are no entries.</Empty>
        ) : (
          <Table class="stacking log" columns={['When', 'Change', 'By']}>
            {rows.map(({ by, ...row }) => (
              <tr>
                <td class="muted">
                  <time datetime={row.entry.at.toISOString()}>{timeInWords(row.entry.at)}</time>
                </td>
                <td>
                  <Sentence {...row} />
                  {by && row.entry.reason && <q>{row.entry.reason}</q>}
                </td>
                <td>{by ? <Name to={by} /> : <span class="muted">the service</span>}</td>
              </tr>
            ))}
          </Table>
        )}
        <Pages pager={pager} anchor="log" />
      </div>
    </>
  );
}
