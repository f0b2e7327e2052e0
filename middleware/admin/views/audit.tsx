import { HOLDER_KINDS, TARGET_KINDS } from '../../../src/logic/access/kinds';
import type { Address, Listing } from '../links';
import type { LogRow } from '../log-rows';
import { timeInWords } from '../wording';
import { currentPage } from './context';
import { Input, Select } from './forms';
import { ButtonLink, Empty, Heading, Marks, Name, Pages, Table } from './parts';

function Filter() {
  const { asked, kept } = currentPage();
  const field = (name: string) => ({ name, value: asked(name) });
  return (
    <details class="card padded" open={kept(['after']).some(([, value]) => value)}>
      <summary>Filter</summary>
      <form class="stack" action="audit">
        <div class="fields four">
          <Select label="Kind of holder" {...field('holder_kind')} choices={HOLDER_KINDS} />
          <Input label="Holder" {...field('holder')} hint="Any" suggests="@holder_kind" />
          <Select label="Kind of target" {...field('target_kind')} choices={TARGET_KINDS} />
          <Input label="Target" {...field('target')} hint="Any" suggests="@target_kind" />
          <Input label="First day (UTC)" {...field('since')} type="date" />
          <Input label="Last day (UTC)" {...field('until')} type="date" />
          <Input label="Actor" {...field('actor')} hint="Any part of a name" />
          <Input label="Tenant" {...field('tenant')} hint="Any" />
        </div>
        <div class="actions">
          <button class="primary">Apply</button>
          <ButtonLink href="audit">Clear</ButtonLink>
        </div>
      </form>
    </details>
  );
}

export function Sentence({ verb, target, preposition, holder, terms }: LogRow) {
  return (
    <>
      {verb} <Name to={target} />
      {holder && [' ', preposition, ' ', <Name to={holder} />]}
      <Marks terms={terms} />
    </>
  );
}

function Entry({ row, address }: { row: LogRow; address: Address }) {
  const { at, reason, actor, databaseUser } = row.entry;
  return (
    <tr>
      <td class="muted">
        <time datetime={at.toISOString()}>{timeInWords(at)}</time>
      </td>
      <td>
        <Sentence {...row} />
        {reason && <q>{reason}</q>}
      </td>
      <td>
        {actor ? (
          <Name to={{ text: actor, href: address.with({ actor, after: null }) }} />
        ) : (
          <span class="muted">database user {databaseUser}</span>
        )}
      </td>
    </tr>
  );
}

export function AuditPage({ log, address }: { log: Listing<LogRow> | undefined; address: Address }) {
  return (
    <>
      <Heading
        title="Audit log"
        about="Every change to grants and definitions, however it was made. Newest first."
      >
        {log && <ButtonLink href={address.with({ format: 'csv', after: null })}>Download as CSV</ButtonLink>}
      </Heading>
      <Filter />
      {log && (
        <div class="card" id="log">
          {log.rows.length === 0 ? (
            <Empty>No entries match.</Empty>
          ) : (
            <Table class="stacking log" columns={['When', 'Change', 'By']}>
              {log.rows.map((row) => (
                <Entry row={row} address={address} />
              ))}
            </Table>
          )}
          <Pages pager={log.pager} anchor="log" />
        </div>
      )}
    </>
  );
}
